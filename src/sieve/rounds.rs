//! Crosses off the smallest primes of a class in unrolled rounds of eight multiples.
//!
//! Eight multiples in a row span p bytes, and fall on eight different bits. If the first is on bit 0, the bits of the others
//! depend only on p modulo 8, so a multiple costs one instruction. A prime only ever does whole rounds, running past the
//! end of a block into the next, so its loop has no partial cases.

/// A prime on its way through a bitmap.
#[derive(Clone, Copy)]
struct Runner {
    prime: u32,
    /// The byte at which its next round starts.
    next: u32,
}

/// Primes sorted by their residue modulo 8.
#[derive(Default)]
pub(super) struct Rounds([Vec<Runner>; 4]);

impl Rounds {
    /// Takes on odd, ascending primes, whose first multiples are `starts` bits past the byte `origin`. A first round begins
    /// less than p bytes before that byte.
    pub(super) fn start(&mut self, primes: &[u32], starts: &[u32], origin: usize) {
        self.0.iter_mut().for_each(Vec::clear);
        for (&prime, &start) in primes.iter().zip(starts) {
            // An odd p is its own inverse modulo 8.
            let steps_back = start.wrapping_mul(prime) % 8;
            let next = (8 * origin as u32 + start - steps_back * prime) / 8;
            self.0[prime as usize / 2 % 4].push(Runner { prime, next });
        }
    }

    /// Takes every round that starts before byte `end`. The bytes must reach a whole round further.
    pub(super) fn cross(&mut self, bytes: &mut [u8], end: usize) {
        let [ones, threes, fives, sevens] = &mut self.0;
        cross_residue::<1>(ones, bytes, end);
        cross_residue::<3>(threes, bytes, end);
        cross_residue::<5>(fives, bytes, end);
        cross_residue::<7>(sevens, bytes, end);
    }
}

/// The primes are `RESIDUE` modulo 8, and they ascend.
///
/// ```text
/// for each prime p:
///     while its next round starts before the end:
///         for j in 0..8: set the bit j·p mod 8 in the byte ⌊j·p/8⌋ of the round
///         the next round starts p bytes on
/// ```
#[inline(never)]
fn cross_residue<const RESIDUE: usize>(runners: &mut [Runner], bytes: &mut [u8], end: usize) {
    let Some(largest) = runners.last().map(|runner| runner.prime) else { return };
    assert!(end + largest as usize <= bytes.len());
    let first = bytes.as_mut_ptr();
    let end = first.wrapping_add(end);
    for runner in runners {
        let p = runner.prime.min(largest) as usize;
        let offsets: [usize; 8] = std::array::from_fn(|j| j.wrapping_mul(p) / 8);
        let mut at = first.wrapping_add(runner.next as usize);
        while at < end {
            for (j, offset) in offsets.into_iter().enumerate() {
                // SAFETY: the offset is below p. The round starts before `end`, and the assertion leaves room for all of it.
                unsafe { *at.add(offset) |= 1 << (j * RESIDUE % 8) };
            }
            at = at.wrapping_add(p);
        }
        runner.next = at.addr().wrapping_sub(first.addr()) as u32;
    }
}
