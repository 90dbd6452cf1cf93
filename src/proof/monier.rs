//! Monier's formulas (Monier 1980): how many bases expose a composite, and how many lie about it.
//!
//! Let n have k distinct primes p, let d be the odd part of n − 1, and let v be the least number of twos in a p − 1. There
//! are ∏ gcd(n − 1, p − 1) Fermat liars, and (1 + (2^kv − 1)/(2^k − 1))·∏ gcd(d, p − 1) strong ones.

use rayon::prelude::*;
use rug::Integer;

use crate::{
    Control, Error, Result,
    factor::{Budget, DEFAULT_EFFORT, Factoring},
    machine::Pool,
    number,
    primality::{
        chain::{Chain, least_witness},
        passes_bpsw,
    },
};

/// The most bases that may be tested one by one: hours of work even for a small number.
const MAX_TESTED: u64 = 1 << 40;
/// Chains followed in the hope of a factor. For a Carmichael number, each separates two primes half the time or more.
const SPLITTING_CHAINS: u32 = 32;

/// The liars among the bases from 1 to `bases`: those to which a composite passes a test. The rest are witnesses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Liars {
    /// The number of bases counted.
    pub bases: Integer,
    /// Those that pass Fermat's test.
    pub fermat: Integer,
    /// Those that pass the strong test. For an even number that is the same test.
    pub strong: Integer,
}

/// What came of counting the liars among all the bases.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LiarCount {
    /// The number was factored.
    #[non_exhaustive]
    Exact {
        /// The liars from 1 to n−1.
        liars: Liars,
        /// The primes of n, ascending, with their exponents. Those above 2^64 are probable primes by the BPSW test.
        factors: Vec<(Integer, u32)>,
    },
    /// The number could not be factored within the effort allowed.
    #[non_exhaustive]
    NotFound {
        /// A composite factor that could not be split.
        cofactor: Integer,
    },
}

/// Questions about the bases of one composite. The work runs in the caller's rayon pool.
///
/// ```
/// use primescan::proof::{LiarCount, Witnesses};
///
/// let witnesses = Witnesses::of(561)?;
/// let LiarCount::Exact { liars, .. } = witnesses.liars()? else { panic!("561 is easy to factor") };
/// assert!(liars.fermat == 320 && liars.strong == 10);
/// assert_eq!(witnesses.liars_up_to(50)?.strong, 2);
/// assert_eq!(witnesses.least()?, 2);
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Witnesses {
    n: Integer,
    hints: Vec<Integer>,
    effort: u32,
    control: Control,
}

impl Witnesses {
    /// The bases of `n`, which is refused unless it is composite.
    pub fn of(n: impl Into<Integer>) -> Result<Self> {
        let n = n.into();
        number::validate(&n)?;
        if n < 2 || passes_bpsw(&n) {
            return Err(Error::invalid(n, "not composite, so it has neither witnesses nor liars"));
        }
        Ok(Self { n, hints: Vec::new(), effort: DEFAULT_EFFORT, control: Control::new() })
    }

    /// Adds a known factor of the number, prime or not.
    pub fn factor(mut self, factor: impl Into<Integer>) -> Self {
        self.hints.push(factor.into());
        self
    }

    /// Bounds the factoring, as [`Prover::effort`](super::Prover::effort) does.
    pub fn effort(mut self, effort: u32) -> Self {
        self.effort = effort;
        self
    }

    /// Lets another thread watch and stop the work.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// The least strong witness.
    pub fn least(&self) -> Result<Integer> {
        Ok(least_witness(&self.n, &self.control)?.0)
    }

    /// Counts the liars from 1 to n−1 by Monier's formulas, which take the primes of n.
    pub fn liars(&self) -> Result<LiarCount> {
        let mut budget = Budget::new(self.effort, &self.control)?;
        if let Some(hint) = self.hints.iter().find(|&hint| *hint < 2 || !self.n.is_divisible(hint)) {
            return Err(Error::invalid(hint, "not a factor of the number").of_setting("factor"));
        }
        let mut factoring = Factoring::new(&self.n);
        self.hints.iter().for_each(|hint| factoring.split_by(hint));
        self.split_by_chains(&mut factoring)?;
        factoring.finish(&mut budget)?;
        Ok(match factoring.resisting() {
            Some(cofactor) => LiarCount::NotFound { cofactor: cofactor.clone() },
            None => {
                let factors: Vec<_> = factoring.primes().map(|(prime, exponent)| (prime.clone(), exponent)).collect();
                LiarCount::Exact { liars: monier(&self.n, &factors), factors }
            }
        })
    }

    /// Splits n by the chains of its Fermat liars. The numbers that people ask about tend to have many.
    fn split_by_chains(&self, factoring: &mut Factoring) -> Result<()> {
        let (mut base, mut failures_left) = (Integer::from(u32::MAX), 8);
        for _ in 0..SPLITTING_CHAINS {
            if failures_left == 0 || factoring.resisting().is_none() {
                break;
            }
            self.control.check()?;
            base.next_prime_mut();
            let chain = Chain::of(&self.n, &base);
            if chain == Chain::FailsFermat {
                failures_left -= 1;
            } else if let Some(factor) = chain.factor(&self.n) {
                factoring.split_by(&factor);
            }
        }
        Ok(())
    }

    /// Counts the liars from 1 to `last`, or to n−1 if that is less, by testing each. `last` may be up to 2^40.
    pub fn liars_up_to(&self, last: u64) -> Result<Liars> {
        let bases = Integer::from(&self.n - 1).to_u64().map_or(last, |most| most.min(last));
        if !(1..=MAX_TESTED).contains(&bases) {
            return Err(Error::invalid(last, "the number of bases to test must be from 1 to 2^40"));
        }
        Pool::current()?;
        self.control.set_progress(0.0);
        let stride = bases.div_ceil(4096);
        let test = |base: u64| -> Result<(u64, u64)> {
            self.control.check()?;
            if base.is_multiple_of(stride) {
                self.control.add_progress(stride as f64 / bases as f64);
            }
            let chain = Chain::of(&self.n, &base.into());
            Ok(((chain != Chain::FailsFermat).into(), (chain == Chain::Passes).into()))
        };
        let counts = (1..bases + 1).into_par_iter().map(test);
        let (fermat, strong) = counts.try_reduce(|| (0, 0), |a, b| Ok((a.0 + b.0, a.1 + b.1)))?;
        Ok(Liars { bases: bases.into(), fermat: fermat.into(), strong: strong.into() })
    }
}

/// The formulas hold for an even n too, which has v = 0.
fn monier(n: &Integer, factors: &[(Integer, u32)]) -> Liars {
    let twos = |m: &Integer| m.find_one(0).unwrap_or(0);
    let bases = Integer::from(n - 1);
    let orders: Vec<Integer> = factors.iter().map(|(prime, _)| Integer::from(prime - 1)).collect();
    let solutions = |exponent: &Integer| orders.iter().map(|order| order.clone().gcd(exponent)).product::<Integer>();
    let (k, v) = (orders.len() as u32, orders.iter().map(twos).min().unwrap_or(0));
    let ones = |bits: u32| (Integer::from(1) << bits) - 1u32;
    let strong = (ones(k * v) / ones(k) + 1u32) * solutions(&Integer::from(&bases >> twos(&bases)));
    Liars { fermat: solutions(&bases), strong, bases }
}
