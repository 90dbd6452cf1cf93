//! What a caller can ask of a census.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::primality::LucasTest;

/// The test that a pseudoprime n passes. The first three are to a base a, which n shares no factor with. The others take
/// no base: n is odd, and the first discriminant D of a fixed sequence whose symbol (D|n) is not 1 has the symbol −1.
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
    /// U_(n+1) ≡ 0 with Selfridge's parameters: D is from 5, −7, 9, −11, …, P = 1 and Q = (1 − D)/4. OEIS A217120.
    Lucas,
    /// The strong test with the same parameters. OEIS A217255.
    StrongLucas,
    /// Grantham's extra strong test with Baillie's parameters: P is from 3, 4, 5, …, Q = 1 and D = P² − 4. OEIS A217719.
    ExtraStrongLucas,
}

impl Pseudoprime {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Fermat, Self::EulerJacobi, Self::Strong, Self::Lucas, Self::StrongLucas, Self::ExtraStrongLucas];

    /// Whether it is a test to [bases](crate::Scan::bases).
    pub fn takes_bases(self) -> bool {
        matches!(self, Self::Fermat | Self::EulerJacobi | Self::Strong)
    }

    /// Its test, if it takes no bases.
    pub(super) fn lucas_test(self) -> Option<LucasTest> {
        match self {
            Self::Fermat | Self::EulerJacobi | Self::Strong => None,
            Self::Lucas => Some(LucasTest::Plain),
            Self::StrongLucas => Some(LucasTest::Strong),
            Self::ExtraStrongLucas => Some(LucasTest::ExtraStrong),
        }
    }

    /// Those of some kinds that no other of them implies, the cheapest to search for first.
    pub(crate) fn strictest(kinds: &[Self]) -> Vec<Self> {
        let is_implied = |kind: &Self| kind.and_stricter().skip(1).any(|stricter| kinds.contains(&stricter));
        Self::ALL.iter().copied().filter(|kind| kinds.contains(kind) && !is_implied(kind)).collect()
    }

    /// This kind, and then those that each imply the one before.
    pub(super) fn and_stricter(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |kind| match kind {
            Self::Fermat => Some(Self::EulerJacobi),
            Self::EulerJacobi => Some(Self::Strong),
            Self::Lucas => Some(Self::StrongLucas),
            Self::Strong | Self::StrongLucas | Self::ExtraStrongLucas => None,
        })
    }
}

impl fmt::Display for Pseudoprime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fermat => "fermat",
            Self::EulerJacobi => "euler-jacobi",
            Self::Strong => "strong",
            Self::Lucas => "lucas",
            Self::StrongLucas => "strong-lucas",
            Self::ExtraStrongLucas => "extra-strong-lucas",
        })
    }
}
