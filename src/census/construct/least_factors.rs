//! A lower bound on a product of k primes that divides a find, for a search that is told how many primes a find has.

use crate::{census::criterion::Criterion, sieve::primes_up_to};

/// The primes below this are listed. So many factors, each at least 2, also pass any `u128`.
const LISTED: u32 = 128;

/// The least primes that may divide a find, ascending, each as often as it may.
#[derive(Clone, Default)]
pub(super) struct LeastFactors(Vec<u64>);

impl LeastFactors {
    pub(super) fn new(criterion: &Criterion) -> Self {
        let mut primes = Vec::new();
        for factor in primes_up_to(LISTED.into()).into_iter().filter_map(|prime| criterion.factor(prime)) {
            let repeats = (2..=LISTED).take_while(|&power| criterion.allows_power(factor.prime, factor.order, power));
            primes.extend(std::iter::repeat_n(factor.prime, 1 + repeats.count()));
        }
        Self(primes)
    }

    /// The least product of `count` of them that is coprime to `step`. A node's step divides n − 1, or n + 1, so its primes
    /// do not divide n. That rules out most of the smallest.
    #[inline]
    pub(super) fn product(&self, count: u32, step: u64) -> u128 {
        let listed = self.0.iter().copied().filter(|&prime| step == 1 || !step.is_multiple_of(prime));
        let least = listed.chain(std::iter::repeat(LISTED.into())).take(count.min(LISTED) as usize);
        least.fold(1, |product, prime| product.saturating_mul(prime.into()))
    }
}
