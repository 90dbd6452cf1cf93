//! The chain of squares of one strong test, and the factor that it may give away.

use rug::Integer;

use crate::{Control, Result};

/// `base`^`exponent` modulo `n`, for an exponent that is not negative and n > 0.
pub(crate) fn power(base: &Integer, exponent: &Integer, n: &Integer) -> Integer {
    base.pow_mod_ref(exponent, n).expect("only a negative exponent needs an inverse").into()
}

/// How the chain a^d, a^2d, …, a^(n−1) ends, where n−1 = 2^s·d with d odd.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Chain {
    /// It starts at 1 or meets −1 before its end, as it must for a prime that does not divide a.
    Passes,
    /// It reaches 1 from this root, which is not ±1. So n passes Fermat's test, and fails the strong one.
    Root(Integer),
    /// a^(n−1) ≠ 1.
    FailsFermat,
}

impl Chain {
    /// Follows the chain of `base` modulo `n` > 1 until its end is known, showing each value to `visit`.
    pub(crate) fn follow(n: &Integer, base: &Integer, mut visit: impl FnMut(&Integer)) -> Self {
        let minus_one = Integer::from(n - 1);
        let s = minus_one.find_one(0).unwrap_or(0);
        let mut x = power(base, &Integer::from(&minus_one >> s), n);
        visit(&x);
        if x == 1 {
            return Self::Passes;
        }
        for _ in 0..s {
            if x == minus_one {
                return Self::Passes;
            }
            let square = Integer::from(x.square_ref()) % n;
            visit(&square);
            if square == 1 {
                return Self::Root(x);
            }
            x = square;
        }
        Self::FailsFermat
    }

    pub(crate) fn of(n: &Integer, base: &Integer) -> Self {
        Self::follow(n, base, |_| {})
    }

    /// The proper factor of `n` that a root of 1 gives.
    pub(crate) fn factor(&self, n: &Integer) -> Option<Integer> {
        match self {
            Self::Root(root) => Some(Integer::from(root - 1).gcd(n)),
            Self::Passes | Self::FailsFermat => None,
        }
    }
}

/// The least base that the composite `n` fails the strong test to, with its chain.
pub(crate) fn least_witness(n: &Integer, control: &Control) -> Result<(Integer, Chain)> {
    let mut base = Integer::from(2);
    loop {
        control.check()?;
        match Chain::of(n, &base) {
            Chain::Passes => base += 1,
            chain => return Ok((base, chain)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chain_of_2_modulo_561_gives_away_33() {
        let (n, mut values) = (Integer::from(561), Vec::new());
        let chain = Chain::follow(&n, &2.into(), |x| values.push(x.clone()));
        assert_eq!(values, [263, 166, 67, 1]);
        assert_eq!(chain.factor(&n).unwrap(), 33);
    }

    #[test]
    fn of_the_bases_to_50_only_5_17_25_and_46_lie_for_781() {
        let liars = (2..=50).filter(|&base| Chain::of(&781.into(), &base.into()) == Chain::Passes);
        assert_eq!(Vec::from_iter(liars), [5, 17, 25, 46]);
    }
}
