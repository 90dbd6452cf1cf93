//! Factoring, as far as a proof or a count of liars needs it: trial division, rho, p−1 and elliptic curves.
//!
//! The attempts form one fixed sequence, so what is found depends only on the number and the effort.

mod attempt;
mod budget;
mod ecm;
mod p_minus_one;
mod partial;
mod rho;
mod ring;
mod smooth;
#[cfg(test)]
mod tests;
mod word;

pub(crate) use budget::{Budget, DEFAULT_EFFORT};
pub(crate) use partial::{Factoring, perfect_power};
pub(crate) use word::{factor_u64, small_factor, totient};
