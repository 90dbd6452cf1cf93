//! The types of block, and the values that each holds.

use rug::Integer;

/// One step of a proof: `n` is prime if its premises are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::proof) struct Block {
    pub(in crate::proof) n: Integer,
    pub(in crate::proof) theorem: Theorem,
}

/// The theorem that a block applies. BLS is Brillhart, Lehmer and Selfridge (1975). Letters are those of the format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::proof) enum Theorem {
    /// n is below 2^64.
    Small,
    /// A prime q above √n divides n−1.
    Pocklington { q: Integer, a: Integer },
    /// A prime q above about √n/2 divides n−1.
    Bls3 { q: Integer, a: Integer },
    /// n−1 is factored to about its cube root. Each pair is a prime q with its base a, and the first q is 2.
    Bls5 { pairs: Vec<(Integer, Integer)> },
    /// n−1 is factored completely, and a is a primitive root.
    Lucas { primes: Vec<Integer>, a: Integer },
    /// A prime q above about √n/2 divides n+1.
    Bls15 { q: Integer, lp: Integer, lq: Integer },
    /// The point (x, y) on y² = x³ + ax + b has an order that divides m and is a multiple of q.
    Ecpp { a: Integer, b: Integer, m: Integer, q: Integer, x: Integer, y: Integer },
    /// The same in Primo's form: m = s·r and q = r, on the twist of the curve (a, b) that has a point over t.
    Ecpp3 { s: Integer, r: Integer, a: Integer, b: Integer, t: Integer },
    /// The same with the curve given by its invariant j.
    Ecpp4 { s: Integer, r: Integer, j: Integer, t: Integer },
}

impl Block {
    /// The name of its type in the format.
    pub(super) fn name(&self) -> &'static str {
        match self.theorem {
            Theorem::Small => "Small",
            Theorem::Pocklington { .. } => "Pocklington",
            Theorem::Bls3 { .. } => "BLS3",
            Theorem::Bls5 { .. } => "BLS5",
            Theorem::Lucas { .. } => "Lucas",
            Theorem::Bls15 { .. } => "BLS15",
            Theorem::Ecpp { .. } => "ECPP",
            Theorem::Ecpp3 { .. } => "ECPP3",
            Theorem::Ecpp4 { .. } => "ECPP4",
        }
    }

    /// The numbers that it takes to be prime, each with its base if it has one.
    pub(super) fn premises(&self) -> Vec<(&Integer, Option<&Integer>)> {
        match &self.theorem {
            Theorem::Small => Vec::new(),
            Theorem::Pocklington { q, a } | Theorem::Bls3 { q, a } => vec![(q, Some(a))],
            Theorem::Bls5 { pairs } => pairs.iter().map(|(q, a)| (q, Some(a))).collect(),
            Theorem::Lucas { primes, a } => primes.iter().map(|q| (q, Some(a))).collect(),
            Theorem::Bls15 { q, .. } | Theorem::Ecpp { q, .. } => vec![(q, None)],
            Theorem::Ecpp3 { r, .. } | Theorem::Ecpp4 { r, .. } => vec![(r, None)],
        }
    }
}
