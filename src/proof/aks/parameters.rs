//! The r and s of each variant. They depend on n alone, never on the machine.

use rug::{Integer, ops::Pow};

use crate::{
    Aks,
    arith::poly::Dimensions,
    factor::{factor_u64, multiplicative_order, totient},
    primality::is_prime_u64,
};

/// The most congruences of Bernstein's variant. Its trial division goes up to their square.
const MAX_CONGRUENCES: u64 = 1 << 20;
/// The cycles that this trial division costs for each number that it passes.
const TRIAL_CYCLES: f64 = 3.0;
/// The congruences in one vector of the reference machine.
const LANES: u64 = 8;

/// s congruences modulo X^r − 1, or modulo another polynomial of degree r.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parameters {
    pub(crate) r: u64,
    pub(crate) s: u64,
}

/// log₂n, rounded up a little: a larger r or s keeps a proof valid.
fn log2(n: &Integer) -> f64 {
    crate::arith::log(n) * std::f64::consts::LOG2_E * (1.0 + 1e-13)
}

/// The order of n modulo r, or 0 if they share a factor.
fn order(n: &Integer, r: u64) -> u64 {
    multiplicative_order(n, r, totient(r)).unwrap_or(0)
}

impl Parameters {
    /// No number of this size has a smaller r.
    pub(super) fn least_r(variant: Aks, bits: u32) -> u64 {
        let squared = u64::from(bits.max(1) - 1).pow(2);
        match variant {
            // The binomials give each of r − 1 factors at most the bits of 2s and one more, and need √(r/3)·log₂n.
            Aks::Bernstein => (squared / (3 * u64::from(MAX_CONGRUENCES.ilog2() + 2).pow(2))).max(3),
            Aks::Original | Aks::LenstraPomerance => squared.max(2),
            Aks::Lenstra => 4 * u64::from(bits).pow(2),
        }
    }

    /// For n ≥ 2 that is no perfect square.
    pub(crate) fn new(variant: Aks, n: &Integer) -> Self {
        let least = Self::least_r(variant, n.significant_bits());
        match variant {
            Aks::Bernstein => bernstein(n, least),
            Aks::Original => {
                let bound = log2(n).powi(2) as u64;
                let r = (bound.max(2)..).find(|&r| order(n, r) > bound).unwrap_or(u64::MAX);
                Self { r, s: ((totient(r) as f64).sqrt() * log2(n)) as u64 }
            }
            Aks::Lenstra => {
                let r = (least..).find(|&r| is_prime_u64(r) && order(n, r) > least).unwrap_or(u64::MAX);
                Self { r, s: r }
            }
            Aks::LenstraPomerance => {
                // The degree is a product of distinct primes. A large one would need a period of a still larger modulus.
                let least = log2(n).powi(2) as u64 + 1;
                let suits = |&d: &u64| factor_u64(d).into_iter().all(|(q, times)| times == 1 && q <= 3 * least.isqrt());
                let r = (least..).find(suits).unwrap_or(u64::MAX);
                Self { r, s: ((r as f64).sqrt() * log2(n)) as u64 }
            }
        }
    }

    /// The cycles of all congruences on the reference machine, whose lanes have 52 bits.
    pub(super) fn cycles(self, bits: u32) -> f64 {
        Dimensions::new(bits, self.r as usize, self.s + 1, 52).cycles()
            * f64::from(bits)
            * self.s.div_ceil(LANES) as f64
    }
}

