//! The SET word, the options of single sets, and what each set adds to the output.

mod flags;
mod table;

use clap::Args;
use primescan::{Find, Integer, Method, Scan, Set, Summary, Table};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use self::flags::SetFlags;
use super::{question::Question, values};
use crate::error::{Error, Result};

/// The set that a word names.
pub(super) fn named(word: &str) -> Option<Set> {
    Set::ALL.iter().copied().find(|set| set.to_string() == word)
}

/// The words that name a set.
pub(super) fn names() -> String {
    Vec::from_iter(Set::ALL.iter().map(Set::to_string)).join(", ")
}

/// The options that shape a set, for both `count` and `list`.
#[derive(Args, Debug)]
#[command(next_help_heading = "Sets", about = None)]
pub(super) struct SetArguments {
    #[command(flatten)]
    flags: SetFlags,

    /// primes: scan sieves every number, and combinatorial counts by Gourdon's formula, up to 2^80. pseudoprimes and
    /// carmichael: construct builds them from prime factors, for wide ranges, and scan suits narrow and high ones
    /// [default: auto, the cheapest]
    #[arg(long, hide_short_help = true)]
    #[arg(value_parser = values::choice(&[Method::Auto, Method::Construct, Method::Scan, Method::Combinatorial]))]
    method: Option<Method>,
}

impl SetArguments {
    /// Makes `scan` look for `set` with these options.
    pub(super) fn apply(&self, set: Set, scan: Scan) -> Scan {
        self.flags.apply(scan).set(set).method(self.method.unwrap_or_default())
    }
}

/// The options that shape a printed count. A manifest stores them, so that `merge` prints as the shards did.
#[derive(Args, Clone, Debug, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Sets", about = None)]
#[serde(default)]
pub(super) struct CountOptions {
    /// pseudoprimes and carmichael: the counts up to each power of ten
    ///
    /// They are split by kind, or by the number of prime factors.
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    table: bool,
}

impl CountOptions {
    /// Refuses options that the set has no use for.
    pub(super) fn validate(&self, question: &Question) -> Result<()> {
        if self.table && !question.is_census() {
            return Err(Error::invalid(
                "--table",
                format_args!("that option is for pseudoprimes and carmichael, not {}", question.set),
            ));
        }
        Ok(())
    }

    /// What `count` prints.
    pub(super) fn text(&self, summary: &Summary) -> String {
        self.table(summary).map_or_else(|| format!("{}\n", summary.exact_count()), table::text)
    }

    /// The table as JSON, if it is asked for.
    pub(super) fn table_json(&self, summary: &Summary) -> Option<Value> {
        self.table(summary).map(table::json)
    }

    fn table<'a>(&self, summary: &'a Summary) -> Option<&'a Table> {
        summary.table.as_ref().filter(|_| self.table)
    }
}

/// An element of `finds` in the JSON of a list.
pub(super) fn find_json(find: &Find) -> Value {
    match find {
        Find::Tuplet(members) => members.iter().map(Integer::to_string).collect(),
        Find::Gap { prime, size, .. } => json!({ "prime": prime.to_string(), "gap": size, "merit": find.merit() }),
        Find::Factored { n, primes, cofactor, .. } => {
            let unsplit = cofactor.iter().map(|cofactor| format!("[{cofactor}]"));
            json!({ "n": n.to_string(), "factors": Vec::from_iter(primes.iter().map(Integer::to_string).chain(unsplit)) })
        }
        _ => find.to_string().into(),
    }
}
