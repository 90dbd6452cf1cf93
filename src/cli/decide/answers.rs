//! The line that `check` prints for a number, as text or as JSON.

use serde_json::Value;

use crate::{
    Control, Result,
    decide::{Decider, Finding, Number, Verdict},
};

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub(super) json: bool,
    pub(super) explain: bool,
}

impl Style {
    /// Appends the answer for `n` to `out`.
    #[inline]
    pub(super) fn write(
        self,
        decider: &Decider,
        n: &Number,
        finding: &Finding,
        control: &Control,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        let steps = match self.explain {
            true => Some(decider.explain(&decider.answer(n.clone(), finding.clone()), control)?),
            false => None,
        };
        if self.json {
            json(decider, n, finding, steps, out);
        } else {
            text(decider, n, finding, out);
            steps.iter().flatten().for_each(|step| put(out, &format!("  {step}\n")));
        }
        Ok(())
    }
}

#[inline]
fn put(out: &mut Vec<u8>, text: &str) {
    out.extend_from_slice(text.as_bytes());
}

fn text(decider: &Decider, n: &Number, finding: &Finding, out: &mut Vec<u8>) {
    n.write(out);
    put(out, ": ");
    put(out, finding.verdict.name());
    for (label, evidence) in [(", witness ", &finding.witness), (", factor ", &finding.factor)] {
        if let Some(evidence) = evidence {
            put(out, label);
            evidence.write(out);
        }
    }
    if finding.verdict == Verdict::Neither {
        put(out, " prime nor composite");
    } else if finding.verdict != Verdict::Composite {
        let n = n.integer();
        put(out, if finding.verdict == Verdict::Prime { ", proven by " } else { ", by " });
        put(out, &decider.describe(&n));
        if let Some((_, Some(bound))) = decider.chance(&n).filter(|_| finding.verdict == Verdict::ProbablePrime) {
            put(out, &format!(", chance of error at most 2^{bound}"));
        }
    }
    if let Some((r, s)) = finding.aks_parameters {
        put(out, &format!(" (r = {r}, s = {s})"));
    }
    put(out, "\n");
}

/// Written by hand, since a serialiser would take longer than the test. Only the steps can need escaping.
fn json(decider: &Decider, n: &Number, finding: &Finding, steps: Option<Vec<String>>, out: &mut Vec<u8>) {
    put(out, "{\"n\":\"");
    n.write(out);
    put(out, "\",\"verdict\":\"");
    put(out, finding.verdict.name());
    for (label, evidence) in [("\",\"witness\":\"", &finding.witness), ("\",\"factor\":\"", &finding.factor)] {
        if let Some(evidence) = evidence {
            put(out, label);
            evidence.write(out);
        }
    }
    put(out, "\"");
    if finding.verdict.certainty().is_some() {
        let n = n.integer();
        put(out, &format!(",\"method\":\"{}\"", decider.describe(&n)));
        if let Some((seed, bound)) = decider.chance(&n).filter(|_| finding.verdict == Verdict::ProbablePrime) {
            put(out, &format!(",\"seed\":\"{seed}\""));
            bound.iter().for_each(|bound| put(out, &format!(",\"error_bound_log2\":{bound}")));
        }
    }
    if let Some((r, s)) = finding.aks_parameters {
        put(out, &format!(",\"r\":{r},\"s\":{s}"));
    }
    if let Some(a) = finding.failed_congruence {
        put(out, &format!(",\"failed_congruence\":{a}"));
    }
    if let Some(steps) = steps {
        put(out, &format!(",\"steps\":{}", Value::from(steps)));
    }
    put(out, "}\n");
}
