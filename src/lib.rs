//! Scans any range for primes, tuplets, gaps, pseudoprimes and Carmichael numbers.

// Each module uses only those above it.
mod error;

mod control;

pub mod number;

mod arith;

mod sieve;

mod primality;

pub mod proof;

mod engine;

mod scan;

mod census;

mod query;

pub mod decide;

pub mod store;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use arith::simd::Simd;
pub use census::{Method, Pseudoprime};
pub use control::Control;
pub use error::{Error, ErrorKind, Result};
pub use primality::{Aks, Certainty, Test};
pub use query::{Finds, Nth, Scan, Set, Summary, Table, Value};
pub use rug::Integer;
