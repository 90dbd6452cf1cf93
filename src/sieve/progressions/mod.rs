//! The sieve of progressions: finds the k at which no form aᵢ·k + bᵢ of a [`System`] has a prime factor up to a depth.
//!
//! It is the wheel-first sieve of the searches for prime tuplets (Sorenson and Webster 2020). A prime strikes the k at
//! the roots of the forms. Few classes modulo a wheel M of the least primes avoid all their roots, and each class is a
//! progression with a bitmap of its own. Any other prime p strikes the same pattern of period p from every such bitmap,
//! and only its start differs.
//!
//! ```text
//! for each class of the wheel, with its first k:
//!     for each prime p: phase ← k/M mod p
//!     bitmap ← the AND of the tables of the small primes, each from its phase
//!     for each larger prime and each root r: clear every p-th bit from r/M − phase
//!     list the bits that are left
//! ```

mod classes;
mod phases;
mod plan;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use self::{
    classes::ProgressionSieve,
    plan::{MAX_PROGRESSION_DEPTH, ProgressionPlan, ProgressionWork},
    system::{Linear, SMALL, System},
};
