//! The sieve of Eratosthenes, at any offset and to any depth, and the sieve of linear forms in [`progressions`].
//!
//! Both sieve one residue class of a wheel at a time, in a [`class_bitmap`]. By size, a prime is
//!
//! - stamped in from a periodic [`pattern`],
//! - crossed off in unrolled [`rounds`], block by block,
//! - crossed off in [`strides`], block by block or over the whole class, or
//! - looked at once for each class, which it may miss.
//!
//! [`eratosthenes`] counts the classes as they are, or [`interleave`]s them into a window. Primes that would miss most
//! classes then [`walk`] through that window, and their [`hits`] wait in [`buckets`]. The search for gaps wants only a few
//! classes, which [`rows`] sieves, and short [`patches`] between them.

pub(crate) mod bitmap;
mod buckets;
mod buffer;
mod caches;
mod class_bitmap;
mod eratosthenes;
mod first_multiple;
mod geometry;
mod hits;
mod interleave;
mod patches;
pub(crate) mod pattern;
mod plan;
mod presieve;
pub(crate) mod progressions;
mod rounds;
mod rows;
mod sieving_primes;
mod strides;
mod stripe;
#[cfg(test)]
mod tests;
mod vector_walk;
mod walk;
pub(crate) mod wheel;

pub(crate) use buffer::Spares;
pub(crate) use class_bitmap::SievedClass;
pub(crate) use eratosthenes::{Sieve, Window, primes_up_to};
pub(crate) use geometry::{Geometry, MAX_DEPTH, MIN_DEPTH};
pub(crate) use patches::{PATCH_RUN, PatchSieve, Patches};
pub(crate) use plan::{Output, SieveMemory, SievePlan, Storage};
pub(crate) use rows::{RowPlan, RowSieve, Rows};
