//! Which gaps are wanted, and the fold that keeps the records among them.

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{
    Find, Result,
    arith::log,
    engine::{Tally, UnitResult},
    find::{Batch, Shape, merit},
    number::decimal::Decimal,
};

/// The offset of a gap's lower prime from some origin, and its size.
pub(super) type Gap = [u64; 2];

#[derive(Clone, Copy, Debug)]
pub(crate) struct GapQuestion {
    /// No smaller gap is wanted.
    pub(crate) least: u64,
    /// The least merit, gap/ln p, of one that is wanted.
    pub(crate) merit: f64,
    /// Whether a gap must also be larger than every earlier one in the range.
    pub(crate) records: bool,
}

impl GapQuestion {
    /// No smaller gap is wanted from n on.
    pub(crate) fn least_from(&self, n: &Integer) -> u64 {
        self.least.max((self.merit * log(n)) as u64).max(1)
    }

    /// Enters in a span's result those of its ascending gaps that have the merit. They are large enough otherwise. The fold drops
    /// those that turn out to be no records.
    pub(super) fn report(&self, origin: Integer, mut gaps: Vec<Gap>, wants_finds: bool, result: &mut UnitResult) {
        if let Some(&[last, _]) = gaps.last().filter(|_| self.merit > 0.0) {
            let surely_enough = self.least_from(&(&origin + last).into()).saturating_add(2);
            gaps.retain(|&[offset, size]| {
                size >= surely_enough || merit(&(&origin + offset).into(), size) >= self.merit
            });
        }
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
