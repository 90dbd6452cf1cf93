//! Exact integers as people write them, and ranges of them.

pub(crate) mod decimal;
mod expression;
mod form;
mod function;
mod literal;
mod operation;
mod range;
#[cfg(test)]
mod tests;

pub(crate) use form::Form;
pub(crate) use range::Range;
use rug::Integer;

use crate::{Error, Result};

/// The most bits that a number may have.
pub(crate) const MAX_BITS: u32 = 1 << 20;

/// Reads a non-negative integer, exactly.
///
/// | form | examples |
/// |---|---|
/// | digits, grouped in threes or not | `1000003`, `1_000_003`, `1,000,003`, `1.000.003`, `1'000'003`, `1 000 003` |
/// | scientific | `25e9`, `2.5e10`, `2.5·10^10` |
/// | other bases | `0xffff`, `0o777`, `0b1011` |
/// | sums, products and exact quotients | `(10^23-1)/9`, `25*10^9`, `25·10^9` |
/// | powers | `2^64`, `2**64`, `10⁹` |
/// | shifts | `1<<64`, `(1<<61)-1` |
/// | factorials, multifactorials and primorials | `20!`, `7!2`, `31#` |
/// | repunits, cyclotomic values, Fibonacci and Lucas numbers | `R(23)`, `Phi(22,10)`, `F(47)`, `L(19)` |
///
/// ```
/// use primescan::number::parse;
///
/// assert_eq!(parse("2^64 - 59")?, u64::MAX - 58);
/// assert_eq!(parse("2.5e10")?, 25_000_000_000_u64);
/// assert!(parse("7/2").unwrap_err().to_string().contains("not exact"));
/// # Ok::<(), primescan::Error>(())
/// ```
///
/// # Errors
///
/// A fraction, an inexact division, a negative result and an ambiguous form such as `1.000` are refused. So are a
/// value above 2^20 bits at any step, more than 64 levels of nesting, and an expression whose steps together come to
/// more than 2^26 bits. Sizes are checked before the work is done, so any input is answered quickly.
pub fn parse(text: &str) -> Result<Integer> {
    if let Ok(word) = text.parse::<u64>() {
        return Ok(word.into());
    }
    match expression::evaluate(text) {
        Ok(value) if value < 0 => Err(Error::invalid(text, "the value is negative")),
        Ok(value) => Ok(value),
        Err(cause) => Err(Error::invalid(text, cause)),
    }
}

/// Reads an expression that is linear in k, and not constant.
pub(crate) fn parse_form(text: &str) -> Result<Form> {
    match expression::evaluate_form(text) {
        Ok(form) if form.a == 0 => {
            Err(Error::invalid(text, "the form is constant; it must depend on k, as 6*k+1 does"))
        }
        form => form.map_err(|cause| Error::invalid(text, cause)),
    }
}

/// Refuses a number that the parser would not have given: a negative one, or one past the size limit.
pub(crate) fn validate(n: &Integer) -> Result<()> {
    if n.significant_bits() > MAX_BITS {
        return Err(Error::invalid(n, operation::too_large()));
    }
    if *n < 0 { Err(Error::invalid(n, "the value is negative")) } else { Ok(()) }
}
