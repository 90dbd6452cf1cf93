//! What fixes the positions of a job, beside its question.

use std::fmt;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value, json};

use crate::{Error, ErrorKind, Result, sieve::wheel::WHEEL};

/// The kinds of line along which a job's work can lie.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Line {
    /// 30 numbers a position, or 30 values of k: `scan/wheel_range.rs` and `forms/question.rs`.
    Wheel,
    /// The terms of Gourdon's formula: `count/line.rs`.
    Formula,
    /// The work items of a census: `census/construct` and `data/primes_by_order_of_2.tsv`.
    Construction,
}

impl Line {
    /// Raised by any change that can move a find, or a part of a sum, from one position to another. The unfinished runs
    /// and the shards of another version are then refused. `tests/fixtures.rs` fails on such a change.
    fn version(self) -> u32 {
        match self {
            Self::Wheel => 1,
            Self::Formula => 1,
            Self::Construction => 1,
        }
    }
}

/// The version of a job's positions, and what the job has chosen that they depend on. Every manifest stores one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Layout {
    pub(crate) version: u32,
    #[serde(flatten)]
    choices: Map<String, Value>,
}

impl Layout {
    /// `choices` is a struct, whose fields tell the job from any other that answers the same question.
    pub(crate) fn new(line: Line, choices: &impl Serialize) -> Self {
        let Ok(Value::Object(choices)) = serde_json::to_value(choices) else { unreachable!("choices are a struct") };
        Self { version: line.version(), choices }
    }

    /// That of a sieve, which has nothing to choose.
    pub(crate) fn wheel() -> Self {
        Self::new(Line::Wheel, &json!({ "wheel": WHEEL }))
    }

    /// Whether it is that of a sieve, in any version.
    pub(crate) fn is_wheel(&self) -> bool {
        self.choices.contains_key("wheel")
    }

    /// Whether it is that of a formula, whose units are parts of a sum and may have negative counts. Its
    /// [check](super::Purpose::Check) takes another layout, and so agrees with it only on the whole line.
    pub(crate) fn is_formula(&self) -> bool {
        self.choices.contains_key("gourdon")
    }

    /// Whether it is that of a census by scan.
    pub(crate) fn is_census_scan(&self) -> bool {
        self.choices.get("census").is_some_and(|search| search == "scan")
    }

    /// The choices of an earlier run, for the job that continues it.
    pub(crate) fn choices<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.choices).map_err(|_| self.unknown())
    }

    /// Refuses choices that no job of this release makes.
    pub(crate) fn unknown(&self) -> Error {
        Error::new(ErrorKind::Invalid, format_args!("the manifest's layout {self} needs a newer primescan"))
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", json!(self))
    }
}
