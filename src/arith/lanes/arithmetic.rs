//! Picks the fastest way to run a kernel on numbers of a given size, from measured costs.

use std::ops::Range;

use rug::Integer;

use super::{
    kernel::{Kernel, KernelCall},
    montgomery::SPARE_BITS,
    product::Short,
    wide::{self, Wide},
};
#[cfg(target_arch = "x86_64")]
use crate::arith::simd::{Avx2, Avx512, Ifma};
use crate::arith::{
    Numbers, Source,
    modulus::MAX_LANES,
    simd::{Backend, Interleaved, Lanes, Portable},
};

/// The most limbs that make a single tile.
const SHORT_LIMBS: usize = 7;

/// The kind of [`Modulus`](crate::arith::Modulus) that a kernel runs on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Arithmetic {
    /// In the lanes of a back end, with this many limbs.
    Lanes(Backend, usize),
    /// One number at a time, in a machine word.
    Word,
    /// One number at a time, through GMP.
    Gmp,
}

/// What a back end can do, and what it costs. The costs are those of `cargo bench --bench kernels` on an AMD Zen 4;
/// only their ratios matter.
struct Profile {
    limb_bits: u32,
    most_limbs: usize,
    /// Nanoseconds for one squaring of one number with L limbs: the coefficients of 1, L and L².
    squaring: [f64; 3],
    /// Numbers in flight, for 1 to 8 or more limbs. Fewer leave the multiplier idle for its latency; more spill
    /// registers. These follow the arms of `Arithmetic::run`.
    in_flight: [usize; SHORT_LIMBS + 1],
}

impl Profile {
    fn new<B: Lanes>(most_limbs: usize, squaring: [f64; 3], vectors: [usize; SHORT_LIMBS + 1]) -> Self {
        // With L limbs, a column of a doubled square takes 2L products, and the reduction L more. Where products are
        // split, each of those is two terms. The carry and the addend together are less than one more term.
        let terms_per_limb = if B::SPLITS_PRODUCTS { 6 } else { 3 };
        assert!(most_limbs * terms_per_limb < B::SUM_TERMS);
        Self { limb_bits: B::BITS, most_limbs, squaring, in_flight: vectors.map(|vectors| vectors * B::COUNT) }
    }

    fn of(backend: Backend) -> Self {
        match backend {
            #[cfg(target_arch = "x86_64")]
            Backend::Ifma(_) => Self::new::<Ifma>(320, [0.2, 0.3, 0.14], [4, 4, 2, 2, 2, 1, 1, 1]),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512(_) => Self::new::<Avx512>(80, [0.3, 0.4, 0.15], [4, 4, 2, 2, 2, 1, 1, 1]),
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2(_) => Self::new::<Avx2>(80, [0.3, 0.5, 0.19], [4, 4, 2, 2, 2, 1, 1, 1]),
            Backend::Portable(_) => Self::new::<Portable>(wide::MOST_LIMBS, [0.5, 3.5, 1.3], [4, 2, 1, 1, 1, 1, 1, 1]),
        }
    }
}

impl Arithmetic {
    /// Every way in which `backend` can take numbers of `bits` bits.
    pub(crate) fn candidates(backend: Backend, bits: u32) -> impl Iterator<Item = Self> {
        let lanes = |backend| {
            let profile = Profile::of(backend);
            let limbs = (bits + SPARE_BITS).div_ceil(profile.limb_bits) as usize;
            let tiled = limbs.next_multiple_of(4).min(limbs.next_multiple_of(5));
            let limbs = if limbs <= SHORT_LIMBS || matches!(backend, Backend::Portable(_)) { limbs } else { tiled };
            (limbs <= profile.most_limbs).then_some(Self::Lanes(backend, limbs))
        };
        let scalar = [(bits <= 64).then_some(Self::Word), Some(Self::Gmp)];
        [lanes(backend), lanes(Backend::Portable(Portable))].into_iter().chain(scalar).flatten()
    }

    /// The fastest way for `count` numbers of at most `bits` bits.
    pub(crate) fn choose(backend: Backend, bits: u32, count: usize) -> Self {
        let cheaper = |a: &Self, b: &Self| a.nanoseconds(bits, count).total_cmp(&b.nanoseconds(bits, count));
        Self::candidates(backend, bits).min_by(cheaper).unwrap_or(Self::Gmp)
    }

    /// How many numbers are worked on at once. Fewer than that take just as long.
    pub(crate) fn in_flight(self) -> usize {
        match self {
            Self::Lanes(backend, limbs) => Profile::of(backend).in_flight[limbs.min(SHORT_LIMBS + 1) - 1],
            Self::Word | Self::Gmp => 1,
        }
    }

    /// The instructions that work beside the kernel may use.
    pub(crate) fn backend(self) -> Backend {
        if let Self::Lanes(backend, _) = self { backend } else { Backend::Portable(Portable) }
    }

