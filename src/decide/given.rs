//! Decides given numbers of any sizes: settles at sight what it can, sorts the rest by size, and works out the evidence.

use std::{collections::BTreeMap, sync::LazyLock};

use rug::{Assign, Integer};

use super::{
    answer::{Answer, Finding, Verdict},
    decider::{Algorithm, Decider, Evidence},
    number::Number,
};
use crate::{
    Control, Result, Test,
    arith::Source,
    factor::{small_factor, without_small_factor},
    primality::{
        Failure,
        chain::{Chain, least_witness},
    },
    proof::aks::{AksOutcome, Refutation},
    sieve::primes_up_to,
};

/// The nanoseconds of work that make a batch. Less would spread big numbers better, but leave lanes empty.
const BATCH_NANOSECONDS: f64 = 1e8;
/// The most numbers in a batch, which keeps it in the cache.
const BATCH_NUMBERS: f64 = 8192.0;

/// The odd primes that big numbers are divided by.
static TRIAL_PRIMES: LazyLock<Vec<u64>> = LazyLock::new(|| primes_up_to(1 << 16).split_off(1));

impl Decider {
    /// Whether trial division comes first.
    #[inline]
    pub(super) fn divides(&self) -> bool {
        self.test == Test::Auto
    }

    /// Refuses a number that is past a limit. Otherwise gives the share of a batch that it fills, which is full at 1.
    #[inline]
    pub(super) fn load(&self, n: &Number) -> Result<f64> {
        if matches!(n, Number::Word(_)) && self.divides() {
            return Ok(1.0 / BATCH_NUMBERS);
        }
        let is_aks = self.test == Test::Aks;
        if !is_aks || self.at_sight(n).is_none() {
            self.admit(&n.integer())?;
        }
        if is_aks {
            // The congruences of one number fill the pool.
            return Ok(1.0);
        }
        let (_, for_a_prime) = self.nanoseconds(&n.integer(), 64);
        Ok((for_a_prime / BATCH_NANOSECONDS).max(1.0 / BATCH_NUMBERS))
    }

