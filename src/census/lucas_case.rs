//! The numbers that take one choice of a Lucas test's parameters, and the primes that may divide a pseudoprime among them.
//!
//! A construction deals those primes among its shares, so leaving out more or fewer would move its positions.

use rug::Integer;

use super::{
    lucas::{Parameters, jacobi},
    settings::Pseudoprime,
};
use crate::{
    arith::{Fraction, LucasBatch, WordSequence},
    factor::{factor_u64, order_dividing},
};

/// The numbers of a case have the symbol 1 for each earlier discriminant, and −1 for their own. Each of those is a square
/// times a product of *prime discriminants*, of which each case brings one. So it comes to one condition for each case.
#[derive(Clone, Debug)]
pub(super) struct Case {
    pub(super) kind: Pseudoprime,
    pub(super) parameters: Parameters,
    pub(super) trace: Fraction,
    /// Whether all the primes of a find have the same power of 2 in their rank.
    pub(super) is_strong: bool,
    /// The prime discriminants d with (d|n) = 1, and the one with (d|n) = −1.
    pub(super) earlier: Vec<i64>,
    pub(super) prime_discriminant: i64,
    /// The discriminants that have been tried, with this one. A find is coprime to them.
    tried: Vec<u64>,
    /// A find is −1 modulo none of these.
    barred_divisors: Vec<u64>,
}

impl Case {
    /// All the cases of a kind, in order.
    pub(super) fn all(kind: Pseudoprime) -> impl Iterator<Item = Self> {
        let mut seen = Vec::new();
        Parameters::possible(kind).map(move |(parameters, prime)| {
            // Selfridge's discriminants are all 1 modulo 4, and Baillie's are all positive.
            let prime_discriminant = match prime as i64 {
                prime if prime % 4 == 1 => prime,
                prime if kind == Pseudoprime::ExtraStrongLucas => 4 * prime,
                prime => -prime,
            };
            let earlier = seen.clone();
            seen.push(prime_discriminant);
            // If d divides n + 1, then (d|n) is the sign of d.
            let barred = earlier.iter().filter(|&&d| d < 0).chain(Some(&prime_discriminant).filter(|&&d| d > 0));
            let tried = Parameters::sequence(kind).take_while(|&tried| tried != parameters).chain([parameters]);
            Self {
                kind,
                parameters,
                trace: Fraction::new(parameters.trace()),
                is_strong: kind != Pseudoprime::Lucas,
                barred_divisors: barred.map(|d| d.unsigned_abs()).collect(),
                tried: tried.map(|tried| tried.discriminant().unsigned_abs()).collect(),
                earlier,
                prime_discriminant,
            }
        })
    }

    /// Whether an odd composite takes these parameters.
    pub(super) fn has(&self, n: &Integer) -> bool {
        self.kind.lucas_test().and_then(|test| test.parameters(n)) == Some(self.parameters)
    }

    /// Whether a prime of a find may have this rank. Only a prime of D has the rank 1 or 2.
    pub(super) fn allows_rank(&self, rank: u64) -> bool {
        rank > 2 && !self.barred_divisors.iter().any(|&divisor| rank.is_multiple_of(divisor))
    }

    /// Whether a prime divides neither 2Q nor a discriminant that has been tried.
    fn allows_prime(&self, prime: u64) -> bool {
        let divides = |n: u64| n.is_multiple_of(prime);
        prime > self.parameters.discriminant().unsigned_abs()
            || !divides(2 * u64::from(self.trace.denominator)) && !self.tried.iter().copied().any(divides)
    }

    /// The rank of a prime, unless it divides no find.
    pub(super) fn rank(&self, prime: u64) -> Option<u64> {
        let rank = self.allows_prime(prime).then(|| self.parameters.order_with(&self.trace, prime))?;
        rank.filter(|&rank| self.allows_rank(rank))
    }

    /// The same for many primes at once: those that may divide a find, each with its rank.
    ///
    /// The rank divides N = p − (D|p). It is N over one q for each power of a prime q with γ^(N/power) ≡ 1.
    pub(super) fn ranks(&self, mut primes: Vec<u64>, mut chains: LucasBatch) -> Vec<(u64, u64)> {
        primes.retain(|&prime| self.allows_prime(prime));
        let (mut ranks, mut tests) = (Vec::with_capacity(primes.len()), Vec::new());
        for (index, &prime) in primes.iter().enumerate() {
            let multiple = prime.wrapping_add_signed(-jacobi(self.parameters.discriminant(), prime));
            ranks.push((prime, multiple));
            for (q, exponent) in factor_u64(multiple) {
                let mut quotient = multiple;
                for _ in 0..exponent {
                    quotient /= q;
                    chains.push_one(prime, quotient);
                    tests.push((index, q));
                }
            }
        }
        for (test, ..) in chains.drain() {
            let (index, q) = tests[test];
            ranks[index].1 /= q;
        }
        ranks.retain(|&(_, rank)| self.allows_rank(rank));
        ranks
    }

    /// Whether this is the rank of a prime that divides neither Q nor D.
    pub(super) fn has_rank(&self, prime: u64, rank: u64) -> bool {
        let sequence = WordSequence::new(self.trace.modulo(prime), prime);
        sequence.is_two_at(rank) && order_dividing(rank, |index| sequence.is_two_at(index)) == rank
    }

    /// Whether γ^`exponent` ≡ 1 modulo an odd number that is coprime to Q and D.
    pub(super) fn is_power_one(&self, exponent: u64, modulus: u64) -> bool {
        WordSequence::new(self.trace.modulo(modulus), modulus).repeats_at(exponent)
    }
}
