//! What a caller can ask of a primality test, and how certain its answer is.

use std::fmt;

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{Error, Result, error::Setting, number::decimal};

/// The most Rabin rounds that may be asked for: an error bound of 2^−20000.
pub(crate) const MAX_ROUNDS: u32 = 10_000;

/// How sure it is that every number reported as prime is prime. The variants ascend in certainty.
///
/// A number that is reported as composite, or left out of a list of primes, is always certainly composite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Certainty {
    /// It passed tests that a composite might pass.
    Probable,
    /// Proven if the extended Riemann hypothesis holds.
    UnderErh,
    /// Proven.
    Proven,
}

impl fmt::Display for Certainty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Probable => "probable",
            Self::UnderErh => "under-erh",
            Self::Proven => "proven",
        })
    }
}

/// A primality test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Test {
    /// The cheapest route to the best certainty: a proof below 3.3·10^24, and above it BPSW with Rabin rounds.
    #[default]
    Auto,
    /// Strong tests to fixed bases: by default the first primes, as many as are proven for the size.
    Bases,
    /// The Miller–Rabin test to random bases. A composite passes each with probability at most 1/4.
    Rabin,
    /// Baillie–PSW: a strong test to base 2, then an extra strong Lucas test. A proof below 2^64.
    Bpsw,
    /// Strong tests to every prime base below 2·ln²n: a proof if the extended Riemann hypothesis holds.
    Miller,
    /// The Agrawal–Kayal–Saxena test: a proof at any size, and slow.
    Aks,
    /// Fermat's test, which Carmichael numbers pass. For single numbers, not for scans.
    Fermat,
    /// The Euler–Jacobi test to random bases. For single numbers, not for scans.
    SolovayStrassen,
    /// The test of Adleman, Pomerance, Rumely, Cohen and Lenstra: a proof, for up to 4096 bits.
    AprCl,
    /// The Lucas test with Selfridge's parameters, whose failures are of the kind [`Lucas`](crate::Pseudoprime::Lucas).
    Lucas,
    /// The strong Lucas test with the same parameters.
    StrongLucas,
    /// Grantham's extra strong Lucas test with Baillie's parameters, which is the second half of BPSW.
    ExtraStrongLucas,
}

impl Test {
    /// Whether some composites are known or expected to pass it, or a pass means less than a sieve could prove. The depth
    /// of the sieve in front of it can then show in a result.
    pub(crate) fn is_weak(self) -> bool {
        matches!(
            self,
            Self::Bases | Self::Rabin | Self::Miller | Self::Lucas | Self::StrongLucas | Self::ExtraStrongLucas
        )
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Bases => "bases",
            Self::Rabin => "rabin",
            Self::Bpsw => "bpsw",
            Self::Miller => "miller",
            Self::Aks => "aks",
            Self::Fermat => "fermat",
            Self::SolovayStrassen => "solovay-strassen",
            Self::AprCl => "apr-cl",
            Self::Lucas => "lucas",
            Self::StrongLucas => "strong-lucas",
            Self::ExtraStrongLucas => "extra-strong-lucas",
        })
    }
}

/// A variant of the AKS test.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Aks {
    /// Bernstein's, which needs by far the least work.
    #[default]
    Bernstein,
    /// That of Agrawal, Kayal and Saxena.
    Original,
    /// Lenstra's.
    Lenstra,
    /// That of Lenstra and Pomerance, with Gaussian periods. It has the best proven bound, and is the slowest in practice.
    LenstraPomerance,
}

/// A test with its options, as they were asked for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct TestSettings {
    pub(crate) test: Test,
    /// Empty for the test's own choice.
    #[serde(with = "decimal::list")]
    pub(crate) bases: Vec<Integer>,
    pub(crate) rounds: Option<u32>,
    /// The bound that the whole run's chance of error must stay below.
    #[serde(with = "decimal::optional")]
    pub(crate) max_error: Option<f64>,
    #[serde(with = "decimal::optional")]
    pub(crate) seed: Option<u64>,
    pub(crate) aks: Option<Aks>,
    /// Whether what the test leaves unproven is proven after it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) prove: bool,
}

impl TestSettings {
    /// Refuses values out of range, and options that the test would ignore.
    pub(crate) fn validate(&self) -> Result<()> {
        let test = self.test;
        validate_bases(&self.bases)?;
        if !self.bases.is_empty() && !matches!(test, Test::Bases | Test::Fermat | Test::SolovayStrassen) {
            return Err(Error::misplaced(
                "bases",
                format_args!("the test {test} takes no bases; add {} bases", Setting("test")),
            ));
        }
        if let Some(rounds) = self.rounds.filter(|rounds| !(1..=MAX_ROUNDS).contains(rounds)) {
            return Err(Error::invalid(rounds, format_args!("the number of rounds must be from 1 to {MAX_ROUNDS}"))
                .of_setting("rounds"));
        }
        if let Some(bound) = self.max_error.filter(|&bound| !(bound > 0.0 && bound < 1.0)) {
            return Err(Error::invalid(bound, "an error bound must lie above 0 and below 1").of_setting("max_error"));
        }
        let option = match (self.rounds, self.max_error) {
            (Some(_), Some(_)) => {
                return Err(Error::misplaced(
                    "rounds",
                    format_args!("give either it or {}, not both", Setting("max_error")),
                ));
            }
            (Some(_), None) => Some("rounds"),
            (None, Some(_)) => Some("max_error"),
            (None, None) => None,
        };
        if let Some(option) = option
            && !self.takes_rounds()
        {
            return Err(Error::misplaced(option, format_args!("the test {test} has no random rounds here")));
        }
        if self.aks.is_some() && test != Test::Aks {
            return Err(Error::misplaced("aks", format_args!("the test is {test}; add {} aks", Setting("test"))));
        }
        Ok(())
    }

    /// Whether random rounds can be part of the test.
    fn takes_rounds(&self) -> bool {
        match self.test {
            Test::Auto | Test::Rabin | Test::Bpsw => true,
            Test::Fermat | Test::SolovayStrassen => self.bases.is_empty(),
            Test::Bases | Test::Miller | Test::Aks | Test::AprCl => false,
            Test::Lucas | Test::StrongLucas | Test::ExtraStrongLucas => false,
        }
    }
}

/// Refuses a base below 2.
pub(crate) fn validate_bases(bases: &[Integer]) -> Result<()> {
    match bases.iter().find(|&base| *base < 2) {
        Some(base) => Err(Error::invalid(base, "a base must be at least 2").of_setting("bases")),
        None => Ok(()),
    }
}

/// A seed from the operating system, for a run that was given none.
pub(crate) fn draw_seed() -> Result<u64> {
    getrandom::u64().map_err(|error| Error::new(crate::ErrorKind::Io, format_args!("cannot draw a seed: {error}")))
}
