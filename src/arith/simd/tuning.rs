//! Every figure that depends on the back end, in one record for each.
//!
//! No record takes a field from another, so a new back end or a new field does not compile until it has its figures.
//! Costs are nanoseconds on AMD's Zen 4 and Zen 5, and only their ratios matter. None can change a result.

/// The figures of one back end.
pub(crate) struct BackendTuning {
    /// Whether a fused multiply-add is one instruction. Without that, arithmetic in doubles is right but slow, so the
    /// census and the sieve use integers.
    pub(crate) has_fma: bool,
    /// Whether it has the limbs of one back end and the vectors of another. It is then the last choice for a run that
    /// checks another, since they could share a fault.
    pub(crate) resembles_others: bool,
    pub(crate) lanes: LaneTuning,
    pub(crate) sieve: SieveTuning,
    pub(crate) progressions: ProgressionCosts,
    pub(crate) count: CountTuning,
    pub(crate) census: CensusTuning,
}

/// Montgomery arithmetic in lanes. `cargo bench --bench kernels` measures it.
pub(crate) struct LaneTuning {
    /// The most limbs of a number. With more, the sum of a column could overflow, or GMP is faster.
    pub(crate) most_limbs: usize,
    /// Vectors in flight, for numbers of 1 to 7 limbs. Fewer leave the multiplier idle for its latency; more spill
    /// registers. Longer numbers have one, as the portable back end's do from 6 limbs.
    pub(crate) interleave: [usize; 7],
    pub(crate) squaring: SquaringCost,
}

/// One squaring of one number with L limbs takes `fixed` + `per_limb`·L + `per_limb_squared`·L².
pub(crate) struct SquaringCost {
    pub(crate) fixed: f64,
    pub(crate) per_limb: f64,
    pub(crate) per_limb_squared: f64,
}

/// The sieve of Eratosthenes.
pub(crate) struct SieveTuning {
    /// The primes up to here are presieved. A pattern costs one load for each vector, and a prime p costs 1/p stores
    /// for each bit, so wider vectors pay up to larger primes.
    pub(crate) presieve_limit: usize,
    /// The bytes of patterns that are ANDed together before they are stored: 128, 256 or 512. Eight vectors hide the
    /// cost of finding each pattern's place, and more would spill.
    pub(crate) pattern_run: usize,
    /// A prime sieves by classes if it hits one class in this many. Looking at more that it misses costs more than a walk.
    pub(crate) looks_per_hit: u64,
    pub(crate) costs: SieveCosts,
}

/// What the planner of a scan weighs against the tests.
pub(crate) struct SieveCosts {
    /// Finding a prime's first multiple from an origin.
    pub(crate) locate: f64,
    /// What each step of Horner's rule adds to that, for a large origin.
    pub(crate) locate_piece: f64,
    /// Stamping all the patterns on one byte of a class, and counting it.
    pub(crate) presieve: f64,
    /// Finding a prime's start in a class, and looking whether its last multiple is inside.
    pub(crate) look: f64,
    /// What a prime adds to that if it is certain to hit the class.
    pub(crate) stride: f64,
    /// A hit in a block of a class, which is in the L1 cache, and one anywhere in the class.
    pub(crate) block_hit: f64,
    pub(crate) class_hit: f64,
    /// Interleaving the classes, for one byte of a window.
    pub(crate) interleave: f64,
    /// A step of a walk whose hit is cleared at once, and one whose hit goes through a bucket.
    pub(crate) listed_hit: f64,
    pub(crate) bucket_hit: f64,
}

/// What the planner of the sieve of linear forms weighs against the tests.
#[derive(Clone, Copy)]
pub(crate) struct ProgressionCosts {
    /// ANDing one table into 512 bytes of a bitmap.
    pub(crate) table: f64,
    /// Finding a prime's phase in a bitmap.
    pub(crate) phase: f64,
    /// Finding the first hit of one of that prime's roots.
    pub(crate) root: f64,
}

/// The count of primes by formula.
pub(crate) struct CountTuning {
    /// The primes up to here have patterns in the sieve of the hard leaves. A pattern costs a pass over the segment
    /// with popcounts, and crossing off p costs 8/p steps for each byte.
    pub(crate) pattern_limit: u32,
    pub(crate) look_ups: LookUps,
}

/// How the leaves are looked up in a table of ranks.
#[derive(Clone, Copy)]
pub(crate) enum LookUps {
    /// In the loop that divides. A vector gather and a vector popcount then hide the divisions.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "no back end here has a gather"))]
    Fused,
    /// One at a time, after a batch of divisions in vectors.
    Scalar,
}

/// The census of pseudoprimes and Carmichael numbers.
pub(crate) struct CensusTuning {
    pub(crate) products: Products,
}

/// How a batch of powers multiplies modulo numbers below 2^62, where doubles do not serve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Products {
    /// By ten products of 32 bits, which vectorise. That takes four or more 64-bit lanes to pay well.
    HalfWords,
    /// By three scalar products of 64 bits.
    #[cfg_attr(not(target_arch = "aarch64"), allow(dead_code, reason = "no back end here takes it"))]
    Words,
}

