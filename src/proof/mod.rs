//! Proofs that a number is prime, its factors or the bases that show it composite if not, and the making of primes.
//!
//! | to | use |
//! |---|---|
//! | prove a prime | [`prove`], or [`Prover`] for the options |
//! | read, verify or draw a proof | [`Certificate`] |
//! | factor a number | [`factor`], or [`Factorizer`] for the options |
//! | count witnesses and liars | [`Witnesses`] |
//! | make random or provable primes | [`Generator`] |

pub(crate) mod aks;
pub(crate) mod apr_cl;
mod certificate;
mod cheapest;
mod ecpp;
mod factored;
mod factorize;
mod generate;
mod journal;
mod monier;
mod n_minus_one;
mod n_plus_one;
mod powers;
mod prime_search;
mod prove;
mod strategy;

pub use certificate::{Certificate, CertificateFormat};
pub(crate) use cheapest::CheapestProof;
pub(crate) use ecpp::{Link, share_done};
pub use factorize::{Factorizer, Factors, factor};
pub use generate::{Generated, Generator};
pub(crate) use journal::{Checkpoint, CurveChain, Journal};
pub use monier::{LiarCount, Liars, Witnesses};
pub use prove::{Proof, Prover, prove};
pub use strategy::ProofMethod;

pub use crate::factor::DEFAULT_EFFORT;
