//! The tests in lanes that the survivors of a window take. Every find passes, and so do nearly all primes, but little else.

use rug::{Assign, Integer};

use super::sieve::Choice;
use crate::{
    arith::{
        Base, Fraction, Modulus, Numbers, PowModBatch, Source,
        float::{self, FloatModulus},
        lanes::{Arithmetic, Kernel, lanes_of},
        simd::{Backend, kernel},
    },
    primality::Lucas,
};

/// The Fermat tests that are queued at once, and the Lucas tests that are in flight.
const QUEUE: usize = 512;
const GROUP: usize = 32;
/// Lucas tests are done in doubles below this. A term is then at most 7n/4 in size, and a product's quotient below 2^50.
const MAX_IN_DOUBLES: u64 = 1 << 48;

/// Numbers as ascending offsets from an origin.
#[derive(Clone, Copy)]
pub(super) struct Survivors<'a> {
    pub(super) origin: &'a Integer,
    pub(super) offsets: &'a [u32],
    pub(super) backend: Backend,
}

impl Survivors<'_> {
    fn greatest(self) -> Integer {
        Integer::from(self.origin + self.offsets.last().copied().unwrap_or(0))
    }

    /// Those that pass Fermat's test to a base, and a few that are not worth a test. The origin is even.
    pub(super) fn passing_fermat(self, base: &Integer) -> Vec<u32> {
        let (Self { origin, offsets, backend }, mut passed) = (self, Vec::new());
        if self.greatest() < PowModBatch::MAX_IN_LANES {
            let (mut powers, origin) = (PowModBatch::new(backend, base, true), origin.to_u128_wrapping());
            for offsets in offsets.chunks(QUEUE) {
                let first = offsets[0];
                let n = origin + u128::from(first);
                let from_first = Vec::from_iter(offsets.iter().map(|offset| offset - first));
                powers.push((n, 1), (n - 1, 1), &from_first);
                passed.extend(powers.drain().into_iter().map(|(index, ..)| offsets[index]));
            }
            return passed;
        }
        // The lanes take only odd moduli, so the numbers go by their power of 2.
        let (low, mut by_twos) = (origin.to_u32_wrapping(), vec![Vec::new(); 33]);
        offsets.iter().for_each(|&offset| by_twos[low.wrapping_add(offset).trailing_zeros() as usize].push(offset));
        passed = by_twos.pop().unwrap_or_default();
        for (twos, offsets) in (0..).zip(by_twos).filter(|(_, offsets)| !offsets.is_empty()) {
            let (origin, dropped) = (Integer::from(origin >> twos), u64::from(low) % (1 << twos));
            let keys = Vec::from_iter(offsets.iter().map(|&offset| (dropped + u64::from(offset)) >> twos));
            let (moduli, test) = (Numbers { source: Source::Offset(&origin), keys: &keys }, FermatTimesTwos(twos));
            let verdicts = match base.to_u32() {
                Some(2) => arithmetic(backend, moduli).run(&test, moduli, []),
                _ => run_with(&test, backend, moduli, |m, operand| operand.assign(base % m)),
            };
            passed.extend(offsets.iter().zip(verdicts).filter(|(_, passes)| *passes).map(|(offset, _)| offset));
        }
        passed.sort_unstable();
        passed
    }

    /// Of odd numbers, those with γ^(n+1) ≡ 1, and those that have none of the `choices` of parameters.
    pub(super) fn passing_lucas(self, choices: &[Choice]) -> Vec<u32> {
        let (mut later, mut passed) = (self.offsets.to_vec(), Vec::new());
        let in_doubles = float::is_fast(self.backend) && self.greatest() < MAX_IN_DOUBLES;
        for Choice { parameters, symbols, .. } in choices {
            let period = symbols.len() as u32;
            let shift = self.origin.mod_u(period);
            // A number with the symbol −1 takes these parameters, and one with 1 takes later ones. The loop has no branch.
            let (mut taking, mut taking_count, mut later_count) = (later.clone(), 0, 0);
            for index in 0..later.len() {
                let offset = later[index];
                let symbol = symbols[((shift + offset) % period) as usize];
                taking[taking_count] = offset;
                later[later_count] = offset;
                taking_count += usize::from(symbol < 0);
                later_count += usize::from(symbol > 0);
            }
            later.truncate(later_count);
            let tested = Survivors { offsets: &taking[..taking_count], ..self };
            let trace = Fraction::new(parameters.trace());
            let verdicts = if in_doubles { tested.lucas_in_doubles(&trace) } else { tested.lucas_in_lanes(&trace) };
            passed.extend(tested.offsets.iter().zip(verdicts).filter(|(_, passes)| *passes).map(|(offset, _)| offset));
        }
        passed.extend(later);
        passed.sort_unstable();
        passed
    }

    fn lucas_in_lanes(self, trace: &Fraction) -> Vec<bool> {
        let keys = Vec::from_iter(self.offsets.iter().map(|&offset| u64::from(offset)));
        run_with(&Lucas::Plain, self.backend, Numbers { source: Source::Offset(self.origin), keys: &keys }, |n, p| {
            p.assign(n * trace.multiples[n.mod_u(trace.denominator) as usize]);
            *p += trace.numerator;
            *p /= trace.denominator;
            p.modulo_mut(n);
        })
    }

    fn lucas_in_doubles(self, trace: &Fraction) -> Vec<bool> {
        let (origin, mut verdicts) = (self.origin.to_u64_wrapping(), Vec::with_capacity(self.offsets.len() + GROUP));
        let shift = self.origin.mod_u(trace.denominator);
        for offsets in self.offsets.chunks(GROUP) {
            let offsets: [u32; GROUP] = std::array::from_fn(|i| offsets[i.min(offsets.len() - 1)]);
            let multiples = offsets.map(|offset| trace.multiples[((shift + offset) % trace.denominator) as usize]);
            verdicts.extend(self.backend.enter(kernel!(|| ladder(origin, &offsets, trace, &multiples))));
        }
        verdicts
    }
}

