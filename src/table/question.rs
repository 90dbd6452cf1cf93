//! What a table is asked to hold.

use std::{fmt, str::FromStr};

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{
    Error, Result,
    number::{self, decimal},
};

/// How each row of a table is split. It is written and parsed as `residue:M`, `gap`, `prime-factors` or `kind`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grouping {
    /// By the first member of a find, modulo this number.
    Residue(u64),
    /// For gaps: by their size.
    Gap,
    /// For a census: by the number of prime factors, each counted as often as it divides.
    PrimeFactors,
    /// For pseudoprimes: the kind that was asked for, and each stricter one. A find counts in every kind that it is of.
    Kind,
}

impl fmt::Display for Grouping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Residue(modulus) => write!(f, "residue:{modulus}"),
            Self::Gap => f.pad("gap"),
            Self::PrimeFactors => f.pad("prime-factors"),
            Self::Kind => f.pad("kind"),
        }
    }
}

impl FromStr for Grouping {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |cause| Error::invalid(text, cause).of_setting("by");
        if let Some(modulus) = text.strip_prefix("residue:") {
            let modulus = number::parse(modulus).map_err(|error| error.of_setting("by"))?;
            return modulus.to_u64().map(Self::Residue).ok_or_else(|| refuse("the modulus must be below 2^64"));
        }
        let named = [Self::Gap, Self::PrimeFactors, Self::Kind].into_iter().find(|by| by.to_string() == text);
        named.ok_or_else(|| refuse("a table is split by residue:M, gap, prime-factors or kind"))
    }
}

/// A value that a table can hold beside each count. It is written and parsed as `first`, `last`, `sum` or `reciprocal-sum`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Statistic {
    /// The first member of the first find.
    First,
    /// The first member of the last find.
    Last,
    /// The sum of the finds: of all members of a tuplet, and of the lower prime of a gap.
    Sum,
    /// The sum of the reciprocals of the same numbers.
    ReciprocalSum,
}

impl Statistic {
    /// Every one, in the order of a table's columns.
    pub const ALL: &[Self] = &[Self::First, Self::Last, Self::Sum, Self::ReciprocalSum];
}

impl fmt::Display for Statistic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::First => "first",
            Self::Last => "last",
            Self::Sum => "sum",
            Self::ReciprocalSum => "reciprocal-sum",
        })
    }
}

impl FromStr for Statistic {
    type Err = Error;

    /// An underscore may stand for the hyphen, as in the name of the column.
    fn from_str(text: &str) -> Result<Self> {
        let named = Self::ALL.iter().copied().find(|statistic| statistic.to_string() == text.replace('_', "-"));
        named.ok_or_else(|| {
            Error::invalid(text, "the values are first, last, sum and reciprocal-sum").of_setting("with")
        })
    }
}

/// A table as it was asked for, and as a manifest stores it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TableQuestion {
    /// The distance between rows. Without one they are at the powers of ten.
    #[serde(with = "decimal::optional", skip_serializing_if = "Option::is_none")]
    pub(crate) every: Option<Integer>,
    /// The bounds of the rows, in place of a distance. They ascend.
    #[serde(with = "decimal::list", skip_serializing_if = "Vec::is_empty")]
    pub(crate) at: Vec<Integer>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) per_row: bool,
    #[serde(with = "decimal::optional", skip_serializing_if = "Option::is_none")]
    pub(crate) by: Option<Grouping>,
    /// Ascending, and none twice.
    #[serde(with = "decimal::list", skip_serializing_if = "Vec::is_empty")]
    pub(crate) with: Vec<Statistic>,
}
