//! The SIMD back ends, and the choice among them at run time.
//!
//! A back end supplies the primitive operations of [`Lanes`]; every kernel is written once over that trait. Kernels
//! and primitives are `#[inline(always)]`, and [`Lanes::enter`] is the only function that enables CPU features, so a
//! kernel is compiled with the instructions of the back end that enters it.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod interleaved;
mod lanes;
#[cfg(target_arch = "x86_64")]
mod lanes32;
mod portable;

use std::fmt;

#[cfg(target_arch = "x86_64")]
pub(crate) use self::{avx2::Avx2, avx512::Avx512, ifma::Ifma, lanes32::Lanes32};
pub(crate) use self::{interleaved::Interleaved, lanes::Lanes, portable::Portable};
use crate::{Error, Result};

/// Defines methods of [`Lanes`] or [`Lanes32`] whose bodies are intrinsics on registers.
#[cfg(target_arch = "x86_64")]
macro_rules! primitives {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` proves that the CPU has the instructions, and none of them touches memory.
            unsafe { $body }
        }
    )*};
}
#[cfg(target_arch = "x86_64")]
use primitives;

/// The first expression with the back end's `Lanes32`, or where it has none the second.
macro_rules! in_lanes32 {
    ($backend:expr, |$lanes:ident| $vectors:expr, else $scalar:expr) => {{
        use $crate::arith::simd::{self, Backend};
        match $backend {
            #[cfg(target_arch = "x86_64")]
            Backend::Ifma(proof) => {
                let $lanes = proof.avx512();
                $vectors
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512($lanes) => $vectors,
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2($lanes) => $vectors,
            Backend::Portable(simd::Portable) => $scalar,
        }
    }};
}
pub(crate) use in_lanes32;

/// For each byte, the `values` at its set bits in order, followed by zeros.
pub(crate) const fn by_set_bits(values: [u8; 8]) -> [[u8; 8]; 256] {
    let (mut rows, mut byte) = ([[0; 8]; 256], 255usize);
    while byte > 0 {
        let (mut bits, mut count) = (byte, 0);
        while bits != 0 {
            rows[byte][count] = values[bits.trailing_zeros() as usize];
            (bits, count) = (bits & (bits - 1), count + 1);
        }
        byte -= 1;
    }
    rows
}

/// Which instructions to compute with. Results never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// The fastest that this CPU has.
    #[default]
    Auto,
    /// AVX-512 with IFMA: AMD from Zen 4, Intel from Ice Lake.
    Ifma,
    /// AVX2 with FMA and BMI2.
    Avx2,
    /// Any CPU.
    Portable,
    /// AVX-512 without IFMA, as on Intel's Skylake and Cascade Lake servers.
    Avx512,
}

impl Simd {
    /// The back ends that this CPU can run, fastest first.
    pub fn available() -> Vec<Self> {
        Backend::available().into_iter().map(Backend::simd).collect()
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Ifma => "ifma",
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
        })
    }
}

/// A back end that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Backend {
    #[cfg(target_arch = "x86_64")]
    Ifma(Ifma),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    Portable(Portable),
}

impl Backend {
    /// Fastest first.
    pub(crate) fn available() -> Vec<Self> {
        let candidates = [
            #[cfg(target_arch = "x86_64")]
            Ifma::detect().map(Self::Ifma),
            #[cfg(target_arch = "x86_64")]
            Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Avx2::detect().map(Self::Avx2),
            Some(Self::Portable(Portable)),
        ];
        candidates.into_iter().flatten().collect()
    }

    pub(crate) fn best() -> Self {
        Self::available()[0]
    }

    pub(crate) fn select(simd: Simd) -> Result<Self> {
        Self::select_among(simd, &Self::available())
    }

    fn select_among(simd: Simd, available: &[Self]) -> Result<Self> {
        available.iter().copied().find(|backend| simd == Simd::Auto || backend.simd() == simd).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|backend| backend.simd().to_string()).collect();
            Error::invalid(simd, format_args!("this CPU lacks that back end; it has {}", names.join(", ")))
                .of_setting("simd")
        })
    }

    pub(crate) fn simd(self) -> Simd {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Ifma(_) => Simd::Ifma,
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => Simd::Avx512,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => Simd::Avx2,
            Self::Portable(_) => Simd::Portable,
        }
    }

    /// Runs `work` compiled for this back end, so that plain loops in it use the widest vectors. The closure and what
    /// it calls must be `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Ifma(lanes) => Lanes::enter(lanes, work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(lanes) => Lanes::enter(lanes, work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(lanes) => Lanes::enter(lanes, work),
            Self::Portable(lanes) => Lanes::enter(lanes, work),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_back_end_that_the_cpu_lacks_is_refused_by_name() {
        let error = Backend::select_among(Simd::Ifma, &[Backend::Portable(Portable)]).unwrap_err();
        assert_eq!(error.to_string(), "'ifma': this CPU lacks that back end; it has portable");
    }
}
