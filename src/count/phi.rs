//! Legendre's function φ(n, a): how many numbers from 1 to n have none of the first a primes as a factor.
//!
//! It obeys φ(n, a) = φ(n, a − 1) − φ(n/p_a, a − 1). The recursion ends at a = k, where φ is periodic; at small n and
//! a, which are tabulated; and at n < p_(a+1)², where only 1 and primes are left.

use super::{primes::PrimeTable, ranks::Ranks};
use crate::{
    Control, Result,
    arith::simd::Backend,
    sieve::wheel::{self, RESIDUES, WHEEL, bit},
};

/// The paper's k: the primes whose multiples are left out from the start. One more would save a tenth of the list of
/// composites, and make the period 17 times as long.
pub(super) const K: usize = 6;
/// The product of the first k primes.
const PERIOD: u64 = 2 * 3 * 5 * 7 * 11 * 13;
/// φ(`PERIOD`, k).
const TOTIENT: u64 = 2 * 4 * 6 * 10 * 12;
/// The most values of a that are tabulated. Beyond them a table saves few calls for its memory.
const MAX_TABLES: u64 = 64;
/// The most numbers in a table. Larger tables end the recursion sooner, but miss the caches.
const MAX_TABULATED: u64 = 1 << 22;
/// A call with a smaller n is too short to need a look at the control.
const LONG_CALL: u64 = 1 << 24;

/// Clears p and its multiples from a bitmap that starts at 0.
pub(super) fn cross_off(bytes: &mut [u8], p: u32) {
    for multiple in RESIDUES.map(|r| u64::from(p) * u64::from(r)) {
        let mask = !bit(multiple % WHEEL);
        for byte in bytes.iter_mut().skip((multiple / WHEEL) as usize).step_by(p as usize) {
            *byte &= mask;
        }
    }
}

/// The tables that end the recursion.
pub(super) struct Phi {
    /// φ(n, k) within one period.
    periodic: Ranks,
    /// At index i, φ(n, k + i) for n below `tabulated`.
    tables: Vec<Ranks>,
    tabulated: u64,
}

impl Phi {
    /// Tables of a size that suits arguments up to `most`.
    pub(super) fn new(backend: Backend, primes: &PrimeTable, most: u64) -> Self {
        let tabulated = Self::tabulated(most);
        let mut bytes = vec![0xff; tabulated.max(PERIOD).div_ceil(WHEEL) as usize];
        for &p in &primes.list[wheel::PRIMES.len()..K] {
            cross_off(&mut bytes, p);
        }
        let periodic = Ranks::new(backend, &bytes[..(PERIOD / WHEEL) as usize]);
        bytes.truncate(tabulated.div_ceil(WHEEL) as usize);
        let mut tables = vec![Ranks::new(backend, &bytes)];
        for &p in
            primes.list[K..].iter().take(MAX_TABLES as usize - 1).take_while(|&&p| u64::from(p).pow(2) < tabulated)
        {
            cross_off(&mut bytes, p);
            tables.push(Ranks::new(backend, &bytes));
        }
        Self { periodic, tables, tabulated }
    }

    fn tabulated(most: u64) -> u64 {
        (4 * most.isqrt()).min(MAX_TABULATED)
    }

    /// The bytes that the tables take.
    pub(super) fn memory(most: u64) -> u64 {
        Ranks::memory(PERIOD) + MAX_TABLES * Ranks::memory(Self::tabulated(most))
    }

    /// φ(n, k).
    #[inline(always)]
    pub(super) fn at_k(&self, n: u64) -> u64 {
        n / PERIOD * TOTIENT + self.periodic.rank(n % PERIOD)
    }

    /// φ(n, k), for n of any width.
    #[inline(always)]
    pub(super) fn at_k_wide(&self, n: u128) -> i128 {
        let (period, totient) = (u128::from(PERIOD), u128::from(TOTIENT));
        match u64::try_from(n) {
            Ok(n) => self.at_k(n).into(),
            Err(_) => (n / period * totient) as i128 + i128::from(self.at_k((n % period) as u64)),
        }
    }

    /// φ(n, a) for each a in k..`end`, where p_end is at most y.
    pub(super) fn row(&self, primes: &PrimeTable, n: u64, end: usize, control: &Control) -> Result<Vec<u64>> {
        let mut row = vec![self.at_k(n)];
        for a in K..end - 1 {
            row.push(row[a - K] - self.at(primes, n / u64::from(primes.list[a]), a, control)?);
        }
        Ok(row)
    }

    /// φ(n, a) for a ≥ k, from the tables if they have it.
    #[inline(always)]
    fn at(&self, primes: &PrimeTable, n: u64, a: usize, control: &Control) -> Result<u64> {
        if n <= primes.limit && n < u64::from(primes.list[a]).pow(2) {
            Ok(u64::from(n > 0) + primes.pi(n).saturating_sub(a) as u64)
        } else if n < self.tabulated && a - K < self.tables.len() {
            Ok(self.tables[a - K].rank(n))
        } else {
            self.expand(primes, n, a, control)
        }
    }

    /// φ(n, a) = φ(n, c) − Σ φ(n/p_(i+1), i) over i in c..a, from the greatest c at which φ(n, c) is known.
    fn expand(&self, primes: &PrimeTable, n: u64, a: usize, control: &Control) -> Result<u64> {
        if n >= LONG_CALL {
            control.check()?;
        }
        let (c, mut phi) = match self.tables.last() {
            Some(last) if n < self.tabulated => (K + self.tables.len() - 1, last.rank(n)),
            _ => (K, self.at_k(n)),
        };
        for i in c..a {
            phi -= self.at(primes, n / u64::from(primes.list[i]), i, control)?;
        }
        Ok(phi)
    }
}
