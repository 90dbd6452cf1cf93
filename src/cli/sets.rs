//! The SET word, the options of single sets, and what each set adds to the output.

use clap::Args;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::{Result, Scan, Set, Summary, query::Spec};

/// The words that name a set.
pub(super) const NAMES: &[&str] = &["primes"];

/// The options that shape a set, for both `count` and `list`.
#[derive(Args, Debug)]
#[command(next_help_heading = "Sets", about = None)]
pub(super) struct SetOptions {}

impl SetOptions {
    /// Makes `scan` look for the set called `name`, which is one of [`NAMES`].
    pub(super) fn apply(&self, _name: &str, scan: Scan) -> Result<Scan> {
        Ok(scan.set(Set::Primes))
    }
}

/// The options that shape a printed count. A manifest stores them, so that `merge` prints as the shards did.
#[derive(Args, Clone, Debug, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Sets", about = None)]
#[serde(default)]
pub(super) struct CountOptions {}

impl CountOptions {
    /// Refuses options that the set has no use for.
    pub(super) fn validate(&self, _spec: &Spec) -> Result<()> {
        Ok(())
    }

    /// What `count` prints.
    pub(super) fn text(&self, _spec: &Spec, summary: &Summary) -> String {
        format!("{}\n", summary.count)
    }

    /// Adds the set's own fields to the JSON object of a result.
    pub(super) fn extend_json(&self, _spec: &Spec, _summary: &Summary, _object: &mut Map<String, Value>) {}
}

/// An element of `finds` in the JSON of a list, from the find's line of text without its line break.
pub(super) fn find_json(_spec: &Spec, line: &str) -> Value {
    line.into()
}

/// What to call `count` finds in the summary.
pub(super) fn noun(_spec: &Spec, count: u64) -> &'static str {
    if count == 1 { "prime" } else { "primes" }
}