/// The cheapest pair that meets Theorem 4.1 of Bernstein's "Proving primality after Agrawal-Kayal-Saxena": n is a
/// primitive root modulo the prime r, and a product of four binomials reaches n^⌈√((r−1)/3)⌉.
fn bernstein(n: &Integer, least: u64) -> Parameters {
    let (bits, log) = (n.significant_bits(), log2(n) * std::f64::consts::LN_2);
    let cost = |pair: Parameters| pair.cycles(bits) + TRIAL_CYCLES * (pair.s as f64).powi(2);
    let (mut best, mut r): (Option<Parameters>, _) = (None, least);
    // The cost wavers with the transform's length, but rises for good past a few times the best r.
    while best.is_none_or(|best| r < 3 * best.r + 30) {
        if is_prime_u64(r) && order(n, r) == r - 1 {
            let enough = |s: u64| log_product(&binomials(r, s)) >= log * f64::from(power(r));
            // With more vectors of congruences than this, the pair would cost more than the best so far.
            let vectors = best.map_or(f64::INFINITY, |best| cost(best) / Parameters { r, s: 1 }.cycles(bits));
            let (mut low, mut high) = (1, (LANES as f64 * (vectors + 1.0)).min(MAX_CONGRUENCES as f64) as u64);
            if enough(high) {
                while low < high {
                    let middle = (low + high) / 2;
                    if enough(middle) { high = middle } else { low = middle + 1 }
                }
                let pair = Parameters { r, s: low };
                if best.is_none_or(|best| cost(pair) < cost(best)) {
                    best = Some(pair);
                }
            }
            r += r / 256;
        }
        r += 1;
    }
    // The search compares logarithms. The proof rests on this exact comparison.
    let mut pair = best.unwrap_or(Parameters { r, s: MAX_CONGRUENCES });
    while !meets_bound(n, pair) {
        pair.s += 1;
    }
    pair
}

/// ⌈√((r−1)/3)⌉.
fn power(r: u64) -> u32 {
    ((r - 1).div_ceil(3) - 1).isqrt() as u32 + 1
}

/// C(2s, i), C(d, i), C(2s − i, j) and C(r − 2 − d, j), with d, i and j near their best.
fn binomials(r: u64, s: u64) -> [(u64, u64); 4] {
    // Raising i and j together multiplies the product by ((2s − 2i)(d − i)/i²)², which is 1 here.
    let d = (r - 1) / 2;
    let peak = ((s + d) as f64 - ((s * s + d * d) as f64).sqrt()) as u64;
    let choices = [peak.saturating_sub(1), peak, peak + 1];
    let products = choices
        .into_iter()
        .flat_map(|i| choices.map(|j| [(2 * s, i), (d, i), ((2 * s).saturating_sub(i), j), (r - 2 - d, j)]));
    products.max_by(|a, b| log_product(a).total_cmp(&log_product(b))).unwrap_or_default()
}

fn log_product(binomials: &[(u64, u64); 4]) -> f64 {
    let log_factorial = |k: u64| libm::lgamma(k as f64 + 1.0);
    let log = |&(n, k): &(u64, u64)| {
        n.checked_sub(k).map_or(f64::NEG_INFINITY, |rest| log_factorial(n) - log_factorial(k) - log_factorial(rest))
    };
    binomials.iter().map(log).sum()
}

fn meets_bound(n: &Integer, Parameters { r, s }: Parameters) -> bool {
    let product: Integer = binomials(r, s).into_iter().map(|(n, k)| Integer::from(n).binomial(k as u32)).product();
    product >= n.clone().pow(power(r))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_original_and_lenstras_parameters_are_those_that_pari_computes() {
        let rows: [(u64, u64, u64, u64); 5] = [
            (31, 29, 26, 107),
            (1_000_003, 401, 398, 1607),
            (1_234_567_891, 929, 920, 3851),
            ((1 << 61) - 1, 3733, 3726, 14929),
            (u64::MAX - 58, 4099, 4096, 16421),
        ];
        for (n, r, s, lenstra) in rows {
            assert_eq!(Parameters::new(Aks::Original, &n.into()), Parameters { r, s });
            assert_eq!(Parameters::new(Aks::Lenstra, &n.into()), Parameters { r: lenstra, s: lenstra });
        }
    }

    #[test]
    fn bernsteins_bound_holds_for_known_pairs_and_fails_well_below_them() {
        let (word, large) = (Integer::from(u64::MAX - 58), Integer::from(10u128.pow(38) + 133));
        for (n, r, s) in [(&word, 47, 252), (&large, 167, 1123), (&large, 73, 3654)] {
            assert_eq!(order(n, r), r - 1);
            assert!(meets_bound(n, Parameters { r, s }) && !meets_bound(n, Parameters { r, s: s * 9 / 10 }));
        }
    }
}