    /// The time that a power of 2 modulo each of `count` numbers of `bits` bits takes.
    pub(crate) fn nanoseconds(self, bits: u32, count: usize) -> f64 {
        let steps = f64::from(bits) + 8.0;
        match self {
            Self::Lanes(backend, limbs) => {
                let [c0, c1, c2] = Profile::of(backend).squaring;
                let (count, l) = (count.next_multiple_of(self.in_flight()), limbs as f64);
                400.0 + count as f64 * steps * (c0 + c1 * l + c2 * l * l)
            }
            Self::Word => count as f64 * steps * 3.8,
            Self::Gmp => {
                // GMP's products fall below the square law from about 30 words.
                let words = f64::from(bits.div_ceil(64));
                let square_law = (words * words).min(libm::pow(words, 1.7) * 2.8);
                count as f64 * (300.0 + steps * (10.0 + 3.0 * words + 1.8 * square_law))
            }
        }
    }

    /// Cuts a list of moduli with these sizes, which descend, into vectors. Each has the way that suits its first.
    pub(crate) fn vectors(backend: Backend, sizes: &[u32]) -> Vec<(Self, Range<usize>)> {
        let (mut vectors, mut start) = (Vec::new(), 0);
        while let Some(&bits) = sizes.get(start) {
            // A number of less than half the size would cost more in these lanes than alone.
            let alike = sizes[start..].iter().take(MAX_LANES).take_while(|&&size| 2 * size >= bits).count();
            let arithmetic = Self::choose(backend, bits, alike);
            let end = start + alike.min(arithmetic.in_flight());
            vectors.push((arithmetic, start..end));
            start = end;
        }
        vectors
    }

    /// [`run`](Self::run) for at most one vector of moduli, so that a kernel can keep data of its own for each lane.
    /// Lanes past the last modulus repeat it, and [`in_lane`](super::in_lane) does the same for that data.
    pub(crate) fn run_vector<K: Kernel<0>>(self, kernel: &K, moduli: &[&Integer]) -> Vec<K::Output> {
        assert!(moduli.len() <= self.in_flight());
        let width = moduli.iter().map(|n| n.as_limbs().len()).max().unwrap_or(1);
        let mut words = vec![0; width * moduli.len()];
        for (n, words) in moduli.iter().zip(words.chunks_exact_mut(width)) {
            words[..n.as_limbs().len()].copy_from_slice(n.as_limbs());
        }
        let keys = Vec::from_iter(0..moduli.len() as u64);
        self.run(kernel, Numbers { source: Source::Words { words: &words, width }, keys: &keys }, [])
    }

    /// The kernel's output for each modulus. This must be a candidate for the greatest of them.
    pub(crate) fn run<K: Kernel<N>, const N: usize>(
        self,
        kernel: &K,
        moduli: Numbers,
        operands: [Numbers; N],
    ) -> Vec<K::Output> {
        let call = KernelCall { kernel, moduli, operands };
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Lanes(Backend::Ifma(lanes), limbs) => in_vectors(call, lanes, limbs),
            #[cfg(target_arch = "x86_64")]
            Self::Lanes(Backend::Avx512(lanes), limbs) => in_vectors(call, lanes, limbs),
            #[cfg(target_arch = "x86_64")]
            Self::Lanes(Backend::Avx2(lanes), limbs) => in_vectors(call, lanes, limbs),
            Self::Lanes(Backend::Portable(lanes), limbs) => match limbs {
                1 => call.in_lanes(Interleaved::<_, 4>(lanes), Short::<1>),
                2 => call.in_lanes(Interleaved::<_, 2>(lanes), Short::<2>),
                3 => call.in_lanes(lanes, Short::<3>),
                4 => call.in_lanes(lanes, Short::<4>),
                5 => call.in_lanes(lanes, Short::<5>),
                _ => call.in_lanes(lanes, Wide(limbs)),
            },
            Self::Word => call.in_words(),
            Self::Gmp => call.through_gmp(),
        }
    }
}

#[cfg(target_arch = "x86_64")]
fn in_vectors<B: Lanes, K: Kernel<N>, const N: usize>(
    call: KernelCall<K, N>,
    lanes: B,
    limbs: usize,
) -> Vec<K::Output> {
    use super::product::Long;
    match limbs {
        1 => call.in_lanes(Interleaved::<B, 4>(lanes), Short::<1>),
        2 => call.in_lanes(Interleaved::<B, 4>(lanes), Short::<2>),
        3 => call.in_lanes(Interleaved::<B, 2>(lanes), Short::<3>),
        4 => call.in_lanes(Interleaved::<B, 2>(lanes), Short::<4>),
        5 => call.in_lanes(Interleaved::<B, 2>(lanes), Short::<5>),
        6 => call.in_lanes(lanes, Short::<6>),
        7 => call.in_lanes(lanes, Short::<7>),
        _ if limbs.is_multiple_of(5) => call.in_lanes(lanes, Long::<5>(limbs / 5)),
        _ => call.in_lanes(lanes, Long::<4>(limbs / 4)),
    }
}
