//! The back ends of x86-64.

mod avx2;
mod avx512;
mod bitmaps;
mod ifma;

pub(crate) use self::{avx2::Avx2, avx512::Avx512, ifma::Ifma};
