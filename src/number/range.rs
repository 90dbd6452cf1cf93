//! A range of non-negative integers with both ends included.

use std::fmt;

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{decimal, parse, validate};
use crate::{Error, Result};

/// The integers from `start` to `stop`, both included.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Range {
    #[serde(with = "decimal")]
    pub(crate) start: Integer,
    #[serde(with = "decimal")]
    pub(crate) stop: Integer,
}

impl Range {
    /// Reads `STOP`, `START STOP` or `START +WIDTH`, or `[START]` with the width given as `distance`.
    pub(crate) fn parse(words: &[String], distance: Option<&str>) -> Result<Self> {
        let refuse = |cause: &str| Err(Error::invalid(words.join(" "), cause));
        let (start, end, is_width) = match (words, distance) {
            ([], None) => return refuse("the range is missing: give STOP, START STOP or START +WIDTH"),
            ([], Some(width)) => ("0", width, true),
            ([stop], None) => ("0", stop.as_str(), false),
            ([start], Some(width)) => (start.as_str(), width, true),
            ([start, end], None) => (start.as_str(), end.as_str(), end.trim_start().starts_with('+')),
            ([_, _], Some(_)) => return refuse("with -d WIDTH, give START alone"),
            _ => return refuse("a range is STOP, START STOP or START +WIDTH; put a number with spaces in quotes"),
        };
        let (start, end) = (parse(start)?, parse(end)?);
        if !is_width && start > end {
            return refuse("START is above STOP; write START +WIDTH for a width");
        }
        let range = Self { stop: if is_width { end + &start } else { end }, start };
        range.validate()?;
        Ok(range)
    }

    /// Checks that 0 ≤ start ≤ stop, and that both are within the size limit.
    pub(crate) fn validate(&self) -> Result<()> {
        validate(&self.start)?;
        validate(&self.stop)?;
        if self.start > self.stop {
            return Err(Error::invalid(self, "START is above STOP"));
        }
        Ok(())
    }

    /// `stop − start`.
    pub(crate) fn width(&self) -> Integer {
        Integer::from(&self.stop - &self.start)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.start, self.stop)
    }
}
