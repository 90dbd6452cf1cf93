//! The three Lucas tests of one number, by their definitions (Baillie and Wagstaff 1980; Grantham 2001).
//!
//! The parameters P and Q are the first of a fixed sequence for which D = P² − 4Q has the Jacobi symbol (D|n) = −1. With
//! n + 1 = 2^s·d and d odd, an odd n passes if, modulo n:
//!
//! ```text
//! plain:        U_(n+1) ≡ 0                                                      OEIS A217120
//! strong:       U_d ≡ 0, or V_(d·2^r) ≡ 0 for some r < s                         OEIS A217255
//! extra strong: U_d ≡ 0 and V_d ≡ ±2, or V_(d·2^r) ≡ 0 for some r < s − 1        OEIS A217719
//! ```
//!
//! A prime of Q divides no U_k or V_k with Selfridge's P = 1, so an n that shares a factor with Q fails by itself.

use rug::Integer;

use super::{lucas_sequence::LucasTerms, settings::Test};
use crate::arith::{Modulus, WordModulus};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LucasTest {
    Plain,
    Strong,
    ExtraStrong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LucasParameters {
    pub(crate) p: i64,
    pub(crate) q: i64,
}

impl LucasTest {
    /// The one that a test names, if any.
    pub(crate) fn named(test: Test) -> Option<Self> {
        match test {
            Test::Lucas => Some(Self::Plain),
            Test::StrongLucas => Some(Self::Strong),
            Test::ExtraStrongLucas => Some(Self::ExtraStrong),
            _ => None,
        }
    }

    /// The parameters that it tries, in order: Baillie's P = 3, 4, 5, …, or Selfridge's D = 5, −7, 9, ….
    pub(crate) fn sequence(self) -> impl Iterator<Item = LucasParameters> {
        (3..).map(move |i| match self {
            Self::ExtraStrong => LucasParameters { p: i, q: 1 },
            Self::Plain | Self::Strong => LucasParameters { p: 1, q: if i % 2 == 1 { (1 - i) / 2 } else { i / 2 } },
        })
    }

    /// The first parameters whose symbol for the odd n is not 1, with that symbol. A square has none.
    ///
    /// A D that n divides is passed over. Only a prime meets one, since a composite shares a factor with an earlier D.
    pub(crate) fn first_choice(self, n: &Integer) -> Option<(LucasParameters, i32)> {
        if n.is_perfect_square() {
            return None;
        }
        self.sequence().map(|parameters| (parameters, parameters.symbol(n))).find(|&(parameters, symbol)| {
            symbol == -1 || symbol == 0 && !Integer::from(parameters.discriminant()).is_divisible(n)
        })
    }

    /// The parameters of an odd n. `None` if the search for them shows that it is composite.
    pub(crate) fn parameters(self, n: &Integer) -> Option<LucasParameters> {
        self.first_choice(n).filter(|&(_, symbol)| symbol == -1).map(|(parameters, _)| parameters)
    }

    /// Whether an odd n from 3 on passes.
    pub(crate) fn passes(self, n: &Integer) -> bool {
        let Some(parameters) = self.parameters(n) else { return false };
        // Each test implies the plain one, which takes a twentieth of the time in words.
        if n.to_u64().is_some_and(|n| !parameters.divides_u(n, u128::from(n) + 1)) {
            return false;
        }
        self.follow(n, parameters, |_| {}).1
    }

    /// The term of U that the test looks at, and whether n passes. `visit` gets each term of V that it looks at.
    pub(crate) fn follow(
        self,
        n: &Integer,
        parameters: LucasParameters,
        mut visit: impl FnMut(&Integer),
    ) -> (Integer, bool) {
        let more = Integer::from(n + 1);
        let s = if self == Self::Plain { 0 } else { more.find_one(0).unwrap_or(0) };
        let mut terms = LucasTerms::new(&parameters.p.into(), &parameters.q.into(), n);
        for bit in (s..more.significant_bits()).rev() {
            terms.step(more.get_bit(bit));
        }
        let (u, is_extra) = (terms.u(), self == Self::ExtraStrong);
        let mut passes = u == 0 && (!is_extra || terms.v == 2 || terms.v == Integer::from(n - 2));
        let tried = s - u32::from(is_extra);
        if is_extra && tried == 0 {
            visit(&terms.v);
        }
        for _ in 0..tried {
            visit(&terms.v);
            if passes || terms.v == 0 {
                passes = true;
                break;
            }
            terms.step(false);
        }
        (u, passes)
    }

    /// The test in a few words.
    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Plain => "a Lucas test",
            Self::Strong => "a strong Lucas test",
            Self::ExtraStrong => "an extra strong Lucas test",
        }
    }
}

impl LucasParameters {
    pub(crate) fn discriminant(self) -> i64 {
        self.p * self.p - 4 * self.q
    }

    /// (D|n), for an odd n.
    pub(crate) fn symbol(self, n: &Integer) -> i32 {
        Integer::from(self.discriminant()).jacobi(n)
    }

    /// Whether the odd word m divides U_k, by U_2k = U_k·(2·U_(k+1) − P·U_k) and U_(2k+1) = U_(k+1)² − Q·U_k².
    pub(crate) fn divides_u(self, m: u64, k: u128) -> bool {
        let modulus = WordModulus::new(m);
        let [p, q] = [self.p, self.q].map(|x| {
            let size = modulus.small(x.unsigned_abs());
            if x < 0 { modulus.negated(&size) } else { size }
        });
        let times = |x, y| modulus.product(&x, &y);
        let (mut term, mut next) = (modulus.zero(), modulus.one());
        for bit in (0..u128::BITS - k.leading_zeros()).rev() {
            let even = times(term, modulus.difference(&modulus.sum(&next, &next), &times(p, term)));
            let odd = modulus.difference(&times(next, next), &times(q, times(term, term)));
            let after = modulus.difference(&times(p, odd), &times(q, even));
            (term, next) = if k >> bit & 1 == 1 { (odd, after) } else { (even, odd) };
        }
        term == modulus.zero()
    }
}
