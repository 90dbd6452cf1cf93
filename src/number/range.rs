//! A range of non-negative integers with both ends included.

use std::fmt;

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{decimal, validate};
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
