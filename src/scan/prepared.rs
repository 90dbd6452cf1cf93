//! A scan with its sieving primes: what a set's code can ask for.

use std::sync::Arc;

use rug::Integer;

use super::{planner::Plan, wheel_range::WheelRange};
use crate::{
    Certainty, Control, Machine, Result, Test,
    arith::{Source, simd::Backend},
    decide::Decider,
    engine::{Span, Tally},
    find::Encoding,
    number::Range,
    sieve::{Output, Sieve, Window, bitmap, wheel},
    table::{ClassCounts, Grid},
};

/// The question and the machine.
pub(crate) struct ScanSettings {
    pub(crate) range: WheelRange,
    pub(crate) decider: Decider,
    /// The depth that was asked for.
    pub(crate) depth: Option<u64>,
    pub(crate) encoding: Encoding,
    /// The table of a count, if the finder [makes its cells](super::Finder::tabulates).
    pub(crate) table: Option<Arc<Grid>>,
    pub(crate) machine: Machine,
}

/// A scan that is ready to run.
pub(crate) struct PreparedScan {
    settings: Arc<ScanSettings>,
    pub(super) plan: Plan,
    sieve: Sieve,
}

impl PreparedScan {
    pub(super) fn new(settings: &Arc<ScanSettings>, plan: Plan, control: &Control) -> Result<Self> {
        let sieve = Sieve::with_plan(plan.sieve, control)?;
        Ok(Self { settings: settings.clone(), plan, sieve })
    }

    pub(crate) fn range(&self) -> &WheelRange {
        &self.settings.range
    }

    /// Whether more than the count is wanted.
    pub(crate) fn wants_finds(&self) -> bool {
        self.settings.encoding != Encoding::Count
    }

    /// The table whose cells the finder is to make.
    pub(crate) fn table(&self) -> Option<&Grid> {
        self.settings.table.as_deref()
    }

    pub(crate) fn backend(&self) -> Backend {
        self.settings.machine.backend
    }

    /// The survivors in `bytes` positions from `position`, without those outside the range.
    pub(crate) fn sieve(&self, position: u64, bytes: u64, control: &Control) -> Result<Window> {
        let range = self.range();
        let mut window = self.sieve.window(&range.byte(position), bytes as usize, control)?;
        bitmap::clear_below(&mut window, range.distance(position, range.numbers.start.clone()));
        bitmap::clear_from(&mut window, range.distance(position, range.numbers.stop.clone() + 1));
        Ok(window)
    }

    /// Whether [`count`](Self::count) can do a span.
    pub(super) fn can_count(&self, span: &Span) -> bool {
        self.plan.sieve.output == Output::Count && !self.needs_tests(span.end) && span.start >= self.first_to_count()
    }

    /// The first position that can be counted. No class holds a sieving prime, so a table has those from a window.
    pub(super) fn first_to_count(&self) -> u64 {
        let by_classes = self.plan.sieve.output == Output::Count && self.table().is_some();
        if by_classes { self.range().distance(0, (self.plan.sieve.depth + 1).into()).div_ceil(wheel::WHEEL) } else { 0 }
    }

    /// The tally of the primes in a span.
    pub(super) fn count(&self, span: &Span, control: &Control) -> Result<Tally> {
        let Range { start, stop } = self.range().numbers_in(span);
        let (numbers, mut tally) = (start.to_u64_wrapping()..stop.to_u64_wrapping() + 1, Tally::default());
        match self.table() {
            Some(grid) => {
                let counts = ClassCounts::new(grid, &start, &1.into(), numbers.end - 1 - numbers.start);
                self.sieve.for_each_class(numbers, control, &|class| counts.add_class(0, class))?;
                tally.add_tabulated(counts.finish());
            }
            None => tally.count = self.sieve.count(numbers, control)?.into(),
        }
        Ok(tally)
    }

    /// Every survivor below this is prime.
    fn sieved_below(&self) -> u128 {
        u128::from(self.plan.sieve.depth + 1).pow(2)
    }

    /// Whether the survivors before `position` need a test. All do when a test is named.
    pub(crate) fn needs_tests(&self, position: u64) -> bool {
        let last = (self.range().origin(position) - 1u32).min(self.range().numbers.stop.clone());
        self.settings.decider.test != Test::Auto || last >= self.sieved_below()
    }

    /// Keeps the offsets from `origin` of the survivors that are prime, and enters the tests in the tally.
    pub(crate) fn test(
        &self,
        origin: &Integer,
        offsets: &mut Vec<u64>,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<()> {
        tally.tested += offsets.len() as u64;
        self.settings.decider.retain(Source::Offset(origin), offsets, control, None)?;
        if let Some(&greatest) = offsets.iter().max() {
            tally.certainty = tally.certainty.min(self.certainty(&(origin + greatest).into()));
        }
        Ok(())
    }

    /// What it means that a number has survived and passed. A depth that the planner chose must not show in that, since it
    /// depends on the machine. Where a named test is no proof, the test then speaks alone.
    pub(super) fn certainty(&self, n: &Integer) -> Certainty {
        let is_sieved = self.settings.depth.is_some() && *n < self.sieved_below();
        if is_sieved { Certainty::Proven } else { self.settings.decider.certainty(n) }
    }

    /// Those of 2, 3 and 5, which no bitmap holds, that lie both in the range and in `span`.
    pub(crate) fn wheel_primes(&self, span: &Span) -> impl Iterator<Item = u64> {
        let (numbers, first) = (&self.range().numbers, span.start == 0);
        wheel::PRIMES.into_iter().filter(move |&prime| first && numbers.start <= prime && numbers.stop >= prime)
    }
}
