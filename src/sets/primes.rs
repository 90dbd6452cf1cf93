//! The primes of a range.

use rug::Integer;

use super::definition::Definition;
use crate::{
    Control, Result,
    engine::UnitResult,
    find::{Batch, Encoding, Shape},
    scan::{Demand, Finder, PreparedScan},
    sieve::bitmap,
};

pub(super) const PRIMES: Definition =
    Definition { noun: "prime", shape: Shape::Number, options: &[], job: |request| request.sieve(Primes) };

struct Primes;

impl Finder for Primes {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        Demand::primes(encoding.number_bytes(stop))
    }

    fn find(&self, scan: &PreparedScan, bytes: &[u8], result: &mut UnitResult, control: &Control) -> Result<()> {
        let (backend, span, origin) = (scan.backend(), &result.span, scan.range().origin(result.span.start));
        let mut bytes = &bytes[..(span.end - span.start) as usize];
        let tested;
        if scan.needs_tests(span.end) {
            let mut offsets = bitmap::offsets(backend, bytes, 0);
            scan.test(&origin, &mut offsets, &mut result.tally, control)?;
            tested = bitmap::from_offsets(bytes.len(), &offsets);
            bytes = &tested;
        }
        let wheel: Vec<u64> = scan.wheel_primes(span).collect();
        if scan.wants_finds() {
            result.finds = Batch::primes(backend, origin, wheel, bytes.to_vec());
            result.tally.count = result.finds.len() as u128;
        } else {
            result.tally.count = (bitmap::count(backend, bytes) + wheel.len() as u64).into();
        }
        Ok(())
    }
}
