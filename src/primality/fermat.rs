//! Fermat's test, and that of Solovay and Strassen (1977), which are kept for study.
//!
//! n passes the first to base a if a^(n−1) ≡ 1, and the second if a^((n−1)/2) is the Jacobi symbol (a|n) and not 0. Their
//! failures to base 2 are OEIS A001567 and A047713. A witness to either is a strong witness too.

use rug::Integer;

use super::{
    random_base,
    settings::{Test, TestSettings},
};
use crate::{Control, Result, arith::pow_mod};

/// The Solovay–Strassen rounds when none are asked for: each halves the bound, so these match Rabin's 25.
const EULER_ROUNDS: u32 = 50;

#[derive(Clone, Debug)]
pub(crate) struct FermatTest {
    /// Whether it is the test of Solovay and Strassen.
    pub(crate) euler: bool,
    /// Empty when there are random rounds.
    bases: Vec<Integer>,
    rounds: u32,
    seed: u64,
}

impl FermatTest {
    /// `numbers` bounds how many the run tests.
    pub(crate) fn new(settings: &TestSettings, seed: u64, numbers: f64) -> Self {
        let euler = settings.test == Test::SolovayStrassen;
        let enough = |bound| (libm::log2(numbers.max(1.0)) - libm::log2(bound)) as u32 + 1;
        let (bases, rounds) = match settings.rounds.or(settings.max_error.map(enough)) {
            Some(rounds) => (Vec::new(), rounds),
            None if !settings.bases.is_empty() => (settings.bases.clone(), 0),
            None if euler => (Vec::new(), EULER_ROUNDS),
            None => (vec![2.into()], 0),
        };
        Self { euler, bases, rounds, seed }
    }

    /// The random rounds.
    pub(crate) fn rounds(&self) -> u32 {
        self.rounds
    }

    /// How many bases a number takes.
    pub(crate) fn length(&self) -> usize {
        self.bases.len() + self.rounds as usize
    }

    /// The bases that the odd `n` ≥ 3 takes. One that n divides says nothing, and is left out.
    pub(crate) fn bases(&self, n: &Integer) -> impl Iterator<Item = Integer> {
        let given = self.bases.iter().filter(|base| !base.is_divisible(n)).cloned();
        given.chain((0..self.rounds).map(|round| random_base::of(self.seed, round.into(), n)))
    }

    /// The power of `base` that the test looks at, and the value that it has when `n` is prime: 1 or −1. A Jacobi
    /// symbol of 0 shows a common factor.
    pub(crate) fn congruence(&self, n: &Integer, base: &Integer) -> (Integer, i32) {
        let exponent = Integer::from(n - 1) >> u32::from(self.euler);
        (pow_mod(base, &exponent, n), if self.euler { base.jacobi(n) } else { 1 })
    }

    pub(crate) fn first_witness(&self, n: &Integer, control: &Control) -> Result<Option<Integer>> {
        for base in self.bases(n) {
            control.check()?;
            let (value, expected) = self.congruence(n, &base);
            if expected == 0 || !value.is_congruent(&expected.into(), n) {
                return Ok(Some(base));
            }
        }
        Ok(None)
    }

    pub(crate) fn describe(&self) -> String {
        let name = if self.euler { "Solovay-Strassen" } else { "Fermat" };
        let bases: Vec<_> = self.bases.iter().map(Integer::to_string).collect();
        match (self.rounds, bases.len()) {
            (0, 1) => format!("a {name} test to base {}", bases[0]),
            (0, _) => format!("{name} tests to bases {}", bases.join(",")),
            (1, _) => format!("1 {name} round"),
            (rounds, _) => format!("{rounds} {name} rounds"),
        }
    }
}
