//! Which method proves which prime of a certificate.

use std::collections::BTreeSet;

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{
    certificate::{Block, Certificate, Theorem, is_small},
    ecpp::Ecpp,
    factored::{FactorSearch, Side, Unfactored},
    powers::Powers,
};
use crate::{
    Error, ErrorKind, Result,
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
    pub(super) powers: Powers<'a>,
}

impl Strategy<'_> {
    /// A verified certificate for a number that has passed BPSW.
    pub(super) fn certify(&self, n: &Integer) -> Result<Result<Certificate, Unfactored>> {
        let (mut blocks, mut checked) = (Vec::new(), Vec::new());
        match self.method {
            ProofMethod::NMinusOne | ProofMethod::NPlusOne => {
                let side = if self.method == ProofMethod::NMinusOne { Side::Below } else { Side::Above };
                let effort = self.effort.unwrap_or(DEFAULT_EFFORT);
                let mut search = FactorSearch::new(n, side, self.hints);
                search.check_hints()?;
                match search.run(&mut Budget::new(effort, self.powers.control)?.on(self.backend))? {
                    Ok(()) => blocks = search.blocks(self.powers)?.0,
                    Err(unfactored) => return Ok(Err(unfactored)),
                }
            }
            ProofMethod::Ecpp if is_small(n) => blocks.push(Block { n: n.clone(), theorem: Theorem::Small }),
            ProofMethod::Ecpp => blocks = self.ecpp(n, &mut checked)?,
            ProofMethod::Auto => {
                let mut needed = BTreeSet::from([n.clone()]);
                while let Some(prime) = needed.pop_last() {
                    let (proof, assumed) = match self.special_form(&prime, prime == *n)? {
                        Some(proof) => proof,
                        None => (self.ecpp(&prime, &mut checked)?, Vec::new()),
                    };
                    blocks.extend(proof);
                    needed.extend(assumed);
                }
                blocks.sort_by(|a, b| b.n.cmp(&a.n));
                blocks.dedup_by(|a, b| a.n == b.n);
            }
        }
        if let Some(journal) = self.powers.journal {
            journal.flush()?;
        }
        // The verifier shares no search with the provers and reads no journal, so it guards against a fault in either.
        let certificate = Certificate::new(n.clone(), blocks);
        let control = if checked.is_empty() { self.powers.control.clone() } else { self.powers.control.child() };
        match certificate.verify_in_lanes(self.backend, &checked, &control) {
            Err(error) if error.kind() == ErrorKind::Damaged => Err(Error::new(ErrorKind::Inconsistent, error)),
            outcome => outcome.map(|()| Ok(certificate)),
        }
    }

    /// Adds to `checked` the blocks whose points this run has put to the verifier.
    fn ecpp(&self, n: &Integer, checked: &mut Vec<Block>) -> Result<Vec<Block>> {
        let journal = self.powers.journal;
        let earlier = journal.map(|journal| journal.recall(n)).unwrap_or_default();
        let save = |links: &[_]| journal.map_or(Ok(()), |journal| journal.record(n, links));
        let is_fresh = !earlier.iter().any(|link| link.has_point());
        let blocks = Ecpp { n, backend: self.backend, control: self.powers.control, save: &save }.prove(earlier)?;
        if is_fresh {
            checked.extend_from_slice(&blocks);
        }
        Ok(blocks)
    }

    /// Blocks from the factors of n − 1 or n + 1, if a little work finds enough, and the primes that they assume.
    fn special_form(&self, n: &Integer, is_first: bool) -> Result<Option<(Vec<Block>, Vec<Integer>)>> {
        let bits = n.significant_bits();
        // Below 2100 bits the look does only what is always cheap. Above that it takes about a fiftieth of ECPP's time.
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
            let mut budget = Budget::new(self.effort.unwrap_or(brief), &self.powers.control.child())?.on(self.backend);
            if search.run(&mut budget)?.is_ok() || search.assume_large_primes() {
                return search.blocks(self.powers).map(Some);
            }
        }
        Ok(None)
    }
}
