//! Elliptic curve primality proving, or ECPP (Atkin and Morain 1993), with the batches of fast ECPP (Morain 2007).
//!
//! If a curve modulo n has a point of prime order q > (n^(1/4) + 1)², then n is prime (Goldwasser and Kilian 1986). Where
//! 4n = t² + |D|·v², a curve with complex multiplication by D has n + 1 − t points. So a proof has two phases:
//!
//! 1. A chain n > q > q′ > … of probable primes, each dividing such an order for the one before, down to 2^64. See [`step`].
//! 2. The curve and a point of each link. These are independent of one another, and of the rest of the chain. See [`curve`].
//!
//! Nothing here has to be right for a proof to be sound: that rests on the verifier alone.

mod class_polynomial;
mod curve;
mod discriminants;
mod fixed_point;
mod link;
mod orders;
mod step;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use rug::Integer;

pub(crate) use self::link::Link;
use self::step::StepSearch;
use super::certificate::{Block, CurveStep, is_small, orders_hold};
use crate::{
    Control, Error, ErrorKind, Result,
    arith::{lanes::Arithmetic, simd::Backend},
    primality::passes_bpsw,
    quote,
    sync::lock,
};

/// The greatest size, which is about 79000 digits. The largest proofs of this kind have taken decades of CPU time.
const MAX_BITS: u32 = 1 << 18;
/// The shares of the time that the chain, the curves and their points take.
const CHAIN_SHARE: f64 = 0.6;
const CURVES_SHARE: f64 = 0.32;
const POINTS_SHARE: f64 = 0.08;
/// A prime is abandoned once its discriminants cost this many times what the prime before it would go on with.
const PATIENCE: f32 = 4.0;
/// The steps whose points are tried between two chances to save.
const POINTS_AT_ONCE: usize = 256;

/// Is shown the chain whenever it has changed.
pub(crate) type Save<'a> = &'a (dyn Fn(&[Link]) -> Result<()> + Sync);

pub(super) fn admit(n: &Integer) -> Result<()> {
    if n.significant_bits() > MAX_BITS {
        return Err(Error::invalid(
            n,
            "a proof by elliptic curves reaches only 2^18 bits, and past that n-1 or n+1 must be easy to factor",
        ));
    }
    Ok(())
}

/// Roughly the time of a proof on one thread.
pub(crate) fn nanoseconds(backend: Backend, bits: u32) -> f64 {
    1e6 + f64::from(bits).powi(2) * 2e-3 * Arithmetic::choose(backend, bits, 64).nanoseconds(bits, 64) / 64.0
}

/// The share of the proof of n that these links are. The time of a proof grows as the 4.5th power of its size.
pub(crate) fn share_done(n: &Integer, links: &[Link]) -> f64 {
    let left = |q: &Integer| (f64::from(q.significant_bits()) / f64::from(n.significant_bits())).powf(4.5);
    let primes = std::iter::once(n).chain(links.iter().map(|link| &link.q));
    let done = primes.zip(links).map(|(before, link)| {
        (left(before) - left(&link.q)) * (CHAIN_SHARE + if link.curve.is_empty() { 0.0 } else { CURVES_SHARE })
    });
    done.sum()
}

/// A proof of one probable prime above 2^64.
pub(super) struct Ecpp<'a> {
    pub(super) n: &'a Integer,
    pub(super) backend: Backend,
    pub(super) control: &'a Control,
    pub(super) save: Save<'a>,
}

/// What the search for the chain shares with the searches for its curves.
struct Shared {
    chain: Mutex<Vec<Link>>,
    /// The first error, which stops all of them.
    failure: Mutex<Option<Error>>,
    stop: Control,
}

impl Shared {
    fn note(&self, outcome: Result<()>) {
        if let Err(error) = outcome {
            lock(&self.failure).get_or_insert(error);
            self.stop.cancel();
        }
    }
}

