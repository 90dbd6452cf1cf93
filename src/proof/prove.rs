//! The builder through which a program asks for a proof. It settles composites, and leaves primes to a strategy.

use rug::Integer;

use super::{
    Certificate, CertificateFormat, ProofMethod, ecpp, factored::Unfactored, journal::Journal, powers::Powers,
    strategy::Strategy,
};
use crate::{
    Control, Error, Machine, Result,
    arith::simd::Backend,
    error::Setting,
    factor::Budget,
    machine::MachineSettings,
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
    /// The number is probably prime, but too little could be factored within the effort allowed. It never comes of
    /// [`ProofMethod::Auto`] or [`ProofMethod::Ecpp`].
    #[non_exhaustive]
    NotFound {
        /// A composite that could not be split.
        cofactor: Integer,
        /// The probable prime p with `cofactor` dividing p−1, or p+1: the number itself, or one that its proof needs.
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

/// Proves a prime, or shows that the number is none. See [`Prover`] for the options.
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

/// A search for a proof that n is prime.
///
/// The outcome depends only on the settings, never on the machine. [`Output::prove`](crate::store::Output::prove) runs one
/// that survives a kill.
///
/// ```
/// use primescan::{number::parse, proof::{Proof, ProofMethod, Prover}};
///
/// let prover = Prover::new(parse("52*(2^127-1)*(2^107-1)+1")?);
/// assert!(matches!(prover.prove()?, Proof::Prime(_)));
/// let prover = prover.method(ProofMethod::NMinusOne).effort(1);
/// assert!(matches!(prover.prove()?, Proof::NotFound { .. }));
/// assert!(matches!(prover.factor(parse("2^127-1")?).prove()?, Proof::Prime(_)));
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Prover {
    n: Integer,
    hints: Vec<Integer>,
    method: Option<ProofMethod>,
    effort: Option<u32>,
    machine: MachineSettings,
    control: Control,
}

impl Prover {
    /// A search for a proof of `n`.
    pub fn new(n: impl Into<Integer>) -> Self {
        let (machine, control) = (MachineSettings::default(), Control::new());
        Self { n: n.into(), hints: Vec::new(), method: None, effort: None, machine, control }
    }

    /// The method. The default is [`ProofMethod::Auto`], but [`ProofMethod::NMinusOne`] once an effort is given, so that
    /// the effort alone bounds the work.
    pub fn method(self, method: ProofMethod) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Adds a known factor, prime or not, of n−1, or of p−1 for another known factor p. Under
    /// [`ProofMethod::NPlusOne`] it is one of n+1 or p+1.
    pub fn factor(mut self, factor: impl Into<Integer>) -> Self {
        self.hints.push(factor.into());
        self
    }

    /// Bounds the factoring, from 0 to 18. Each level allows four times the work of the last; the default is 6, and
    /// less under [`ProofMethod::Auto`].
    pub fn effort(mut self, effort: u32) -> Self {
        self.effort = Some(effort);
        self
    }

    /// Takes the pool and the back end of this machine, instead of the caller's rayon pool and the best back end.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: MachineSettings::of(machine), ..self }
    }

    /// Lets another thread stop the search, and watch its progress and its [bits left](Control::bits_left).
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// Runs the search.
    pub fn prove(&self) -> Result<Proof> {
        self.prove_with(None)
    }

    /// This search, set to find a proof that `format` can hold. The formats of PARI and Primo need [`ProofMethod::Ecpp`],
    /// and any other method that has been asked for is refused.
    pub fn for_format(&self, format: CertificateFormat) -> Result<Self> {
        match self.method {
            _ if format == CertificateFormat::Mpu => Ok(self.clone()),
            Some(method @ (ProofMethod::NMinusOne | ProofMethod::NPlusOne)) => {
                let cause = format!("the format {format} takes elliptic curve proofs only");
                Err(Error::invalid(method, cause).of_setting("method"))
            }
            _ => Ok(self.clone().method(ProofMethod::Ecpp)),
        }
    }

    pub(crate) fn n(&self) -> &Integer {
        &self.n
    }

    pub(crate) fn start_machine(&self) -> Result<Machine> {
        self.machine.start()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        number::validate(&self.n)?;
        if self.method == Some(ProofMethod::Ecpp) {
            let cause = format!("a proof by elliptic curves alone factors nothing; see {}", Setting("method"));
            if self.effort.is_some() {
                return Err(Error::misplaced("effort", cause));
            }
            if !self.hints.is_empty() {
                return Err(Error::misplaced("factor", cause));
            }
            ecpp::admit(&self.n)?;
        }
        Budget::validate(self.effort.unwrap_or(0))
    }

    /// Verifies a certificate on this search's machine.
    pub(crate) fn verify(&self, certificate: &Certificate) -> Result<()> {
        self.machine.install(|backend| certificate.verify_in_lanes(backend, &[], &self.control))
    }

    pub(crate) fn prove_with(&self, journal: Option<&dyn Journal>) -> Result<Proof> {
        self.validate()?;
        self.machine.install(|backend| self.search(backend, journal))
    }

    /// [`prove`](Self::prove) with valid settings, in the current pool.
    pub(super) fn prove_in_lanes(&self, backend: Backend) -> Result<Proof> {
        self.search(backend, None)
    }

    fn search(&self, backend: Backend, journal: Option<&dyn Journal>) -> Result<Proof> {
        let Self { n, hints, effort, control, .. } = self;
        if *n < 2 {
            return Ok(Proof::Neither);
        }
        let powers = Powers { control, journal };
        let composite = || Ok(Proof::Composite { witness: least_witness(n, control)?.0 });
        if !powers.is_probable_prime(n)? {
            return composite();
        }
        if let Some(journal) = journal {
            journal.record_probable_prime();
        }
        let method = self.method.unwrap_or(if effort.is_some() { ProofMethod::NMinusOne } else { ProofMethod::Auto });
        Ok(match (Strategy { method, effort: *effort, hints, backend, powers }).certify(n)? {
            Ok(certificate) => Proof::Prime(certificate),
            // No verifier checks this verdict, so it must not rest on a saved test.
            Err(_) if journal.is_some_and(Journal::is_resumed) && !passes_bpsw(n) => composite()?,
            Err(Unfactored { cofactor, prime }) => Proof::NotFound { cofactor, prime },
        })
    }
}
