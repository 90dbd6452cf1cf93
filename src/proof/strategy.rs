//! Which method proves which prime of a certificate.

use std::collections::BTreeSet;

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{
    certificate::{Block, Certificate, Theorem, is_small},
    ecpp::Ecpp,
    factored::{FactorSearch, Side, Unfactored},
    journal::Journal,
};
use crate::{
    Control, Error, ErrorKind, Result,
    arith::simd::Backend,
    factor::{Budget, DEFAULT_EFFORT},
};

/// Up to this size ECPP is as good as instant, and is preferred to a type of block that other programs do not know.
const PORTABLE_BITS: u32 = 768;

/// How a [`Prover`](super::Prover) looks for a proof.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProofMethod {
    /// A brief look at n − 1 and n + 1, and then elliptic curves. It proves every prime.
    #[default]
    Auto,
    /// From the factors of n − 1, if about a third of its digits can be factored.
    #[serde(rename = "n-1")]
    NMinusOne,
    /// The same for n + 1.
    #[serde(rename = "n+1")]
    NPlusOne,
    /// By elliptic curves alone.
    Ecpp,
}

impl std::fmt::Display for ProofMethod {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::NMinusOne => "n-1",
            Self::NPlusOne => "n+1",
            Self::Ecpp => "ecpp",
        })
    }
}

/// The search for a certificate.
pub(super) struct Strategy<'a> {
    pub(super) method: ProofMethod,
    pub(super) effort: Option<u32>,
    pub(super) hints: &'a [Integer],
    pub(super) backend: Backend,
    pub(super) control: &'a Control,
    pub(super) journal: &'a dyn Journal,
}

impl Strategy<'_> {
    /// A verified certificate for a number that has passed BPSW.
    pub(super) fn certify(&self, n: &Integer) -> Result<Result<Certificate, Unfactored>> {
        let (mut blocks, mut checked) = (Vec::new(), Vec::new());
        match self.method {
            ProofMethod::NMinusOne | ProofMethod::NPlusOne => {
                let side = if self.method == ProofMethod::NMinusOne { Side::Below } else { Side::Above };
                let (mut search, effort) =
                    (FactorSearch::new(n, side, self.hints), self.effort.unwrap_or(DEFAULT_EFFORT));
                search.check_hints()?;
                match search.run(&mut Budget::new(effort, self.control)?.on(self.backend))? {
                    Ok(()) => blocks = search.blocks(self.control)?.0,
                    Err(unfactored) => return Ok(Err(unfactored)),
                }
            }
            ProofMethod::Ecpp if is_small(n) => blocks.push(Block { n: n.clone(), theorem: Theorem::Small }),
            ProofMethod::Ecpp => blocks = self.ecpp(n, &mut checked)?,
            ProofMethod::Auto => {
                let mut needed = BTreeSet::from([n.clone()]);
                while let Some(prime) = needed.pop_last() {
                    let (own, assumed) = match self.special_form(&prime, prime == *n)? {
                        Some(proof) => proof,
                        None => (self.ecpp(&prime, &mut checked)?, Vec::new()),
                    };
                    blocks.extend(own);
                    needed.extend(assumed);
                }
                blocks.sort_by(|a, b| b.n.cmp(&a.n));
                blocks.dedup_by(|a, b| a.n == b.n);
            }
        }
        // The verifier shares no search with the provers, so it guards against a fault in them.
        let certificate = Certificate::new(n.clone(), blocks);
        let control = if checked.is_empty() { self.control.clone() } else { self.control.child() };
        match certificate.verify_in_lanes(self.backend, &checked, &control) {
            Err(error) if error.kind() == ErrorKind::Damaged => Err(Error::new(ErrorKind::Inconsistent, error)),
            outcome => outcome.map(|()| Ok(certificate)),
        }
    }

    /// Adds to `checked` the blocks whose points this run has put to the verifier.
    fn ecpp(&self, n: &Integer, checked: &mut Vec<Block>) -> Result<Vec<Block>> {
        let (earlier, save) = (self.journal.recall(n), |links: &[_]| self.journal.record(n, links));
        let is_fresh = !earlier.iter().any(|link| link.has_point());
        let blocks = Ecpp { n, backend: self.backend, control: self.control, save: &save }.prove(earlier)?;
        checked.extend(blocks.iter().filter(|_| is_fresh).cloned());
        Ok(blocks)
    }

    /// Blocks from the factors of n − 1 or n + 1, if a little work finds enough, and the primes that they assume.
    fn special_form(&self, n: &Integer, is_first: bool) -> Result<Option<(Vec<Block>, Vec<Integer>)>> {
        let bits = n.significant_bits();
        // Below 2100 bits only what is always cheap, and above it about a fiftieth of the time that ECPP would take.
        let brief = if bits < 2100 { 0 } else { (u64::from(bits).pow(2).ilog2() - 20).min(DEFAULT_EFFORT) };
        let ends_in_ones = self.hints.is_empty() && bits > PORTABLE_BITS && n.find_zero(0) > Some(bits / 3);
        for side in if ends_in_ones { [Side::Above, Side::Below] } else { [Side::Below, Side::Above] } {
            if side == Side::Above && bits <= PORTABLE_BITS {
                continue;
            }
            let mut search = FactorSearch::new(n, side, self.hints);
            if is_first && side == Side::Below {
                search.check_hints()?;
            }
            let mut budget = Budget::new(self.effort.unwrap_or(brief), &self.control.child())?.on(self.backend);
            if search.run(&mut budget)?.is_ok() || search.assume_large_primes() {
                return search.blocks(self.control).map(Some);
            }
        }
        Ok(None)
    }
}
