//! The extended Euclidean algorithm on words (Knuth, The Art of Computer Programming, section 4.5.2).

/// The greatest common divisor g of a and m, and the inverse of a/g modulo m/g. `a` is below m.
#[inline]
pub(crate) fn gcd_and_inverse(a: u64, m: u64) -> (u64, u64) {
    // The remainders are ±(the cofactors)·a modulo m, with alternating signs. The cofactors never exceed m.
    let (mut remainders, mut cofactors, mut positive) = ((m, a), (0u64, 1u64), false);
    while remainders.1 != 0 {
        let quotient = remainders.0 / remainders.1;
        remainders = (remainders.1, remainders.0 % remainders.1);
        cofactors = (cofactors.1, cofactors.0 + quotient * cofactors.1);
        positive = !positive;
    }
    // The last cofactor is m/g.
    (remainders.0, if positive || cofactors.0 == 0 { cofactors.0 } else { cofactors.1 - cofactors.0 })
}
