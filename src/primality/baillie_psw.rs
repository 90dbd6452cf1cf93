//! The Baillie–PSW test, or BPSW, of one number (Baillie and Wagstaff 1980; Pomerance, Selfridge and Wagstaff 1980).
//!
//! n passes if it passes the [Miller–Rabin](super::miller_rabin) test to base 2 and a [Lucas](super::lucas) test. No
//! composite in Feitsma and Galway's list of all base-2 pseudoprimes below 2^64 does, so there it is a proof.

use rug::Integer;

use super::{base_sets::FIRST_PRIMES, lucas, miller_rabin};
use crate::arith::{Base, GmpModulus, Numbers, Source, WordModulus, lanes::Arithmetic};

/// Whether a word is prime.
pub(crate) fn is_prime_u64(n: u64) -> bool {
    match FIRST_PRIMES.iter().find(|&&prime| n.is_multiple_of(prime)) {
        Some(&prime) => n == prime,
        None if n < 43 * 43 => n > 1,
        None => miller_rabin::passes(&WordModulus::new(n), Base::Two) != 0 && lucas::passes_word(n),
    }
}

/// Whether one number passes: a proof below 2^64, and with no known exception above.
pub(crate) fn passes_bpsw(n: &Integer) -> bool {
    if *n <= u64::MAX {
        return n.to_u64().is_some_and(is_prime_u64);
    }
    !FIRST_PRIMES.iter().any(|&prime| n.is_divisible_u(prime as u32))
        && miller_rabin::passes(&GmpModulus(n), Base::Two) != 0
        && lucas::run(Arithmetic::Gmp, Numbers { source: Source::Offset(n), keys: &[0] })[0]
}
