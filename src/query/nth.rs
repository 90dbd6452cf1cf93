//! The nth prime after or before a number: count up to an estimate of it, then close in.

use rug::Integer;

use super::builder::Scan;
use crate::{Certainty, Error, Result, Set, Summary, engine::Shard};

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
        if self.spec.set != Set::Primes || self.shard != Shard::WHOLE {
            return Err(Error::invalid(self.spec.set, "nth counts primes, and in one piece"));
        }
        let too_few = |known: String| Error::invalid(n, format_args!("there are {known} primes before {start}"));
        // Dusart's bound on π(x), which holds for every x above 1.
        let (x, log) = (start.to_f64(), start.to_f64().ln());
        if !upwards && x > 1e9 && n as f64 > x / log * (1.0 + 1.2762 / log) {
            return Err(too_few("not that many".into()));
        }

        let mut scan = self.clone();
        scan.spec.tests.seed = Some(scan.spec.tests.seed.map_or_else(crate::primality::draw_seed, Ok)?);
        let mut total: Option<Summary> = None;
        // The answer is the `left`th prime from the cut just below `edge`.
        let (mut edge, mut left, mut up) = (Integer::from(&start + u32::from(upwards)), n, upwards);
        loop {
            if !up && edge <= 2 {
                return Err(too_few(format!("only {}", n - left)));
            }
            let width = width_for(primes_to_scan(left, edge.significant_bits(), up), &edge, up);
            if width > 1u128 << 64 {
                return Err(Error::invalid(n, "that prime lies more than 2^64 from START, which is too far to sieve"));
            }
            let far = if up { width + &edge } else { (&edge - width).max(Integer::ZERO) };
            (scan.spec.range.start, scan.spec.range.stop) =
                if up { (edge, far.clone() - 1) } else { (far.clone(), edge - 1) };
            // Halving the bound for each scan keeps their sum below it.
            scan.spec.tests.max_error = scan.spec.tests.max_error.map(|bound| bound / 2.0);

            let (summary, prime) = if left <= LISTED { scan.pick(left, up)? } else { (scan.count()?, None) };
            let found = summary.count;
            let summary = join(total.take(), summary);
            if let Some(prime) = prime {
                return Ok(Nth { prime, summary: Summary { count: n, exact_count: n.into(), ..summary } });
            }
            total = Some(summary);
            (edge, left, up) = if found < left { (far, left - found, up) } else { (far, found - left + 1, !up) };
        }
    }

    /// The `n`th prime of the range from its start if `up`, or else from its stop, if it has that many.
    fn pick(&self, n: u64, up: bool) -> Result<(Summary, Option<Integer>)> {
        let (mut batches, mut primes, n) = (self.batches()?, Vec::new(), n as usize);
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
    const STEPS: u32 = 256;
    // Riemann's density (1 − 1/(2√x))/ln x, followed by the midpoint rule. Steps are shorter at the start, where the
    // density may change fast.
    let spacing = |width: f64| {
        let x = (edge.to_f64() + if up { width } else { -width }).max(8.0);
        if x.is_finite() { x.ln() / (1.0 - 0.5 / x.sqrt()) } else { crate::arith::log(edge) }
    };
    let passed = |step: u32| primes * (f64::from(step) / f64::from(STEPS)).powi(2);
    let width = (0..STEPS).fold(0.0, |width, step| {
        let count = passed(step + 1) - passed(step);
        width + count * spacing(width + count / 2.0 * spacing(width))
    });
    Integer::from_f64(width + 1.0).unwrap_or_else(|| 1.into())
}
