//! The SET word, the options of single sets, and what each set adds to the output.

mod flags;

use clap::Args;
use primescan::{Find, Integer, Method, Scan, Set};
use serde_json::{Value, json};

use self::flags::SetFlags;
use super::values;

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