#[cfg(target_arch = "x86_64")]
pub(crate) const IFMA: BackendTuning = BackendTuning {
    has_fma: true,
    resembles_others: false,
    lanes: LaneTuning {
        most_limbs: 320,
        interleave: [4, 4, 2, 2, 2, 1, 1],
        squaring: SquaringCost { fixed: 0.2, per_limb: 0.3, per_limb_squared: 0.14 },
    },
    sieve: SieveTuning {
        presieve_limit: 290,
        pattern_run: 512,
        looks_per_hit: 2,
        costs: SieveCosts {
            locate: 0.9,
            locate_piece: 0.3,
            presieve: 0.3,
            look: 0.23,
            stride: 0.3,
            block_hit: 0.35,
            class_hit: 0.55,
            interleave: 0.2,
            listed_hit: 1.0,
            bucket_hit: 1.7,
        },
    },
    progressions: ProgressionCosts { table: 5.5, phase: 0.9, root: 0.3 },
    count: CountTuning { pattern_limit: 360, look_ups: LookUps::Fused },
    census: CensusTuning { products: Products::HalfWords },
};

#[cfg(target_arch = "x86_64")]
pub(crate) const AVX512: BackendTuning = BackendTuning {
    has_fma: true,
    resembles_others: true,
    lanes: LaneTuning {
        most_limbs: 80,
        interleave: [4, 4, 2, 2, 2, 1, 1],
        squaring: SquaringCost { fixed: 0.3, per_limb: 0.4, per_limb_squared: 0.15 },
    },
    sieve: SieveTuning {
        presieve_limit: 290,
        pattern_run: 512,
        looks_per_hit: 2,
        costs: SieveCosts {
            locate: 1.1,
            locate_piece: 0.3,
            presieve: 0.3,
            look: 0.23,
            stride: 0.3,
            block_hit: 0.35,
            class_hit: 0.55,
            interleave: 0.2,
            listed_hit: 1.0,
            bucket_hit: 1.7,
        },
    },
    progressions: ProgressionCosts { table: 5.5, phase: 0.9, root: 0.3 },
    count: CountTuning { pattern_limit: 260, look_ups: LookUps::Scalar },
    census: CensusTuning { products: Products::HalfWords },
};

#[cfg(target_arch = "x86_64")]
pub(crate) const AVX2: BackendTuning = BackendTuning {
    has_fma: true,
    resembles_others: false,
    lanes: LaneTuning {
        most_limbs: 80,
        interleave: [4, 4, 2, 2, 2, 1, 1],
        squaring: SquaringCost { fixed: 0.3, per_limb: 0.5, per_limb_squared: 0.19 },
    },
    sieve: SieveTuning {
        presieve_limit: 220,
        pattern_run: 256,
        looks_per_hit: 2,
        costs: SieveCosts {
            locate: 1.3,
            locate_piece: 0.35,
            presieve: 0.25,
            look: 0.3,
            stride: 0.3,
            block_hit: 0.35,
            class_hit: 0.55,
            interleave: 0.3,
            listed_hit: 1.3,
            bucket_hit: 2.0,
        },
    },
    progressions: ProgressionCosts { table: 7.0, phase: 1.2, root: 0.4 },
    count: CountTuning { pattern_limit: 260, look_ups: LookUps::Scalar },
    census: CensusTuning { products: Products::HalfWords },
};

/// None of these is measured. Those of the lanes, the count and the census come from llvm-mca's models of the Neoverse
/// N1, V1 and V2, and a squaring's cost is scaled to keep its mean ratio to scalar code there. Those of the sieves are
/// estimates between AVX2's and the portable back end's.
#[cfg(target_arch = "aarch64")]
pub(crate) const NEON: BackendTuning = BackendTuning {
    has_fma: true,
    resembles_others: false,
    lanes: LaneTuning {
        most_limbs: 80,
        interleave: [4, 4, 4, 2, 2, 2, 2],
        squaring: SquaringCost { fixed: 0.1, per_limb: 0.55, per_limb_squared: 0.195 },
    },
    sieve: SieveTuning {
        presieve_limit: 170,
        pattern_run: 128,
        looks_per_hit: 2,
        costs: SieveCosts {
            locate: 2.0,
            locate_piece: 0.7,
            presieve: 0.45,
            look: 0.5,
            stride: 0.3,
            block_hit: 0.38,
            class_hit: 0.6,
            interleave: 0.45,
            listed_hit: 1.9,
            bucket_hit: 2.8,
        },
    },
    progressions: ProgressionCosts { table: 10.0, phase: 2.4, root: 0.6 },
    count: CountTuning { pattern_limit: 160, look_ups: LookUps::Scalar },
    census: CensusTuning { products: Products::Words },
};

pub(crate) const PORTABLE: BackendTuning = BackendTuning {
    has_fma: cfg!(target_arch = "aarch64"),
    resembles_others: false,
    lanes: LaneTuning {
        most_limbs: 20,
        interleave: [4, 2, 1, 1, 1, 1, 1],
        squaring: SquaringCost { fixed: 0.5, per_limb: 3.5, per_limb_squared: 1.3 },
    },
    sieve: SieveTuning {
        presieve_limit: 170,
        pattern_run: 128,
        looks_per_hit: 4,
        costs: SieveCosts {
            locate: 2.5,
            locate_piece: 2.5,
            presieve: 0.4,
            look: 0.7,
            stride: 0.3,
            block_hit: 0.42,
            class_hit: 0.65,
            interleave: 0.45,
            listed_hit: 2.5,
            bucket_hit: 4.0,
        },
    },
    progressions: ProgressionCosts { table: 10.0, phase: 3.0, root: 1.2 },
    count: CountTuning { pattern_limit: 60, look_ups: LookUps::Scalar },
    census: CensusTuning { products: Products::HalfWords },
};
