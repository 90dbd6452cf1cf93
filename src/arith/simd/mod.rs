//! The SIMD back ends, and the choice among them at run time.
//!
//! A back end supplies the primitive operations of [`Lanes`], perhaps those of [`Lanes32`], and a record in [`tuning`].
//! Every kernel is written once, over those traits or as plain loops. Kernels and primitives are `#[inline(always)]`,
//! so a [`kernel!`] is compiled with the instructions of the back end that enters it.
//!
//! No code outside this folder names a vector back end or an architecture's vector instructions.

mod bitmaps;
mod entry;
mod interleaved;
mod lanes;
mod lanes32;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
#[cfg(test)]
mod tests;
pub(crate) mod tuning;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt;

#[cfg(target_arch = "aarch64")]
pub(crate) use self::neon::Neon;
use self::tuning::BackendTuning;
pub(crate) use self::{
    bitmaps::by_set_bits,
    entry::{Entry, kernel},
    interleaved::Interleaved,
    lanes::Lanes,
    lanes32::Lanes32,
    portable::Portable,
};
#[cfg(target_arch = "x86_64")]
pub(crate) use self::{
    entry::align_frame,
    x86::{Avx2, Avx512, Ifma},
};
use crate::{Error, Result};

/// Defines methods of [`Lanes`] or [`Lanes32`] whose bodies are intrinsics on registers.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! primitives {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $result {
            // SAFETY: `self` proves that the CPU has the instructions, and none of them touches memory.
            unsafe { $body }
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use primitives;

/// The first expression with the back end's vector [`Lanes`] and its record as a constant, or for the portable back end
/// the second.
macro_rules! in_vectors {
    ($backend:expr, |$lanes:pat_param, $tuning:ident| $vectors:expr, else $scalar:expr) => {{
        use $crate::arith::simd::{self, Backend};
        match $backend {
            #[cfg(target_arch = "x86_64")]
            Backend::Ifma($lanes) => {
                const $tuning: &simd::tuning::BackendTuning = &simd::tuning::IFMA;
                $vectors
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512($lanes) => {
                const $tuning: &simd::tuning::BackendTuning = &simd::tuning::AVX512;
                $vectors
            }
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2($lanes) => {
                const $tuning: &simd::tuning::BackendTuning = &simd::tuning::AVX2;
                $vectors
            }
            #[cfg(target_arch = "aarch64")]
            Backend::Neon($lanes) => {
                const $tuning: &simd::tuning::BackendTuning = &simd::tuning::NEON;
                $vectors
            }
            Backend::Portable(simd::Portable) => $scalar,
        }
    }};
    ($backend:expr, |$lanes:pat_param| $vectors:expr, else $scalar:expr) => {
        $crate::arith::simd::in_vectors!($backend, |$lanes, _TUNING| $vectors, else $scalar)
    };
}
pub(crate) use in_vectors;

/// The first expression with the back end's [`Lanes32`], or where it has none the second.
macro_rules! in_lanes32 {
    ($backend:expr, |$lanes:pat_param| $vectors:expr, else $scalar:expr) => {{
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
            #[cfg(target_arch = "aarch64")]
            Backend::Neon($lanes) => $vectors,
            Backend::Portable(simd::Portable) => $scalar,
        }
    }};
}
pub(crate) use in_lanes32;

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
    /// ARM64's NEON: Apple's M series, AWS Graviton and every other ARM64 CPU.
    Neon,
}

impl Simd {
    /// Every choice, whether or not this CPU can run it.
    pub const ALL: &[Self] = &[Self::Auto, Self::Ifma, Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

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
            Self::Neon => "neon",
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
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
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
            #[cfg(target_arch = "aarch64")]
            Neon::detect().map(Self::Neon),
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
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => Simd::Neon,
            Self::Portable(_) => Simd::Portable,
        }
    }

    /// The figures that depend on the back end.
    #[inline(always)]
    pub(crate) fn tuning(self) -> &'static BackendTuning {
        in_vectors!(self, |_, TUNING| TUNING, else &tuning::PORTABLE)
    }

    /// Whether [`in_lanes32!`] takes its first expression.
    pub(crate) fn has_lanes32(self) -> bool {
        in_lanes32!(self, |_| true, else false)
    }

    /// Runs a [`kernel!`] compiled for this back end, so that plain loops in it use the widest vectors.
    #[inline(always)]
    pub(crate) fn enter<W: Entry>(self, work: W) -> W::Output {
        in_vectors!(self, |lanes| Lanes::enter(lanes, work), else Portable.enter(work))
    }
}
