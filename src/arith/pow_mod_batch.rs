//! Many modular powers at once: finds the pairs of a modulus m and an exponent e for which a^e ≡ 1 (mod m). A census
//! spends most of its time here.
//!
//! It is left-to-right exponentiation (Knuth, The Art of Computer Programming, section 4.6.3) in [doubles](super::float).

use rug::Integer;

use super::{
    float::{self, FloatModulus, MAX_QUOTIENT},
    is_power_one, remainder,
    simd::Backend,
};

/// Pairs in flight: eight AVX-512 vectors, which covers the 20 cycles that one step's chain of operations takes.
const GROUP: usize = 64;
/// The leading bits of an exponent that a shift takes care of when the base is 2.
const FREE_BITS: u32 = 5;
/// Below this modulus a quotient is at most 2^27·2^15, so a product is at most (1/2 + 2^−10)·m in size. That is less than
/// 2^26.5, and its square is exact.
const EXACT_SQUARES: u64 = 1 << 27;

/// A queue of questions about one base.
pub(crate) struct PowModBatch {
    /// `None` to use scalar integer arithmetic throughout.
    backend: Option<Backend>,
    base: Integer,
    moduli: Vec<u64>,
    /// The low and the high word of each exponent.
    exponents: [Vec<u64>; 2],
}

impl PowModBatch {
    /// With `in_lanes` false, it shares no arithmetic with the fast way.
    pub(crate) fn new(backend: Backend, base: &Integer, in_lanes: bool) -> Self {
        let backend = (in_lanes && float::is_fast(backend)).then_some(backend);
        Self { backend, base: base.clone(), moduli: Vec::new(), exponents: Default::default() }
    }

    pub(crate) fn len(&self) -> usize {
        self.moduli.len()
    }

    /// Queues `count` pairs from two arithmetic progressions, each given by its first term and its step. A modulus is at
    /// least 1.
    #[inline]
    pub(crate) fn push_progressions(&mut self, moduli: (u64, u64), exponents: (u128, u128), count: usize) {
        self.moduli.extend((0..count as u64).map(|i| moduli.0.wrapping_add(i.wrapping_mul(moduli.1))));
        let exponent = |i: u64| exponents.0.wrapping_add(exponents.1.wrapping_mul(i.into()));
        self.exponents[0].extend((0..count as u64).map(|i| exponent(i) as u64));
        if exponent(count as u64) >> 64 == 0 {
            self.exponents[1].resize(self.moduli.len(), 0);
        } else {
            self.exponents[1].extend((0..count as u64).map(|i| (exponent(i) >> 64) as u64));
        }
    }

    /// Queues moduli with one exponent for all.
    #[inline]
    pub(crate) fn push_moduli(&mut self, moduli: impl Iterator<Item = u64>, exponent: u64) {
        self.moduli.extend(moduli);
        self.exponents[0].resize(self.moduli.len(), exponent);
        self.exponents[1].resize(self.moduli.len(), 0);
    }

    /// Empties the queue, and returns the index, modulus and exponent of each pair with a^e ≡ 1.
    pub(crate) fn drain(&mut self) -> Vec<(usize, u64, u128)> {
        let (count, mut found) = (self.len(), Vec::new());
        self.moduli.resize(count.next_multiple_of(GROUP), 1);
        self.exponents.iter_mut().for_each(|words| words.resize(self.moduli.len(), 0));
        let [low, high] = self.exponents.each_ref().map(|words| words.as_chunks().0);
        for (group, moduli) in self.moduli.as_chunks().0.iter().enumerate() {
            let (exponents, used) = ([&low[group], &high[group]], GROUP.min(count - group * GROUP));
            let exponent = |lane: usize| u128::from(exponents[1][lane]) << 64 | u128::from(exponents[0][lane]);
            let one_by_one = || {
                (0..used).map(|lane| u64::from(is_power_one(&self.base, moduli[lane])(exponent(lane))) << lane).sum()
            };
            let in_lanes = self.backend.and_then(|backend| self.in_lanes(backend, moduli, exponents));
            let mut ones = in_lanes.unwrap_or_else(one_by_one) & u64::MAX >> (GROUP - used);
            while ones != 0 {
                let lane = ones.trailing_zeros() as usize;
                found.push((group * GROUP + lane, moduli[lane], exponent(lane)));
                ones &= ones - 1;
            }
        }
        self.moduli.clear();
        self.exponents.iter_mut().for_each(Vec::clear);
        found
    }

