//! Multimodular squaring: checks one congruence in each lane, modulo several small primes.
//!
//! After each squaring the explicit Chinese remainder theorem (Montgomery and Silverman 1990) takes a coefficient
//! straight from its residues to a number below 2n. With M the product of the primes and y_i the residue of x/(M/p_i)
//! modulo p_i, x = Σ y_i·M/p_i − α·M, where α is Σ y_i/p_i rounded, as long as |x| < M/4.

use std::sync::Mutex;

use rug::{Integer, integer::IsPrime, ops::RemRounding};

use super::{
    Congruences, Tick,
    field::{Constant, Field, mul_mod, negated_inverse, pow_mod},
    matches,
    ntt::{Transform, TransformSize},
};
use crate::{
    Result,
    arith::{
        bit_field,
        simd::{Lanes, kernel},
    },
    sync::lock,
};

/// The fractional bits of Σ y_i/p_i. Each term is off by less than two of the last, 2^−15, so the sum is off by less than
/// 1/4. It is within 1/4 of α, so the rounding is right.
const FRACTION_BITS: u32 = 16;
/// The most primes. Every back end's sums hold a column of that many terms and four more.
const MAX_PRIMES: usize = 56;
const _: () = assert!(MAX_PRIMES * 2 < 1 << (FRACTION_BITS - 2));

/// The dimensions of the work for limbs of a given size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dimensions {
    r: usize,
    limbs: usize,
    /// As many as are needed if all have their full size.
    primes: usize,
    transform: TransformSize,
}

impl Dimensions {
    pub(crate) fn new(bits: u32, r: usize, largest: u64, limb_bits: u32) -> Self {
        let needed = 2 * bits + 5 + (r as u128 * u128::from(largest + 1)).ilog2();
        let (limbs, primes) = ((bits + 1).div_ceil(limb_bits), needed.div_ceil(limb_bits - 2));
        Self { r, limbs: limbs as usize, primes: primes as usize, transform: TransformSize::at_least(2 * r) }
    }

    fn length(self) -> usize {
        self.transform.leaf << self.transform.levels
    }

    pub(super) fn memory<B: Lanes>(self) -> u64 {
        let vectors = self.length() + self.r * (self.limbs + self.primes + 1);
        (vectors * size_of::<B::Vector>() + self.primes * (32 << self.transform.levels)) as u64
    }

    /// The cycles that one squaring of one vector takes, as measured on an AMD Zen 4.
    pub(crate) fn cycles(self) -> f64 {
        let transform = self.length() * (5 * self.transform.levels as usize + 2 * self.transform.leaf + 4);
        (self.primes * (transform + self.r * (6 * self.limbs + 12))) as f64
    }
}

/// One of the small primes.
struct Residues {
    transform: Transform,
    /// The worth of each limb.
    places: Vec<Constant>,
    /// Takes the transform's result to y_i.
    scale: u64,
    /// 1/p with `FRACTION_BITS` bits more than a limb has.
    reciprocal: u64,
}

pub(super) struct Multimodular<B: Lanes> {
    lanes: B,
    n: Integer,
    size: Dimensions,
    primes: Vec<Residues>,
    /// For each limb, that limb of every M/p_i and then of −M. All are modulo n, and times 2^(2·BITS) to make up for
    /// the two steps of Montgomery's reduction that follow.
    weights: Vec<u64>,
    /// The limbs of n, between two zeros.
    padded_n: Vec<u64>,
    inverse: u64,
    /// The coefficients, square and terms of finished checks. An allocator would keep freed buffers for each thread,
    /// past the limit on memory.
    spares: Mutex<Vec<[Vec<B::Vector>; 3]>>,
}

