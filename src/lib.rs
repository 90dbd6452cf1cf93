//! Scans any range for primes, tuplets, gaps, pseudoprimes and Carmichael numbers, and decides and proves single
//! numbers. Every result says whether it is proven.
//!
//! # A tour
//!
//! Three functions cover the common cases. Bounds are included, and may be `u64`, `u128` or [`Integer`].
//!
//! ```
//! use primescan::{Certainty, count_primes, decide::Verdict, is_prime, primes};
//!
//! let summary = count_primes(0, 1_000_000_000)?;
//! assert_eq!((summary.count, summary.certainty), (50_847_534, Certainty::Proven));
//!
//! let found: Vec<u64> = primes(90, 110)?.collect::<Result<_, _>>()?;
//! assert_eq!(found, [97, 101, 103, 107, 109]);
//!
//! assert_eq!(is_prime(u64::MAX - 58)?, Verdict::Prime);
//! assert_eq!(is_prime((1u128 << 127) - 1)?, Verdict::ProbablePrime);
//! # Ok::<(), primescan::Error>(())
//! ```
//!
//! [`Scan`] is the builder for the rest: other [sets](Set), [tests](Test), the nth prime, threads and memory.
//!
//! ```
//! use primescan::{Pseudoprime, Scan, Set, number::parse};
//!
//! let twins = Scan::new(parse("2^100")?, parse("2^100 + 1e6")?).set(Set::Twins).threads(2);
//! assert_eq!(twins.count()?.count, 276);
//!
//! let liars = Scan::new(0, 100_000_000).set(Set::Pseudoprimes).kind(Pseudoprime::Strong).bases([2, 3, 5]);
//! let mut text = Vec::new();
//! liars.factors(true).write(&mut text)?;
//! assert_eq!(text, b"25326001 = 2251 * 11251\n");
//! # Ok::<(), primescan::Error>(())
//! ```
//!
//! | module | for |
//! |---|---|
//! | [`number`] | exact integers as people write them, such as `25e9` or `(10^23-1)/9` |
//! | [`decide`] | verdicts on given numbers, with witnesses and factors, one at a time or in bulk |
//! | [`proof`] | certificates, counts of witnesses and liars, and random or provable primes |
//! | [`table`] | counts and sums by row and group, such as a prime race or a histogram of gaps |
//! | [`store`] | result files that survive a crash, and merging the shards of a cluster |
//!
//! The library never prints or exits. It runs in the caller's rayon pool unless it is given a number of threads or a
//! [`Machine`]. There, like any function that uses rayon, a call may run other queued jobs while it waits; an iterator
//! never does. A [`Control`] watches and stops a run from another thread. Depend on the crate with
//! `default-features = false` to leave out the command line and its dependencies.

// Each module uses only those above it.
mod error;

mod sync;

mod control;

pub mod number;

mod arith;

mod machine;

mod sieve;

mod primality;

mod factor;

pub mod proof;

pub mod decide;

mod find;

pub mod table;

mod engine;

mod scan;

mod forms;
mod gaps;

mod count;

mod census;

mod sets;

mod query;

pub mod store;

pub use arith::simd::Simd;
pub use census::Pseudoprime;
pub use control::Control;
pub use engine::{Method, Summary};
pub use error::{Error, ErrorKind, Result, quote};
pub use find::{Batch, Find};
pub use machine::{Machine, Stamp};
pub use primality::{Aks, Certainty, Test};
pub use query::{Estimate, FindBatches, Finds, Nth, Scan, Value, WholeFinds};
// The two fronts make their flags and keywords from these, which are no part of the stable interface.
#[doc(hidden)]
pub use query::{SetOption, Setter};
pub use rug::Integer;
pub use sets::Set;
pub use table::Table;

/// Counts the primes from `start` to `stop`, both included.
pub fn count_primes(start: impl Into<Integer>, stop: impl Into<Integer>) -> Result<Summary> {
    Scan::new(start, stop).count()
}

/// The primes from `start` to `stop`, both included, in ascending order.
pub fn primes<T: Value>(start: T, stop: T) -> Result<Finds<T>> {
    Scan::new(start, stop).iter()
}

/// Whether n is prime: proven below 3.3·10^24, and above it by BPSW and 25 Rabin rounds.
pub fn is_prime(n: impl Into<Integer>) -> Result<decide::Verdict> {
    let n = n.into();
    n.to_u64().map_or_else(|| Ok(decide::check(n)?.verdict), |word| Ok(decide::Verdict::of_word(word)))
}
