//! What the formats of PARI and Primo share: each is one chain of steps from n down to a prime below 2^64.

use std::collections::BTreeMap;

use rug::Integer;

use super::{Certificate, CertificateFormat, block::CurveStep, is_small};
use crate::{Error, ErrorKind, Result, quote};

impl Certificate {
    /// The certificate for the n of the first of one or more steps.
    pub(super) fn from_chain(steps: Vec<CurveStep>) -> Self {
        Self::new(steps[0].n.clone(), steps.into_iter().map(CurveStep::block).collect())
    }

    /// Its elliptic curve steps from n down, if those are the whole proof.
    pub(super) fn chain(&self, format: CertificateFormat) -> Result<Vec<CurveStep>> {
        // A step is taken out when it is used, so a cycle comes to an end.
        let mut unused = BTreeMap::new();
        for step in self.blocks.iter().filter_map(|block| block.curve_step()) {
            if next_prime(&step.m, &step.q).is_some() {
                unused.entry(step.n.clone()).or_insert(step);
            }
        }
        let (mut steps, mut n) = (Vec::new(), self.n.clone());
        while !is_small(&n) {
            let Some(step) = unused.remove(&n) else {
                let message = format!("the format {format} takes elliptic curve steps only, and {} has none", quote(n));
                return Err(Error::new(ErrorKind::Invalid, message));
            };
            n.clone_from(&step.q);
            steps.push(step);
        }
        Ok(steps)
    }
}

impl CurveStep {
    /// The trace n + 1 − m, and the cofactor m/q.
    pub(super) fn trace_and_cofactor(&self) -> (Integer, Integer) {
        (Integer::from(&self.n - &self.m) + 1u32, (&self.m / &self.q).into())
    }
}

/// The next prime of a chain: `order`/`cofactor`, if that is a positive integer.
pub(super) fn next_prime(order: &Integer, cofactor: &Integer) -> Option<Integer> {
    (*order > 0 && *cofactor > 0 && order.is_divisible(cofactor)).then(|| (order / cofactor).into())
}
