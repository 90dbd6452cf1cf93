//! What the engine needs to know of a job.
//!
//! A job's work lies along a line of positions, `0..extent`. A position is 30 numbers in a scan, and a group of
//! subtrees in a census. The line depends on the question and the job's [`Layout`] alone, so a manifest can say "done up
//! to here" and a shard can be a span of it. Each machine cuts the line into units of the size that suits it.

use std::sync::Arc;

use super::{layout::Layout, summary::Summary, tally::Tally};
use crate::{
    Certainty, Control, Machine, Result,
    find::Batch,
    machine::{Step, Weight},
    number::Range,
};

/// Consecutive positions of a job.
pub(crate) type Span = std::ops::Range<u64>;

/// How the finds of a job's units, or of its shards, make up the whole result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    /// One after another.
    Ascending,
    /// One after another, once [`Job::fold`] has dropped what earlier finds outdo. Such results are small, and the
    /// state of the fold holds them all.
    Filtered,
    /// Finds come in no order and are sorted at the end. None comes twice.
    Scattered,
}

/// What a job is run for. Its finds are the same either way, and so are its positions unless it has partial sums.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// The answer, by the fastest route.
    Answer,
    /// To check an answer, by a route that shares as little as it can with that one: other instructions, and tests in
    /// place of deep sieving or the reverse. It may be a hundred times slower.
    Check,
}

impl Purpose {
    /// The machine to plan for. A check takes another back end, if there is one.
    pub(crate) fn machine(self, machine: &Machine) -> Machine {
        match self {
            Self::Answer => machine.clone(),
            Self::Check => machine.other_backend(),
        }
    }
}

/// What a job found in one unit.
#[derive(Debug, Default)]
pub(crate) struct UnitResult {
    pub(crate) span: Span,
    pub(crate) tally: Tally,
    /// A job may leave this empty where only the count is wanted, or where it has put them in the tally's table itself.
    pub(crate) finds: Batch,
    /// The finds once the engine has written them, which takes them from `finds`.
    pub(crate) bytes: Vec<u8>,
}

impl Weight for UnitResult {
    fn bytes(&self) -> usize {
        self.bytes.len() + self.finds.bytes() + self.tally.cells.bytes()
    }
}

/// What a job's own model expects of a span. A [forecast](super::Forecast) leans on it where samples tell too little.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cost {
    /// Of all threads together, with the tables.
    pub(crate) nanoseconds: f64,
    /// The bytes of the tables and buffers.
    pub(crate) memory: u64,
    /// About how many finds there are.
    pub(crate) finds: Option<f64>,
    /// The part of `nanoseconds` that each find brings with it, such as its proof.
    pub(crate) nanoseconds_of_find: f64,
}

/// Independent units of work, and the fold that joins their results. Making a job is cheap: tables wait for
/// [`prepare`](Self::prepare).
pub(crate) trait Job: Send + Sync {
    /// The number of positions, at least 1.
    fn extent(&self) -> u64;

    /// A job is given it back when it is resumed, merged or checked. Any job but a sieve must have its own.
    fn layout(&self) -> Layout {
        Layout::wheel()
    }

    /// Whether it tests numbers beyond its range with random bases, so that its seed must be kept even where the range
    /// alone needs none.
    fn draws_bases(&self) -> bool {
        false
    }

    /// For a run that stops after its first finds: whether the job has taken on only the start of a range that is too wide.
    fn is_cut_short(&self) -> bool {
        false
    }

    /// The certainty of some finds by themselves, if the job can tell it from them.
    fn certainty_of(&self, _finds: &Batch) -> Option<Certainty> {
        None
    }

    /// The most threads whose units fit in the memory together.
    fn most_threads(&self) -> usize {
        usize::MAX
    }

    /// The positions from here on are known to hold nothing, and are not run.
    fn busy_end(&self) -> u64 {
        self.extent()
    }

    /// An estimate of the work in `0..position`, in any unit. It never falls as `position` grows, and is the same on
    /// every machine, since it sets the bounds of shards.
    fn work_before(&self, position: u64) -> f64;

    /// For a non-empty span. A job needs a model only if its tables, or a unit that reports no progress, can take seconds.
    fn cost(&self, _span: &Span) -> Option<Cost> {
        None
    }

    /// The end of a first span of `span` that is to have tables of its own: cheaper ones, say, so that the first results
    /// come at once.
    fn opening_end(&self, _span: &Span) -> Option<u64> {
        None
    }

    /// For a job in stages: the end of the one that `rest` starts in. A stage is prepared once all before it is folded.
    fn stage_end(&self, rest: &Span) -> u64 {
        rest.end
    }

    /// Builds the tables that the units in `span` share. Runs inside the pool, before any of those units.
    fn prepare(&self, span: &Span, control: &Control) -> Result<()>;

    /// Whether each unit of a span that is prepared by itself takes all threads and all the memory. The next is then cut only
    /// once the last is folded, and the progress of a unit's control shows in that of the run.
    fn units_take_turns(&self, _span: &Span) -> bool {
        false
    }

    /// The end of the unit that starts at `rest.start`, when `rest` is what remains to be done.
    fn unit_end(&self, rest: &Span) -> u64;

    /// Does one unit. It may split into subunits, which must cover it exactly and in order. One with an empty span
    /// hands over finds early, and they count as done with the next span that is not empty. Unless the job's
    /// [`cost`](Self::cost) counts finds, the progress of `control` is taken for the share of the unit that is done.
    fn run(self: Arc<Self>, unit: Span, control: &Control) -> Result<Step<UnitResult>>;

    /// Adds the next result, of a unit or of a whole shard, to `total`, and leaves in it the finds that belong in the
    /// answer. A job that keeps a [state](Tally::state) joins the two states here.
    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        total.add(&next.tally);
        Ok(())
    }

    /// For a [filtered](Order::Filtered) job: the total as it stood at `position`, from a later one.
    fn rewind(&self, total: &Tally, _position: u64) -> Result<Tally> {
        Ok(total.clone())
    }

    fn order(&self) -> Order {
        Order::Ascending
    }

    /// The integers in the row of one find.
    fn columns(&self) -> usize {
        1
    }

    /// The range that holds the first number of every find in the non-empty `span`, and of no other find. `None`
    /// where there is no such range, as where finds are [scattered](Order::Scattered).
    fn numbers(&self, span: &Span) -> Option<Range>;

    /// The method in a few words, for the summary.
    fn method(&self) -> String;

    /// Adds to the summary of a total what only the job can tell from it.
    fn complete(&self, _total: &Tally, _summary: &mut Summary) -> Result<()> {
        Ok(())
    }
}
