//! What a scan asks, for printing it beside the answer.

use primescan::{Integer, Pseudoprime, Scan, Set, SetOption};
use serde::Deserialize;
use serde_json::{Map, Value};

/// Read from the scan's serialised form, so that a merge has it from its shards as a run has it from its arguments.
#[derive(Debug, Deserialize)]
pub(crate) struct Question {
    pub(crate) set: Set,
    /// In decimal.
    pub(crate) start: String,
    pub(crate) stop: String,
    shard: ShardNumber,
    /// All other settings, by name.
    #[serde(flatten)]
    settings: Map<String, Value>,
}

#[derive(Debug, Deserialize)]
struct ShardNumber {
    index: u32,
    count: u32,
}

impl Question {
    pub(crate) fn of(scan: &Scan) -> Self {
        serde_json::to_value(scan).and_then(serde_json::from_value).expect("a scan is serialised with these fields")
    }

    /// The start and the stop.
    pub(crate) fn bounds(&self) -> (Integer, Integer) {
        (self.start.parse().unwrap_or_default(), self.stop.parse().unwrap_or_default())
    }

    /// `I/N`, unless the scan is whole.
    pub(crate) fn shard(&self) -> Option<String> {
        (self.shard.count > 1).then(|| format!("{}/{}", self.shard.index, self.shard.count))
    }

    /// Whether it asks for a part of a formula, whose sum is no count of anything.
    pub(crate) fn is_partial_sum(&self) -> bool {
        self.shard.count > 1 && self.settings.get("method").is_some_and(|method| method == "combinatorial")
    }

    pub(crate) fn is_census(&self) -> bool {
        matches!(self.set, Set::Pseudoprimes | Set::Carmichael)
    }

    /// Whether it asks for every prime of the range.
    pub(crate) fn is_all_primes(&self) -> bool {
        self.set == Set::Primes && !self.settings.contains_key("class")
    }

    /// The settings of the table that it asks for, if there is one.
    pub(crate) fn table(&self) -> Option<&Map<String, Value>> {
        self.settings.get("table")?.as_object()
    }

    pub(crate) fn wants_records(&self) -> bool {
        self.settings.contains_key("records")
    }

    /// What to call `count` finds.
    pub(crate) fn noun(&self, count: u64) -> String {
        format!("{}{}", self.set.noun(), if count == 1 { "" } else { "s" })
    }

    fn given_bases(&self) -> Option<&Value> {
        self.settings.get("bases").filter(|bases| bases.as_array().is_some_and(|bases| !bases.is_empty()))
    }

    /// The bases that were given to the primality test, and not to the set.
    pub(crate) fn bases_of_test(&self) -> Option<&Value> {
        self.given_bases().filter(|_| self.set != Set::Pseudoprimes)
    }

    /// The settings that shape the set, as the JSON of a result has them.
    pub(crate) fn set_options(&self) -> Map<String, Value> {
        let mut options = self.settings.clone();
        if let Some(Value::Object(modulus_and_residue)) = options.remove("class") {
            options.extend(modulus_and_residue);
        }
        options.retain(|name, _| name == "first" || SetOption::ALL.iter().any(|option| option.name == name));
        options.extend(self.table().cloned().unwrap_or_default());
        if self.set == Set::Pseudoprimes {
            let kind = options.entry("kind").or_insert("fermat".into());
            let kinds = kind.as_array().map_or(std::slice::from_ref(&*kind), Vec::as_slice);
            if kinds.iter().any(|kind| Pseudoprime::deserialize(kind).is_ok_and(Pseudoprime::takes_bases)) {
                options.insert("bases".into(), self.given_bases().cloned().unwrap_or(["2"].into()));
            }
        }
        options
    }
}
