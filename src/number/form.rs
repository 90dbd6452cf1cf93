//! Linear forms in one variable k, and their arithmetic within an expression.

use std::ops::Neg;

use rug::Integer;

use super::operation::{Calculator, Outcome};

/// The value (a·k + b)/d, in lowest terms with d positive. A constant has a = 0 and d = 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Form {
    pub(crate) a: Integer,
    pub(crate) b: Integer,
    pub(crate) d: Integer,
}

impl Form {
    /// The divisor is not 0.
    pub(crate) fn new(a: impl Into<Integer>, b: impl Into<Integer>, d: impl Into<Integer>) -> Self {
        let (a, b, d): (Integer, Integer, Integer) = (a.into(), b.into(), d.into());
        if d == 1 {
            return Self { a, b, d };
        }
        let common = a.clone().gcd(&b).gcd(&d) * d.clone().signum();
        Self { a: a / &common, b: b / &common, d: d / &common }
    }

    /// The value of a form without k. Any other is refused, since the step that asks would not be linear.
    pub(super) fn constant(self) -> Outcome {
        if self.a == 0 { Ok(self.b) } else { Err("not linear in k, as a form such as 6*k+1 must be".into()) }
    }

    pub(super) fn add(calculator: &mut Calculator, x: Self, y: Self) -> Outcome<Self> {
        if x.d == 1 && y.d == 1 {
            return Ok(Self::new(calculator.add(x.a, y.a)?, calculator.add(x.b, y.b)?, 1));
        }
        let mut cross = |first: Integer, second: Integer| {
            let terms = (calculator.multiply(first, y.d.clone())?, calculator.multiply(second, x.d.clone())?);
            calculator.add(terms.0, terms.1)
        };
        let (a, b) = (cross(x.a, y.a)?, cross(x.b, y.b)?);
        Self::checked(a, b, calculator.multiply(x.d, y.d)?)
    }

    pub(super) fn multiply(calculator: &mut Calculator, x: Self, y: Self) -> Outcome<Self> {
        let (form, factor) = if y.a == 0 { (x, y.b) } else { (y, x.constant()?) };
        Self::checked(calculator.multiply(form.a, factor.clone())?, calculator.multiply(form.b, factor)?, form.d)
    }

    pub(super) fn divide(calculator: &mut Calculator, x: Self, y: Self) -> Outcome<Self> {
        let divisor = y.constant()?;
        if x.a == 0 || divisor == 0 {
            return calculator.divide(x.b, divisor).map(Self::from);
        }
        Ok(Self::new(x.a, x.b, calculator.multiply(x.d, divisor)?))
    }

    /// Refuses a fraction from which k has dropped out.
    fn checked(a: Integer, b: Integer, d: Integer) -> Outcome<Self> {
        let form = Self::new(a, b, d);
        if form.a == 0 && form.d != 1 { Err("a fraction, not an integer".into()) } else { Ok(form) }
    }
}

impl From<Integer> for Form {
    fn from(constant: Integer) -> Self {
        Self::new(0, constant, 1)
    }
}

impl Neg for Form {
    type Output = Self;

    fn neg(self) -> Self {
        Self { a: -self.a, b: -self.b, d: self.d }
    }
}
