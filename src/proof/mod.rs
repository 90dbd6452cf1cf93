//! Proofs of primality: factoring, certificates and the construction of primes.
