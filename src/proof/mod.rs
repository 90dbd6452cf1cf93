//! Proofs that a number is prime, counts of the bases that show it composite, and the making of primes.
//!
//! | to | use |
//! |---|---|
//! | prove a prime | [`prove`], or [`Prover`] for the options |
//! | read, verify or draw a proof | [`Certificate`] |
//! | count witnesses and liars | [`Witnesses`] |
//! | make random or provable primes | [`Generator`] |

pub(crate) mod aks;
mod certificate;
pub(crate) mod chain;
pub(crate) mod factor;
mod generate;
mod liars;
mod progression;
mod prove;

pub use certificate::Certificate;
pub use generate::{Generated, Generator};
pub use liars::{LiarCount, Liars, Witnesses};
pub use prove::{Proof, Prover, prove};