/// Whether V_(n+1) ≡ 2 for Q = 1 and the P that `trace` stands for. It is [`Lucas::Plain`] in doubles, which are no
/// [`Modulus`]. A construction has a ladder of its own, so each checks the other.
///
/// ```text
/// (V_0, V_1) ← (2, P)
/// for each bit of n + 1, from the highest, which takes k to 2k or 2k + 1:
///     V_(2k+1) ← V_k·V_(k+1) − P, and V_2k ← V_k² − 2 or V_(2k+2) ← V_(k+1)² − 2
/// ```
#[inline(always)]
fn ladder(origin: u64, offsets: &[u32; GROUP], trace: &Fraction, multiples: &[u32; GROUP]) -> [bool; GROUP] {
    let ([mut m, mut reciprocals, mut p], mut changes) = ([[0.0; GROUP]; 3], [0; GROUP]);
    for i in 0..GROUP {
        let n = origin.wrapping_add(offsets[i].into());
        let modulus = FloatModulus::new(float::from_word(n));
        let whole = modulus.m.mul_add((multiples[i] as i32).into(), trace.numerator as f64);
        (m[i], reciprocals[i]) = (modulus.m, modulus.reciprocal);
        p[i] = modulus.reduce((whole / f64::from(trace.denominator)).floor());
        changes[i] = n.wrapping_add(1) ^ n.wrapping_add(1) >> 1;
    }
    // The term to square is the one with the odd index exactly when a bit differs from the bit before it.
    let (mut even, mut odd) = ([2.0; GROUP], p);
    for index in (0..=(origin + u64::from(offsets[GROUP - 1]) + 1).ilog2()).rev() {
        for i in 0..GROUP {
            let modulus = FloatModulus { m: m[i], reciprocal: reciprocals[i] };
            let (x, y) = (even[i], odd[i]);
            let root = if changes[i] & 1 << index != 0 { y } else { x };
            (odd[i], even[i]) = (modulus.mul(x, y) - p[i], modulus.mul(root, root) - 2.0);
        }
    }
    let mut passed = [false; GROUP];
    for i in 0..GROUP {
        passed[i] = FloatModulus { m: m[i], reciprocal: reciprocals[i] }.reduce(even[i] - 2.0) == 0.0;
    }
    passed
}

fn arithmetic(backend: Backend, moduli: Numbers) -> Arithmetic {
    Arithmetic::choose(backend, moduli.bounds().1.significant_bits(), moduli.len())
}

/// Runs a kernel whose operand is computed from each modulus, and is below it.
fn run_with(
    kernel: &impl Kernel<1, Output = bool>,
    backend: Backend,
    moduli: Numbers,
    compute: impl Fn(&Integer, &mut Integer),
) -> Vec<bool> {
    let width = moduli.bounds().1.as_limbs().len().max(1);
    let (mut words, mut operand) = (vec![0; width * moduli.len()], Integer::new());
    for (&key, words) in moduli.keys.iter().zip(words.chunks_exact_mut(width)) {
        compute(&moduli.source.get(key), &mut operand);
        words[..operand.as_limbs().len()].copy_from_slice(operand.as_limbs());
    }
    let keys = Vec::from_iter(0..moduli.len() as u64);
    let operands = Numbers { source: Source::Words { words: &words, width }, keys: &keys };
    arithmetic(backend, moduli).run(kernel, moduli, [operands])
}

/// Whether a^n ≡ a modulo the odd part of n, which has this many factors of 2. Without an operand the base is 2.
struct FermatTimesTwos(u32);

impl<const N: usize> Kernel<N> for FermatTimesTwos {
    type Output = bool;

    fn run<M: Modulus>(&self, m: &M, bases: [M::Residue; N]) -> impl Iterator<Item = bool> {
        let power = (0..self.0).fold(m.pow(bases.first().map_or(Base::Two, Base::Any), 0), |x, _| m.squared(x));
        lanes_of::<M>(m.equal(&power, bases.first().unwrap_or(&m.sum(&m.one(), &m.one()))))
    }
}
