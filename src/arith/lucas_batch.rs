//! Many Lucas chains at once: finds the pairs of an odd modulus m and an index e for which V_e ≡ 2 (mod m), where Q = 1
//! and P is a fixed fraction. With P = γ + 1/γ, that holds whenever γ^e ≡ 1.
//!
//! It is the binary ladder (Montgomery 1992) on a group of pairs at a time: in [doubles](super::float) below 2^48, and
//! otherwise in words.
//!
//! ```text
//! (V_0, V_1) ← (2, P)
//! for each bit of e, from the highest, which takes k to 2k or 2k + 1:
//!     V_(2k+1) ← V_k·V_(k+1) − P, and V_2k ← V_k² − 2 or V_(2k+2) ← V_(k+1)² − 2
//! ```
//!
//! The ladder keeps the term with the even index apart from that with the odd one. The latter is the one to square exactly
//! when a bit of e differs from the bit before it.

use std::{array::from_fn, hint::select_unpredictable};

use super::{
    Modulus, WordModulus,
    float::{self, FloatModulus},
    gcd_and_inverse,
    simd::{Backend, kernel},
};

/// Pairs in flight in doubles, and in words. Fewer leave the multipliers idle.
const GROUP: usize = 64;
const WORDS: usize = 4;
/// Below this modulus a term is at most 11m/8 in size, so a product's quotient is below 2^50.
const MAX_IN_DOUBLES: u64 = 1 << 48;
/// Below this one a reduced term is less than 2^26.5 in size, so a product is exact.
const EXACT_PRODUCTS: u64 = 1 << 27;
/// Up to this denominator, that many times a modulus is exact in a double.
const MAX_DENOMINATOR: usize = 32;

/// A fraction with a small denominator. Modulo m it is (numerator + t·m)/denominator, for the t that makes that whole.
#[derive(Clone, Debug)]
pub(crate) struct Fraction {
    pub(crate) numerator: i64,
    pub(crate) denominator: u32,
    /// t for each m modulo the denominator.
    pub(crate) multiples: Vec<u32>,
}

impl Fraction {
    pub(crate) fn new((numerator, denominator): (i64, u32)) -> Self {
        let inverse = |m: u32| gcd_and_inverse(m.into(), denominator.into()).1 as i64;
        let multiples = (0..denominator).map(|m| (-numerator * inverse(m)).rem_euclid(denominator.into()) as u32);
        Self { numerator, denominator, multiples: multiples.collect() }
    }

    /// Its value below m. That means nothing unless m is coprime to the denominator.
    pub(crate) fn modulo(&self, m: u64) -> u64 {
        let (denominator, multiple) =
            (u64::from(self.denominator), self.multiples[(m % u64::from(self.denominator)) as usize]);
        let small = (self.numerator + (m % denominator * u64::from(multiple)) as i64) / denominator as i64;
        match (m / denominator * u64::from(multiple)).checked_add_signed(small) {
            Some(value) if value < m => value,
            _ => (i128::from(m / denominator * u64::from(multiple)) + i128::from(small)).rem_euclid(m.into()) as u64,
        }
    }
}

/// The sequence V with Q = 1, modulo an odd word.
#[derive(Clone, Copy)]
pub(crate) struct WordSequence {
    m: WordModulus,
    /// V_0 and V_1.
    first: [[u64; 1]; 2],
}

impl WordSequence {
    pub(crate) fn new(p: u64, modulus: u64) -> Self {
        let m = WordModulus::new(modulus);
        Self { m, first: [m.sum(&m.one(), &m.one()), m.small(p)] }
    }

    /// Whether V_e ≡ 2. Modulo a prime, that is whether γ^e ≡ 1.
    pub(crate) fn is_two_at(self, index: u64) -> bool {
        Self::ladders([self], [index])[0][0] == self.first[0]
    }

    /// Whether the sequence starts again at e. For a modulus that is coprime to P² − 4, that is whether γ^e ≡ 1.
    pub(crate) fn repeats_at(self, index: u64) -> bool {
        Self::ladders([self], [index])[0] == self.first
    }

