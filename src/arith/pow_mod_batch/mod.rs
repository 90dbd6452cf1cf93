//! Many modular powers at once: finds the pairs of a modulus m and an exponent e for which a^e ≡ 1 (mod m). A census
//! spends most of its time here.
//!
//! It is left-to-right exponentiation (Knuth, The Art of Computer Programming, section 4.6.3) on a group of pairs at a
//! time: in [`doubles`] below 2^50, by [`montgomery`] multiplication below 2^62, and on [`three_limbs`] below 2^87, which
//! is past every construction. Larger moduli go one by one.

mod doubles;
mod montgomery;
mod three_limbs;

use rug::Integer;

use super::{
    float::{self, MAX_QUOTIENT},
    is_power_one, pow_mod,
    simd::{Backend, kernel, tuning::Products},
};

/// Pairs in flight: eight AVX-512 vectors, which covers the 20 cycles that one step's chain of operations takes.
const GROUP: usize = 64;

/// A queue of questions about one base.
pub(crate) struct PowModBatch {
    /// `None` to use scalar integer arithmetic throughout.
    backend: Option<Backend>,
    products: Products,
    base: Integer,
    /// The low word of each modulus, and the high words as far as the last that may not be 0.
    moduli: Vec<u64>,
    high_moduli: Vec<u64>,
    /// The low and the high word of each exponent.
    exponents: [Vec<u64>; 2],
}

/// Some pairs, as the kernels take them.
#[derive(Clone, Copy)]
struct Group<'a> {
    moduli: &'a [u64; GROUP],
    /// `None` if they are all 0.
    high_moduli: Option<&'a [u64; GROUP]>,
    exponents: [&'a [u64; GROUP]; 2],
}

impl PowModBatch {
    /// The moduli below this take one word a lane.
    pub(crate) const MAX_IN_LANES: u64 = montgomery::RADIX;

    /// With `in_lanes` false, it shares no arithmetic with the fast way.
    pub(crate) fn new(backend: Backend, base: &Integer, in_lanes: bool) -> Self {
        let (moduli, high_moduli, exponents) = Default::default();
        let products = backend.tuning().census.products;
        Self { backend: in_lanes.then_some(backend), products, base: base.clone(), moduli, high_moduli, exponents }
    }

    pub(crate) fn len(&self) -> usize {
        self.moduli.len()
    }

    /// Queues a pair for each of some ascending indices into two arithmetic progressions. Each progression is given by
    /// its first term and its step. A modulus is at least 1.
    #[inline]
    pub(crate) fn push(
        &mut self,
        (first_modulus, modulus_step): (u128, u64),
        (first_exponent, exponent_step): (u128, u128),
        indices: &[u32],
    ) {
        let Some(&last) = indices.last() else { return };
        let modulus = |i: u32| first_modulus + u128::from(i) * u128::from(modulus_step);
        if modulus(last) >> 64 != 0 {
            self.high_moduli.resize(self.moduli.len(), 0);
            self.high_moduli.extend(indices.iter().map(|&i| (modulus(i) >> 64) as u64));
        }
        let first = first_modulus as u64;
        self.moduli.extend(indices.iter().map(|&i| first.wrapping_add(u64::from(i).wrapping_mul(modulus_step))));
        let exponent = |i: u32| first_exponent.wrapping_add(exponent_step.wrapping_mul(i.into()));
        let (length, [low, high]) = (self.moduli.len(), &mut self.exponents);
        match exponent_step {
            0 => low.resize(length, first_exponent as u64),
            _ => low.extend(indices.iter().map(|&i| exponent(i) as u64)),
        }
        if exponent(last) >> 64 == first_exponent >> 64 {
            high.resize(length, (first_exponent >> 64) as u64);
        } else {
            high.extend(indices.iter().map(|&i| (exponent(i) >> 64) as u64));
        }
    }

    /// Empties the queue, and returns the index, modulus and exponent of each pair with a^e ≡ 1.
    pub(crate) fn drain(&mut self) -> Vec<(usize, u128, u128)> {
        let (count, mut found) = (self.len(), Vec::new());
        self.moduli.resize(count.next_multiple_of(GROUP), 1);
        self.high_moduli.resize(self.high_moduli.len().next_multiple_of(GROUP), 0);
        for words in &mut self.exponents {
            words.resize(self.moduli.len(), 0);
        }
        let [low, high] = self.exponents.each_ref().map(|words| words.as_chunks().0);
        for (index, moduli) in self.moduli.as_chunks().0.iter().enumerate() {
            let high_moduli = self.high_moduli.as_chunks().0.get(index).filter(|words| union(words) != 0);
            let group = Group { moduli, high_moduli, exponents: [&low[index], &high[index]] };
            let in_lanes = self.backend.and_then(|backend| self.in_lanes(backend, group));
            // The last group is filled up with pairs that nobody asked about.
            let asked = u64::MAX >> (GROUP - GROUP.min(count - index * GROUP));
            let mut left = in_lanes.unwrap_or(u64::MAX) & asked;
            while left != 0 {
                let lane = left.trailing_zeros() as usize;
                let (m, exponent) = (group.modulus(lane), group.exponent(lane));
                if in_lanes.is_some() && m % 2 == 1 || self.is_one(m, exponent) {
                    found.push((index * GROUP + lane, m, exponent));
                }
                left &= left - 1;
            }
        }
        self.moduli.clear();
        self.high_moduli.clear();
        self.exponents.iter_mut().for_each(Vec::clear);
        found
    }

