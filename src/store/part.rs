//! Shards that are merged without files.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Map;

use super::{
    Format,
    manifest::{Manifest, Verb},
    merge::whole_scan,
    paths::Paths,
};
use crate::{
    Error, Result, Scan, Summary,
    engine::{Purpose, Tally, UnitResult},
    find::Encoding,
    sets::Choices,
};

/// The totals of one shard with the question that they answer, as a value that can be serialised and sent to another
/// machine. It holds no list.
///
/// ```
/// use primescan::{Scan, Set, store::Part};
///
/// let mut parts = Vec::new();
/// for index in 1..=3 {
///     let shard = Scan::new(0, 1_000_000).set(Set::Gaps).records(true).shard(index, 3);
///     parts.push(Part::new(&shard, &shard.count()?)?);
/// }
/// assert_eq!(Part::merge(parts)?.count, 18);
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Part(Manifest);

impl Part {
    /// `summary` is what a run of `scan` has returned.
    pub fn new(scan: &Scan, summary: &Summary) -> Result<Self> {
        if scan.spec.first.is_some() {
            return Err(Error::misplaced("first", "the first finds of a range are no part of its whole result"));
        }
        let basis = &summary.basis;
        let choices = Choices { seed: summary.seed, layout: basis.layout.clone() };
        let planned = scan.plan(basis.encoding, Purpose::Answer, Some(&choices))?;
        let verb = if basis.encoding == Encoding::Count { Verb::Count } else { Verb::List };
        let mut manifest = Manifest::new(scan, &planned, verb, Format::Text, Map::new());
        manifest.method.clone_from(&summary.method);
        manifest.summary.clone_from(&basis.total);
        Ok(Self(manifest))
    }

    /// The summary of an unsharded run, from its shards in any order. One that is missing, doubled or of another job is
    /// refused. The message calls the first that is given "result 1".
    pub fn merge(parts: impl IntoIterator<Item = Self>) -> Result<Summary> {
        let name = |number: usize| Paths::new(Path::new(&format!("result {number}")));
        let mut shards = Vec::from_iter((1..).zip(parts).map(|(number, part)| (name(number), part.0)));
        for (_, manifest) in &shards {
            manifest.shard.validate()?;
        }
        let scan = whole_scan(&mut shards)?;
        let (name, first) = &shards[0];
        let planned = scan.plan(first.encoding(), Purpose::Answer, Some(&first.choices()))?;
        first.check_positions(&*planned.job, name)?;
        let seed = first.seed.filter(|_| shards.iter().all(|(_, shard)| shard.seed == first.seed));
        let (method, mut total) = (first.method.clone(), Tally::default());
        for (_, shard) in shards.into_iter().filter(|(_, shard)| !shard.span().is_empty()) {
            let mut result = UnitResult { span: shard.span(), tally: shard.summary, ..UnitResult::default() };
            planned.fold_shard(&mut total, &mut result, &scan.control)?;
        }
        Ok(Summary { method, seed, ..planned.summary(&total)? })
    }
}
