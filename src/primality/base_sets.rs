//! The deterministic Miller–Rabin test (Jaeschke 1993; Sorenson and Webster 2017).
//!
//! Strong tests to a set of bases are a proof below the least composite that passes them all. The data file has those
//! bounds, each with its credit.

use std::sync::LazyLock;

use rug::Integer;

/// The first 13 primes: the longest run of them with a proven bound.
pub(crate) const FIRST_PRIMES: [u64; 13] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41];

/// Each set with the least composite that passes it. The first rows are those of the first 1 to 13 primes.
static SETS: LazyLock<Vec<(Vec<u64>, u128)>> = LazyLock::new(|| {
    let rows = include_str!("../../data/strong_bases.tsv").lines().filter(|row| row.starts_with(char::is_numeric));
    rows.filter_map(|row| {
        let mut cells = row.split('\t');
        let bases = cells.next()?.split(',').map(|base| base.parse().ok()).collect::<Option<_>>()?;
        // "none" marks a set that no composite below 2^64 passes.
        let bound = cells.next().and_then(|bound| if bound == "none" { Some(1 << 64) } else { bound.parse().ok() })?;
        Some((bases, bound))
    })
    .collect()
});

/// Every odd number below this that passes all of `bases` is prime.
pub(crate) fn proven_below(bases: &[Integer]) -> u128 {
    let contained = SETS.iter().filter(|(set, _)| set.iter().all(|base| bases.iter().any(|given| given == base)));
    contained.map(|&(_, bound)| bound).max().unwrap_or(0)
}

/// The bound of all of `FIRST_PRIMES`, known as ψ13.
pub(crate) fn last_bound() -> u128 {
    SETS[FIRST_PRIMES.len() - 1].1
}

/// The fewest first primes that are a proof up to n, or all of them past the last bound.
pub(crate) fn first_primes_for(n: &Integer) -> &'static [u64] {
    let enough = SETS[..FIRST_PRIMES.len()].iter().position(|(_, bound)| n < bound);
    &FIRST_PRIMES[..enough.map_or(FIRST_PRIMES.len(), |index| index + 1)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::primality::chain::Chain;

    #[test]
    fn each_bound_is_a_composite_that_passes_its_set() {
        assert_eq!(SETS.len(), 32);
        for (index, (bases, bound)) in SETS.iter().enumerate().filter(|(_, (_, bound))| *bound != 1 << 64) {
            let n = Integer::from(*bound);
            assert!(bases.iter().all(|&base| Chain::of(&n, &base.into()) == Chain::Passes), "{n}");
            assert_eq!(n.is_probably_prime(30), rug::integer::IsPrime::No);
            assert!(index >= FIRST_PRIMES.len() || bases[..] == FIRST_PRIMES[..=index]);
        }
    }

    #[test]
    fn a_bound_itself_needs_more_bases() {
        assert_eq!(first_primes_for(&25_326_000.into()), [2, 3, 5]);
        assert_eq!(first_primes_for(&25_326_001.into()), [2, 3, 5, 7]);
        assert_eq!(proven_below(&[61, 9, 7, 2].map(Integer::from)), 4_759_123_141);
        assert_eq!(proven_below(&[3, 5].map(Integer::from)), 0);
    }
}
