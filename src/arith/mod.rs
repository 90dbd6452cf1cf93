//! Modular and polynomial arithmetic: scalar, in SIMD lanes, and through GMP.

pub(crate) mod simd;
