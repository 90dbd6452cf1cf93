//! The primes of a range.

use rug::Integer;

use super::{
    encode::{self, Rows},
    job::{Finder, Stage},
    planner::Demand,
};
use crate::{
    Control, Result,
    engine::{Encoding, Part},
    sieve::bitmap,
};

/// Finds the primes.
pub(crate) struct Primes;

impl Finder for Primes {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        Demand::primes(encode::number_bytes(encoding, stop))
    }

    fn find(&self, stage: &Stage, bytes: &[u8], part: &mut Part, control: &Control) -> Result<()> {
        let (backend, origin) = (stage.backend(), stage.line().origin(part.span.start));
        let mut bytes = &bytes[..(part.span.end - part.span.start) as usize];
        let tested;
        if stage.needs_tests(part.span.end) {
            let mut offsets = bitmap::offsets(backend, bytes, 0);
            stage.test(&origin, &mut offsets, &mut part.tally, control)?;
            tested = bitmap::from_offsets(bytes.len(), &offsets);
            bytes = &tested;
        }
        let count = bitmap::count(backend, bytes);
        part.tally.count = count;
        let mut rows = Rows::new(stage.encoding(), &origin, &mut part.bytes);
        for prime in stage.wheel_primes(&part.span) {
            part.tally.count += 1;
            rows.push([prime]);
        }
        rows.push_bitmap(backend, bytes, count as usize);
        Ok(())
    }
}
