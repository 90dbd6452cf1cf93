//! The nth prime after or before a number: count up to an estimate of it, then close in.

use rug::Integer;

use super::builder::Scan;
use crate::{
    Certainty, Error, Result, Set, Summary, engine::Shard, error::Setting, primality::base_sets, sets::FormulaChoice,
};

/// With this few primes to go, listing them costs less than another count.
const LISTED: u64 = 4096;
/// Above this many bits, testing numbers that are not needed costs more than starting another scan.
const COSTLY_BITS: u32 = 512;

/// The answer of [`Scan::nth_after`] and [`Scan::nth_before`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Nth {
    /// The prime.
    pub prime: Integer,
    /// The run. Its certainty covers the prime and all those counted on the way.
    pub summary: Summary,
}

impl Scan {
    /// The `n`th prime above `start`, counted from 1, with this scan's tests and machine. Its range is not used.
    ///
    /// ```
    /// use primescan::Scan;
    ///
    /// assert_eq!(Scan::default().nth_after(1_000_000, 0)?.prime, 15_485_863);
    /// assert_eq!(Scan::default().nth_before(1, 1u128 << 64)?.prime, u64::MAX - 58);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn nth_after(&self, n: u64, start: impl Into<Integer>) -> Result<Nth> {
        self.nth(n, start.into(), true)
    }

    /// The `n`th prime below `start`, counted from 1 downwards.
    pub fn nth_before(&self, n: u64, start: impl Into<Integer>) -> Result<Nth> {
        self.nth(n, start.into(), false)
    }

    fn nth(&self, n: u64, start: Integer, upwards: bool) -> Result<Nth> {
        if n == 0 {
            return Err(Error::invalid(n, "primes are counted from 1"));
        }
        if start < 0 {
            return Err(Error::invalid(start, "START cannot be negative"));
        }
        if self.spec.set != Set::Primes || self.shard != Shard::WHOLE || self.spec.options.class.is_some() {
            return Err(Error::invalid(self.spec.set, "nth counts all primes, and in one piece"));
        }
        let too_few = |known: String| Error::invalid(n, format_args!("there are {known} primes before {start}"));
        // Dusart's bound on π(x), which holds for every x above 1.
        let (x, log) = (start.to_f64(), start.to_f64().ln());
        if !upwards && x > 1e9 && n as f64 > x / log * (1.0 + 1.2762 / log) {
            return Err(too_few("not that many".into()));
        }

        let mut scan = self.clone();
        scan.spec.first = None;
        if self.spec.tests.prove && start >= base_sets::last_bound() {
            // A search looks past its answer, and a proof costs far more than a test. So only the primes up to the answer are
            // proven, afterwards. Should one of them be composite, the search is repeated with proofs.
            let Nth { prime, .. } = scan.clone().prove(false).nth(n, start.clone(), upwards)?;
            let mut count = |start: Integer, stop: Integer| {
                (scan.spec.range.start, scan.spec.range.stop) = (start, stop);
                if scan.spec.range.start <= scan.spec.range.stop { scan.count().map(Some) } else { Ok(None) }
            };
            let between = count(Integer::from((&start).min(&prime) + 1), Integer::from((&start).max(&prime) - 1))?;
            let primes_between = between.as_ref().map_or(0, |between| between.count);
            if let Some(last) = count(prime.clone(), prime.clone())?
                && last.count == 1
                && primes_between == n - 1
            {
                return Ok(Nth { prime, summary: Summary { count: n, exact_count: n.into(), ..join(between, last) } });
            }
        }
        scan.spec.tests.seed = Some(scan.spec.tests.seed.map_or_else(crate::primality::draw_seed, Ok)?);
        let mut total: Option<Summary> = None;
        // The answer is the `left`th prime from the cut just below `edge`.
        let (mut edge, mut left, mut up) = (Integer::from(&start + u32::from(upwards)), n, upwards);
        loop {
            if !up && edge <= 2 {
                return Err(too_few(format!("only {}", n - left)));
            }
            let width = width_for(primes_to_scan(left, edge.significant_bits(), up), &edge, up);
            let is_too_wide = width > 1u128 << 64;
            let far = if up { width + &edge } else { (&edge - width).max(Integer::ZERO) };
            (scan.spec.range.start, scan.spec.range.stop) =
                if up { (edge, far.clone() - 1) } else { (far.clone(), edge - 1) };
            // Halving the bound for each scan keeps their sum below it.
            scan.spec.tests.max_error = scan.spec.tests.max_error.map(|bound| bound / 2.0);

            if is_too_wide && scan.bounds().is_err() {
                let limit = match scan.formula_choice()? {
                    FormulaChoice::NeedsMemory { mebibytes } => {
                        format!("needs {mebibytes} MiB; raise {}", Setting("memory"))
                    }
                    _ => "up to 2^80".to_owned(),
                };
                let cause = "that prime is too far from START: the sieve goes 2^64 from it, and the formula";
                return Err(Error::invalid(n, format_args!("{cause} {limit}")));
            }
            let (summary, prime) = if left <= LISTED { scan.pick(left, up)? } else { (scan.count()?, None) };
            // What is left after the first count is for the planner.
            scan.spec.options.leave_formula_to_planner();
            let past = summary.exact_count - i128::from(left);
            let summary = join(total.take(), summary);
            if let Some(prime) = prime {
                return Ok(Nth { prime, summary: Summary { count: n, exact_count: n.into(), ..summary } });
            }
            total = Some(summary);
            (edge, left, up) = if past < 0 { (far, -past as u64, up) } else { (far, past as u64 + 1, !up) };
        }
    }

    /// The `n`th prime of the range from its start if `up`, or else from its stop, if it has that many.
    fn pick(&self, n: u64, up: bool) -> Result<(Summary, Option<Integer>)> {
        let mut scan = self.clone();
        scan.spec.options.leave_formula_to_planner();
        let (mut batches, mut primes, n) = (scan.batches()?, Vec::new(), n as usize);
        while !(up && primes.len() >= n) {
            let Some(batch) = batches.next() else { break };
            primes.extend(batch?.finds());
        }
        let index = if up { Some(n - 1) } else { primes.len().checked_sub(n) };
        Ok((batches.summary()?, index.and_then(|index| primes.get(index)).map(|prime| prime.first().clone())))
    }
}

