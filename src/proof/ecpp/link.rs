//! One step of a chain as far as it is known, in the form in which an unfinished proof is saved.

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::discriminants::{TABLES, prime_discriminants};
use crate::number::decimal;

/// A curve modulo the prime before this link has the order n + 1 − `trace`, which is a multiple of `q`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Link {
    /// |D|.
    pub(super) discriminant: u32,
    #[serde(with = "decimal")]
    pub(super) trace: Integer,
    #[serde(with = "decimal")]
    pub(super) q: Integer,
    /// Square roots modulo n of the prime discriminants of D.
    #[serde(with = "decimal::list")]
    pub(super) roots: Vec<Integer>,
    /// How many steps from the same n came before this one and led nowhere.
    pub(super) abandoned: u32,
    /// The cost of the discriminants that another step from n would start with, in hundredths.
    pub(super) next_cost: u32,
    /// The a and b of the curve, or of its quadratic twist. Empty until they are found.
    #[serde(with = "decimal::list")]
    pub(super) curve: Vec<Integer>,
    /// The attempt whose point has the order, once that has been seen.
    pub(super) point: Option<usize>,
}

impl Link {
    pub(super) fn new(discriminant: u32, trace: Integer, q: Integer, roots: Vec<Integer>, next_cost: f32) -> Self {
        let next_cost = (100.0 * next_cost) as u32;
        Self { discriminant, trace, q, roots, abandoned: 0, next_cost, curve: Vec::new(), point: None }
    }

    pub(crate) fn has_point(&self) -> bool {
        self.point.is_some()
    }

    /// Whether saved links have the form that the search gives them. It takes the verifier to tell that they are right.
    pub(crate) fn form_a_chain(n: &Integer, links: &[Self]) -> bool {
        std::iter::once(n).chain(links.iter().map(|link| &link.q)).zip(links).all(|(n, link)| {
            let is_in_a_table = link.discriminant >> (11 + 2 * TABLES) == 0;
            is_in_a_table
                && prime_discriminants(link.discriminant)
                    .is_some_and(|factors| !factors.is_empty() && factors.len() == link.roots.len())
                && (*n > u64::MAX && n.is_odd() && link.q > 2 && link.q < *n && link.q.is_odd())
                && link.trace.clone().square() <= Integer::from(n << 2)
                && (Integer::from(n - &link.trace) + 1u32).is_divisible(&link.q)
        })
    }
}
