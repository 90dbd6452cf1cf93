//! Which gaps are wanted, and the fold that keeps the records among them.

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{
    Find, Result,
    engine::{Tally, UnitResult},
    find::{Batch, Shape},
    number::decimal::Decimal,
};

/// The offset of a gap's lower prime from some origin, and its size.
pub(super) type Gap = [u64; 2];

#[derive(Clone, Copy, Debug)]
pub(crate) struct GapQuestion {
    /// The least gap that is wanted.
    pub(crate) least: u64,
    /// Whether a gap must also be larger than every earlier one in the range.
    pub(crate) records: bool,
}

impl GapQuestion {
    /// Enters the ascending gaps of a span in its result. The fold drops those that turn out to be no records.
    pub(super) fn report(&self, origin: Integer, gaps: Vec<Gap>, wants_finds: bool, result: &mut UnitResult) {
        if self.records {
            let records = gaps.into_iter().map(|[offset, size]| (Decimal(Integer::from(&origin + offset)), size));
            result.tally.set_state(&Records { records: records.collect() });
        } else {
            result.tally.count = gaps.len() as i128;
            if wants_finds {
                result.finds = Batch::rows(origin, Shape::Gap, 2, gaps.into_flattened());
            }
        }
    }
}

/// The state of the fold in a search for records.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Records {
    /// The lower prime and the size of each, ascending in both.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    records: Vec<(Decimal<Integer>, u64)>,
}

impl Records {
    pub(super) fn finds(&self) -> Vec<Find> {
        self.records.iter().map(|(prime, size)| Find::Gap { prime: prime.0.clone(), size: *size }).collect()
    }

    /// The size of the last, or 0.
    pub(super) fn greatest(&self) -> u64 {
        self.records.last().map_or(0, |&(_, size)| size)
    }

    /// Leaves in `next` the gaps that outdo all before them, and adds those to the state of the total.
    pub(super) fn join(total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        let (mut all, mut new): (Self, Self) = (total.state()?, next.tally.state()?);
        let mut record = all.greatest();
        new.records.retain(|&(_, size)| {
            let is_record = size > record;
            record = record.max(size);
            is_record
        });
        (next.tally.count, next.finds) = (new.records.len() as i128, Batch::listed(new.finds()));
        all.records.append(&mut new.records);
        total.set_state(&all);
        Ok(())
    }

    /// The total as it stood before the gaps from `n` on.
    pub(super) fn rewind(total: &Tally, n: &Integer) -> Result<Tally> {
        let mut earlier: Self = total.state()?;
        earlier.records.retain(|(prime, _)| prime.0 < *n);
        let mut tally = Tally { count: earlier.records.len() as i128, ..Tally::default() };
        tally.set_state(&earlier);
        Ok(tally)
    }
}
