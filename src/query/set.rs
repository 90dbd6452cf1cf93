//! The sets that a scan can look for, and their options.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Error, Method, Pseudoprime, Result, number::decimal};

/// What to look for in a range. A tuplet or a gap counts when all its primes lie in the range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Set {
    /// Primes.
    #[default]
    Primes,
    /// Primes p and p + 2.
    Twins,
    /// The patterns 0, 2, 6 and 0, 4, 6.
    Triplets,
    /// The pattern 0, 2, 6, 8.
    Quadruplets,
    /// The patterns 0, 2, 6, 8, 12 and 0, 4, 6, 10, 12.
    Quintuplets,
    /// The pattern 0, 4, 6, 10, 12, 16.
    Sextuplets,
    /// The pattern given to [`Scan::pattern`](crate::Scan::pattern).
    Tuplets,
    /// Gaps between consecutive primes.
    Gaps,
    /// Composites that pass a test to all the given bases, by default Fermat's to base 2.
    Pseudoprimes,
    /// Composites that pass Fermat's test to every base coprime to them.
    Carmichael,
}

impl Set {
    /// Every set with its name.
    pub(crate) const NAMED: [(Self, &str); 10] = [
        (Self::Primes, "primes"),
        (Self::Twins, "twins"),
        (Self::Triplets, "triplets"),
        (Self::Quadruplets, "quadruplets"),
        (Self::Quintuplets, "quintuplets"),
        (Self::Sextuplets, "sextuplets"),
        (Self::Tuplets, "tuplets"),
        (Self::Gaps, "gaps"),
        (Self::Pseudoprimes, "pseudoprimes"),
        (Self::Carmichael, "carmichael"),
    ];

    pub(crate) fn is_census(self) -> bool {
        matches!(self, Self::Pseudoprimes | Self::Carmichael)
    }
}

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(Self::NAMED[*self as usize].1)
    }
}

/// The options that belong to single sets, as they were asked for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SetOptions {
    #[serde(with = "decimal::list", skip_serializing_if = "Vec::is_empty")]
    pub(crate) pattern: Vec<u64>,
    #[serde(with = "decimal::optional", skip_serializing_if = "Option::is_none")]
    pub(crate) min_gap: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) records: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) kind: Option<Pseudoprime>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) prime_factors: Option<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) factors: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) method: Option<Method>,
}

impl SetOptions {
    /// Refuses options that `set` would ignore.
    pub(super) fn validate(&self, set: Set) -> Result<()> {
        const CENSUS: &[Set] = &[Set::Pseudoprimes, Set::Carmichael];
        let options: [(bool, &str, &[Set]); 7] = [
            (!self.pattern.is_empty(), "--pattern", &[Set::Tuplets]),
            (self.min_gap.is_some(), "--min", &[Set::Gaps]),
            (self.records, "--records", &[Set::Gaps]),
            (self.kind.is_some(), "--kind", &[Set::Pseudoprimes]),
            (self.prime_factors.is_some(), "--prime-factors", &[Set::Carmichael]),
            (self.factors, "--factors", CENSUS),
            (self.method.is_some(), "--method", CENSUS),
        ];
        if let Some((_, option, sets)) = options.into_iter().find(|(given, _, sets)| *given && !sets.contains(&set)) {
            let sets: Vec<_> = sets.iter().map(Set::to_string).collect();
            return Err(Error::invalid(option, format_args!("that option is for {}, not {set}", sets.join(" and "))));
        }
        if set == Set::Tuplets && self.pattern.is_empty() {
            return Err(Error::invalid(set, "give the offsets, as in --pattern 0,6,12"));
        }
        Ok(())
    }
}