/// How many primes the next scan should be expected to hold, with `left` to go. Their number has a standard deviation of
/// at most its square root.
fn primes_to_scan(left: u64, bits: u32, up: bool) -> f64 {
    let (mean, deviation) = (left as f64, (left as f64).sqrt());
    match up {
        _ if left > LISTED => mean,
        _ if bits <= COSTLY_BITS => mean + deviation + 1.0,
        // It stops at the answer, so a wider one only costs a deeper sieve.
        true => mean + deviation / 2.0,
        // It must run to its end, and all that lies below the answer is wasted.
        false => (mean - deviation).max(0.5),
    }
}

/// The totals of two scans, with the method of the first, which is the longest.
fn join(first: Option<Summary>, next: Summary) -> Summary {
    let Some(first) = first else { return next };
    let unsure = [&first, &next].into_iter().filter(|summary| summary.certainty == Certainty::Probable);
    let chance: Option<Vec<f64>> = unsure.map(|summary| summary.error_bound_log2).collect();
    let add = |a: f64, b: f64| a.max(b) + (1.0 + (-(a - b).abs()).exp2()).log2();
    Summary {
        certainty: first.certainty.min(next.certainty),
        tested: first.tested + next.tested,
        seed: first.seed.or(next.seed),
        error_bound_log2: chance.and_then(|bounds| bounds.into_iter().reduce(add)).filter(|&bound| bound < 0.0),
        ..first
    }
}

/// About how many numbers next to `edge` hold that many primes. An error only costs time.
fn width_for(primes: f64, edge: &Integer, up: bool) -> Integer {
    let (start, sign) = (edge.to_f64(), if up { 1.0 } else { -1.0 });
    let far = |width: f64| (start + sign * width).max(8.0);
    // The inverse of Riemann's density, (1 − 1/(2√x))/ln x, and its integral.
    let spacing = |x: f64| if x.is_finite() { x.ln() / (1.0 - 0.5 / x.sqrt()) } else { crate::arith::log(edge) };
    let below = |x: f64| li(x) - li(x.sqrt()) / 2.0;
    let mut width = primes * spacing(far(primes / 2.0 * spacing(far(0.0))));
    // The midpoint serves where the density hardly changes, and where a difference of two counts would lose its digits.
    if width > start / 1e4 {
        for _ in 0..8 {
            width += (primes - sign * (below(far(width)) - below(far(0.0)))) * spacing(far(width));
        }
    }
    Integer::from_f64(width.max(0.0) + 1.0).unwrap_or_else(|| 1.into())
}

/// The logarithmic integral for x above 1, less Euler's constant: ln ln x + Σ lnᵏx/(k·k!).
fn li(x: f64) -> f64 {
    let (log, mut power) = (x.ln(), 1.0);
    let term = |k: u32| {
        power *= log / f64::from(k);
        power / f64::from(k)
    };
    log.ln() + (1..3 * log as u32 + 40).map(term).sum::<f64>()
}
