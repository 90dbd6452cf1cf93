//! Draws a certificate as a tree.

use std::{collections::BTreeMap, fmt};

use super::{Certificate, Theorem, is_small};

pub(super) struct Tree<'a>(pub(super) &'a Certificate);

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A block is taken out when it is drawn, so a prime that is used twice is drawn once.
        let mut undrawn: BTreeMap<_, _> = self.0.blocks.iter().map(|block| (&block.n, Some(block))).collect();
        let mut pending = vec![(&self.0.n, None, String::new(), ("", ""))];
        while let Some((n, base, indent, (branch, stem))) = pending.pop() {
            write!(f, "{indent}{branch}{n}")?;
            if let Some(base) = base {
                write!(f, " (base {base})")?;
            }
            let block = match undrawn.get_mut(n).map(Option::take) {
                Some(Some(block)) => block,
                drawn => {
                    let remark = if drawn.is_some() { ", proven above" } else { ", not proven" };
                    writeln!(f, "{}", if is_small(n) { "" } else { remark })?;
                    continue;
                }
            };
            let reason = match block.theorem {
                Theorem::Small => "the BPSW test, which is a proof below 2^64",
                Theorem::Bls15 { .. } => "this prime of n+1:",
                Theorem::Morrison { ref primes, .. } if primes.is_empty() => "the power of 2 in n+1",
                Theorem::Morrison { .. } => "2 and these primes of n+1:",
                Theorem::Pocklington { .. } | Theorem::Bls3 { .. } => "this prime of n-1:",
                Theorem::Bls5 { .. } | Theorem::Lucas { .. } => "these primes of n-1:",
                Theorem::Ecpp { .. } | Theorem::Ecpp3 { .. } | Theorem::Ecpp4 { .. } => {
                    "a curve's point of this order:"
                }
            };
            writeln!(f, " is prime, by {reason}")?;
            for (from_last, (q, base)) in block.premises().into_iter().rev().enumerate() {
                let lines = if from_last == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                pending.push((q, base, format!("{indent}{stem}"), lines));
            }
        }
        Ok(())
    }
}
