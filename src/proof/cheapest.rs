//! The cheapest proof of each of many probable primes, where no certificate is wanted.

use rayon::prelude::*;
use rug::Integer;

use super::{Proof, Prover, apr_cl::AprCl, ecpp};
use crate::{Control, Error, ErrorKind, Result, arith::simd::Backend, quote};

/// APR-CL is the faster up to about this size. Above it, a certificate is found and verified.
const APR_CL_BITS: u32 = 320;

#[derive(Clone, Debug)]
pub(crate) struct CheapestProof {
    backend: Backend,
    apr_cl: AprCl,
}

impl CheapestProof {
    pub(crate) fn new(backend: Backend) -> Self {
        Self { backend, apr_cl: AprCl::new(backend) }
    }

    /// Refuses a number that only a special form could prove.
    pub(crate) fn admit(n: &Integer) -> Result<()> {
        ecpp::admit(n)
    }

    /// The APR-CL test, if that is what n takes.
    pub(crate) fn apr_cl(&self, n: &Integer) -> Option<&AprCl> {
        (n.significant_bits() <= APR_CL_BITS).then_some(&self.apr_cl)
    }

    pub(crate) fn describe(&self, n: &Integer) -> &'static str {
        if self.apr_cl(n).is_some() { "APR-CL" } else { "a verified certificate" }
    }

    /// Roughly the time that a prime of n's size takes, in a batch of `count`.
    pub(crate) fn nanoseconds(&self, n: &Integer, count: usize) -> f64 {
        let bits = n.significant_bits();
        self.apr_cl(n).map_or_else(|| ecpp::nanoseconds(self.backend, bits), |test| test.nanoseconds(bits, count))
    }

    /// Whether each of some odd numbers from 3 is prime. The progress is that of the proof if there is only one.
    pub(crate) fn decide(&self, numbers: &[Integer], control: &Control) -> Result<Vec<bool>> {
        let (small, large): (Vec<Integer>, Vec<Integer>) =
            numbers.iter().cloned().partition(|n| self.apr_cl(n).is_some());
        let certify = |n: &Integer| {
            let progress = if numbers.len() == 1 { control.clone() } else { control.child() };
            let proof = Prover::new(n).control(&progress).prove_in_lanes(self.backend)?;
            control.add_progress(1.0 / numbers.len() as f64);
            match proof {
                Proof::NotFound { .. } => {
                    Err(Error::new(ErrorKind::Inconsistent, format_args!("no proof for {}", quote(n))))
                }
                proof => Ok(proof.certificate().is_some()),
            }
        };
        let mut small = self.apr_cl.refute(&small, control)?.into_iter().map(|refutation| refutation.is_none());
        let mut large = large.par_iter().map(certify).collect::<Result<Vec<_>>>()?.into_iter();
        Ok(numbers.iter().filter_map(|n| if self.apr_cl(n).is_some() { small.next() } else { large.next() }).collect())
    }
}
