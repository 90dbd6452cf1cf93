//! The segmented sieve of Eratosthenes, at any offset and to any depth, and the sieve of [`progressions`].
//! [`eratosthenes`] has the first one's algorithm.
//!
//! By size, a prime is
//!
//! - ANDed in from the patterns of the [`presieve`],
//! - crossed off in the unrolled rounds of the [`small_primes`], in L1-sized blocks or L2-sized segments,
//! - turned into a list of [`hits`] for each segment by a [`walk`], or
//! - turned into hits for the whole window, which wait in [`buckets`], one a segment.

pub(crate) mod bitmap;
mod buckets;
mod buffer;
mod caches;
mod eratosthenes;
mod first_multiple;
mod geometry;
mod hits;
mod patterns;
mod presieve;
pub(crate) mod progressions;
mod sieving_primes;
mod small_primes;
#[cfg(test)]
mod tests;
mod vector_walk;
mod walk;
pub(crate) mod wheel;

pub(crate) use buffer::Spares;
pub(crate) use eratosthenes::{Sieve, Storage, Window, primes_up_to};
pub(crate) use geometry::{Geometry, MAX_DEPTH, MIN_DEPTH};
