//! The functions through which a kernel gets a back end's instructions.
//!
//! They are the only ones that enable CPU features. Each use of [`kernel!`] defines its own, so a profiler names them
//! after the function that holds the kernel: `<count::ranks::Ranks::sum::Body<R,F> as Entry>::avx2`.

/// A closure with a function for each set of instructions, into which it is inlined. [`kernel!`] makes one.
pub(crate) trait Entry {
    type Output;

    /// With the instructions that every CPU of this architecture has.
    fn baseline(self) -> Self::Output;

    /// # Safety
    ///
    /// The CPU must have the features that `Avx2::detect` asks for.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx2(self) -> Self::Output;

    /// # Safety
    ///
    /// The CPU must have the features that `Avx512::detect` asks for.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx512(self) -> Self::Output;

    /// # Safety
    ///
    /// The CPU must have the features that `Ifma::detect` asks for.
    #[cfg(target_arch = "x86_64")]
    unsafe fn ifma(self) -> Self::Output;
}

/// Makes a closure without arguments ready for a back end's `enter`. What it calls must be `#[inline(always)]`, or it
/// is compiled without the back end's instructions.
macro_rules! kernel {
    ($($closure:tt)*) => {{
        struct Body<R, F: FnOnce() -> R>(F);

        impl<R, F: FnOnce() -> R> $crate::arith::simd::Entry for Body<R, F> {
            type Output = R;

            #[inline(never)]
            fn baseline(self) -> R {
                self.0()
            }

            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
            unsafe fn avx2(self) -> R {
                $crate::arith::simd::align_frame::<std::arch::x86_64::__m256i>();
                self.0()
            }

            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
            unsafe fn avx512(self) -> R {
                $crate::arith::simd::align_frame::<std::arch::x86_64::__m512i>();
                self.0()
            }

            #[cfg(target_arch = "x86_64")]
            #[inline(never)]
            #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl")]
            #[target_feature(enable = "avx512ifma,avx512vbmi,avx512vbmi2,avx512vpopcntdq")]
            unsafe fn ifma(self) -> R {
                $crate::arith::simd::align_frame::<std::arch::x86_64::__m512i>();
                self.0()
            }
        }

        Body(#[inline(always)] $($closure)*)
    }};
}
pub(crate) use kernel;

/// Aligns the caller's stack frame for a `V`. The compiler does so only for a local that needs it, and otherwise spills
/// registers to slots that straddle cache lines, which slows a product by a tenth.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn align_frame<V>() {
    std::hint::black_box(&mut std::mem::MaybeUninit::<V>::uninit());
}