    /// The findings on admitted numbers, in their order.
    pub(super) fn decide(&self, numbers: &[Number], control: &Control) -> Result<Vec<Finding>> {
        let mut findings = Vec::with_capacity(numbers.len());
        // The indices of the numbers that need the test, by their length in words.
        let mut undecided: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, n) in numbers.iter().enumerate() {
            findings.push(self.at_sight(n).unwrap_or_else(|| {
                undecided.entry(n.words().len()).or_default().push(index);
                Finding::bare(Verdict::ProbablePrime)
            }));
        }
        for (width, indices) in undecided {
            let words: Vec<u64> = indices.iter().flat_map(|&index| numbers[index].words()).copied().collect();
            let (mut keys, mut heard) = (Vec::from_iter(0..indices.len() as u64), Vec::new());
            let mut listener = |key: u64, evidence| heard.push((indices[key as usize], evidence));
            self.retain(Source::Words { words: &words, width }, &mut keys, control, Some(&mut listener))?;
            for index in keys.into_iter().map(|key| indices[key as usize]) {
                findings[index] = Finding::bare(Verdict::passed(self.certainty(&numbers[index].integer())));
            }
            for (index, evidence) in heard {
                findings[index] = self.finding(&numbers[index], evidence, control)?;
            }
        }
        Ok(findings)
    }

    /// The same for words, with no evidence.
    pub(super) fn judge(&self, words: &[u64], verdicts: &mut [Verdict], control: &Control) -> Result<()> {
        for (verdict, &word) in verdicts.iter_mut().zip(words) {
            *verdict = if word < 4 { Verdict::of_word(word) } else { Verdict::Composite };
        }
        let mut keys = if self.divides() { without_small_factor(words) } else { Vec::from_iter(0..words.len() as u64) };
        keys.retain(|&key| words[key as usize] > 3 && words[key as usize] % 2 == 1);
        if !keys.is_empty() {
            self.retain(Source::Words { words, width: 1 }, &mut keys, control, None)?;
        }
        let mut n = Integer::new();
        for index in keys.into_iter().map(|key| key as usize) {
            n.assign(words[index]);
            verdicts[index] = Verdict::passed(self.certainty(&n));
        }
        Ok(())
    }

    /// The tests are defined for odd numbers, and have no base for 3.
    #[inline]
    fn at_sight(&self, n: &Number) -> Option<Finding> {
        let factor = match *n {
            Number::Word(0 | 1) => return Some(Finding::bare(Verdict::Neither)),
            Number::Word(2 | 3) => return Some(Finding::bare(Verdict::Prime)),
            _ if n.words()[0].is_multiple_of(2) => 2,
            _ if !self.divides() => return None,
            Number::Word(n) => small_factor(n).filter(|&prime| prime != n)?,
            Number::Big(ref n) => {
                let bound = trial_bound(n);
                *TRIAL_PRIMES.iter().take_while(|&&p| p < bound).find(|&&p| n.is_divisible_u(p as u32))?
            }
        };
        Some(Finding::divisible_by(Number::Word(factor)))
    }

    fn finding(&self, n: &Number, evidence: Evidence, control: &Control) -> Result<Finding> {
        let strong = matches!(self.algorithm, Algorithm::Strong(_));
        match evidence {
            // Nearly every composite ends here, and following its chain again would cost more than the test.
            Evidence::Failed(Failure::Witness(base))
                if base == 2 && strong && (self.divides() || n.words().len() > 4) =>
            {
                Ok(Finding { witness: Some(Number::Word(2)), ..Finding::bare(Verdict::Composite) })
            }
            Evidence::Failed(Failure::Witness(base)) => Ok(exposed(&n.integer(), base, None)),
            Evidence::Disproven(Some(factor)) => Ok(Finding::divisible_by(factor.into())),
            Evidence::Failed(Failure::Lucas) | Evidence::Disproven(None) => {
                exposed_by_least_witness(&n.integer(), control)
            }
            Evidence::Aks(outcome) => by_aks(&n.integer(), outcome, control),
        }
    }

    /// Makes `answer` that for n. It reuses the memory of what it replaces, and of the integers in `spare`.
    #[inline]
    pub(super) fn fill(&self, answer: &mut Answer, n: &Number, finding: &Finding, spare: &mut Vec<Integer>) {
        n.assign_to(&mut answer.n);
        for (slot, value) in [(&mut answer.witness, &finding.witness), (&mut answer.factor, &finding.factor)] {
            match value {
                Some(value) => value.assign_to(slot.get_or_insert_with(|| spare.pop().unwrap_or_default())),
                None if slot.is_some() => spare.extend(slot.take()),
                None => {}
            }
        }
        let (n, verdict) = (&answer.n, finding.verdict);
        answer.method = verdict.certainty().map(|_| if *n < 4 { "definition".to_owned() } else { self.describe(n) });
        let chance = if verdict == Verdict::ProbablePrime { self.chance(n) } else { None };
        answer.verdict = verdict;
        answer.seed = chance.map(|(seed, _)| seed);
        answer.error_bound_log2 = chance.and_then(|(_, bound)| bound);
        answer.aks_parameters = finding.aks_parameters;
        answer.failed_congruence = finding.failed_congruence;
    }

    pub(super) fn answer(&self, n: &Number, finding: &Finding) -> Answer {
        let mut answer = Answer::blank();
        self.fill(&mut answer, n, finding, &mut Vec::new());
        answer
    }
}

/// A congruence that fails is slow to check again, so such a number gets its least strong witness as the evidence.
fn by_aks(n: &Integer, outcome: AksOutcome, control: &Control) -> Result<Finding> {
    let finding = match outcome.refutation {
        None => Finding::bare(Verdict::Prime),
        Some(Refutation::Factor(factor)) => Finding::divisible_by(factor.into()),
        Some(Refutation::FermatWitness(base)) => exposed(n, base.into(), None),
        Some(Refutation::Congruence(a)) => {
            Finding { failed_congruence: Some(a), ..exposed_by_least_witness(n, control)? }
        }
    };
    Ok(Finding { aks_parameters: outcome.parameters.map(|parameters| (parameters.r, parameters.s)), ..finding })
}

fn exposed_by_least_witness(n: &Integer, control: &Control) -> Result<Finding> {
    least_witness(n, control).map(|(witness, chain)| exposed(n, witness, Some(chain)))
}

/// Trial division of `n` goes up to here, past which a division costs more than the tests that it saves.
pub(super) fn trial_bound(n: &Integer) -> u64 {
    (u64::from(n.significant_bits()).pow(2) / 16).clamp(256, 1 << 16)
}

/// The finding on a composite with this strong witness, and the factor that the witness gives away, if any.
fn exposed(n: &Integer, witness: Integer, chain: Option<Chain>) -> Finding {
    let common = Integer::from(witness.gcd_ref(n));
    let factor = if common != 1 { Some(common) } else { chain.unwrap_or_else(|| Chain::of(n, &witness)).factor(n) };
    Finding { witness: Some(witness.into()), factor: factor.map(Into::into), ..Finding::bare(Verdict::Composite) }
}
