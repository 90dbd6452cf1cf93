//! The SET word, the options of single sets, and what each set adds to the output.

mod table;

use clap::Args;
use primescan::{Find, Integer, Method, Pseudoprime, Scan, Set, Summary, Table};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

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
    /// tuplets: the offsets of the members, ascending from 0
    ///
    /// A tuplet counts when all its members lie in the range.
    #[arg(long, value_name = "0,A,B,...", value_parser = pattern)]
    pattern: Option<std::vec::Vec<u64>>,

    /// forms: an expression that is linear in k, such as 6*k+1 or k*2^127-1
    ///
    /// Give it once for each form. RANGE is of k, and a line holds a k at which all the forms are prime.
    #[arg(long = "form", value_name = "F", allow_hyphen_values = true)]
    forms: Vec<String>,

    /// primes: only those that are --residue modulo M
    #[arg(long, value_name = "M", value_parser = values::integer, requires = "residue")]
    modulus: Option<Integer>,

    /// primes: only those that are A modulo --modulus
    #[arg(long, value_name = "A", value_parser = values::integer, requires = "modulus")]
    residue: Option<Integer>,

    /// gaps: only those of at least G
    ///
    /// A line holds the lower prime p, the gap, and its merit gap/ln p.
    #[arg(long, value_name = "G", value_parser = values::unsigned::<u64>)]
    min: Option<u64>,

    /// gaps: only those larger than every earlier one in the range
    #[arg(long)]
    records: bool,

    /// pseudoprimes: the test that they pass [default: fermat]
    ///
    /// They pass it to all of --bases, by default 2. Even numbers and numbers below the base count for fermat; the other
    /// kinds are odd. A number that shares a factor with a base never counts. The Lucas kinds take no bases.
    #[arg(long, value_parser = values::choice(Pseudoprime::ALL))]
    kind: Option<Pseudoprime>,

    /// carmichael: only those with exactly K prime factors
    #[arg(long, value_name = "K", value_parser = values::unsigned::<u32>)]
    prime_factors: Option<u32>,

    /// pseudoprimes and carmichael: list each with its factorisation
    #[arg(long, hide_short_help = true)]
    factors: bool,

    /// primes: scan sieves every number, and combinatorial counts by Gourdon's formula, up to 2^80. pseudoprimes and
    /// carmichael: construct builds them from prime factors, for wide ranges, and scan suits narrow and high ones
    /// [default: auto, the cheapest]
    #[arg(long, hide_short_help = true)]
    #[arg(value_parser = values::choice(&[Method::Auto, Method::Construct, Method::Scan, Method::Combinatorial]))]
    method: Option<Method>,
}

fn pattern(text: &str) -> Result<Vec<u64>> {
    let offset =
        |offset: Integer| offset.to_u64().ok_or_else(|| Error::invalid(offset, "an offset may be at most 2^62"));
    values::list(text)?.into_iter().map(offset).collect()
}

impl SetArguments {
    /// Makes `scan` look for `set` with these options.
    pub(super) fn apply(&self, set: Set, mut scan: Scan) -> Scan {
        if let Some(offsets) = self.pattern.clone() {
            scan = scan.pattern(offsets);
        }
        scan = scan.forms(&self.forms);
        if let Some((modulus, residue)) = self.modulus.as_ref().zip(self.residue.as_ref()) {
            scan = scan.residue_class(modulus, residue);
        }
        if let Some(gap) = self.min {
            scan = scan.min_gap(gap);
        }
        if let Some(kind) = self.kind {
            scan = scan.kind(kind);
        }
        if let Some(count) = self.prime_factors {
            scan = scan.prime_factors(count);
        }
        scan.set(set).records(self.records).factors(self.factors).method(self.method.unwrap_or_default())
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
