//! An unfinished proof, in the form in which it is saved.

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::ecpp::Link;
use crate::{Result, number::decimal};

/// The links that are known of the chain from one prime. The search for special forms is brief, and is repeated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Chain {
    #[serde(with = "decimal")]
    pub(crate) n: Integer,
    pub(crate) links: Vec<Link>,
}

/// Keeps the work of a proof between runs.
pub(crate) trait Journal: Sync {
    /// The links from n that an earlier run has left.
    fn recall(&self, n: &Integer) -> Vec<Link>;
    /// Is shown the links from n whenever they have changed.
    fn record(&self, n: &Integer, links: &[Link]) -> Result<()>;
}

/// The journal of a proof that is not saved.
pub(super) struct Unsaved;

impl Journal for Unsaved {
    fn recall(&self, _: &Integer) -> Vec<Link> {
        Vec::new()
    }

    fn record(&self, _: &Integer, _: &[Link]) -> Result<()> {
        Ok(())
    }
}
