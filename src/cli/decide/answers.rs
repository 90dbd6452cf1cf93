//! The line that `check` prints for a number, as text or as JSON.

use std::io::Write;

use primescan::{
    Integer,
    decide::{Answer, Verdict},
};
use serde_json::Value;

#[inline]
fn put(out: &mut Vec<u8>, text: &str) {
    out.extend_from_slice(text.as_bytes());
}

#[inline]
fn put_number(out: &mut Vec<u8>, n: &Integer) {
    match n.to_u64() {
        Some(word) => put(out, itoa::Buffer::new().format(word)),
        // Writing to a vector cannot fail.
        None => _ = write!(out, "{n}"),
    }
}

/// What stands in front of each part of an answer.
struct Labels {
    verdict: &'static str,
    witness: &'static str,
    factor: &'static str,
}

const TEXT: Labels = Labels { verdict: ": ", witness: ", witness ", factor: ", factor " };
const JSON: Labels = Labels { verdict: r#"","verdict":""#, witness: r#"","witness":""#, factor: r#"","factor":""# };

/// The number, the verdict and the evidence.
#[inline(always)]
fn put_verdict(out: &mut Vec<u8>, answer: &Answer, Labels { verdict, witness, factor }: Labels) {
    put_number(out, &answer.n);
    put(out, verdict);
    put(out, answer.verdict.name());
    for (label, evidence) in [(witness, &answer.witness), (factor, &answer.factor)] {
        if let Some(evidence) = evidence {
            put(out, label);
            put_number(out, evidence);
        }
    }
}

/// Appends the answer to `out`, and below it the steps.
pub(super) fn text(answer: &Answer, steps: Option<Vec<String>>, out: &mut Vec<u8>) {
    put_verdict(out, answer, TEXT);
    if answer.verdict == Verdict::Neither {
        put(out, " prime nor composite");
    }
    if let Some(method) = &answer.method {
        put(out, if answer.verdict == Verdict::Prime { ", proven by " } else { ", by " });
        put(out, method);
    }
    if let Some(bound) = answer.error_bound_log2 {
        put(out, &format!(", chance of error at most 2^{bound}"));
    }
    if let Some((r, s)) = answer.aks_parameters {
        put(out, &format!(" (r = {r}, s = {s})"));
    }
    put(out, "\n");
    for step in steps.unwrap_or_default() {
        put(out, &format!("  {step}\n"));
    }
}

/// Written by hand, since a serialiser would take longer than the test. Only the steps can need escaping.
pub(super) fn json(answer: &Answer, steps: Option<Vec<String>>, out: &mut Vec<u8>) {
    put(out, "{\"n\":\"");
    put_verdict(out, answer, JSON);
    put(out, "\"");
    if let Some(method) = &answer.method {
        put(out, &format!(",\"method\":\"{method}\""));
    }
    if let Some(seed) = answer.seed {
        put(out, &format!(",\"seed\":\"{seed}\""));
    }
    if let Some(bound) = answer.error_bound_log2 {
        put(out, &format!(",\"error_bound_log2\":{bound}"));
    }
    if let Some((r, s)) = answer.aks_parameters {
        put(out, &format!(",\"r\":{r},\"s\":{s}"));
    }
    if let Some(a) = answer.failed_congruence {
        put(out, &format!(",\"failed_congruence\":{a}"));
    }
    if let Some(steps) = steps {
        put(out, &format!(",\"steps\":{}", Value::from(steps)));
    }
    put(out, "}\n");
}