impl<B: Lanes> Multimodular<B> {
    /// `None` if the back end's limbs have too few primes for the transform.
    pub(super) fn new(lanes: B, n: &Integer, largest: u64, size: Dimensions) -> Option<Self> {
        const { assert!(MAX_PRIMES + 4 < B::SUM_TERMS) };
        // A square's coefficient is below r·(2n)², and multiplying by X + a adds a factor |a| + 1.
        let bound = Integer::from(n.square_ref()) * 16 * size.r * (largest + 1);
        let (levels, top) = (size.transform.levels, 1u64 << (B::BITS - 2));
        let mut candidates = (1..top >> levels).rev().map(|k| (k << levels) + 1).take_while(|&p| p > top / 16);
        let (mut product, mut chosen) = (Integer::from(1), Vec::new());
        while product <= bound {
            // GMP's test is BPSW, a proof at this size.
            let p = candidates.find(|&p| Integer::from(p).is_probably_prime(1) != IsPrime::No)?;
            product *= p;
            chosen.push(p);
            if chosen.len() > MAX_PRIMES {
                return None;
            }
        }

        let limb = |number: &Integer, index: usize| bit_field(number.as_limbs(), index * B::BITS as usize, B::BITS);
        let cofactors: Vec<Integer> = chosen.iter().map(|&p| Integer::from(&product / p)).collect();
        let primes = chosen.iter().zip(&cofactors).map(|(&p, cofactor)| {
            let transform = Transform::new::<B>(p, size.transform);
            let excess = mul_mod(transform.factor::<B>(), Integer::from(cofactor % p).to_u64_wrapping(), p);
            let place = |index| Constant::new::<B>(pow_mod(B::LIMB_MAX + 1, index as u64, p), p);
            let reciprocal = ((1u128 << (B::BITS + FRACTION_BITS)) / u128::from(p)) as u64;
            Residues {
                transform,
                places: (0..size.limbs).map(place).collect(),
                scale: pow_mod(excess, p - 2, p),
                reciprocal,
            }
        });
        let terms: Vec<Integer> =
            cofactors.iter().cloned().chain([-product]).map(|term| (term << (2 * B::BITS)).rem_euc(n)).collect();
        Some(Self {
            lanes,
            n: n.clone(),
            size,
            primes: primes.collect(),
            weights: (0..size.limbs).flat_map(|index| terms.iter().map(move |term| limb(term, index))).collect(),
            padded_n: [0].into_iter().chain((0..=size.limbs).map(|index| limb(n, index))).collect(),
            inverse: negated_inverse::<B>(n.to_u64_wrapping()),
            spares: Mutex::default(),
        })
    }

    /// Takes each coefficient modulo one prime.
    #[inline(always)]
    fn to_residues(&self, prime: &Residues, coefficients: &[B::Vector], out: &mut [B::Vector]) {
        let field = Field::new(self.lanes, prime.transform.p);
        for (out, limbs) in out.iter_mut().zip(coefficients.chunks_exact(self.size.limbs)) {
            let mut residue = self.lanes.splat(0);
            for (&limb, place) in limbs.iter().zip(&prime.places) {
                residue = field.add(residue, field.scale(limb, place.splat(self.lanes)));
            }
            *out = residue;
        }
        out[self.size.r..self.size.length() / 2].fill(self.lanes.splat(0));
    }

    /// Folds a square modulo X^r − 1, multiplies it by X + a if `a` is given, and stores each y_i, below 4p.
    #[inline(always)]
    fn fold(&self, index: usize, square: &[B::Vector], a: Option<Constant<B::Vector>>, terms: &mut [B::Vector]) {
        let (b, r, Residues { transform, scale, .. }) = (self.lanes, self.size.r, &self.primes[index]);
        let (field, scale) = (Field::new(b, transform.p), Constant::new::<B>(*scale, transform.p).splat(b));
        let mut before = field.scale(b.add(square[r - 1], square[2 * r - 1]), scale);
        for ((terms, &low), &high) in terms.chunks_exact_mut(self.primes.len() + 1).zip(square).zip(&square[r..]) {
            let here = field.scale(b.add(low, high), scale);
            terms[index] = if let Some(a) = a { b.add(before, field.scale(here, a)) } else { here };
            before = here;
        }
    }

