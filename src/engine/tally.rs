//! The totals that a fold carries from unit to unit.

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use crate::{Certainty, Error, ErrorKind, Result, table::Cells};

/// Everything about a result but its list. A manifest stores it, so it is all that a resumed fold remembers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    /// Finds, or the signed sum of a part of a formula that counts them.
    #[serde(with = "count_format")]
    pub(crate) count: i128,
    /// Candidates that took a test. It depends on the plan, and so on the machine.
    pub(crate) tested: u64,
    /// The certainty of the least certain find.
    pub(crate) certainty: Certainty,
    /// The table, if one is asked for.
    #[serde(default, skip_serializing_if = "Cells::is_empty")]
    pub(crate) cells: Cells,
    /// The job's own state, in the form that a manifest stores. So a resumed fold has exactly what an unbroken one has.
    #[serde(flatten)]
    pub(crate) state: Map<String, Value>,
}

impl Default for Tally {
    fn default() -> Self {
        Self { count: 0, tested: 0, certainty: Certainty::Proven, cells: Cells::default(), state: Map::new() }
    }
}

impl Tally {
    /// Adds the totals that all jobs have.
    pub(crate) fn add(&mut self, next: &Self) {
        self.count += next.count;
        self.tested = self.tested.saturating_add(next.tested);
        self.certainty = self.certainty.min(next.certainty);
        self.cells.join(&next.cells);
    }

    /// Adds so many finds, with their cells.
    pub(crate) fn add_tabulated(&mut self, (count, cells): (u64, Cells)) {
        self.count += i128::from(count);
        self.cells.join(&cells);
    }

    /// The job's own state: a struct whose fields all have defaults, since it starts with none.
    pub(crate) fn state<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(&self.state).map_err(|error| {
            Error::new(ErrorKind::Damaged, format_args!("the totals are not those of this job: {error}"))
        })
    }

    pub(crate) fn set_state(&mut self, state: &impl Serialize) {
        let Ok(Value::Object(fields)) = serde_json::to_value(state) else { unreachable!("a state is a struct") };
        self.state = fields;
    }
}

/// A count is stored as a number, and below 0 or from 2^64 on as a decimal string.
pub(crate) mod count_format {
    use serde::{Deserializer, Serializer};

    use super::*;
    use crate::number::decimal::{self, Decimal};

    pub(crate) fn serialize<S: Serializer>(count: &i128, serializer: S) -> Result<S::Ok, S::Error> {
        match u64::try_from(*count) {
            Ok(count) => serializer.serialize_u64(count),
            Err(_) => decimal::serialize(count, serializer),
        }
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<i128, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Stored {
            Word(u64),
            Large(Decimal<i128>),
        }
        Ok(match Stored::deserialize(from)? {
            Stored::Word(count) => count.into(),
            Stored::Large(count) => count.0,
        })
    }
}
