//! How the chain of squares of one [Miller–Rabin](super::miller_rabin) test ends, and the factor that it may give away.
//!
//! If the chain reaches 1 from an x other than ±1, then n divides (x − 1)(x + 1) but neither factor, so gcd(x − 1, n)
//! is a proper divisor (Miller 1976).

use rug::Integer;

use super::miller_rabin;
use crate::{
    Control, Result,
    arith::{Base, GmpModulus, Modulus, pow_mod},
};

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
        if n.is_even() {
            // Here s is 0, and the chain is a^(n−1) alone.
            let power = pow_mod(base, &Integer::from(n - 1), n);
            visit(&power);
            return if power == 1 { Self::Passes } else { Self::FailsFermat };
        }
        // The last member other than 1, and whether a 1 has come after it.
        let (mut root, mut ended) = (Integer::new(), false);
        let mut note = |x: &Integer| {
            if !ended {
                visit(x);
                ended = *x == 1;
            }
            if !ended {
                root.clone_from(x);
            }
        };
        let m = GmpModulus(n);
        let (passed, last) = miller_rabin::chain(&m, Base::Any(&m.residue(base)), &mut note);
        if passed != 0 {
            return Self::Passes;
        }
        note(&m.squared(last));
        if ended { Self::Root(root) } else { Self::FailsFermat }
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