    /// From each coefficient's y_i to its limbs. The sum is below 57·2^BITS·n, so two steps of reduction leave less than
    /// 2n.
    #[inline(always)]
    fn to_limbs(&self, terms: &mut [B::Vector], coefficients: &mut [B::Vector]) {
        let (b, count, limbs) = (self.lanes, self.primes.len(), self.size.limbs);
        let (zero, inverse) = (b.widen(b.splat(0)), b.splat(self.inverse));
        for terms in terms.chunks_exact_mut(count + 1) {
            let mut sum = b.splat(1 << (FRACTION_BITS - 1));
            for (&y, prime) in terms.iter().zip(&self.primes) {
                sum = b.add(sum, b.upper_limb(y, b.splat(prime.reciprocal)));
            }
            terms[count] = b.shift_right(sum, FRACTION_BITS);
        }
        for (terms, out) in terms.chunks_exact(count + 1).zip(coefficients.chunks_exact_mut(limbs)) {
            let (mut carry, mut quotient) = (zero, [b.splat(0); 2]);
            for column in 0..=limbs {
                let (mut low, mut high) = (zero, zero);
                for (&y, &weight) in terms.iter().zip(&self.weights[column * (count + 1)..]) {
                    (low, high) = (b.mul_low(low, y, b.splat(weight)), b.mul_high(high, y, b.splat(weight)));
                }
                low = b.add_sums(low, carry);
                for (step, q) in quotient.iter_mut().enumerate() {
                    if step == column {
                        *q = b.mul_limb(low, inverse);
                    }
                    let n = b.splat(self.padded_n[column + 1 - step]);
                    (low, high) = (b.mul_low(low, *q, n), b.mul_high(high, *q, n));
                }
                if let Some(index) = column.checked_sub(2) {
                    out[index] = b.limb(low);
                }
                carry = b.add_sums(b.carry(low), high);
            }
            out[limbs - 1] = b.limb(carry);
        }
    }

    /// Each lane's a as a factor modulo p.
    fn lane_constants(&self, values: &[i64], p: u64) -> Constant<B::Vector> {
        let constants = (0..B::COUNT).map(|lane| values[lane.min(values.len() - 1)].rem_euclid(p as i64) as u64);
        let (values, quotients): (Vec<_>, Vec<_>) = constants.map(|a| (a, Constant::new::<B>(a, p).quotient)).unzip();
        Constant { value: self.lanes.load(&values), quotient: self.lanes.load(&quotients) }
    }

    fn first_mismatch(&self, values: &[i64], coefficients: &[B::Vector]) -> Option<usize> {
        let mut words = vec![0; self.size.limbs * B::COUNT];
        let wrong_lanes = coefficients.chunks(self.size.limbs).enumerate().filter_map(|(degree, limbs)| {
            for (&limb, words) in limbs.iter().zip(words.chunks_mut(B::COUNT)) {
                self.lanes.store(limb, words);
            }
            values.iter().enumerate().position(|(lane, &a)| {
                let limbs = words[lane..].iter().step_by(B::COUNT).rev();
                let coefficient = limbs.fold(Integer::new(), |sum, limb| (sum << B::BITS) + limb);
                !matches(&self.n, self.size.r, a, degree, &coefficient)
            })
        });
        wrong_lanes.min()
    }
}

impl<B: Lanes> Congruences for Multimodular<B> {
    fn lanes(&self) -> usize {
        B::COUNT
    }

    fn memory(&self) -> u64 {
        self.size.memory::<B>()
    }

    fn first_failure(&self, values: &[i64], tick: Tick) -> Result<Option<usize>> {
        let (b, Dimensions { r, limbs, .. }) = (self.lanes, self.size);
        let factors: Vec<_> = self.primes.iter().map(|prime| self.lane_constants(values, prime.transform.p)).collect();
        let spare = lock(&self.spares).pop();
        let lengths = [r * limbs, self.size.length(), r * (self.primes.len() + 1)];
        let [mut coefficients, mut square, mut terms] =
            spare.unwrap_or_else(|| lengths.map(|length| vec![b.splat(0); length]));
        coefficients.fill(b.splat(0));
        coefficients[0] = b.splat(1);
        for bit in (0..self.n.significant_bits()).rev().map(|index| self.n.get_bit(index)) {
            b.enter(kernel!(|| {
                for (index, prime) in self.primes.iter().enumerate() {
                    self.to_residues(prime, &coefficients, &mut square);
                    prime.transform.square(b, &mut square);
                    self.fold(index, &square, bit.then_some(factors[index]), &mut terms);
                }
                self.to_limbs(&mut terms, &mut coefficients);
            }));
            if !tick()? {
                return Ok(None);
            }
        }
        let mismatch = self.first_mismatch(values, &coefficients);
        lock(&self.spares).push([coefficients, square, terms]);
        Ok(mismatch)
    }
}
