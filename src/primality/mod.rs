//! Primality tests: what they are, which of them a request calls for, and how certain a pass is.

pub(crate) mod base_sets;
mod battery;
pub(crate) mod lucas;
pub(crate) mod miller;
pub(crate) mod random_base;
mod settings;
mod sitting;
pub(crate) mod strong;
#[cfg(test)]
mod tests;

pub(crate) use battery::Battery;
pub use settings::{Aks, Certainty, Test};
pub(crate) use settings::{TestSettings, draw_seed, validate_bases};
pub(crate) use sitting::Failure;

use rug::Integer;

use crate::arith::{BigModulus, Modulus, Numbers, Source, WordModulus, batch::Route};

/// Whether a word is prime: BPSW, which is a proof below 2^64.
pub(crate) fn is_prime_u64(n: u64) -> bool {
    match base_sets::FIRST_PRIMES.iter().find(|&&prime| n.is_multiple_of(prime)) {
        Some(&prime) => n == prime,
        None if n < 43 * 43 => n > 1,
        None => {
            let modulus = WordModulus::new(n);
            strong::passes(&modulus, &modulus.small(2)) && lucas::passes_word(n)
        }
    }
}

/// Whether one number passes BPSW: a proof below 2^64, and with no known exception above.
pub(crate) fn passes_bpsw(n: &Integer) -> bool {
    if *n <= u64::MAX {
        return n.to_u64().is_some_and(is_prime_u64);
    }
    !base_sets::FIRST_PRIMES.iter().any(|&prime| n.is_divisible_u(prime as u32))
        && strong::passes(&BigModulus(n), &2.into())
        && lucas::run(Route::Gmp, Numbers { source: Source::Offset(n), keys: &[0] })[0]
}
