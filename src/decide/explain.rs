//! The work behind an answer, step by step, for a person to check.

use rug::Integer;

use super::{
    answer::{Answer, Verdict},
    decider::{Algorithm, Decider},
    given::trial_bound,
};
use crate::{
    Control, Result, Test,
    primality::{
        FermatTest, LucasParameters, LucasTest, TestPlan,
        chain::{Chain, least_witness},
        miller, random_base,
    },
    proof::apr_cl::{AprCl, Refutation},
    sieve::primes_up_to,
};

/// The most bases whose work is shown: all of the longest proven set.
const MOST_BASES: usize = 13;
/// The random bases whose work is shown.
const RANDOM_BASES: u32 = 3;
/// The values shown at each end of a long chain.
const CHAIN_END: usize = 8;

impl Decider {
    /// The steps to `answer`, a line each.
    pub(super) fn explain(&self, answer: &Answer, control: &Control) -> Result<Vec<String>> {
        let n = &answer.n;
        if *n < 4 || n.is_even() {
            let reason = match answer.verdict {
                Verdict::Neither => "primes and composites begin at 2",
                Verdict::Composite => "n is even",
                _ => "no product of two numbers above 1 is less than 4",
            };
            return Ok(vec![reason.to_owned()]);
        }
        let mut steps = Steps { n, control, lines: Vec::new() };
        if self.divides() {
            steps.lines.push(match (&answer.factor, &answer.witness) {
                (Some(factor), None) => format!("trial division: n = {factor} * {}", Integer::from(n / factor)),
                _ => format!("trial division: no factor below {}", trial_bound(n)),
            });
        }
        match &self.algorithm {
            Algorithm::Strong(plan) => match plan.lucas() {
                Some(test) => steps.lucas(test, answer)?,
                None => steps.strong(plan, self.seed, answer)?,
            },
            Algorithm::Fermat(fermat) => steps.fermat(fermat, answer)?,
            Algorithm::Aks(aks) => steps.aks(aks.polynomial(), answer)?,
            Algorithm::AprCl(test) => steps.apr_cl(test, answer)?,
        }
        if let Some(proof) = self.proof(n)
            && answer.verdict == Verdict::Prime
        {
            match proof.apr_cl(n) {
                Some(test) => steps.apr_cl(test, answer)?,
                None => steps.lines.push("a certificate was found and verified; `prove` writes it".to_owned()),
            }
        }
        Ok(steps.lines)
    }
}

struct Steps<'a> {
    n: &'a Integer,
    control: &'a Control,
    lines: Vec<String>,
}

