//! The SET word, the options of single sets, and what each set adds to the output.

mod table;

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::values;
use crate::{Error, Method, Pseudoprime, Result, Scan, Set, Summary, Table, number, query::Spec};

/// The words that name a set.
pub(super) const NAMES: &[&str] = &{
    let (mut names, mut i) = ([""; Set::NAMED.len()], 0);
    while i < names.len() {
        names[i] = Set::NAMED[i].1;
        i += 1;
    }
    names
};

/// The options that shape a set, for both `count` and `list`.
#[derive(Args, Debug)]
#[command(next_help_heading = "Sets", about = None)]
pub(super) struct SetOptions {
    /// tuplets: the offsets of the members, ascending from 0. A tuplet counts when all its members lie in the range
    #[arg(long, value_name = "0,A,B,...", value_parser = pattern)]
    pattern: Option<std::vec::Vec<u64>>,

    /// gaps: only those of at least G. A line holds the lower prime p, the gap, and its merit gap/ln p
    #[arg(long, value_name = "G", value_parser = values::unsigned::<u64>)]
    min: Option<u64>,

    /// gaps: only those larger than every earlier one in the range
    #[arg(long)]
    records: bool,

    /// pseudoprimes: the test that they pass to all of --bases [default: fermat, to base 2]. Even numbers and numbers
    /// below the base count for fermat; the other kinds are odd. A number that shares a factor with a base never counts
    #[arg(long, value_parser = values::choice(&Pseudoprime::ALL))]
    kind: Option<Pseudoprime>,

    /// carmichael: only those with exactly K prime factors
    #[arg(long, value_name = "K", value_parser = values::unsigned::<u32>)]
    prime_factors: Option<u32>,

    /// pseudoprimes and carmichael: list each with its factorisation
    #[arg(long)]
    factors: bool,

    /// pseudoprimes and carmichael: construct from prime factors, for wide ranges, or scan, for narrow and high ones
    /// [default: auto, the cheaper]
    #[arg(long, value_parser = method())]
    method: Option<Method>,
}

fn pattern(text: &str) -> Result<Vec<u64>> {
    let offset =
        |offset: rug::Integer| offset.to_u64().ok_or_else(|| Error::invalid(offset, "an offset may be at most 2^62"));
    number::parse_list(text)?.into_iter().map(offset).collect()
}

fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(["auto", "construct", "scan"]).try_map(|name| serde_json::from_value(name.into()))
}

impl SetOptions {
    /// Makes `scan` look for the set called `name`, which is one of [`NAMES`].
    pub(super) fn apply(&self, name: &str, scan: Scan) -> Result<Scan> {
        let set = Set::NAMED.iter().find(|(_, own)| *own == name).ok_or_else(|| Error::invalid(name, "no such set"))?.0;
        let mut scan =
            scan.set(set).records(self.records).factors(self.factors).method(self.method.unwrap_or_default());
        let options = &mut scan.spec.options;
        options.pattern = self.pattern.clone().unwrap_or_default();
        (options.min_gap, options.kind, options.prime_factors) = (self.min, self.kind, self.prime_factors);
        Ok(scan)
    }
}

/// The options that shape a printed count. A manifest stores them, so that `merge` prints as the shards did.
#[derive(Args, Clone, Debug, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Sets", about = None)]
#[serde(default)]
pub(super) struct CountOptions {
    /// pseudoprimes and carmichael: the counts up to each power of ten, by kind or by number of prime factors
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    table: bool,
}

impl CountOptions {
    /// Refuses options that the set has no use for.
    pub(super) fn validate(&self, spec: &Spec) -> Result<()> {
        if self.table && !spec.set.is_census() {
            return Err(Error::invalid(
                "--table",
                format_args!("that option is for pseudoprimes and carmichael, not {}", spec.set),
            ));
        }
        Ok(())
    }

    /// What `count` prints.
    pub(super) fn text(&self, summary: &Summary) -> String {
        self.table(summary).map_or_else(|| format!("{}\n", summary.count), table::text)
    }

    /// Adds the set's own fields to the JSON object of a result.
    pub(super) fn extend_json(&self, spec: &Spec, summary: &Summary, object: &mut Map<String, Value>) {
        if let Ok(Value::Object(options)) = serde_json::to_value(&spec.options) {
            object.extend(options.into_iter().filter(|(key, _)| key != "method"));
        }
        if spec.set == Set::Pseudoprimes {
            object.insert("kind".into(), spec.options.kind.unwrap_or_default().to_string().into());
            object.insert("bases".into(), spec.pseudoprime_bases().iter().map(ToString::to_string).collect());
        }
        if let Some(table) = self.table(summary) {
            object.insert("table".into(), table::json(table));
        }
    }

    fn table<'a>(&self, summary: &'a Summary) -> Option<&'a Table> {
        summary.table.as_ref().filter(|_| self.table)
    }
}

/// An element of `finds` in the JSON of a list, from the find's line of text without its line break.
pub(super) fn find_json(spec: &Spec, line: &str) -> Value {
    let words: Vec<&str> = line.split(' ').collect();
    match (spec.set, &words[..]) {
        (Set::Gaps, [prime, gap, merit]) => {
            json!({ "prime": prime, "gap": gap.parse::<u64>().ok(), "merit": merit.parse::<f64>().ok() })
        }
        (_, [n, "=", factors @ ..]) => json!({ "n": n, "factors": factors.iter().step_by(2).collect::<Vec<_>>() }),
        (Set::Primes | Set::Pseudoprimes | Set::Carmichael, _) => line.into(),
        _ => words.into(),
    }
}

/// What to call `count` finds in the summary.
pub(super) fn noun(spec: &Spec, count: u64) -> &'static str {
    let plural = match spec.set {
        Set::Twins => "twin pairs",
        Set::Carmichael => "Carmichael numbers",
        set => NAMES[set as usize],
    };
    if count == 1 { &plural[..plural.len() - 1] } else { plural }
}
