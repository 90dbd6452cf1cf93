//! The extended Euclidean algorithm on words (Knuth, The Art of Computer Programming, section 4.5.2).

/// The greatest common divisor g of a and m, and the inverse of a/g modulo m/g. `a` is below m.
#[inline]
pub(crate) fn gcd_and_inverse(a: u64, m: u64) -> (u64, u64) {
    // The remainders are ±(the cofactors)·a modulo m, with alternating signs. The cofactors never exceed m.
    let (mut gcd, mut rest) = (m, a);
    let (mut cofactor, mut next_cofactor, mut positive) = (0u64, 1u64, false);
    while rest != 0 {
        let quotient = gcd / rest;
        (gcd, rest) = (rest, gcd % rest);
        (cofactor, next_cofactor) = (next_cofactor, cofactor + quotient * next_cofactor);
        positive = !positive;
    }
    // The last cofactor is m/g.
    (gcd, if positive || cofactor == 0 { cofactor } else { next_cofactor - cofactor })
}