impl Steps<'_> {
    fn strong(&mut self, plan: &TestPlan, seed: u64, answer: &Answer) -> Result<()> {
        let (n, test, rounds) = (self.n, plan.test(self.n), plan.rounds(self.n));
        self.split_minus_one();
        let witness = match &answer.witness {
            None if answer.verdict == Verdict::Composite => Some(least_witness(n, self.control)?.0),
            witness => witness.clone(),
        };
        let random = |shown: u32| (0..rounds.min(shown)).map(|round| random_base::of(seed, round.into(), n));
        let bases: Vec<Integer> = match test {
            Test::Bases => plan.bases(n),
            Test::Miller => primes_up_to(miller::bound(n).min(41)).into_iter().map(Integer::from).collect(),
            Test::Rabin => random(RANDOM_BASES).collect(),
            _ => vec![2.into()],
        };
        for base in bases.iter().take(MOST_BASES) {
            if !self.chain(base)? {
                return Ok(());
            }
        }
        if let Some(witness) = witness {
            return self.chain(&witness).map(drop);
        }
        if test == Test::Bpsw {
            self.lines.push("the extra strong Lucas test: passes".to_owned());
            random(RANDOM_BASES).try_for_each(|base| self.chain(&base).map(drop))?;
        }
        if rounds > RANDOM_BASES {
            self.lines.push(format!("{} more random bases from the seed {seed}: all pass", rounds - RANDOM_BASES));
        }
        self.lines.push(match (Verdict::passed(plan.certainty(n)), test) {
            (_, Test::Miller) => format!(
                "every prime base up to 2 ln(n)^2 = {} passes: a proof if the extended Riemann hypothesis holds",
                miller::bound(n)
            ),
            (Verdict::Prime, Test::Bpsw) => "no composite below 2^64 passes base 2 and the Lucas test".to_owned(),
            (Verdict::Prime, _) => "the least composite that passes all these bases is larger than n".to_owned(),
            _ if rounds > 0 => "a composite passes each random base with probability at most 1/4".to_owned(),
            _ => "this is no proof at the size of n".to_owned(),
        });
        Ok(())
    }

    /// Shows the strong test to `base`, and returns whether n passes it.
    fn chain(&mut self, base: &Integer) -> Result<bool> {
        self.control.check()?;
        if base.is_divisible(self.n) {
            self.lines.push(format!("base a = {base}: a multiple of n, which says nothing"));
            return Ok(true);
        }
        let mut values: Vec<String> = Vec::new();
        let chain = Chain::follow(self.n, base, |x| self.note(&mut values, x));
        let ending = match &chain {
            Chain::Passes => "passes".to_owned(),
            Chain::Root(root) => format!("{root} is a square root of 1 other than 1 and -1, so a is a witness"),
            Chain::FailsFermat => "a^(n-1) is not 1, so a is a witness".to_owned(),
        };
        self.lines.push(format!("base a = {base}: a^d and its squares mod n are {}: {ending}", values.join(", ")));
        if let (Chain::Root(root), Some(factor)) = (&chain, chain.factor(self.n)) {
            self.lines.push(format!("gcd({}, {}) = {factor} is a factor", Integer::from(root - 1), self.n));
        }
        Ok(chain == Chain::Passes)
    }

    /// Adds x to the values of a chain, of which only both ends are kept.
    fn note(&self, values: &mut Vec<String>, x: &Integer) {
        if values.len() > 2 * CHAIN_END {
            values.splice(CHAIN_END..CHAIN_END + 2, ["...".to_owned()]);
        }
        values.push(self.signed(x));
    }

    fn lucas(&mut self, test: LucasTest, answer: &Answer) -> Result<()> {
        let tried = if test == LucasTest::ExtraStrong { "P^2-4 for P = 3, 4, 5, ..." } else { "5, -7, 9, -11, ..." };
        let mut passes = false;
        match test.first_choice(self.n) {
            None => self.lines.push("n is a square, so no D has the Jacobi symbol (D|n) = -1".to_owned()),
            Some((parameters, 0)) => {
                self.lines.push(format!("of {tried}, D = {} shares a factor with n", parameters.discriminant()));
            }
            Some((parameters, _)) => {
                let (d, LucasParameters { p, q }) = (parameters.discriminant(), parameters);
                self.lines.push(format!("of {tried}, the first with (D|n) = -1 is D = {d}, with P = {p} and Q = {q}"));
                passes = self.lucas_terms(test, parameters);
            }
        }
        if passes {
            self.lines.push("this is no proof: some composites pass".to_owned());
        }
        if answer.verdict == Verdict::Composite { self.evidence_or(answer, &[]) } else { Ok(()) }
    }

    /// Shows the terms that a Lucas test looks at, and returns whether n passes it.
    fn lucas_terms(&mut self, test: LucasTest, parameters: LucasParameters) -> bool {
        let mut values = Vec::new();
        let (u, passes) = test.follow(self.n, parameters, |v| self.note(&mut values, v));
        let (u, outcome) = (self.signed(&u), if passes { "passes" } else { "fails" });
        if test == LucasTest::Plain {
            self.lines.push(format!("U(n+1) = {u} mod n, and a prime has 0: {outcome}"));
            return passes;
        }
        let rule = match test {
            LucasTest::ExtraStrong => "U(d) = 0 with V(d) = 2 or n-2, or V(d*2^r) = 0 for some r < s-1",
            _ => "U(d) = 0, or V(d*2^r) = 0 for some r < s",
        };
        let more = Integer::from(self.n + 1);
        let s = more.find_one(0).unwrap_or(0);
        self.lines.push(format!("n+1 = 2^s * d, with s = {s} and d = {}; a prime has {rule}", more >> s));
        self.lines.push(format!("mod n, U(d) = {u}, and V(d), V(2d), ... are {}: {outcome}", values.join(", ")));
        passes
    }

    fn aks(&mut self, f: &str, answer: &Answer) -> Result<()> {
        self.lines.push(match answer.aks_parameters {
            Some((r, s)) => format!("n is no perfect power; r = {r}, s = {s}"),
            None => "n is a perfect power".to_owned(),
        });
        if let Some(a) = answer.failed_congruence {
            self.lines.push(format!("(X+a)^n differs from X^n+a modulo n and {f} for a = {a}"));
        }
        let congruences =
            format!("unless that reached n itself, (X+a)^n = X^n+a modulo n and {f} for all s values of a");
        self.evidence_or(answer, &["trial division finds no factor", &congruences, "APR-CL, taken as a guard, agrees"])
    }

    fn apr_cl(&mut self, test: &AprCl, answer: &Answer) -> Result<()> {
        let (t, primes) = test.parameters(self.n, self.control)?;
        let primes = Vec::from_iter(primes.iter().map(u32::to_string)).join(", ");
        self.lines.push(format!("APR-CL: t = {t}, and s > sqrt(n) has the primes q = {primes}"));
        if let Some(Refutation::Congruence { order, q }) = test.refute(std::slice::from_ref(self.n), self.control)?[0] {
            self.lines.push(format!(
                "the Jacobi sum of order {order} modulo {q} does not give the root of unity that a prime would"
            ));
        }
        let passes = [
            "n is one of the primes of t and s, or is coprime to them and passes the rest",
            "the Jacobi sum of each character modulo each q gives a root of unity, so every divisor is some n^i mod s",
            "no n^i mod s with 0 < i < t is a proper divisor",
        ];
        self.evidence_or(answer, &passes)
    }

    /// Shows the witness or the factor of a composite, or else these lines.
    fn evidence_or(&mut self, answer: &Answer, lines: &[&str]) -> Result<()> {
        match (&answer.witness, &answer.factor) {
            (Some(witness), _) => {
                self.split_minus_one();
                self.chain(witness)?;
            }
            (None, Some(factor)) => self.lines.push(format!("n = {factor} * {}", Integer::from(self.n / factor))),
            (None, None) => self.lines.extend(lines.iter().map(|&line| line.to_owned())),
        }
        Ok(())
    }

    fn split_minus_one(&mut self) {
        let minus_one = Integer::from(self.n - 1);
        let s = minus_one.find_one(0).unwrap_or(0);
        self.lines.push(format!("n-1 = 2^{s} * d, with d = {}", minus_one >> s));
    }

    fn fermat(&mut self, fermat: &FermatTest, answer: &Answer) -> Result<()> {
        let passed = || fermat.bases(self.n).take_while(|base| Some(base) != answer.witness.as_ref());
        let hidden = passed().count().saturating_sub(MOST_BASES);
        let shown: Vec<Integer> = passed().take(MOST_BASES).collect();
        shown.iter().try_for_each(|base| self.congruence(fermat, base, "passes"))?;
        if hidden > 0 {
            self.lines.push(format!("{hidden} more bases: all pass"));
        }
        if let Some(witness) = &answer.witness {
            return self.congruence(fermat, witness, "a witness");
        }
        let remark = match (fermat.euler, fermat.rounds()) {
            (false, _) => "this is no proof: a Carmichael number passes every base that is coprime to it",
            (true, 0) => "this is no proof: a composite may pass any fixed bases",
            (true, _) => "a composite passes each random base with probability at most 1/2",
        };
        self.lines.push(remark.to_owned());
        Ok(())
    }

    fn congruence(&mut self, fermat: &FermatTest, base: &Integer, outcome: &str) -> Result<()> {
        self.control.check()?;
        let (value, symbol) = fermat.congruence(self.n, base);
        let value = self.signed(&value);
        self.lines.push(match fermat.euler {
            true => {
                format!("base a = {base}: a^((n-1)/2) = {value} mod n, and the Jacobi symbol is {symbol}: {outcome}")
            }
            false => format!("base a = {base}: a^(n-1) = {value} mod n: {outcome}"),
        });
        Ok(())
    }

    /// A residue, with n−1 written as −1.
    fn signed(&self, x: &Integer) -> String {
        if Integer::from(x + 1) == *self.n { "-1".to_owned() } else { x.to_string() }
    }
}
