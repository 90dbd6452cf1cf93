//! What a sieved set must supply.

use rug::Integer;

use super::{planner::Demand, prepared::PreparedScan};
use crate::{
    Control, Result, Summary,
    engine::{Order, Span, Tally, UnitResult},
    find::Encoding,
    sieve::Window,
    table::Grid,
};

/// Turns the survivors of the sieve into the finds of one set. The methods that share a name with those of
/// [`Job`](crate::engine::Job) do what those do.
pub(crate) trait Finder: Send + Sync + 'static {
    /// What it asks of the sieve and the tests, for numbers near `stop`.
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand;

    /// Fills in the count and the finds of one subunit. `bytes` are the candidates from its start to the window's end.
    fn find(&self, scan: &PreparedScan, bytes: &[u8], result: &mut UnitResult, control: &Control) -> Result<()>;

    /// Whether it makes the cells of this table from bitmaps, in place of listing its finds. It is then given the
    /// [table](PreparedScan::table), and may still list those of a subunit that has tests.
    fn tabulates(&self, _grid: &Grid, _stop: &Integer) -> bool {
        false
    }

    /// The bitmap of a unit's candidates. It may run on past the unit.
    fn candidates(&self, scan: &PreparedScan, unit: &Span, control: &Control) -> Result<Window> {
        scan.sieve(unit.start, unit.end - unit.start, control)
    }

    /// The least distance from the first number of a find to its last. None starts closer than that to the range's stop.
    fn diameter(&self) -> u64 {
        0
    }

    fn columns(&self) -> usize {
        1
    }

    fn order(&self) -> Order {
        Order::Ascending
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        total.add(&next.tally);
        Ok(())
    }

    /// The total as it stood before the finds from `n` on.
    fn rewind(&self, total: &Tally, _n: &Integer) -> Result<Tally> {
        Ok(total.clone())
    }

    fn complete(&self, _total: &Tally, _summary: &mut Summary) -> Result<()> {
        Ok(())
    }
}
