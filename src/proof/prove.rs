//! The builder through which a program asks for a proof. It settles composites, calls a method, and verifies the result.

use rug::Integer;

use super::{
    Certificate,
    n_minus_one::{self, Unfactored},
};
use crate::{
    Control, Error, ErrorKind, Result,
    factor::{Budget, DEFAULT_EFFORT},
    number,
    primality::{chain::least_witness, passes_bpsw},
};

/// What came of the search for a proof.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// The number is prime.
    Prime(Certificate),
    /// The number is composite.
    #[non_exhaustive]
    Composite {
        /// The least base to which it fails the strong test.
        witness: Integer,
    },
    /// The number is 0 or 1.
    Neither,
    /// The number is probably prime, but too little could be factored within the effort allowed.
    #[non_exhaustive]
    NotFound {
        /// A composite that could not be split.
        cofactor: Integer,
        /// The probable prime p with `cofactor` dividing p−1: the number itself, or one that its proof needs.
        prime: Integer,
    },
}

impl Proof {
    /// The certificate, if one was found.
    pub fn certificate(self) -> Option<Certificate> {
        match self {
            Self::Prime(certificate) => Some(certificate),
            _ => None,
        }
    }
}

/// Looks for a proof with the default effort. See [`Prover`] for the options.
///
/// ```
/// use primescan::{number::parse, proof::prove};
///
/// let certificate = prove(parse("(10^23-1)/9")?)?.certificate().unwrap();
/// assert!(certificate.to_string().contains("Q[7] 513239"));
/// certificate.verify()?;
/// # Ok::<(), primescan::Error>(())
/// ```
pub fn prove(n: impl Into<Integer>) -> Result<Proof> {
    Prover::new(n).prove()
}

/// A search for a proof that n is prime. It succeeds once a third of the digits of n−1 are in proven primes.
///
/// The outcome depends only on the settings, never on the machine. The work runs in the caller's rayon pool.
///
/// ```
/// use primescan::{number::parse, proof::{Proof, Prover}};
///
/// let prover = Prover::new(parse("52*(2^127-1)*(2^107-1)+1")?).effort(1);
/// assert!(matches!(prover.prove()?, Proof::NotFound { .. }));
/// assert!(matches!(prover.factor(parse("2^127-1")?).prove()?, Proof::Prime(_)));
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Prover {
    n: Integer,
    hints: Vec<Integer>,
    effort: u32,
    control: Control,
}

impl Prover {
    /// A search for a proof of `n`.
    pub fn new(n: impl Into<Integer>) -> Self {
        Self { n: n.into(), hints: Vec::new(), effort: DEFAULT_EFFORT, control: Control::new() }
    }

    /// Adds a known factor, prime or not, of n−1, or of p−1 for another known factor p.
    pub fn factor(mut self, factor: impl Into<Integer>) -> Self {
        self.hints.push(factor.into());
        self
    }

    /// Bounds the factoring, from 0 to 18. Each level allows four times the work of the last; the default is 6.
    pub fn effort(mut self, effort: u32) -> Self {
        self.effort = effort;
        self
    }

    /// Lets another thread stop the search, and watch the share of the effort that is spent.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// Runs the search.
    pub fn prove(&self) -> Result<Proof> {
        let n = &self.n;
        number::validate(n)?;
        let mut budget = Budget::new(self.effort, &self.control)?;
        if *n < 2 {
            return Ok(Proof::Neither);
        }
        if !passes_bpsw(n) {
            return Ok(Proof::Composite { witness: least_witness(n, &self.control)?.0 });
        }
        let certificate = match n_minus_one::prove(n, &self.hints, &mut budget)? {
            Ok(certificate) => certificate,
            Err(Unfactored { cofactor, prime }) => return Ok(Proof::NotFound { cofactor, prime }),
        };
        // The verifier shares no search with the prover, so it guards against a fault in it.
        match certificate.verify_with(&self.control) {
            Err(error) if error.kind() == ErrorKind::Damaged => Err(Error::new(ErrorKind::Inconsistent, error)),
            outcome => outcome.map(|()| Proof::Prime(certificate)),
        }
    }
}
