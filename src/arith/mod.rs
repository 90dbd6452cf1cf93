//! Modular and polynomial arithmetic: scalar, in SIMD lanes, and through GMP.

pub(crate) mod batch;
mod numbers;
mod scalar;
pub(crate) mod simd;
mod word;

pub(crate) use numbers::{Numbers, Source, bit_field, remainder};
pub(crate) use scalar::{BigModulus, Modulus};
pub(crate) use word::WordModulus;
