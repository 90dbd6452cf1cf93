//! The arithmetic of expressions: exact, and refused beforehand when the result would be too large.

use rug::{Integer, ops::Pow};

use super::MAX_BITS;

/// A value, or the cause for which there is none.
pub(super) type Outcome<T = Integer> = Result<T, String>;

/// The bits that the steps of one expression may produce together: 64 of the largest products, a fraction of a second.
const MAX_WORK: u64 = 1 << 26;
/// A sum takes linear time, so it counts for this much less than a product of its size.
const SUM_DISCOUNT: u64 = 64;
/// 72000! has more than 2^20 bits, though barely.
const MAX_FACTORIAL: u32 = 72_000;
/// 730000# has more than 2^20 bits, though barely.
const MAX_PRIMORIAL: u32 = 730_000;

pub(super) fn too_large() -> String {
    "too large: a number may have at most 2^20 bits".into()
}

/// Does the steps of one expression, and keeps count of their cost.
#[derive(Default)]
pub(super) struct Calculator {
    work: u64,
}

impl Calculator {
    /// Admits a value that has just been computed. Each step makes sure first that its value is at most a few times
    /// the limit in size.
    pub(super) fn admit(&mut self, value: Integer) -> Outcome {
        self.charge(bits(&value))?;
        within_limit(value)
    }

    pub(super) fn charge(&mut self, work: u64) -> Outcome<()> {
        self.work += work;
        if self.work > MAX_WORK {
            return Err("too many steps on large numbers: together they may have at most 2^26 bits".into());
        }
        Ok(())
    }

    pub(super) fn add(&mut self, a: Integer, b: Integer) -> Outcome {
        self.charge(bits(&a).max(bits(&b)) / SUM_DISCOUNT)?;
        within_limit(a + b)
    }

    pub(super) fn multiply(&mut self, a: Integer, b: Integer) -> Outcome {
        self.admit(a * b)
    }

    pub(super) fn divide(&mut self, a: Integer, b: Integer) -> Outcome {
        if b == 0 {
            return Err("division by zero".into());
        }
        self.charge(bits(&a))?;
        match a.div_rem(b) {
            (quotient, remainder) if remainder == 0 => Ok(quotient),
            _ => Err("the division is not exact, so the value is a fraction".into()),
        }
    }

    /// `mantissa`·10^`exponent`, which must be an integer.
    pub(super) fn scale(&mut self, mantissa: Integer, exponent: Integer) -> Outcome {
        if mantissa == 0 {
            return Ok(mantissa);
        }
        if exponent >= 0 {
            let power = self.power(10.into(), exponent)?;
            return self.multiply(mantissa, power);
        }
        // 10^k exceeds a mantissa of fewer than 3k bits, and cannot divide it.
        let places = (-exponent).to_u32().filter(|&places| places <= mantissa.significant_bits() / 3);
        self.charge(bits(&mantissa))?;
        match places.map(|places| mantissa.div_rem(Integer::from(10).pow(places))) {
            Some((quotient, remainder)) if remainder == 0 => Ok(quotient),
            _ => Err("a fraction, not an integer".into()),
        }
    }

    pub(super) fn power(&mut self, base: Integer, exponent: Integer) -> Outcome {
        match (bits(&base), exponent.cmp0()) {
            (_, std::cmp::Ordering::Equal) => Ok(1.into()),
            (0, std::cmp::Ordering::Less) => Err("division by zero".into()),
            (1, _) if exponent.is_even() => Ok(1.into()),
            (0 | 1, _) => Ok(base),
            (_, std::cmp::Ordering::Less) => Err("a negative exponent gives a fraction, not an integer".into()),
            // A base of b ≥ 2 bits has a power of more than (b−1)·e bits, and at most b·e ≤ 2·(b−1)·e.
            (b, _) => match exponent.to_u32().filter(|&e| (b - 1) * u64::from(e) < u64::from(MAX_BITS)) {
                Some(exponent) => self.admit(base.pow(exponent)),
                None => Err(too_large()),
            },
        }
    }

    /// `value`·2^`places`.
    pub(super) fn shift(&mut self, value: Integer, places: &Integer) -> Outcome {
        match places.to_u32().filter(|&places| places < MAX_BITS) {
            _ if *places < 0 => Err("a shift by a negative number of places".into()),
            _ if value == 0 => Ok(value),
            Some(places) => self.admit(value << places),
            None => Err(too_large()),
        }
    }

    pub(super) fn factorial(&mut self, n: &Integer) -> Outcome {
        self.admit(Integer::factorial(argument(n, "factorial", MAX_FACTORIAL)?).into())
    }

    pub(super) fn primorial(&mut self, n: &Integer) -> Outcome {
        self.admit(Integer::primorial(argument(n, "primorial", MAX_PRIMORIAL)?).into())
    }
}

pub(super) fn bits(value: &Integer) -> u64 {
    value.significant_bits().into()
}

fn within_limit(value: Integer) -> Outcome {
    if value.significant_bits() > MAX_BITS { Err(too_large()) } else { Ok(value) }
}

/// `n` as the argument of a function whose value is too large above `most`.
pub(super) fn argument(n: &Integer, function: &str, most: u32) -> Outcome<u32> {
    if *n < 0 {
        return Err(format!("a negative number has no {function}"));
    }
    n.to_u32().filter(|&n| n <= most).ok_or_else(too_large)
}
