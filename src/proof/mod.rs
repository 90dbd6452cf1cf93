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
mod generate;
mod monier;
mod n_minus_one;
mod prime_search;
mod prove;

pub use certificate::Certificate;
pub use generate::{Generated, Generator};
pub use monier::{LiarCount, Liars, Witnesses};
pub use prove::{Proof, Prover, prove};

pub use crate::factor::DEFAULT_EFFORT;
