//! The segmented sieve, at any offset and to any depth.
//!
//! A window is a bitmap with one byte for 30 numbers. Nothing carries over from one window to the next: each prime's
//! first multiple is computed afresh, in vectors, so windows are independent and the only shared state is a bitmap of
//! the sieving primes. By size, a prime is
//!
//! - stamped from precomputed [`patterns`],
//! - crossed off in unrolled [`rounds`], in L1-sized blocks or L2-sized segments,
//! - turned into a list of [`hits`] for each segment, or
//! - turned into hits for the whole window, which wait in [`buckets`], one a segment.

#[cfg(target_arch = "x86_64")]
mod avx512;
pub(crate) mod bitmap;
mod buckets;
mod buffer;
mod geometry;
mod hits;
mod patterns;
mod residues;
mod rounds;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod wheel;
mod window;

pub(crate) use buffer::Spares;
pub(crate) use geometry::{Geometry, MAX_DEPTH, MIN_DEPTH};
pub(crate) use table::primes_up_to;
pub(crate) use window::{Sieve, Window};