    /// V_e and V_(e+1) of each sequence.
    #[inline]
    fn ladders<const N: usize>(sequences: [Self; N], indices: [u64; N]) -> [[[u64; 1]; 2]; N] {
        let mut terms = sequences.map(|sequence| sequence.first);
        for bit in (0..u64::BITS - union(&indices).leading_zeros()).rev() {
            for (i, [even, odd]) in terms.iter_mut().enumerate() {
                let Self { m, first: [two, p] } = &sequences[i];
                let root = select_unpredictable((indices[i] ^ indices[i] >> 1) >> bit & 1 == 1, *odd, *even);
                (*odd, *even) = (m.difference(&m.product(even, odd), p), m.difference(&m.squared(root), two));
            }
        }
        from_fn(|i| if indices[i].is_multiple_of(2) { terms[i] } else { [terms[i][1], terms[i][0]] })
    }
}

/// A queue of questions about one sequence.
pub(crate) struct LucasBatch {
    /// `None` to use words throughout.
    backend: Option<Backend>,
    p: Fraction,
    moduli: Vec<u64>,
    indices: Vec<u64>,
}

impl LucasBatch {
    /// With `in_lanes` false, it shares no arithmetic with the fast way.
    pub(crate) fn new(backend: Backend, p: &Fraction, in_lanes: bool) -> Self {
        let in_doubles = in_lanes && float::is_fast(backend) && p.denominator as usize <= MAX_DENOMINATOR;
        Self { backend: in_doubles.then_some(backend), p: p.clone(), moduli: Vec::new(), indices: Vec::new() }
    }

    pub(crate) fn len(&self) -> usize {
        self.moduli.len()
    }

    /// Queues a pair for each of some places in two arithmetic progressions, of moduli and of indices. Each is given by its
    /// first term and its step, modulo 2^64.
    #[inline]
    pub(crate) fn push(&mut self, moduli: (u64, u64), indices: (u64, u64), places: &[u32]) {
        for (queue, (first, step)) in [(&mut self.moduli, moduli), (&mut self.indices, indices)] {
            queue.extend(places.iter().map(|&i| first.wrapping_add(step.wrapping_mul(i.into()))));
        }
    }

    pub(crate) fn push_one(&mut self, modulus: u64, index: u64) {
        self.moduli.push(modulus);
        self.indices.push(index);
    }

    /// Empties the queue, and returns the place in it, the modulus and the index of each pair with V_e ≡ 2. A modulus that
    /// shares a factor with the denominator may be among them or not.
    pub(crate) fn drain(&mut self) -> Vec<(usize, u128, u128)> {
        let (count, mut found) = (self.len(), Vec::new());
        self.moduli.resize(count.next_multiple_of(GROUP), 1);
        self.indices.resize(self.moduli.len(), 0);
        let groups = self.moduli.as_chunks::<GROUP>().0.iter().zip(self.indices.as_chunks::<GROUP>().0);
        for (first, (moduli, indices)) in (0..).step_by(GROUP).zip(groups) {
            // The last group is filled up with pairs that nobody asked about.
            let asked = GROUP.min(count - first);
            let in_lanes = self.backend.and_then(|backend| self.in_lanes(backend, moduli, indices));
            let mut twos =
                in_lanes.unwrap_or_else(|| self.in_words(moduli, indices, asked)) & u64::MAX >> (GROUP - asked);
            while twos != 0 {
                let lane = twos.trailing_zeros() as usize;
                found.push((first + lane, moduli[lane].into(), indices[lane].into()));
                twos &= twos - 1;
            }
        }
        self.moduli.clear();
        self.indices.clear();
        found
    }

    /// One bit for each pair with V_e ≡ 2, among the first `asked` at least.
    fn in_words(&self, moduli: &[u64; GROUP], indices: &[u64; GROUP], asked: usize) -> u64 {
        let mut twos = 0;
        for first in (0..asked).step_by(WORDS) {
            let sequences: [_; WORDS] =
                from_fn(|i| WordSequence::new(self.p.modulo(moduli[first + i]), moduli[first + i]));
            for (i, terms) in WordSequence::ladders(sequences, from_fn(|i| indices[first + i])).iter().enumerate() {
                twos |= u64::from(terms[0] == sequences[i].first[0]) << (first + i);
            }
        }
        twos
    }

    /// The same in doubles. `None` if a modulus is too large.
    fn in_lanes(&self, backend: Backend, moduli: &[u64; GROUP], indices: &[u64; GROUP]) -> Option<u64> {
        backend.enter(kernel!(|| match union(moduli) {
            ..EXACT_PRODUCTS => Some(self.in_doubles::<true>(moduli, indices)),
            EXACT_PRODUCTS..MAX_IN_DOUBLES => Some(self.in_doubles::<false>(moduli, indices)),
            _ => None,
        }))
    }

