//! Rabin's random bases, derived from a seed and the number so that threads, shards and resumed runs agree.

use std::hash::Hasher;

use rug::{Integer, integer::Order};
use siphasher::sip128::{Hasher128, SipHasher13};

/// The base that the odd `n` takes in a round.
pub(crate) fn of(seed: u64, round: u64, n: &Integer) -> Integer {
    let mut base = vec![0; n.as_limbs().len()];
    write(seed, round, n.as_limbs(), &mut base);
    Integer::from_digits(&base, Order::Lsf)
}

/// Writes into `base` a uniform number in [2, n − 2], or 2 when n is 3. Both have the same number of little-endian
/// words, and the result does not depend on that number. n is odd.
pub(super) fn write(seed: u64, round: u64, n: &[u64], base: &mut [u64]) {
    base.fill(0);
    let words = n.iter().rposition(|&word| word != 0).map_or(1, |top| top + 1);
    let (n, base) = (&n[..words], &mut base[..words]);
    if words == 1 && n[0] < 5 {
        base[0] = 2;
        return;
    }
    let mut keyed = SipHasher13::new_with_keys(seed, round);
    n.iter().for_each(|word| keyed.write(&word.to_le_bytes()));
    let mut counter = 0u64;
    loop {
        for pair in base.chunks_mut(2) {
            let mut hasher = keyed;
            hasher.write(&counter.to_le_bytes());
            counter += 1;
            let hash = hasher.finish128();
            pair.copy_from_slice(&[hash.h1, hash.h2][..pair.len()]);
        }
        base[words - 1] &= u64::MAX >> n[words - 1].leading_zeros();
        let limit = n.iter().enumerate().map(|(i, &word)| word - u64::from(i == 0));
        if base.iter().copied().rev().lt(limit.rev()) && (base[0] >= 2 || base[1..].iter().any(|&word| word != 0)) {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bases_cover_2_to_n_minus_2_evenly_whatever_the_padding() {
        let mut counts = [0; 11];
        for round in 0..8000 {
            let (mut short, mut padded) = ([0], [7; 3]);
            write(5, round, &[11], &mut short);
            write(5, round, &[11, 0, 0], &mut padded);
            assert_eq!(padded, [short[0], 0, 0]);
            counts[short[0] as usize] += 1;
        }
        assert_eq!([counts[0], counts[1], counts[10]], [0; 3]);
        assert!(counts[2..10].iter().all(|count| (880..1120).contains(count)), "{counts:?}");
    }
}
