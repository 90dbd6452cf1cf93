//! Montgomery arithmetic across numbers: each SIMD lane has a modulus of its own.
//!
//! A [`Kernel`] is an algorithm over [`Modulus`](super::Modulus) that is applied to many numbers. An [`Arithmetic`]
//! says which back end and limb count it runs with, or that scalar code is faster.

mod arithmetic;
mod kernel;
mod modulus;
mod montgomery;
mod power;
mod product;
mod staged;
mod wide;

pub(crate) use arithmetic::Arithmetic;
pub(crate) use kernel::{Kernel, in_lane, lanes_of};
