//! The text that PARI's `primecertexport` writes by default.
//!
//! Each step is a line `[k]` and then `key = value` lines. N, t, s, a and P are the step of a [vector](super::pari). The
//! discriminant D, the order m, the next prime q and the curve E follow from those, and must agree with them. A prime
//! below 2^64 has two sentences instead.

use std::collections::BTreeMap;

use rug::Integer;

use super::{
    Certificate, CurveStep, pari,
    text::{Line, is_digits, opens_with},
};
use crate::{Result, quote};

const KEYS: [&str; 9] = ["N", "t", "s", "a", "D", "m", "q", "E", "P"];
/// How the second sentence on a small prime starts.
const INDEED: &str = "Indeed, ispseudoprime(";
/// Why an export with text in front of its lines is refused.
pub(super) const PREFIXED: &str = "the lines of PARI's export have other text in front of them; remove that first";

/// The digits of a line "n is prime."
pub(super) fn called_prime(line: Line<'_>) -> Option<&str> {
    line.text.strip_suffix(" is prime.").filter(|digits| is_digits(digits, 10))
}

/// The n below 2^64 whose two sentences these lines open with.
pub(super) fn small_prime(lines: &[Line]) -> Option<u64> {
    let [claim, reason, ..] = lines else { return None };
    called_prime(*claim).filter(|_| opens_with(reason.text, INDEED))?.parse().ok()
}

/// Whether a line is the second sentence on a small prime, with text in front of it.
pub(super) fn is_prefixed(line: Line) -> bool {
    line.text.find(INDEED).is_some_and(|at| at > 0)
}

/// Whether these lines open with what only this format has. One value alone might be prose, so it takes two.
pub(super) fn is_part_of_claim(lines: &[Line]) -> bool {
    let values = (entry(lines[0]), lines.get(1).and_then(|&next| entry(next)));
    match values {
        (Some(("q", _)), Some(("E", pair))) | (Some(("E", _)), Some(("P", pair))) => pair.starts_with('['),
        _ => opens_with(lines[0].text, INDEED),
    }
}

/// Reads the lines from the first of a certificate up to the next certificate.
pub(super) fn read(lines: &[Line]) -> Result<Certificate> {
    if let Some(n) = small_prime(lines) {
        let has_reason = lines[1].text.starts_with(&format!("{INDEED}{n})"));
        check_is_text(&lines[1 + usize::from(has_reason)..])?;
        return Ok(Certificate::new(n.into(), Vec::new()));
    }
    let mut steps: Vec<CurveStep> = Vec::new();
    for section in lines.chunk_by(|_, next| next.step_number().is_none()) {
        let (heading, rest) = (section[0], &section[1..]);
        if heading.step_number() != Some(steps.len() + 1) {
            return Err(heading.damaged(format_args!("expected step [{}]", steps.len() + 1)));
        }
        let (step, text) = Step::read(heading, rest)?;
        steps.push(step.checked(steps.last())?);
        check_is_text(text)?;
    }
    Ok(Certificate::from_chain(steps))
}

fn check_is_text(lines: &[Line]) -> Result<()> {
    match (0..lines.len()).find(|&index| is_part_of_claim(&lines[index..]) || lines[index].step_number().is_some()) {
        Some(index) => Err(lines[index].damaged("this belongs to no claim above it")),
        None => Ok(()),
    }
}

/// The key as `KEYS` spells it, and the value.
fn entry(line: Line<'_>) -> Option<(&'static str, &str)> {
    let (key, value) = line.pair()?;
    Some((KEYS.into_iter().find(|known| known.eq_ignore_ascii_case(key))?, value))
}

/// The values under one `[k]`, each with its line.
struct Step<'a> {
    heading: Line<'a>,
    entries: BTreeMap<&'static str, (Line<'a>, String)>,
}

impl<'a> Step<'a> {
    /// The step, and the lines after it. GP may wrap a value anywhere, even inside a number.
    fn read(heading: Line<'a>, mut lines: &'a [Line<'a>]) -> Result<(Self, &'a [Line<'a>])> {
        let mut entries = BTreeMap::new();
        while let [line, rest @ ..] = lines
            && let Some((key, start)) = entry(*line)
        {
            let mut value = start.to_owned();
            lines = rest;
            while let [tail, rest @ ..] = lines
                && !value.ends_with(']')
                && tail.text.chars().all(|c| c.is_ascii_digit() || "-[, ]".contains(c))
            {
                value += tail.text;
                lines = rest;
            }
            if entries.insert(key, (*line, value)).is_some() {
                return Err(line.damaged(format_args!("a second {} in one step", quote(key))));
            }
        }
        Ok((Self { heading, entries }, lines))
    }

    fn entry(&self, key: &str) -> Result<(Line<'a>, &str)> {
        let entry = self.entries.get(key).map(|(line, value)| (*line, value.as_str()));
        entry.ok_or_else(|| self.heading.damaged(format_args!("its {key} is missing")))
    }

    fn integer(&self, key: &str) -> Result<Integer> {
        let (line, value) = self.entry(key)?;
        line.integer(value, 10)
    }

    fn two_integers(&self, key: &str) -> Result<[Integer; 2]> {
        let (line, value) = self.entry(key)?;
        let inside = value.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.split_once(','));
        let (first, second) = inside.ok_or_else(|| line.damaged("expected two integers in brackets"))?;
        Ok([line.integer(first.trim(), 10)?, line.integer(second.trim(), 10)?])
    }

    /// The step, once the values that it does not need are seen to be right.
    fn checked(&self, previous: Option<&CurveStep>) -> Result<CurveStep> {
        let (n, t, s, a) = (self.integer("N")?, self.integer("t")?, self.integer("s")?, self.integer("a")?);
        let ([x, y], [curve_a, curve_b]) = (self.two_integers("P")?, self.two_integers("E")?);
        let frobenius = t.clone().square() - Integer::from(&n << 2);
        let step = pari::step([n, t, s, a, x, y], previous).map_err(|cause| self.heading.damaged(cause))?;

        let d = self.integer("D")?;
        let is_discriminant = d < 0 && frobenius.is_divisible(&d) && (frobenius / d).is_perfect_square();
        let is_curve = curve_a.is_congruent(&step.a, &step.n) && curve_b.is_congruent(&step.b, &step.n);
        for (key, holds, meaning) in [
            ("D", is_discriminant, "negative, with t² - 4N = D·v²"),
            ("m", self.integer("m")? == step.m, "N+1-t"),
            ("q", self.integer("q")? == step.q, "m/s"),
            ("E", is_curve, "the [a, b] of the curve through P"),
        ] {
            if !holds {
                return Err(self.entry(key)?.0.damaged(format_args!("{key} must be {meaning}")));
            }
        }
        Ok(step)
    }
}
