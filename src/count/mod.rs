//! Counts the primes up to x without visiting them all, by Gourdon's method.
//!
//! The source is X. Gourdon, "Computation of π(x): improvements to the Meissel, Lehmer, Lagarias, Miller, Odlyzko,
//! Deléglise and Rivat method" (2001). It is cited second-hand: the terms and their names are as Kim Walisch's
//! primecount gives them.
//!
//! Meissel's formula takes π(x) from Legendre's φ(x, π(y)). Expanding φ by its recursion, and stopping where the
//! divisor passes z, leaves a sum of values φ(x/(pm), π(p) − 1), called leaves. A leaf below p² is easy, as it follows
//! from π, and any other is hard. Sorted by how they are computed, they give
//!
//! ```text
//! π(x) = A − B + C + D + Φ₀ + Σ
//! ```
//!
//! in about x^(2/3)/ln²x steps. Each term has a file under its name. They lie along one [line](mod@line) of positions,
//! and any span of it can be summed alone, because it finds the values of π and φ at its own start. So π(x) is the
//! plain sum over any partition of the line.
//!
//! The tables and the sieves depend on y and z, and on x only in how far they go. So the rows of a table are counted in
//! [groups](group), each with one set of tables and one pass of each sieve. A single count is a group of one.

mod a;
mod b;
mod c;
mod composites;
mod cost;
mod d;
mod ends;
mod filter;
mod formula;
mod group;
mod job;
mod line;
mod phi;
mod phi0;
mod plan;
mod primes;
mod quotient;
mod ranks;
mod segment;
mod sigma;
mod tables;
#[cfg(test)]
mod tests;
mod tuning;

pub(crate) use self::{job::CountJob, plan::CountRequest, tuning::MAX_X};