impl Ecpp<'_> {
    /// Goes on from the links of an earlier run, if any. The multiples of each block's point have been checked, unless the
    /// earlier run did that.
    pub(super) fn prove(&self, mut chain: Vec<Link>) -> Result<Vec<Block>> {
        admit(self.n)?;
        let mut abandoned = 0;
        loop {
            chain = self.complete(chain, abandoned)?;
            let numbers = Vec::from_iter((0..chain.len()).map(|index| self.before(&chain[..index]).clone()));
            let failure = match self.blocks(&numbers, &mut chain) {
                Err(error) if error.kind() == ErrorKind::Inconsistent => error,
                outcome => return outcome,
            };
            // A strong pseudoprime to many bases can get a step, but no curve.
            let composite = chain.iter().position(|link| !passes_bpsw(&link.q)).ok_or(failure)?;
            abandoned = chain[composite].abandoned + 1;
            chain.truncate(composite);
        }
    }

    /// The whole chain with its curves, from its first links and the number of steps after them that have led nowhere.
    fn complete(&self, chain: Vec<Link>, abandoned: u32) -> Result<Vec<Link>> {
        let shared = Shared { chain: Mutex::new(chain), failure: Mutex::new(None), stop: self.control.child() };
        rayon::scope(|scope| {
            shared.note(self.descend(&shared, abandoned, scope));
            self.control.set_bits_left(None);
        });
        self.control.check()?;
        let (failure, chain) = (lock(&shared.failure).take(), std::mem::take(&mut *lock(&shared.chain)));
        failure.map_or(Ok(chain), Err)
    }

    /// `numbers` are the primes that the links start from.
    fn blocks(&self, numbers: &[Integer], chain: &mut [Link]) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        for first in (0..chain.len()).step_by(POINTS_AT_ONCE) {
            let links = first..chain.len().min(first + POINTS_AT_ONCE);
            blocks.extend(self.find_points(numbers, first, &mut chain[links])?.into_iter().map(CurveStep::block));
            (self.save)(chain)?;
        }
        Ok(blocks)
    }

    /// The prime that the next link after these starts from.
    fn before<'a>(&'a self, links: &'a [Link]) -> &'a Integer {
        links.last().map_or(self.n, |link| &link.q)
    }

    /// Phase 1. A prime with no cheap step is abandoned, and the search of the one before it is repeated and goes further.
    /// The curve of each link is left to the threads that this does not keep busy.
    fn descend<'s>(&'s self, shared: &'s Shared, mut abandoned: u32, scope: &rayon::Scope<'s>) -> Result<()> {
        let mut links = lock(&shared.chain).clone();
        let start_curve = |links: &[Link]| {
            if let Some((link, earlier)) = links.split_last().filter(|(link, _)| link.curve.is_empty()) {
                let (n, link, index) = (self.before(earlier).clone(), link.clone(), earlier.len());
                scope.spawn(move |_| shared.note(self.find_curve(shared, index, &n, &link)));
            }
        };
        for length in 1..=links.len() {
            start_curve(&links[..length]);
        }
        while !is_small(self.before(&links)) {
            let n = self.before(&links);
            self.control.set_bits_left(Some(n.significant_bits()));
            let limit = links.last().map_or(f32::INFINITY, |link| PATIENCE * (link.next_cost as f32 / 100.0).max(3.0));
            let mut search = StepSearch::new(n, self.backend, &shared.stop);
            for _ in 0..abandoned {
                search.next(limit)?;
            }
            let Some(link) = search.next(limit)? else {
                abandoned = links.pop().ok_or_else(|| failure(self.n, "step"))?.abandoned + 1;
                continue;
            };
            let link = Link { abandoned: std::mem::take(&mut abandoned), ..link };
            self.change(shared, |chain| {
                chain.truncate(links.len());
                chain.push(link.clone());
            })?;
            links.push(link);
            start_curve(&links);
        }
        Ok(())
    }

    /// Phase 2 for one link. The search may abandon the link meanwhile, and is sure to if its n is composite.
    fn find_curve(&self, shared: &Shared, index: usize, n: &Integer, link: &Link) -> Result<()> {
        let curve = curve::find(n, link, self.backend, &shared.stop)?.unwrap_or_default();
        self.change(shared, |chain| {
            if chain.get(index) == Some(link) {
                chain[index].curve = curve;
            }
        })
    }

    /// Edits the chain, saves it, and reports the progress.
    fn change(&self, shared: &Shared, edit: impl FnOnce(&mut Vec<Link>)) -> Result<()> {
        let mut chain = lock(&shared.chain);
        edit(&mut chain);
        self.control.set_progress(share_done(self.n, &chain));
        (self.save)(&chain)
    }

    /// Tries a point on each curve, and where that fails, one on its twist. The links are those from `first` on.
    fn find_points(&self, numbers: &[Integer], first: usize, links: &mut [Link]) -> Result<Vec<CurveStep>> {
        let weight = |n: &Integer| f64::from(n.significant_bits()).powf(2.8);
        let total = 1.5 * numbers.iter().map(weight).sum::<f64>();
        let done = |n: &Integer| self.control.add_progress(POINTS_SHARE * weight(n) / total);
        let (numbers, mut steps) = (&numbers[first..], vec![None; links.len()]);
        for (index, link) in links.iter().enumerate() {
            steps[index] = link.point.and_then(|attempt| curve::step(&numbers[index], link, attempt));
        }
        // A point of the right curve fails with a probability of about 1/q.
        for attempt in 0..16 {
            let open = (0..links.len()).filter(|&index| steps[index].is_none());
            let tried = open.filter_map(|index| Some((index, curve::step(&numbers[index], &links[index], attempt)?)));
            let (indices, tried): (Vec<_>, Vec<_>) = tried.unzip();
            let outcomes = orders_hold(&tried, self.backend, self.control, &done)?;
            for ((index, step), holds) in indices.into_iter().zip(tried).zip(outcomes) {
                if holds == Some(true) {
                    steps[index] = Some(step);
                    links[index].point = Some(attempt);
                }
            }
        }
        steps.into_iter().zip(numbers).map(|(step, n)| step.ok_or_else(|| failure(n, "point"))).collect()
    }
}

fn failure(n: &Integer, what: &str) -> Error {
    let message =
        format!("ECPP finds no {what} for {}, which passed as prime; suspect the hardware, and report this", quote(n));
    Error::new(ErrorKind::Inconsistent, message)
}
