//! Factoring: trial division, Pollard's rho and p − 1 methods, and elliptic curves.
//!
//! The attempts form one fixed sequence, so what is found depends only on the number and the effort.

mod attempt;
mod budget;
mod ecm;
mod order;
mod partial;
mod pollard_p_minus_one;
mod pollard_rho;
mod stages;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use budget::Budget;
pub use budget::DEFAULT_EFFORT;
pub(crate) use order::{multiplicative_order, order_dividing, totient};
pub(crate) use partial::{Factoring, perfect_power};
pub(crate) use word::{factor_u64, small_factor, without_small_factor};
