//! A stored list of pseudoprimes or Carmichael numbers, as the check by progressions sees it.

use rug::Integer;

use super::{ResultFile, manifest::Verb, paths::damaged};
use crate::{
    Control, Error, Result, Set,
    census::{List, Target},
    engine::{Shard, split_rows},
    error::quote,
    number::Range,
    sets::census_target,
};

/// The most finds that are kept in memory.
const MOST_SAMPLED: u64 = if cfg!(test) { 2000 } else { 1 << 20 };

pub(super) struct CensusList<'a> {
    file: &'a ResultFile,
    /// The census whose finds the list should hold.
    pub(super) target: Target,
    /// Whether it should hold all of them. A shard of a construction has some, from all over the range.
    pub(super) has_range: bool,
    sample: Vec<Integer>,
}

impl<'a> CensusList<'a> {
    /// Reads the list, whose checksums hold, and checks its order and its length. `None` for any other result.
    pub(super) fn read(file: &'a ResultFile, seed: u64, control: &Control) -> Result<Option<Self>> {
        let (manifest, rows) = (&file.manifest, file.rows());
        let job = &manifest.job;
        if manifest.verb != Verb::List || !matches!(job.set, Set::Pseudoprimes | Set::Carmichael) {
            return Ok(None);
        }
        let range = manifest.numbers.as_ref().unwrap_or(&job.range);
        let target = Target { wants_factors: true, ..census_target(job.set, range, &job.options, &job.tests)? };
        let has_range = manifest.numbers.is_some() || manifest.shard == Shard::WHOLE;
        let mut list = Self { file, target, has_range, sample: Vec::new() };

        let counted = u64::try_from(manifest.summary.count).unwrap_or(0);
        let (stride, mut length) = (counted / MOST_SAMPLED + 1, 0);
        rows.copy(0..file.body.len(), control, &mut |bytes| {
            for row in split_rows(bytes, manifest.encoding(), manifest.columns) {
                length += 1;
                if length % stride == seed % stride || length == counted {
                    list.sample.push(rows.first_number(row));
                }
            }
            Ok(())
        })?;
        if length != counted {
            return Err(list.wrong(format!("it lists {length} finds, and its manifest counts {counted}")));
        }
        if let Some(pair) = list.sample.windows(2).find(|pair| pair[0] >= pair[1]) {
            return Err(list.wrong(format!("it lists {} after {}", quote(&pair[1]), quote(&pair[0]))));
        }
        if let Some(last) = list.sample.last().filter(|_| job.first == Some(counted)) {
            list.target.range.stop = last.clamp(&range.start, &range.stop).clone();
        }
        Ok(Some(list))
    }
}

impl List for CensusList<'_> {
    fn sample(&self) -> &[Integer] {
        &self.sample
    }

    fn holds(&self, n: &Integer) -> Result<bool> {
        Ok(!self.file.rows().locate(&Range { start: n.clone(), stop: n.clone() })?.is_empty())
    }

    fn wrong(&self, cause: String) -> Error {
        damaged(&self.file.paths.file, cause)
    }
}
