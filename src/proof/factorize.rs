//! The builder through which a program asks for the primes of a number.

use rug::Integer;

use super::{Prover, certificate::is_small};
use crate::{
    Certainty, Control, Error, Machine, Result,
    factor::{Budget, DEFAULT_EFFORT, Factoring},
    machine::MachineSettings,
    number,
};

/// A factor up to this size is proven unasked, which takes about a tenth of a second at most.
const PROVEN_BITS: u32 = 1024;

/// A number as a product.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Factors {
    /// The primes that were found, ascending, with their exponents.
    pub primes: Vec<(Integer, u32)>,
    /// The composites that resisted, in the same form. Empty if the number is factored completely.
    pub composites: Vec<(Integer, u32)>,
    /// Whether all of `primes` are proven.
    pub certainty: Certainty,
}

/// Factors n with the default effort. See [`Factorizer`] for the options.
///
/// ```
/// let factors = primescan::proof::factor(3 * 3 * 561)?;
/// assert_eq!(factors.primes, [(3.into(), 3), (11.into(), 1), (17.into(), 1)]);
/// assert!(factors.composites.is_empty());
/// # Ok::<(), primescan::Error>(())
/// ```
pub fn factor(n: impl Into<Integer>) -> Result<Factors> {
    Factorizer::new(n).run()
}

/// A search for the primes of n ≥ 1, by trial division, Pollard's rho and p − 1 methods, and elliptic curves.
///
/// Its time depends on the size of the second largest prime. The outcome depends only on the settings, never on the machine.
#[derive(Clone, Debug)]
#[must_use]
pub struct Factorizer {
    n: Integer,
    hints: Vec<Integer>,
    effort: u32,
    prove: bool,
    machine: MachineSettings,
    control: Control,
}

impl Factorizer {
    /// A search for the primes of `n`.
    pub fn new(n: impl Into<Integer>) -> Self {
        let (machine, control) = (MachineSettings::default(), Control::new());
        Self { n: n.into(), hints: Vec::new(), effort: DEFAULT_EFFORT, prove: false, machine, control }
    }

    /// Adds a known factor, prime or not.
    pub fn factor(mut self, factor: impl Into<Integer>) -> Self {
        self.hints.push(factor.into());
        self
    }

    /// Bounds the work, as [`Prover::effort`] does.
    pub fn effort(self, effort: u32) -> Self {
        Self { effort, ..self }
    }

    /// Proves the primes of more than 1024 bits too. Otherwise those have passed BPSW.
    pub fn prove(self, prove: bool) -> Self {
        Self { prove, ..self }
    }

    /// Takes the pool and the back end of this machine, instead of the caller's rayon pool and the best back end.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: MachineSettings::of(machine), ..self }
    }

    /// Lets another thread stop the search, and watch the share of the effort that is spent.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// Runs the search.
    pub fn run(&self) -> Result<Factors> {
        number::validate(&self.n)?;
        if self.n == 0 {
            return Err(Error::invalid(0, "it is no product of primes"));
        }
        if let Some(hint) = self.hints.iter().find(|&hint| *hint < 2 || !self.n.is_divisible(hint)) {
            return Err(Error::invalid(hint, "not a factor of n above 1").of_setting("factor"));
        }
        self.machine.install(|backend| {
            let mut budget = Budget::new(self.effort, &self.control)?.on(backend);
            let mut factoring = Factoring::new(&self.n);
            self.hints.iter().for_each(|hint| factoring.split_by(hint));
            factoring.finish(&mut budget)?;
            let (primes, composites) = factoring.into_coprime_parts();
            let mut certainty = Certainty::Proven;
            for (prime, _) in primes.iter().filter(|(prime, _)| !is_small(prime)) {
                let prover = Prover::new(prime).control(&self.control);
                let wants_proof = self.prove || prime.significant_bits() <= PROVEN_BITS;
                if !wants_proof || prover.prove_in_lanes(backend)?.certificate().is_none() {
                    certainty = Certainty::Probable;
                }
            }
            Ok(Factors { primes, composites, certainty })
        })
    }
}
