//! Crosses off a fixed number of multiples of each of some primes.
//!
//! A loop that ran until its prime left the bitmap would end at a branch that no CPU predicts. But a prime p hits n bits
//! either ⌊n/p⌋ times or once more, and that quotient is the same for long runs of primes.

use crate::arith::simd::{Backend, kernel};

/// The primes that stride side by side, and share a loop's counter. More would not fit the registers of x86-64.
const ABREAST: usize = 4;

/// Sets `count` bits for each prime p, from its start on and p apart. `count` is at least 1.
pub(super) fn cross(backend: Backend, words: &mut [u32], primes: &[u32], starts: &[u32], count: u32) {
    assert!(primes.len() == starts.len() && count > 0);
    backend.enter(kernel!(move || {
        let (largest, latest) = (greatest(primes), greatest(starts));
        assert!(latest + u64::from(count - 1) * largest < 32 * words.len() as u64);
        let ((primes, last_primes), (starts, last_starts)) = (primes.as_chunks::<ABREAST>(), starts.as_chunks());
        for (&primes, &starts) in primes.iter().zip(starts) {
            // SAFETY: the assertion shows that no prime passes the end of the words.
            unsafe { stride(words, primes, starts, count) };
        }
        for (&prime, &start) in last_primes.iter().zip(last_starts) {
            // SAFETY: the same assertion covers these primes.
            unsafe { stride(words, [prime], [start], count) };
        }
    }));
}

#[inline(always)]
fn greatest(numbers: &[u32]) -> u64 {
    numbers.iter().fold(0, |most, &n| n.max(most)).into()
}

/// # Safety
///
/// For each prime, start + (count − 1)·prime must be the index of a bit of the words.
#[inline(always)]
unsafe fn stride<const N: usize>(words: &mut [u32], primes: [u32; N], starts: [u32; N], count: u32) {
    let mut bits = starts.map(|start| start as usize);
    for _ in 0..count {
        for (bit, prime) in bits.iter_mut().zip(primes) {
            // SAFETY: the caller vouches for each of the first `count` bits.
            unsafe { *words.get_unchecked_mut(*bit / 32) |= (1u32 << (*bit % 32)).to_le() };
            *bit = in_register(bit.wrapping_add(prime as usize));
        }
    }
}

/// Keeps n in an integer register. The compiler would otherwise add the primes in a vector, and take each sum out of it again.
#[inline(always)]
fn in_register(mut n: usize) -> usize {
    // SAFETY: the template is a comment, so nothing is executed.
    unsafe { std::arch::asm!("/* {0} */", inout(reg) n, options(pure, nomem, nostack, preserves_flags)) };
    n
}
