//! The limits of a construction, and its question in the terms of the search. The roots and the list decide its
//! positions, so a change to them must raise the version in `engine/layout.rs`.

use rug::Integer;

use super::{
    branch_filter,
    costs::{self, COSTS, LargestPrimeCosts, NodeCosts, SHARED_COSTS},
    least_factors::LeastFactors,
    lucas_costs,
};
use crate::census::{
    criterion::Criterion,
    lucas_case::Case,
    settings::Pseudoprime,
    target::{Family, Target},
};

const CARMICHAEL_LIMIT: u128 = 10u128.pow(26);
const PSEUDOPRIME_LIMIT: u128 = 1 << 70;
/// With independent bases no order is searched for, so the work grows far more slowly. This is the next power of 2 above ψ13.
const SEVERAL_BASES_LIMIT: u128 = 1 << 82;
const LUCAS_LIMIT: u128 = 1 << 64;

// A node's product P is at most the bound B. Its step L is at most P, since each prime p brings a divisor of p − 1, and
// the 2 of an odd search divides that too. A node that branches has a second term, so L·P < B, and L < √B.
const _: () = assert!(CARMICHAEL_LIMIT < branch_filter::MAX_PRODUCT && SEVERAL_BASES_LIMIT <= CARMICHAEL_LIMIT);
const _: () = assert!(CARMICHAEL_LIMIT.isqrt() <= branch_filter::MAX_STEP as u128);

/// The greatest bound, and its name.
pub(in crate::census) fn limit(target: &Target) -> (u128, &'static str) {
    let has_independent_bases = || target.criterion().is_some_and(|criterion| criterion.has_independent_bases());
    match target.family {
        Family::Carmichael => (CARMICHAEL_LIMIT, "10^26"),
        Family::Pseudoprimes { .. } if has_independent_bases() => (SEVERAL_BASES_LIMIT, "2^82"),
        Family::Pseudoprimes { kind, .. } if !kind.takes_bases() => (LUCAS_LIMIT, "2^64"),
        Family::Pseudoprimes { .. } => (PSEUDOPRIME_LIMIT, "2^70"),
    }
}

/// The question, in the terms of the search.
#[derive(Clone)]
pub(in crate::census) struct Bounds {
    pub(super) criterion: Criterion,
    pub(super) costs: LargestPrimeCosts,
    /// Those of a node that is whole, and of one that is shared out.
    pub(super) node_costs: NodeCosts,
    pub(super) shared_costs: NodeCosts,
    pub(super) start: u128,
    pub(super) stop: u128,
    /// Whether the root of a find's tree is its second largest prime, so that the largest comes last.
    pub(super) largest_last: bool,
    /// How many prime factors a find must have.
    pub(super) prime_factors: Option<u32>,
    least_factors: LeastFactors,
    /// Trees are grown for every prime up to here.
    pub(super) largest_root: u64,
    /// The primes up to here are listed, so that a node can branch on them.
    pub(super) listed: u64,
}

impl Bounds {
    fn new(target: &Target, criterion: Criterion, largest_last: bool) -> Self {
        let prime_factors = target.filter.prime_factors;
        let least_factors =
            if prime_factors.is_some() { LeastFactors::new(&criterion) } else { LeastFactors::default() };
        Self {
            costs: LargestPrimeCosts::new(&criterion, target.range.stop.to_u128_wrapping()),
            node_costs: COSTS,
            shared_costs: SHARED_COSTS,
            criterion,
            start: target.range.start.to_u128_wrapping(),
            stop: target.range.stop.to_u128_wrapping(),
            largest_last,
            prime_factors,
            least_factors,
            largest_root: 0,
            listed: 0,
        }
    }

