//! Proofs of primality and of compositeness.

pub(crate) mod factor;