    #[inline(always)]
    fn in_doubles<const EXACT: bool>(&self, moduli: &[u64; GROUP], indices: &[u64; GROUP]) -> u64 {
        let ([mut m, mut reciprocals, mut p], mut changes) = ([[0.0; GROUP]; 3], [0; GROUP]);
        let denominator = FloatModulus::new(self.p.denominator.into());
        for i in 0..GROUP {
            FloatModulus { m: m[i], reciprocal: reciprocals[i] } = FloatModulus::new(float::from_word(moduli[i]));
            p[i] = denominator.normalise(denominator.reduce(m[i]));
            changes[i] = indices[i] ^ indices[i] >> 1;
        }
        let modulus = |i: usize| FloatModulus { m: m[i], reciprocal: reciprocals[i] };
        let mut multiples = [0.0; GROUP];
        for (remainder, &multiple) in self.p.multiples.iter().enumerate().skip(1) {
            for i in 0..GROUP {
                multiples[i] = if p[i] == remainder as f64 { multiple.into() } else { multiples[i] };
            }
        }
        for i in 0..GROUP {
            p[i] = modulus(i).reduce((m[i].mul_add(multiples[i], self.p.numerator as f64) / denominator.m).floor());
        }
        let (mut even, mut odd) = ([2.0; GROUP], p);
        for bit in (0..u64::BITS - union(indices).leading_zeros()).rev() {
            for i in 0..GROUP {
                let (x, y) = (even[i], odd[i]);
                let root = if changes[i] & 1 << bit != 0 { y } else { x };
                (odd[i], even[i]) = if EXACT {
                    (modulus(i).reduce(x.mul_add(y, -p[i])), modulus(i).reduce(root.mul_add(root, -2.0)))
                } else {
                    (modulus(i).mul(x, y) - p[i], modulus(i).mul(root, root) - 2.0)
                };
            }
        }
        let mut twos = 0;
        for i in 0..GROUP {
            let term = if indices[i].is_multiple_of(2) { even[i] } else { odd[i] };
            twos |= u64::from(modulus(i).reduce(term - 2.0) == 0.0) << i;
        }
        twos
    }
}

/// The bits that are set in any word.
#[inline(always)]
fn union<const N: usize>(words: &[u64; N]) -> u64 {
    let mut all = 0;
    for word in words {
        all |= word;
    }
    all
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};
    use rug::Integer;

    use super::*;
    use crate::{Control, arith::lucas_v};

    proptest! {
        #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..<_>::default() })]

        #[test]
        fn every_back_end_finds_the_twos_that_gmp_finds(
            (numerator, denominator) in (-99..99i64, 1..40u32),
            size in prop_oneof![2u32..=64, 26u32..30, 47u32..50, Just(64)],
            pairs in prop::collection::vec((any::<u64>(), any::<u64>(), 0u32..4), 1..100),
        ) {
            // The index is p − 1 or p + 1 for a prime p, and one of those gives a two.
            let pairs = pairs.into_iter().map(|(m, e, mode)| {
                let p = Integer::from((m >> (64 - size)).max(4)).prev_prime().to_u64_wrapping();
                if mode == 0 { (m >> (64 - size) | 1, e | 1) } else { (p, (p + 1 - u64::from(mode % 2 * 2)) >> (mode / 3)) }
            });
            let pairs = Vec::from_iter(pairs.filter(|&(m, _)| Integer::from(m).gcd_u(denominator) == 1));
            let is_two = |&(_, m, e): &(usize, u128, u128)| {
                let p = Integer::from(denominator).invert(&m.into()).unwrap_or_default() * numerator;
                lucas_v(&p, &e.into(), &m.into(), &Control::new()).unwrap() == 2 % m
            };
            let expected = Vec::from_iter(pairs.iter().enumerate().map(|(i, &(m, e))| (i, m.into(), e.into())).filter(is_two));
            for backend in Backend::available() {
                let mut chains = LucasBatch::new(backend, &Fraction::new((numerator, denominator)), true);
                for &(m, e) in &pairs { chains.push((m - 1, 1), (e, 0), &[1]); }
                prop_assert_eq!(&chains.drain(), &expected, "{:?}", backend);
            }
        }
    }
}
