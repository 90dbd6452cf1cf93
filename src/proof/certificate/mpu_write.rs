//! Writes the text format of Math::Prime::Util.

use std::fmt;

use rug::Integer;

use super::{Block, Certificate, Theorem};

/// The line that opens a certificate.
pub(super) const HEADER: &str = "[MPU - Primality Certificate]";

impl fmt::Display for Certificate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER}\nVersion 1.0\n\nProof for:\nN {}", self.n)?;
        self.blocks.iter().try_for_each(|block| write!(f, "\n{block}"))
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Type {}\nN {}", self.name(), self.n)?;
        let named: &[(&str, &Integer)] = match &self.theorem {
            Theorem::Small => &[],
            Theorem::Pocklington { q, a } | Theorem::Bls3 { q, a } => &[("Q", q), ("A", a)],
            Theorem::Bls15 { q, lp, lq } => &[("Q", q), ("LP", lp), ("LQ", lq)],
            Theorem::Ecpp { a, b, m, q, x, y } => &[("A", a), ("B", b), ("M", m), ("Q", q), ("X", x), ("Y", y)],
            Theorem::Ecpp3 { s, r, a, b, t } => &[("S", s), ("R", r), ("A", a), ("B", b), ("T", t)],
            Theorem::Ecpp4 { s, r, j, t } => &[("S", s), ("R", r), ("J", j), ("T", t)],
            Theorem::Lucas { primes, a } => {
                numbered(f, primes)?;
                &[("A", a)]
            }
            Theorem::Morrison { primes, lp } => {
                numbered(f, primes)?;
                &[("LP", lp)]
            }
            Theorem::Bls5 { pairs } => {
                (0..).zip(pairs).skip(1).try_for_each(|(index, (q, _))| writeln!(f, "Q[{index}] {q}"))?;
                (0..).zip(pairs).try_for_each(|(index, (_, a))| writeln!(f, "A[{index}] {a}"))?;
                return writeln!(f, "----");
            }
        };
        named.iter().try_for_each(|(name, value)| writeln!(f, "{name} {value}"))
    }
}

fn numbered(f: &mut fmt::Formatter<'_>, primes: &[Integer]) -> fmt::Result {
    (1..).zip(primes).try_for_each(|(index, q)| writeln!(f, "Q[{index}] {q}"))
}