    /// One bit a pair, or `None` if a modulus is too large for doubles.
    fn in_lanes(&self, backend: Backend, moduli: &[u64; GROUP], exponents: [&[u64; GROUP]; 2]) -> Option<u64> {
        backend.enter(
            #[inline(always)]
            || {
                let bound = union(moduli);
                let bits =
                    128 - (u128::from(union(exponents[1])) << 64 | u128::from(union(exponents[0]))).leading_zeros();
                let mut group = PowerGroup::new(moduli, exponents);
                match self.base.to_u64().filter(|base| base.checked_mul(bound).is_some_and(|q| q <= MAX_QUOTIENT)) {
                    Some(2) if bound < EXACT_SQUARES => group.raise_two::<true>(bits, bound),
                    Some(2) => group.raise_two::<false>(bits, bound),
                    Some(base) => group.raise::<true>(bits, &[base as f64; GROUP]),
                    None if bound < MAX_QUOTIENT => {
                        group.raise::<false>(
                            bits,
                            &moduli.map(|m| float::from_word(remainder(self.base.as_limbs(), m))),
                        );
                    }
                    None => return None,
                }
                Some(group.ones())
            },
        )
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

/// Powers on their way, left to right.
struct PowerGroup<'a> {
    m: [f64; GROUP],
    reciprocals: [f64; GROUP],
    exponents: [&'a [u64; GROUP]; 2],
    x: [f64; GROUP],
}

impl<'a> PowerGroup<'a> {
    #[inline(always)]
    fn new(moduli: &[u64; GROUP], exponents: [&'a [u64; GROUP]; 2]) -> Self {
        let mut group = Self { m: [0.0; GROUP], reciprocals: [0.0; GROUP], exponents, x: [1.0; GROUP] };
        for (i, &m) in moduli.iter().enumerate() {
            FloatModulus { m: group.m[i], reciprocal: group.reciprocals[i] } = FloatModulus::new(float::from_word(m));
        }
        group
    }

    #[inline(always)]
    fn modulus(&self, i: usize) -> FloatModulus {
        FloatModulus { m: self.m[i], reciprocal: self.reciprocals[i] }
    }

    /// A digit d of w bits multiplies one factor of a square by 2^d. The quotient is then below m·2^(2^w − 1), which sets
    /// the widest w.
    ///
    /// ```text
    /// x ← 2^(the leading bits of e)
    /// for each further digit d:
    ///     square x, w − 1 times
    ///     x ← x·(x·2^d)
    /// ```
    #[inline(always)]
    fn raise_two<const EXACT: bool>(&mut self, mut bits: u32, bound: u64) {
        let power = |digit: u64| f64::from_bits(digit.wrapping_add(1023) << 52);
        // No window may straddle the two words of an exponent.
        let fits = |&window: &u32| bound <= MAX_QUOTIENT >> ((1 << window) - 1) && (window != 3 || bits < 64);
        let window = (1..=4).rev().find(fits).unwrap_or(1);
        if bits < 64 {
            bits = bits.saturating_sub(FREE_BITS).next_multiple_of(window);
            for i in 0..GROUP {
                self.x[i] = self.modulus(i).reduce(power(self.exponents[0][i] >> bits));
            }
        }
        for low in (0..bits.div_ceil(window)).rev().map(|index| index * window) {
            for _ in 1..window {
                for i in 0..GROUP {
                    let x = self.x[i];
                    self.x[i] = if EXACT { self.modulus(i).reduce(x * x) } else { self.modulus(i).mul(x, x) };
                }
            }
            for (i, word) in self.exponents[low as usize / 64].iter().enumerate() {
                self.x[i] = self.modulus(i).mul(self.x[i], self.x[i] * power(word >> (low % 64) & ((1 << window) - 1)));
            }
        }
    }

    /// A `SMALL` base, one with a·m ≤ 2^50, multiplies one factor of the square. Any other takes a second product.
    ///
    /// ```text
    /// for each bit b of e, from the highest:
    ///     x ← x²·a^b
    /// ```
    #[inline(always)]
    fn raise<const SMALL: bool>(&mut self, bits: u32, bases: &[f64; GROUP]) {
        for index in (0..bits).rev() {
            for (i, word) in self.exponents[index as usize / 64].iter().enumerate() {
                let (m, x, factor) =
                    (self.modulus(i), self.x[i], if word & 1 << (index % 64) != 0 { bases[i] } else { 1.0 });
                self.x[i] = if SMALL { m.mul(x, x * factor) } else { m.mul(m.mul(x, x), factor) };
            }
        }
    }

    /// One bit for each power that is 1.
    #[inline(always)]
    fn ones(&self) -> u64 {
        let mut ones = [false; GROUP];
        for (i, one) in ones.iter_mut().enumerate() {
            *one = self.modulus(i).reduce(self.x[i] - 1.0) == 0.0;
        }
        if ones == [false; GROUP] { 0 } else { ones.iter().rev().fold(0, |bits, &one| bits << 1 | u64::from(one)) }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..<_>::default() })]

        #[test]
        fn every_back_end_finds_the_ones_that_gmp_finds(
            base in prop_oneof![Just(2u128), 2u128..40, any::<u128>().prop_map(|n| n >> (n % 120) | 2)],
            size in prop_oneof![1u32..64, 26u32..30, 46u32..52],
            pairs in prop::collection::vec((any::<u64>(), any::<u32>(), 0u32..4), 1..150),
        ) {
            // Multiples of p − 1 make a one modulo the prime p.
            let pairs: Vec<(u64, u128)> = pairs.into_iter().map(|(m, k, mode)| {
                let m = (m >> (64 - size)).max(1);
                let p = Integer::from(m.max(3)).prev_prime().to_u64().unwrap();
                if mode == 0 { (m, k.into()) } else { (p, u128::from(p - 1) * u128::from(k >> (size % 32)) + u128::from(mode / 3)) }
            }).collect();
            let is_one = |&(_, m, e): &(usize, u64, u128)| Integer::from(base).pow_mod(&e.into(), &m.into()).unwrap() == 1 % m;
            let expected: Vec<_> = pairs.iter().enumerate().map(|(i, &(m, e))| (i, m, e)).filter(is_one).collect();
            for backend in Backend::available() {
                let mut powers = PowModBatch::new(backend, &base.into(), true);
                pairs.iter().for_each(|&(m, e)| powers.push_progressions((m, 0), (e, 0), 1));
                prop_assert_eq!(&powers.drain(), &expected);
            }
        }
    }
}
