//! The nth prime after or before a number: count up to an estimate of it, then close in.

use rug::Integer;

use super::{Scan, Summary};
use crate::{Certainty, Error, Result, Set, engine::Shard};

/// With this few primes to go, listing them costs less than another count.
const LISTED: u64 = 4096;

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
            let listing = left <= LISTED;
            let width = width_for(left as f64 + if listing { (left as f64).sqrt() + 1.0 } else { 0.0 }, &edge, up);
            if width > 1u128 << 64 {
                return Err(Error::invalid(n, "that prime lies more than 2^64 from START, which is too far to sieve"));
            }
            let far = if up { width + &edge } else { (&edge - width).max(Integer::ZERO) };
            (scan.spec.range.start, scan.spec.range.stop) =
                if up { (edge, far.clone() - 1) } else { (far.clone(), edge - 1) };
            // Halving the bound for each stretch keeps their sum below it.
            scan.spec.tests.max_error = scan.spec.tests.max_error.map(|bound| bound / 2.0);

            let mut text = Vec::new();
            let summary = if listing { scan.write(&mut text)? } else { scan.count()? };
            let found = summary.count;
            let summary = join(total.take(), summary);
            if listing && found >= left {
                let line = text.split(|&byte| byte == b'\n').nth(if up { left - 1 } else { found - left } as usize);
                let prime = line.and_then(|line| Integer::parse(line).ok()).map(Integer::from).unwrap_or_default();
                return Ok(Nth { prime, summary: Summary { count: n, ..summary } });
            }
            total = Some(summary);
            (edge, left, up) = if found < left { (far, left - found, up) } else { (far, found - left + 1, !up) };
        }
    }
}

/// The totals of two stretches, with the method of the first, which is the longest.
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
