//! Tests the members of candidates: the values of the forms.

use std::sync::LazyLock;

use rug::Integer;

use crate::{
    Control, Result, Test,
    arith::{Source, simd::Backend},
    decide::Decider,
    engine::Tally,
    primality::{TestPlan, is_prime_u64},
    sieve::progressions::{Linear, SMALL},
};

static PRIMORIAL: LazyLock<Integer> = LazyLock::new(|| Integer::primorial(SMALL as u32).into());

pub(super) struct Members {
    pub(super) decider: Decider,
    /// Every member takes this before any takes the whole test, unless a test is named.
    screen: Option<TestPlan>,
}

impl Members {
    pub(super) fn new(decider: Decider, backend: Backend) -> Self {
        Self { screen: (decider.test == Test::Auto).then(|| TestPlan::base_two(backend)), decider }
    }

    /// Whether a member up to `greatest` still needs a test when it has no prime factor up to `depth`.
    pub(super) fn needs_test(&self, greatest: &Integer, depth: u64) -> bool {
        self.decider.test != Test::Auto || *greatest >= u128::from(depth + 1).pow(2)
    }

    /// Keeps the k at which all the forms pass. Their values are odd, and the first forms are the cheapest to test.
    pub(super) fn retain(
        &self,
        forms: &[Linear],
        ks: &mut Vec<u64>,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<()> {
        tally.tested += ks.len() as u64;
        if forms.len() > 1
            && let Some(screen) = &self.screen
        {
            for form in forms {
                form.retain(ks, |source, keys| screen.retain(source, keys, control, None))?;
            }
        }
        for (index, form) in forms.iter().enumerate() {
            if index > 0 {
                tally.tested += ks.len() as u64;
            }
            form.retain(ks, |source, keys| self.decider.retain(source, keys, control, None))?;
        }
        if let Some((&first, &last)) = ks.iter().min().zip(ks.iter().max()) {
            for form in forms {
                let (_, greatest) = form.bounds(&first.into(), &last.into());
                tally.certainty = tally.certainty.min(self.decider.certainty(&greatest));
            }
        }
        Ok(())
    }

    /// Whether the forms are all prime at a k that no sieve has seen. A value below 2^64 is decided exactly,
    /// though a named test still sets the certainty.
    pub(super) fn are_prime(
        &self,
        forms: &[Linear],
        k: &Integer,
        tally: &mut Tally,
        control: &Control,
    ) -> Result<bool> {
        let (values, mut large) = (Vec::from_iter(forms.iter().map(|form| form.at(k))), Vec::new());
        for value in &values {
            match value.to_u64() {
                Some(word) if is_prime_u64(word) => {}
                None if Integer::from(value.gcd_ref(&PRIMORIAL)) == 1 => large.push(value),
                _ => return Ok(false),
            }
        }
        for value in large {
            let mut keys = vec![0];
            tally.tested += 1;
            self.decider.retain(Source::Offset(value), &mut keys, control, None)?;
            if keys.is_empty() {
                return Ok(false);
            }
        }
        for value in &values {
            tally.certainty = tally.certainty.min(self.decider.certainty(value));
        }
        Ok(true)
    }
}
