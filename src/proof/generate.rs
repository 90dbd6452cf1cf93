//! Makes primes: random ones, ones of the form f·N + 1, and chains of them that carry their own proof.

use rand_chacha::{
    ChaCha20Rng,
    rand_core::{RngCore, SeedableRng},
};
use rug::{Integer, integer::Order, ops::DivRounding};

use super::{Proof, Prover, prime_search::PrimeSearch};
use crate::{
    Certainty, Control, Error, ErrorKind, Result, Simd,
    arith::simd::Backend,
    error::Setting,
    factor::{Budget, DEFAULT_EFFORT},
    machine::Pool,
    number::{self, MAX_BITS},
    primality::{TestPlan, TestSettings},
};

/// The Rabin rounds that a prime takes after BPSW, where that is no proof.
const ROUNDS: u32 = 25;
/// The bits that a link of a chain leaves for f, which is then all but sure to have values that give primes.
const LEAST_FREE_BITS: u32 = 24;

/// A request for primes. The work runs in the caller's rayon pool. **The arithmetic is not constant-time.**
///
/// A random prime is the first at or after a random start, which favours primes that follow long gaps.
///
/// ```
/// use primescan::{number::parse, proof::Generator};
///
/// let random = Generator::bits(256).generate()?;
/// assert_eq!(random.prime.significant_bits(), 256);
///
/// let least = Generator::multiple_of(parse("1e30")?).proven().generate()?;
/// assert_eq!(least.prime, parse("63e30+1")?);
/// least.proof.unwrap().certificate().unwrap().verify()?;
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Generator {
    bits: Option<u32>,
    modulus: Integer,
    safe: bool,
    proven: bool,
    effort: u32,
    seed: Option<u64>,
    simd: Simd,
    control: Control,
}

/// A prime from a [`Generator`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Generated {
    /// The prime.
    pub prime: Integer,
    /// Proven by a certificate, or by tests below 3.3·10^24. Otherwise it has passed BPSW and 25 Rabin rounds.
    pub certainty: Certainty,
    /// Present if a proof was asked for. It can be [`Proof::NotFound`] only when a given N is hard to factor.
    pub proof: Option<Proof>,
}

impl Generator {
    /// Random primes of exactly this many bits, from the operating system's secure generator.
    pub fn bits(bits: u32) -> Self {
        Self { bits: Some(bits), ..Self::multiple_of(1) }
    }

    /// The primes f·`n` + 1 in ascending order, from f = 1.
    pub fn multiple_of(n: impl Into<Integer>) -> Self {
        let (effort, simd, control) = (DEFAULT_EFFORT, Simd::Auto, Control::new());
        Self { bits: None, modulus: n.into(), safe: false, proven: false, effort, seed: None, simd, control }
    }

    /// Makes the primes f·N + 1 random ones of exactly this many bits.
    pub fn with_bits(mut self, bits: u32) -> Self {
        self.bits = Some(bits);
        self
    }

    /// Makes them safe primes: (p − 1)/2 is prime too. They need a number of bits, and no N.
    ///
    /// ```
    /// let safe = primescan::proof::Generator::bits(128).safe().generate()?.prime;
    /// assert!(primescan::is_prime(safe >> 1u32)?.certainty().is_some());
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn safe(mut self) -> Self {
        self.safe = true;
        self
    }

    /// Asks for a certificate too. A random prime is then built as f·p + 1 on a prime p of half its size, and so on.
    pub fn proven(mut self) -> Self {
        self.proven = true;
        self
    }

    /// Bounds the factoring of a given N for the proof, as [`Prover::effort`] does.
    pub fn effort(mut self, effort: u32) -> Self {
        self.effort = effort;
        self
    }

    /// Takes the random numbers from a seed, so that the primes are the same everywhere, and no secret.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// The back end to compute with.
    pub fn simd(mut self, simd: Simd) -> Self {
        self.simd = simd;
        self
    }

    /// Lets another thread stop the search.
    pub fn control(mut self, control: &Control) -> Self {
        self.control = control.clone();
        self
    }

    /// One prime.
    pub fn generate(&self) -> Result<Generated> {
        self.start()?.next_prime()
    }

    /// Primes without end. Random ones are drawn independently, so small ones may repeat.
    pub fn iter(&self) -> Result<impl Iterator<Item = Result<Generated>> + Send + use<>> {
        let mut run = self.start()?;
        Ok(std::iter::repeat_with(move || run.next_prime()))
    }