    /// The answer for one pair by itself.
    fn is_one(&self, m: u128, exponent: u128) -> bool {
        match u64::try_from(m) {
            Ok(m) => is_power_one(&self.base, m)(exponent),
            Err(_) => pow_mod(&self.base, &exponent.into(), &m.into()) == 1,
        }
    }

    /// One bit for each pair with a^e ≡ 1, modulo the odd part of m at least. `None` if a modulus is too large.
    fn in_lanes(&self, backend: Backend, group: Group) -> Option<u64> {
        if let Some(high) = group.high_moduli {
            return (u128::from(union(high)) << 64 < three_limbs::BOUND).then(|| self.in_three_limbs(backend, group));
        }
        let in_words = backend.enter(kernel!(|| match union(group.moduli) {
            bound @ ..MAX_QUOTIENT if float::is_fast(backend) => Some(doubles::ones(&self.base, group, bound)),
            ..Self::MAX_IN_LANES => Some(match self.products {
                Products::HalfWords => montgomery::ones_in_half_words(&self.base, group),
                Products::Words => montgomery::ones_in_words(&self.base, group),
            }),
            _ => None,
        }));
        in_words.or_else(|| Some(self.in_three_limbs(backend, group)))
    }

    #[inline(never)]
    fn in_three_limbs(&self, backend: Backend, group: Group) -> u64 {
        backend.enter(kernel!(|| three_limbs::ones(&self.base, group)))
    }
}

impl Group<'_> {
    #[inline(always)]
    fn modulus(self, lane: usize) -> u128 {
        u128::from(self.high_moduli.map_or(0, |words| words[lane])) << 64 | u128::from(self.moduli[lane])
    }

    #[inline(always)]
    fn exponent(self, lane: usize) -> u128 {
        u128::from(self.exponents[1][lane]) << 64 | u128::from(self.exponents[0][lane])
    }

    /// The bits that are set in any exponent.
    #[inline(always)]
    fn exponent_bits(self) -> u128 {
        u128::from(union(self.exponents[1])) << 64 | u128::from(union(self.exponents[0]))
    }
}

/// A number at least as large as each word, and below twice the largest.
#[inline(always)]
fn union(words: &[u64; GROUP]) -> u64 {
    let mut all = 0;
    for word in words {
        all |= word;
    }
    all
}

/// One bit for each lane that meets a condition, which few do.
#[inline(always)]
fn lanes_where(condition: impl Fn(usize) -> bool) -> u64 {
    let mut any = false;
    for lane in 0..GROUP {
        any |= condition(lane);
    }
    if !any {
        return 0;
    }
    let mut bits = 0;
    for lane in 0..GROUP {
        bits |= u64::from(condition(lane)) << lane;
    }
    bits
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;
    use crate::arith::simd::Portable;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 600, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..<_>::default() })]

        #[test]
        fn every_back_end_finds_the_ones_that_gmp_finds(
            base in prop_oneof![Just(2u128), 2u128..40, any::<u128>().prop_map(|n| n >> (n % 120) | 2)],
            size in prop_oneof![1u32..92, 26u32..30, 46u32..52, 60u32..66, 81u32..83, 86u32..89],
            pairs in prop::collection::vec((any::<u128>(), any::<u32>(), 0u32..6), 1..150),
        ) {
            // Multiples of p − 1 make a one modulo the prime p, and for an odd base modulo 2p.
            let pairs: Vec<(u128, u128)> = pairs.into_iter().map(|(m, k, mode)| {
                // Some moduli lie just below the power of 2, and some are small beside the others.
                let m = [m >> (128 - size), ((1u128 << size) - 1).saturating_sub(m % 999), m >> (128 - size) >> (m % 90)];
                let m = m[k as usize % 3].max(1);
                let p = Integer::from((m >> (mode / 5)).max(3)).prev_prime().to_u128().unwrap();
                match mode {
                    0 => (m, k.into()),
                    1 => ((1 << size) - 1, u128::from(size * (k % 40))),
                    _ => (p << (mode / 5), (p - 1) * u128::from(k >> (size % 32)) + u128::from(mode == 2)),
                }
            }).collect();
            let is_one = |&(_, m, e): &(usize, u128, u128)| Integer::from(base).pow_mod(&e.into(), &m.into()).unwrap() == 1 % m;
            let expected: Vec<_> = pairs.iter().enumerate().map(|(i, &(m, e))| (i, m, e)).filter(is_one).collect();
            // The portable back end has no doubles on x86-64, so there it gives the whole words small moduli too.
            let tuned = Backend::available().into_iter().map(|backend| (backend, backend.tuning().census.products));
            for (backend, products) in tuned.chain([(Backend::Portable(Portable), Products::Words)]) {
                let mut powers = PowModBatch { products, ..PowModBatch::new(backend, &base.into(), true) };
                for &(m, e) in &pairs { powers.push((m - 1, 1), (e, 0), &[1]); }
                prop_assert_eq!(&powers.drain(), &expected);
            }
        }
    }
}
