//! The verdict on one number, and its evidence.

use std::fmt;

use rug::Integer;

use super::number::Number;
use crate::{Certainty, primality::is_prime_u64};

/// Whether a number is prime, and how sure that is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Proven prime.
    Prime,
    /// Prime if the extended Riemann hypothesis holds.
    PrimeUnderErh,
    /// It passed tests that a composite might pass.
    ProbablePrime,
    /// Proven composite.
    Composite,
    /// 0 or 1.
    Neither,
}

impl Verdict {
    /// How sure it is that the number is prime; `None` when it certainly is not.
    pub fn certainty(self) -> Option<Certainty> {
        match self {
            Self::Prime => Some(Certainty::Proven),
            Self::PrimeUnderErh => Some(Certainty::UnderErh),
            Self::ProbablePrime => Some(Certainty::Probable),
            Self::Composite | Self::Neither => None,
        }
    }

    /// That of the default test on one word, without the set-up that evidence and options take.
    pub(crate) fn of_word(n: u64) -> Self {
        match n {
            0 | 1 => Self::Neither,
            _ if is_prime_u64(n) => Self::Prime,
            _ => Self::Composite,
        }
    }

    pub(super) fn passed(certainty: Certainty) -> Self {
        match certainty {
            Certainty::Proven => Self::Prime,
            Certainty::UnderErh => Self::PrimeUnderErh,
            Certainty::Probable => Self::ProbablePrime,
        }
    }

    /// The word that it is displayed as.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prime => "prime",
            Self::PrimeUnderErh => "prime-under-erh",
            Self::ProbablePrime => "probable-prime",
            Self::Composite => "composite",
            Self::Neither => "neither",
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A verdict with its evidence. A composite always has a witness or a factor.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The number.
    pub n: Integer,
    /// Whether it is prime.
    pub verdict: Verdict,
    /// For a number that passed, the tests that it took, in a few words.
    pub method: Option<String>,
    /// A base to which it fails the strong test.
    pub witness: Option<Integer>,
    /// A divisor other than 1 and itself, not always a prime.
    pub factor: Option<Integer>,
    /// For a probable prime, a composite would pass with probability at most 2 to this power.
    pub error_bound_log2: Option<i64>,
    /// The seed of the random bases, given or drawn, if a probable prime took any.
    pub seed: Option<u64>,
    /// The r and s of an AKS test.
    pub aks_parameters: Option<(u64, u64)>,
    /// The a for which an AKS test found (X + a)^n ≢ X^n + a.
    pub failed_congruence: Option<i64>,
}

impl Answer {
    /// The answer for 0.
    pub(super) fn blank() -> Self {
        Self {
            n: Integer::new(),
            verdict: Verdict::Neither,
            method: None,
            witness: None,
            factor: None,
            error_bound_log2: None,
            seed: None,
            aks_parameters: None,
            failed_congruence: None,
        }
    }
}

/// What in an answer takes work to find, in a form that is cheap to make by the million.
#[derive(Clone, Debug)]
pub(super) struct Finding {
    pub(super) verdict: Verdict,
    pub(super) witness: Option<Number>,
    pub(super) factor: Option<Number>,
    pub(super) aks_parameters: Option<(u64, u64)>,
    pub(super) failed_congruence: Option<i64>,
}

impl Finding {
    pub(super) fn bare(verdict: Verdict) -> Self {
        Self { verdict, witness: None, factor: None, aks_parameters: None, failed_congruence: None }
    }

    pub(super) fn divisible_by(factor: Number) -> Self {
        Self { factor: Some(factor), ..Self::bare(Verdict::Composite) }
    }
}
