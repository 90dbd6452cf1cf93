//! Division of two words by one. Most dividends fit one word, and that division is several times faster.

/// ⌊n/d⌋.
#[inline(always)]
pub(crate) fn divide(n: u128, d: u64) -> u128 {
    match u64::try_from(n) {
        Ok(n) => (n / d).into(),
        Err(_) => n / u128::from(d),
    }
}

/// ⌊n/d⌋, or `u64::MAX` if that is less.
#[inline(always)]
pub(crate) fn divide_to_word(n: u128, d: u64) -> u64 {
    u64::try_from(divide(n, d)).unwrap_or(u64::MAX)
}

/// n mod d.
#[inline]
pub(crate) fn modulo(n: u128, d: u64) -> u64 {
    (n - divide(n, d) * u128::from(d)) as u64
}
