//! Picks the fastest way to run a kernel on numbers of a given size, from measured costs.

use std::ops::Range;

use rug::Integer;

use super::{
    kernel::{Kernel, KernelCall},
    montgomery::SPARE_BITS,
    product::{Long, Short},
    wide::Wide,
};
use crate::arith::{
    Numbers, Source,
    modulus::MAX_LANES,
    simd::{
        Backend, Interleaved, Lanes, Portable, in_vectors,
        tuning::{PORTABLE, SquaringCost},
    },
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

/// The limbs that hold a modulus of `bits` bits. It checks that the back end's sums have room for `most_limbs`.
fn limbs_for<B: Lanes>(_: B, bits: u32, most_limbs: usize) -> usize {
    // With L limbs, a column of a doubled square takes 2L products, and the reduction L more. Where products are
    // split, each of those is two terms. The carry and the addend together are less than one more term.
    let terms_per_limb = if B::SPLITS_PRODUCTS { 6 } else { 3 };
    assert!(most_limbs * terms_per_limb < B::SUM_TERMS);
    (bits + SPARE_BITS).div_ceil(B::BITS) as usize
}

/// Rounds a number of limbs up to one tile, or to whole tiles of four or five.
fn tiled(limbs: usize) -> usize {
    if limbs <= SHORT_LIMBS { limbs } else { limbs.next_multiple_of(4).min(limbs.next_multiple_of(5)) }
}

fn lane_count<B: Lanes>(_: B) -> usize {
    B::COUNT
}

impl Arithmetic {
    /// Every way in which `backend` can take numbers of `bits` bits.
    pub(crate) fn candidates(backend: Backend, bits: u32) -> impl Iterator<Item = Self> {
        let in_lanes = |backend: Backend| {
            let most = backend.tuning().lanes.most_limbs;
            let limbs =
                in_vectors!(backend, |lanes| tiled(limbs_for(lanes, bits, most)), else limbs_for(Portable, bits, most));
            (limbs <= most).then_some(Self::Lanes(backend, limbs))
        };
        let scalar = [(bits <= 64).then_some(Self::Word), Some(Self::Gmp)];
        [in_lanes(backend), in_lanes(Backend::Portable(Portable))].into_iter().chain(scalar).flatten()
    }

    /// The fastest way for `count` numbers of at most `bits` bits.
    pub(crate) fn choose(backend: Backend, bits: u32, count: usize) -> Self {
        let cheaper = |a: &Self, b: &Self| a.nanoseconds(bits, count).total_cmp(&b.nanoseconds(bits, count));
        Self::candidates(backend, bits).min_by(cheaper).unwrap_or(Self::Gmp)
    }

    /// How many numbers are worked on at once. Fewer than that take just as long.
    pub(crate) fn in_flight(self) -> usize {
        match self {
            Self::Lanes(backend, limbs) => {
                let vectors = backend.tuning().lanes.interleave.get(limbs - 1).copied().unwrap_or(1);
                vectors * in_vectors!(backend, |lanes| lane_count(lanes), else Portable::COUNT)
            }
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
                let SquaringCost { fixed, per_limb, per_limb_squared } = backend.tuning().lanes.squaring;
                let (count, l) = (count.next_multiple_of(self.in_flight()), limbs as f64);
                400.0 + count as f64 * steps * (fixed + per_limb * l + per_limb_squared * l * l)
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
        macro_rules! interleaved {
            ($lanes:expr, $tuning:ident, $limbs:literal) => {
                call.in_lanes(Interleaved::<_, { $tuning.lanes.interleave[$limbs - 1] }>($lanes), Short::<$limbs>)
            };
        }
        match self {
            Self::Lanes(backend, limbs) => in_vectors!(
                backend,
                |lanes, TUNING| match limbs {
                    1 => interleaved!(lanes, TUNING, 1),
                    2 => interleaved!(lanes, TUNING, 2),
                    3 => interleaved!(lanes, TUNING, 3),
                    4 => interleaved!(lanes, TUNING, 4),
                    5 => interleaved!(lanes, TUNING, 5),
                    6 => interleaved!(lanes, TUNING, 6),
                    7 => interleaved!(lanes, TUNING, 7),
                    _ if limbs.is_multiple_of(5) => call.in_lanes(lanes, Long::<5>(limbs / 5)),
                    _ => call.in_lanes(lanes, Long::<4>(limbs / 4)),
                },
                else match limbs {
                    1 => interleaved!(Portable, PORTABLE, 1),
                    2 => interleaved!(Portable, PORTABLE, 2),
                    3 => interleaved!(Portable, PORTABLE, 3),
                    4 => interleaved!(Portable, PORTABLE, 4),
                    5 => interleaved!(Portable, PORTABLE, 5),
                    _ => call.in_lanes(Portable, Wide(limbs)),
                }
            ),
            Self::Word => call.in_words(),
            Self::Gmp => call.through_gmp(),
        }
    }
}
