//! The congruence (X + a)^n ≡ X^n + a in (Z/n)[X]/(X^r − 1), for many a at once, and in [`quotient`] the slower
//! arithmetic modulo any polynomial.

mod field;
mod kronecker;
mod multimodular;
mod ntt;
pub(crate) mod quotient;
#[cfg(test)]
mod tests;

use rug::Integer;

pub(crate) use self::multimodular::Dimensions;
use self::multimodular::Multimodular;
use super::simd::{Backend, Lanes, Portable, in_vectors};
use crate::Result;

/// Called after each squaring. It ends the work early by failing, or by answering `false`.
pub(crate) type Tick<'a> = &'a dyn Fn() -> Result<bool>;

/// A way to check congruences for one n and r.
pub(crate) trait Congruences: Send + Sync {
    /// The values of a that one check takes.
    fn lanes(&self) -> usize;

    /// The bytes that one check needs.
    fn memory(&self) -> u64;

    /// The index of the first of `values` for which the congruence fails. `None` also when `tick` called the work off.
    fn first_failure(&self, values: &[i64], tick: Tick) -> Result<Option<usize>>;
}

/// The least memory in which congruences can be checked for a number of `bits` bits.
pub(crate) fn least_memory(bits: u32, r: u64) -> u64 {
    kronecker::memory(bits, r)
}

/// The fastest way that fits in `memory`, or else the smallest. n is odd and at least 3, r is at least 2, and no |a|
/// exceeds `largest`.
///
/// Transforms measure three or more times as fast as GMP in vectors, and from about level to half as fast again in
/// portable code. They need enough primes of a limb's size, which AVX2's short limbs run out of first.
pub(crate) fn congruences(backend: Backend, n: &Integer, r: usize, largest: u64, memory: u64) -> Box<dyn Congruences> {
    let (portable, gmp) = (Backend::Portable(Portable), kronecker::Kronecker::new(n, r));
    let fitting = in_lanes(backend, n, r, largest, memory)
        .or_else(|| in_lanes(portable, n, r, largest, memory.max(gmp.memory())));
    fitting.unwrap_or_else(|| Box::new(gmp))
}

fn in_lanes(backend: Backend, n: &Integer, r: usize, largest: u64, memory: u64) -> Option<Box<dyn Congruences>> {
    fn with<B: Lanes>(lanes: B, n: &Integer, r: usize, largest: u64, memory: u64) -> Option<Box<dyn Congruences>> {
        let size = Dimensions::new(n.significant_bits(), r, largest, B::BITS);
        if size.memory::<B>() > memory {
            return None;
        }
        Some(Box::new(Multimodular::new(lanes, n, largest, size)?))
    }
    in_vectors!(backend, |lanes| with(lanes, n, r, largest, memory), else with(Portable, n, r, largest, memory))
}

/// Whether `coefficient`, which is that of X^`degree`, is the one that X^n + a has.
fn matches(n: &Integer, r: usize, a: i64, degree: usize, coefficient: &Integer) -> bool {
    let expected = i64::from(degree == n.mod_u(r as u32) as usize) + if degree == 0 { a } else { 0 };
    Integer::from(coefficient - expected).is_divisible(n)
}
