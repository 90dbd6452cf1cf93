//! The segmented sieve, at any offset and to any depth.

/// The primes up to `limit`.
pub(crate) fn primes_up_to(limit: u64) -> Vec<u64> {
    (2..=limit).filter(|&n| (2..=n.isqrt()).all(|d| n % d != 0)).collect()
}