    fn start(&self) -> Result<Generation> {
        number::validate(&self.modulus)?;
        if self.modulus == 0 {
            return Err(Error::invalid(0, "no prime is 1 more than a multiple of 0"));
        }
        if let Some(bits) = self.bits.filter(|bits| !(2..=MAX_BITS).contains(bits)) {
            return Err(Error::invalid(bits, "a prime must have from 2 to 2^20 bits").of_setting("bits"));
        }
        if self.safe && (self.bits < Some(3) || self.modulus != 1) {
            let cause = format!(
                "a safe prime needs {} of at least 3, and takes no {}",
                Setting("bits"),
                Setting("multiple_of")
            );
            return Err(Error::misplaced("safe", cause));
        }
        if self.proven {
            Budget::validate(self.effort)?;
        }
        Pool::current()?;
        let mut random = Random(self.seed.map(|seed| Box::new(ChaCha20Rng::seed_from_u64(seed))));
        let tests = TestSettings { seed: random.below(&u64::MAX.into())?.to_u64(), ..TestSettings::default() };
        let backend = Backend::select(self.simd)?;
        let plan = TestPlan::new(&tests, backend, ROUNDS, 1.0);
        Ok(Generation { request: self.clone(), control: self.control.child(), plan, backend, random, next_f: 1.into() })
    }
}

/// A checked request, and how far it has come.
struct Generation {
    request: Generator,
    /// A search has no known length, so the progress of its steps is kept from the caller.
    control: Control,
    plan: TestPlan,
    backend: Backend,
    random: Random,
    next_f: Integer,
}

impl Generation {
    fn next_prime(&mut self) -> Result<Generated> {
        let modulus = self.request.modulus.clone();
        let mut links = Vec::new();
        let prime = match self.request.bits {
            Some(bits) if self.request.safe => {
                let germain = self.sized(bits - 1, &modulus, true, &mut links)?;
                links.push(germain.clone());
                germain * 2u32 + 1u32
            }
            Some(bits) => self.sized(bits, &modulus, false, &mut links)?,
            None => {
                let search = self.search(&modulus, false);
                let f = search.first_prime(&self.next_f, None)?.expect("a search without an end");
                let prime = search.term(&f);
                self.next_f = f + 1;
                prime
            }
        };
        let mut certainty = self.plan.certainty(&prime);
        let mut proof = None;
        if self.request.proven {
            if modulus > 1 {
                links.push(modulus);
            }
            let mut prover = Prover::new(&prime).effort(self.request.effort).control(&self.control);
            for link in links {
                prover = prover.factor(link);
            }
            proof = Some(prover.prove()?);
            if matches!(proof, Some(Proof::Prime(_))) {
                certainty = Certainty::Proven;
            }
        }
        Ok(Generated { prime, certainty, proof })
    }

    fn search<'a>(&'a self, modulus: &'a Integer, germain: bool) -> PrimeSearch<'a> {
        PrimeSearch { modulus, germain, plan: &self.plan, backend: self.backend, control: &self.control }
    }

    /// A random prime of that size, which is one of Sophie Germain if `germain`. For a proof it is f·`modulus`·p + 1,
    /// where p has half its bits and is made in the same way. Each p joins `links`.
    fn sized(&mut self, bits: u32, modulus: &Integer, germain: bool, links: &mut Vec<Integer>) -> Result<Integer> {
        let half = bits / 2 + 1;
        if !self.request.proven || bits <= 64 || half + modulus.significant_bits() + LEAST_FREE_BITS > bits {
            return self.random_prime(bits, modulus, germain);
        }
        let link = self.sized(half, &1.into(), false, links)?;
        let modulus = Integer::from(modulus * &link);
        links.push(link);
        self.random_prime(bits, &modulus, germain)
    }

    /// The first prime f·`modulus` + 1 of that size from a random f on, going round from the last f to the first.
    fn random_prime(&mut self, bits: u32, modulus: &Integer, germain: bool) -> Result<Integer> {
        let least_f = |bits: u32| ((Integer::from(1) << bits) - 1u32).div_ceil(modulus);
        let (first, end) = (least_f(bits - 1), least_f(bits));
        if first < end {
            let drawn = self.random.below(&Integer::from(&end - &first))? + &first;
            let search = self.search(modulus, germain);
            for (from, to) in [(&drawn, &end), (&first, &drawn)] {
                if let Some(f) = search.first_prime(from, Some(to))? {
                    return Ok(search.term(&f));
                }
            }
        }
        Err(Error::invalid(modulus, format_args!("no prime of {bits} bits is 1 more than a multiple of it")))
    }
}

/// A seeded generator, or else the operating system's.
struct Random(Option<Box<ChaCha20Rng>>);

impl Random {
    /// Uniform from 0 to `end` − 1.
    fn below(&mut self, end: &Integer) -> Result<Integer> {
        let mut bytes = vec![0; end.significant_digits::<u8>()];
        loop {
            match &mut self.0 {
                Some(seeded) => seeded.fill_bytes(&mut bytes),
                None => getrandom::fill(&mut bytes)
                    .map_err(|error| Error::new(ErrorKind::Io, format_args!("cannot draw random bits: {error}")))?,
            }
            let value = Integer::from_digits(&bytes, Order::Lsf).keep_bits(end.significant_bits());
            if value < *end {
                return Ok(value);
            }
        }
    }
}
