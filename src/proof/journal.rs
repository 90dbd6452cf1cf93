//! An unfinished proof, in the form in which it is saved.
//!
//! What a journal recalls only guides the search. The verifier sees none of it, so a false journal makes no false proof.

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::ecpp::Link;
use crate::{Result, number::decimal};

/// The links that are known of the chain of elliptic curves from one prime.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CurveChain {
    #[serde(with = "decimal")]
    pub(crate) n: Integer,
    pub(crate) links: Vec<Link>,
}

/// How far one [long power](super::powers) has come.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Checkpoint {
    /// The bits of the exponent that are still to be taken.
    pub(super) bits_left: u32,
    /// The power so far, and for a Lucas sequence the term after it.
    #[serde(with = "decimal::list")]
    pub(super) terms: Vec<Integer>,
}

/// Keeps the work of a proof between runs.
pub(crate) trait Journal: Sync {
    /// Whether it started from the work of an earlier run.
    fn is_resumed(&self) -> bool;
    /// Is told that the number has passed its probable-prime test.
    fn record_probable_prime(&self);
    /// The links from n that an earlier run has left.
    fn recall(&self, n: &Integer) -> Vec<Link>;
    /// Is shown the links from n whenever they have changed.
    fn record(&self, n: &Integer, links: &[Link]) -> Result<()>;
    /// Where the power with this key stands.
    fn recall_power(&self, key: &str) -> Option<Checkpoint>;
    /// Is shown a power at short intervals, and at its end.
    fn record_power(&self, key: &str, checkpoint: &Checkpoint) -> Result<()>;
    /// Is told that nothing will be recorded for a while.
    fn flush(&self) -> Result<()>;
}
