//! One find.

use std::fmt;

use rug::Integer;

use crate::arith::log;

/// One member of a [`Set`](crate::Set). It is displayed as its line of text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Find {
    /// A prime, or a find of a census without its factors.
    Number(Integer),
    /// The members of a tuplet, ascending.
    Tuplet(Vec<Integer>),
    /// Two consecutive primes.
    #[non_exhaustive]
    Gap {
        /// The lower one.
        prime: Integer,
        /// The distance to the upper one.
        size: u64,
    },
    /// A find of a census, when [`Scan::factors`](crate::Scan::factors) asks for them.
    #[non_exhaustive]
    Factored {
        /// The number.
        n: Integer,
        /// Its primes, ascending, each as often as it divides.
        primes: Vec<Integer>,
        /// What has resisted factoring. Only a large pseudoprime can have such a factor.
        cofactor: Option<Integer>,
    },
}

impl Find {
    /// The number by which finds are ordered: the find itself, or its first prime. It is 0 for a tuplet of none.
    pub fn first(&self) -> &Integer {
        static ZERO: Integer = Integer::ZERO;
        match self {
            Self::Number(n) | Self::Gap { prime: n, .. } | Self::Factored { n, .. } => n,
            Self::Tuplet(members) => members.first().unwrap_or(&ZERO),
        }
    }

    /// Its greatest number.
    pub(crate) fn last(&self) -> Integer {
        match self {
            Self::Tuplet(members) => members.last().unwrap_or(self.first()).clone(),
            Self::Gap { prime, size } => (prime + size).into(),
            _ => self.first().clone(),
        }
    }

    /// For a gap after the prime p: its size over the mean gap ln p, rounded to four decimals.
    pub fn merit(&self) -> Option<f64> {
        let Self::Gap { prime, size } = self else { return None };
        Some(scaled_merit(prime, *size) as f64 / MERIT_SCALE as f64)
    }
}

/// A merit is held as a whole number of these to the unit.
pub(super) const MERIT_SCALE: u64 = 10_000;

/// The size of a gap over the logarithm of its lower prime, the same on every machine.
pub(crate) fn merit(prime: &Integer, size: u64) -> f64 {
    size as f64 / prime.to_u64().map_or_else(|| log(prime), |prime| libm::log(prime as f64))
}

pub(super) fn scaled_merit(prime: &Integer, size: u64) -> u64 {
    (merit(prime, size) * MERIT_SCALE as f64).round() as u64
}

/// What follows the prime in the line of a gap.
pub(super) fn gap_ending(size: u64, scaled_merit: u64) -> String {
    format!(" {size} {}.{:04}", scaled_merit / MERIT_SCALE, scaled_merit % MERIT_SCALE)
}

impl fmt::Display for Find {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.first())?;
        match self {
            Self::Number(_) => Ok(()),
            Self::Tuplet(members) => members.iter().skip(1).try_for_each(|member| write!(f, " {member}")),
            Self::Gap { prime, size } => f.write_str(&gap_ending(*size, scaled_merit(prime, *size))),
            Self::Factored { primes, cofactor, .. } => {
                let unsplit = cofactor.iter().map(|cofactor| format!("[{cofactor}]"));
                write!(f, " = {}", Vec::from_iter(primes.iter().map(Integer::to_string).chain(unsplit)).join(" * "))
            }
        }
    }
}
