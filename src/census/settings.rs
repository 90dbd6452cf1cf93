//! What a caller can ask of a census.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The test that a pseudoprime n passes to a base a. A composite that shares a factor with the base passes none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Pseudoprime {
    /// a^(n−1) ≡ 1 (mod n). Even n count, and so do those below the base.
    #[default]
    Fermat,
    /// n is odd, and a^((n−1)/2) is the Jacobi symbol (a|n) modulo n.
    EulerJacobi,
    /// n is odd, and passes the strong test of Miller and Rabin.
    Strong,
}

impl Pseudoprime {
    /// Each implies those before it.
    pub(super) const ALL: [Self; 3] = [Self::Fermat, Self::EulerJacobi, Self::Strong];
}

impl fmt::Display for Pseudoprime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fermat => "fermat",
            Self::EulerJacobi => "euler-jacobi",
            Self::Strong => "strong",
        })
    }
}