    /// A prime above the roots divides no Carmichael number. In a pseudoprime its cofactor is smaller than itself.
    pub(in crate::census) fn largest_first(target: &Target, criterion: Criterion) -> Self {
        let bounds = Self::new(target, criterion.of_least_base(), false);
        let stop = bounds.stop;
        // A root branches while its walk, of stop/p² steps, costs more than filtering each smaller prime.
        let branching = libm::cbrt(stop as f64 * 7.0 * libm::log(stop as f64 + 8.0) / 3.0) as u64;
        let (largest_root, listed) = match bounds.criterion {
            Criterion::Korselt => ((stop / 2).isqrt() as u64 + 1, branching),
            // Orders are often much less than p − 1, which makes walks longer.
            Criterion::Fermat { .. } | Criterion::Lucas(_) => ((stop.isqrt() as u64).max(256), 8 * branching),
        };
        Self { largest_root, listed: listed.clamp(1000, i32::MAX as u64).min(largest_root), ..bounds }
    }

    /// One for each case of a Lucas kind that is constructed.
    pub(in crate::census) fn lucas(target: &Target, kind: Pseudoprime) -> Vec<Self> {
        let of_case = |case: Case| {
            let costs = lucas_costs::node_costs(&case);
            let bounds = Self::largest_first(target, Criterion::Lucas(case.into()));
            // Where the symbols make walks cheaper, fewer roots branch.
            let listed = (bounds.listed as f64 * libm::cbrt(costs.term / COSTS.term).min(1.0)) as u64;
            Self { node_costs: costs, shared_costs: costs, listed, ..bounds }
        };
        Case::all(kind).take(lucas_costs::cases(target.range.stop.to_u128_wrapping())).map(of_case).collect()
    }

    /// In a Carmichael number m·q·p whose largest primes are q < p, q is below 2m² (Duparc 1952), so q^5 < 2n².
    pub(in crate::census) fn largest_last(target: &Target, criterion: Criterion) -> Self {
        let bounds = Self::new(target, criterion, true);
        let mut largest_root = (bounds.stop / bounds.least_product(0)).isqrt() as u64;
        if let Criterion::Korselt = bounds.criterion {
            largest_root = largest_root.min((target.range.stop.clone().square() * 2u32).root(5).to_u64_wrapping());
        }
        // Any other prime of a find is at most the third largest.
        let listed = Integer::from(bounds.stop).root(3).to_u64_wrapping().min(largest_root);
        Self { largest_root, listed, ..bounds }
    }

    /// The least product of the primes that a find still lacks when it has `depth` of them, but for the two largest.
    #[inline]
    pub(super) fn least_product(&self, depth: u32) -> u128 {
        self.least_product_coprime_to(1, depth)
    }

    /// The same where none of those primes may divide `step`.
    #[inline]
    pub(super) fn least_product_coprime_to(&self, step: u64, depth: u32) -> u128 {
        self.least_factors.product(self.prime_factors.map_or(0, |count| count.saturating_sub(depth + 2)), step)
    }

    /// About the most signatures that so many primes have. For one in 2^v of them, 2 divides p − 1 exactly v times, and so
    /// divides each order from 0 to v times.
    pub(super) fn most_signatures(&self, primes: u64) -> u64 {
        let bases = if self.criterion.is_strong() { self.criterion.bases().len() as u32 } else { return 1 };
        (1..u64::BITS).map(|v| (primes >> v).min(u64::from(v + 1).saturating_pow(bases))).sum()
    }

    /// Whether there are roots above `largest_root` too, which are found order by order.
    pub(super) fn has_large_roots(&self) -> bool {
        !self.largest_last && !matches!(self.criterion, Criterion::Korselt)
    }

    /// About the time that searching for the large roots of an order takes.
    pub(super) fn search_nanoseconds(&self, order: u64) -> f64 {
        match self.criterion.lucas_case() {
            Some(case) => lucas_costs::rank_search(case, order, self.stop),
            None => costs::search_nanoseconds(order, self.stop),
        }
    }

    /// Whether a work item may have a share of a node below a root. Where it may not, that is part of the positions.
    pub(super) fn shares_subtrees(&self) -> bool {
        match self.criterion {
            Criterion::Korselt => self.largest_last,
            Criterion::Fermat { .. } => self.largest_last || self.stop > 1 << 64,
            Criterion::Lucas(_) => true,
        }
    }
}
