//! The primes of a range.

use std::sync::Arc;

use rug::Integer;

use super::{
    definition::{BRIEF_NANOSECONDS, Definition, JobRequest},
    forms::primes_in_class,
};
use crate::{
    Control, Error, Machine, Method, Result, Test,
    count::{CountJob, CountRequest, MAX_X},
    engine::{Job, UnitResult},
    error::Setting,
    find::{Batch, Encoding, Shape},
    scan::{Demand, Finder, PreparedScan},
    sieve::bitmap,
    table::{Grid, Marked},
};

pub(super) const PRIMES: Definition =
    Definition { noun: "prime", shape: Shape::Number, options: &["method", "modulus"], job };

/// The sieve, or for a count the formula, where that is asked for or is faster.
fn job(request: JobRequest) -> Result<Arc<dyn Job>> {
    let JobRequest { range, table, machine, purpose, is_sharded, earlier, .. } = request;
    let layout = earlier.map(|earlier| &earlier.layout).filter(|layout| !layout.is_wheel());
    let formula = || {
        request.tests.validate()?;
        CountJob::new(&CountRequest { range, table, machine, purpose, is_sharded, earlier: layout })
    };
    let method = request.options.method.unwrap_or_default();
    let refuse = |cause| Err(Error::invalid(method, cause).of_setting("method"));
    match (method, need_of_sieve(&request)) {
        (Method::Construct, _) => refuse("that method is for pseudoprimes and carmichael, not primes"),
        (Method::Combinatorial, Some(need)) => refuse(need),
        (Method::Combinatorial, None) => Ok(Arc::new(formula()?)),
        (Method::Auto, None) if layout.is_some() => Ok(Arc::new(formula()?)),
        // A shard is a stretch of numbers unless the formula is named, and an earlier sieve keeps its positions.
        (Method::Auto, None) if !is_sharded && earlier.is_none() && range.stop <= MAX_X => {
            match formula_choice(request) {
                FormulaChoice::Faster(formula) => Ok(Arc::new(formula)),
                FormulaChoice::Slower => request.sieve(Primes),
                // Where the range is too wide to sieve, the formula's refusal is the one that helps.
                FormulaChoice::NeedsMemory { .. } => request.sieve(Primes).or_else(|_| Ok(Arc::new(formula()?))),
            }
        }
        (Method::Auto, None) if range.width() > 1u128 << 64 => {
            let advice = match range.stop <= MAX_X {
                true => format!("{} combinatorial divides the formula into shards instead", Setting("method")),
                false => "the combinatorial count stops at 2^80".to_owned(),
            };
            request.sieve(Primes).map_err(|error| error.advise(advice))
        }
        (Method::Auto | Method::Scan, _) => match &request.options.class {
            Some(class) => primes_in_class(request, class),
            None => request.sieve(Primes),
        },
    }
}

/// How the formula compares with the sieve.
pub(crate) enum FormulaChoice {
    Faster(CountJob),
    /// It would be faster, but its tables do not fit.
    NeedsMemory {
        mebibytes: u64,
    },
    /// That includes a request that it cannot answer, or that names another method.
    Slower,
}

/// Compares the two for the whole range of a request about primes.
pub(crate) fn formula_choice(request: JobRequest) -> FormulaChoice {
    let JobRequest { range, table, machine, purpose, options, tests, .. } = request;
    if options.method.is_some() || need_of_sieve(&request).is_some() || range.stop > MAX_X || tests.validate().is_err()
    {
        return FormulaChoice::Slower;
    }
    let sieving = request.sieve_only(range, Primes).map_or(f64::INFINITY, |sieve| sieve.nanoseconds());
    if sieving <= BRIEF_NANOSECONDS {
        return FormulaChoice::Slower;
    }
    let count = CountRequest { range, table, machine, purpose, is_sharded: false, earlier: None };
    if count.least_nanoseconds().is_ok_and(|least| least >= sieving) {
        return FormulaChoice::Slower;
    }
    if let Ok(formula) = CountJob::new(&count) {
        return if formula.nanoseconds() < sieving { FormulaChoice::Faster(formula) } else { FormulaChoice::Slower };
    }
    let ample = Machine { memory: u64::MAX, ..machine.clone() };
    match (CountJob::new(&CountRequest { machine: &ample, ..count }), count.least_mebibytes()) {
        (Ok(formula), Ok(mebibytes)) if formula.nanoseconds() < sieving => FormulaChoice::NeedsMemory { mebibytes },
        _ => FormulaChoice::Slower,
    }
}

/// What in the request the formula cannot give.
fn need_of_sieve(request: &JobRequest) -> Option<&'static str> {
    let table = request.table.map(|grid| &grid.question);
    let needs = [
        (
            request.encoding != Encoding::Count && table.is_none(),
            "that method counts primes without finding them, so it cannot list or plot",
        ),
        (
            table.is_some_and(|table| table.by.is_some()),
            "that method counts primes without finding them, so it cannot split a row into groups",
        ),
        (
            table.is_some_and(|table| !table.with.is_empty()),
            "that method counts primes without finding them, so it gives no other value beside a count",
        ),
        (request.tests.test != Test::Auto, "that method tests no number, so it takes no named test"),
        (request.options.class.is_some(), "that method counts all primes, not those of a residue class"),
        (request.stops_early, "that method counts all primes, not the first ones"),
        (request.sieve_depth.is_some(), "that method does not sieve the range, so it takes no depth"),
    ];
    needs.into_iter().find_map(|(applies, need)| applies.then_some(need))
}

struct Primes;

impl Finder for Primes {
    fn demand(&self, encoding: Encoding, stop: &Integer) -> Demand {
        Demand { is_count_of_primes: encoding == Encoding::Count, ..Demand::primes(encoding.number_bytes(stop)) }
    }

    fn tabulates(&self, grid: &Grid, _: &Integer) -> bool {
        grid.suits_bitmaps()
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
        if let Some(grid) = scan.table() {
            result.tally.add_tabulated(grid.tabulate_marked(Marked {
                backend,
                origin: &origin,
                wheel: &wheel,
                bytes,
            })?);
        } else if scan.wants_finds() {
            result.finds = Batch::primes(backend, origin, wheel, bytes.to_vec());
            result.tally.count = result.finds.len() as i128;
        } else {
            result.tally.count = (bitmap::count(backend, bytes) + wheel.len() as u64).into();
        }
        Ok(())
    }
}
