//! A divisor P of the numbers in question, and the progression in which the definition puts its multiples.
//!
//! Let the *period* of a prime p be p − 1 for Carmichael numbers, the least common multiple of the orders of the bases for a
//! test to bases, and the least r with p | U_r for a Lucas test. By the definitions, the period of each prime of a find n
//! divides n − 1, or n + 1 for a Lucas test. So does L, the least common multiple of the periods of the primes of P.

use rug::Integer;

use crate::{
    arith::gcd_and_inverse,
    census::target::{Family, Target},
    factor::{multiplicative_order, order_dividing},
    primality::{LucasParameters, LucasTest},
};

/// A product of distinct primes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Divisor {
    /// P.
    pub(super) product: u128,
    /// L, which has a 2 more where the finds are odd.
    period: u128,
    /// For a Lucas test: the parameters that the multiples take, on which L depends.
    pub(super) parameters: Option<LucasParameters>,
}

/// The cofactors R of the multiples P·R in a range that may be finds.
pub(super) struct Cofactors {
    pub(super) first: Integer,
    pub(super) step: u128,
    pub(super) count: u64,
}

/// The test of the kind that is searched for, if that is a Lucas kind.
pub(super) fn lucas_test(target: &Target) -> Option<LucasTest> {
    match target.family {
        Family::Carmichael => None,
        Family::Pseudoprimes { kind, .. } => kind.lucas_test(),
    }
}

fn lcm(a: u128, b: u64) -> Option<u128> {
    let common = gcd_and_inverse((a % u128::from(b)) as u64, b).0;
    a.checked_mul((b / common).into())
}

impl Divisor {
    /// `None` if the prime divides no find with these parameters.
    pub(super) fn prime(target: &Target, prime: u64, parameters: Option<LucasParameters>) -> Option<Self> {
        let period = match (&target.family, parameters) {
            _ if prime == 2 => (!target.is_odd()).then_some(1)?,
            (_, Some(parameters)) => rank(prime, parameters)?.into(),
            (Family::Carmichael, _) => (prime - 1).into(),
            (Family::Pseudoprimes { bases, .. }, _) => {
                bases.iter().try_fold(1, |period, base| lcm(period, multiplicative_order(base, prime, prime - 1)?))?
            }
        };
        Some(Self { product: prime.into(), period: lcm(period, if target.is_odd() { 2 } else { 1 })?, parameters })
    }

    /// Its product with a prime that does not divide it. `None` if that overflows.
    pub(super) fn times(self, prime: Self) -> Option<Self> {
        let period = lcm(self.period, prime.period.try_into().ok()?)?;
        Some(Self { product: self.product.checked_mul(prime.product)?, period, ..self })
    }

    /// The distance between two multiples that may be finds.
    pub(super) fn spacing(self) -> f64 {
        self.product as f64 * self.period as f64
    }

    /// The R with P·R ≡ ±1 (mod L). `None` if the range has none, or 2^64 or more.
    pub(super) fn cofactors(self, target: &Target) -> Option<Cofactors> {
        let (product, period) = (Integer::from(self.product), Integer::from(self.period));
        let inverse = product.clone().invert(&period).ok()?;
        let residue = if self.parameters.is_some() { -inverse } else { inverse };
        let least = (target.range.start.clone().max(1.into()) - 1u32) / &product + 1u32;
        let first = (residue - &least).modulo(&period) + least;
        let room = Integer::from(&target.range.stop / &product) - &first;
        if room < 0 {
            return None;
        }
        Some(Cofactors { first, step: self.period, count: (room / period + 1u32).to_u64()? })
    }
}

/// The rank of apparition of an odd prime, which divides p − (D|p). A prime of Q·D divides no find with these parameters.
fn rank(prime: u64, parameters: LucasParameters) -> Option<u64> {
    let symbol = parameters.symbol(&prime.into());
    if symbol == 0 || parameters.q.unsigned_abs().is_multiple_of(prime) {
        return None;
    }
    Some(order_dividing(prime.checked_add_signed((-symbol).into())?, |k| parameters.divides_u(prime, k.into())))
}
