//! The conditions of each type of block, as the manual of Math::Prime::Util states them (Jacobsen).
//!
//! They are those of Pocklington's theorem, of Lucas's converse of Fermat's, of Theorems 3, 5 and 15 of Brillhart, Lehmer and
//! Selfridge (1975), and of the elliptic curve test of Goldwasser and Kilian (1986). Every inequality with a root in it is
//! squared out, and so is exact. The type `Morrison` is not in that manual: [`n_plus_one`](crate::proof::n_plus_one) has its
//! theorem.
//!
//! That manual also asks of a curve that M ≠ Q and Q < N. Goldwasser and Kilian's theorem needs neither, and PARI and Primo
//! allow a curve of prime order. For any other, Q < N follows from the bound on M.

use rug::Integer;

use super::{
    Block, Theorem,
    block::{CurveStep, cubic},
    curve::{Curve, Point},
    is_small,
};
use crate::{
    Control, Error, ErrorKind, Result,
    arith::{lucas_v, pow_mod},
    error::quote,
    primality::{LucasTerms, passes_bpsw},
};

/// Is told whether each condition holds, and fails to end the check.
pub(super) type Judge<'a> = &'a mut dyn FnMut(bool, &'static str) -> Result<()>;

/// Which conditions to check.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    All,
    /// All but the two on multiples of a point, which take nearly all the time of an elliptic curve block.
    WithoutMultiples,
}

impl Block {
    pub(super) fn verify(&self, scope: Scope, control: &Control) -> Result<()> {
        self.check(scope, control, &mut |holds, condition| {
            if holds {
                return control.check();
            }
            let message = format!("the {} block for {} breaks the condition: {condition}", self.name(), quote(&self.n));
            Err(Error::new(ErrorKind::Damaged, message))
        })
    }

    /// Puts each condition to `require`. A later one may rely on the earlier ones to be defined at all.
    pub(super) fn check(&self, scope: Scope, control: &Control, require: Judge) -> Result<()> {
        require(self.n > 1, "N > 1")?;
        let mut check = Conditions { n: &self.n, minus_one: Integer::from(&self.n - 1), control, require };
        match &self.theorem {
            Theorem::Small => check.small(),
            Theorem::Pocklington { q, a } => check.pocklington(q, a),
            Theorem::Bls3 { q, a } => check.bls3(q, a),
            Theorem::Bls5 { pairs } => check.bls5(pairs),
            Theorem::Lucas { primes, a } => check.lucas(primes, a),
            Theorem::Bls15 { q, lp, lq } => check.bls15(q, lp, lq),
            Theorem::Morrison { primes, lp } => check.morrison(primes, lp),
            Theorem::Ecpp { .. } => Ok(()),
            Theorem::Ecpp3 { a, b, t, .. } => check.primo(&[(a, "|A| ≤ N/2"), (b, "|B| ≤ N/2")], t),
            Theorem::Ecpp4 { j, t, .. } => check.primo(&[(j, "|J| ≤ N/2")], t),
        }?;
        match self.curve_step() {
            Some(step) => check.ecpp(step, scope),
            None => Ok(()),
        }
    }
}

struct Conditions<'a> {
    n: &'a Integer,
    minus_one: Integer,
    control: &'a Control,
    require: Judge<'a>,
}

impl Conditions<'_> {
    fn small(&mut self) -> Result<()> {
        (self.require)(is_small(self.n), "N < 2^64")?;
        (self.require)(passes_bpsw(self.n), "N is prime")
    }

    fn pocklington(&mut self, q: &Integer, a: &Integer) -> Result<()> {
        (self.require)(self.minus_one.is_divisible(q), "Q divides N-1")?;
        let m = Integer::from(&self.minus_one / q);
        (self.require)(m < *q, "(N-1)/Q < Q")?;
        (self.require)(*a > 1, "A > 1")?;
        self.order_takes_all_of(q, a)
    }

    /// Modulo every prime of n, the order of `a` divides n−1 and has as many factors q as n−1 has. q divides n−1.
    fn order_takes_all_of(&mut self, q: &Integer, a: &Integer) -> Result<()> {
        let root = pow_mod(a, &Integer::from(&self.minus_one / q), self.n);
        (self.require)(pow_mod(&root, q, self.n) == 1, "A^(N-1) = 1 (mod N)")?;
        (self.require)((root - 1u32).gcd(self.n) == 1, "gcd(A^((N-1)/Q) - 1, N) = 1")
    }

    /// The conditions on q and n that Theorems 3 and 15 share. The format's manual leaves out that n is odd, which
    /// both theorems assume: without it, N = 4, Q = 3, A = 3 would pass as a BLS3 block.
    fn are_odd(&mut self, q: &Integer) -> Result<()> {
        (self.require)(self.n.is_odd(), "N is odd")?;
        (self.require)(q.is_odd(), "Q is odd")?;
        (self.require)(*q > 2, "Q > 2")
    }

    fn bls3(&mut self, q: &Integer, a: &Integer) -> Result<()> {
        self.are_odd(q)?;
        (self.require)(self.minus_one.is_divisible(q), "Q divides N-1")?;
        (self.require)((q.clone() * 2u32 + 1u32).square() > *self.n, "2Q+1 > sqrt(N)")?;
        let half = Integer::from(&self.minus_one >> 1);
        (self.require)(pow_mod(a, &half, self.n) == self.minus_one, "A^((N-1)/2) = -1 (mod N)")?;
        (self.require)(pow_mod(a, &(half / q), self.n) != self.minus_one, "A^((N-1)/2Q) ≠ -1 (mod N)")
    }

    fn are_in_range(&mut self, q: &Integer, a: &Integer) -> Result<()> {
        (self.require)(*q > 1, "Q > 1")?;
        (self.require)(*q < self.minus_one, "Q < N-1")?;
        (self.require)(*a > 1, "A > 1")?;
        (self.require)(a < self.n, "A < N")?;
        (self.require)(self.minus_one.is_divisible(q), "Q divides N-1")
    }

    /// What is left of n−1 without these factors.
    fn unfactored<'q>(&self, factors: impl Iterator<Item = &'q Integer>) -> Integer {
        factors.filter(|&q| *q > 1).fold(self.minus_one.clone(), |rest, q| rest.remove_factor(q).0)
    }

    fn bls5(&mut self, pairs: &[(Integer, Integer)]) -> Result<()> {
        // The first q is 2, so this also makes n > 2 and the factored part F even.
        (self.require)(self.n.is_odd(), "N is odd")?;
        pairs.iter().try_for_each(|(q, a)| self.are_in_range(q, a))?;
        let rest = self.unfactored(pairs.iter().map(|(q, _)| q));
        let f = Integer::from(&self.minus_one / &rest);
        (self.require)(f.clone().gcd(&rest) == 1, "gcd(F, R) = 1, where F is the factored part of N-1 = F·R")?;
        (self.require)(is_factored_enough(self.n, &f), "N < (F+1)(2F² + (r-1)F + 1), where N-1 = F(2Fs + r)")?;
        let (s, r) = rest.div_rem(f * 2);
        (self.require)(s == 0 || !(r.square() - s * 8u32).is_perfect_square(), "s = 0, or r² - 8s is not a square")?;
        pairs.iter().try_for_each(|(q, a)| self.order_takes_all_of(q, a))
    }

    fn lucas(&mut self, primes: &[Integer], a: &Integer) -> Result<()> {
        primes.iter().try_for_each(|q| self.are_in_range(q, a))?;
        let rest = self.unfactored(primes.iter());
        (self.require)(rest == 1, "the Q are all the primes of N-1")?;
        (self.require)(pow_mod(a, &self.minus_one, self.n) == 1, "A^(N-1) = 1 (mod N)")?;
        primes.iter().try_for_each(|q| {
            (self.require)(pow_mod(a, &Integer::from(&self.minus_one / q), self.n) != 1, "A^((N-1)/Q) ≠ 1 (mod N)")
        })
    }

    fn bls15(&mut self, q: &Integer, lp: &Integer, lq: &Integer) -> Result<()> {
        self.are_odd(q)?;
        let plus_one = Integer::from(self.n + 1);
        (self.require)(plus_one.is_divisible(q), "Q divides N+1")?;
        (self.require)((q.clone() * 2u32 - 1u32).square() > *self.n, "2Q-1 > sqrt(N)")?;
        // A symbol of −1 also makes the discriminant other than 0.
        let discriminant = lp.clone().square() - lq.clone() * 4u32;
        (self.require)(discriminant.jacobi(self.n) == -1, "the Jacobi symbol (LP² - 4·LQ | N) is -1")?;
        let half = plus_one >> 1u32;
        let (low, high) = (self.lucas_v(lp, lq, &Integer::from(&half / q))?, self.lucas_v(lp, lq, &half)?);
        (self.require)(low != 0, "V((N+1)/2Q) ≠ 0 (mod N)")?;
        (self.require)(high == 0, "V((N+1)/2) = 0 (mod N)")
    }

    /// V(k) of the Lucas sequence (p, q).
    fn lucas_v(&self, p: &Integer, q: &Integer, k: &Integer) -> Result<Integer> {
        let mut terms = LucasTerms::new(p, q, self.n);
        for bit in (0..k.significant_bits()).rev() {
            self.control.check()?;
            terms.step(k.get_bit(bit));
        }
        Ok(terms.v)
    }

    fn morrison(&mut self, primes: &[Integer], lp: &Integer) -> Result<()> {
        let (n, plus_one) = (self.n, Integer::from(self.n + 1));
        (self.require)(n.is_odd(), "N is odd")?;
        (self.require)(primes.is_sorted_by(|a, b| a < b), "the Q ascend")?;
        let mut rest = plus_one.clone().remove_factor(&2.into()).0;
        for q in primes {
            (self.require)(*q > 2, "Q > 2")?;
            (self.require)(q < n, "Q < N")?;
            (self.require)(*q > 1 && rest.remove_factor_mut(q) > 0, "Q divides what the lesser Q leave of N+1")?;
        }
        let f = Integer::from(&plus_one / &rest);
        (self.require)(reaches_cube_root(n, &f), "(F-1)³ > N, where F is the factored part of N+1 = F·R")?;
        let (s, r) = rest.div_rem(f.clone());
        let has_root = |b: Integer, c: Integer| c > 0 && (b.square() + c * 4u32).is_perfect_square();
        (self.require)(!has_root(r.clone(), s.clone()), "s = 0, or r² + 4s is not a square, where R = Fs + r")?;
        (self.require)(!has_root(r - f, s + 1u32), "(F-r)² + 4(s+1) is not a square, where R = Fs + r")?;
        (self.require)(
            n.is_odd() && (lp.clone().square() - 4u32).jacobi(n) == -1,
            "the Jacobi symbol (LP² - 4 | N) is -1",
        )?;

        // The odd Q divide (N+1)/2, and all the terms follow from the one that has them taken out.
        let all: Integer = primes.iter().product();
        let control = self.control;
        let v = |p: &Integer, k: &Integer| lucas_v(p, k, n, control);
        let base = v(lp, &(Integer::from(&plus_one >> 1) / &all))?;
        let half = v(&base, &all)?;
        (self.require)((half + 2u32).is_divisible(n), "V((N+1)/2) = -2 (mod N)")?;
        let terms = omitting_each(base.square() - 2u32, primes, &v)?;
        (self.require)(terms.into_iter().all(|v| (v - 2u32).gcd(n) == 1), "gcd(V((N+1)/Q) - 2, N) = 1")
    }

    fn primo(&mut self, centred: &[(&Integer, &'static str)], t: &Integer) -> Result<()> {
        for &(value, condition) in centred {
            (self.require)(value.clone().abs() * 2u32 <= *self.n, condition)?;
        }
        (self.require)(*t >= 0, "T ≥ 0")?;
        (self.require)(t < self.n, "T < N")
    }

    fn ecpp(&mut self, CurveStep { a, b, m, q, x, y, .. }: CurveStep, scope: Scope) -> Result<()> {
        let (n, m, q) = (self.n, &m, &q);
        (self.require)(n.clone().gcd_u(6) == 1, "gcd(N, 6) = 1")?;
        let discriminant = a.clone().square() * &a * 4u32 + b.clone().square() * 27u32;
        (self.require)(discriminant.gcd(n) == 1, "gcd(4A³ + 27B², N) = 1")?;
        (self.require)(cubic(&a, &b, &x).is_congruent(&y.clone().square(), n), "Y² = X³ + AX + B (mod N)")?;
        let trace = Integer::from(n - m) + 1u32;
        let within_hasse = trace.clone().square() <= n.clone() * 4u32;
        (self.require)(within_hasse || trace < 0, "M ≥ N + 1 - 2·sqrt(N)")?;
        (self.require)(within_hasse || trace > 0, "M ≤ N + 1 + 2·sqrt(N)")?;
        (self.require)(exceeds_every_small_curve(q, n), "Q > (N^(1/4) + 1)²")?;
        (self.require)(m.is_divisible(q), "Q divides M")?;
        if scope == Scope::WithoutMultiples {
            return Ok(());
        }

        let curve = Curve { n, a, control: self.control };
        let first = curve.multiple(&Point::Affine(x, y), &Integer::from(m / q))?;
        (self.require)(first != Point::Identity, "(M/Q)·(X, Y) is not the identity")?;
        (self.require)(curve.multiple(&first, q)? == Point::Identity, "M·(X, Y) is the identity")
    }
}

/// Whether the even part `f` of n−1 is large enough for Theorem 5.
pub(in crate::proof) fn is_factored_enough(n: &Integer, f: &Integer) -> bool {
    let twice = Integer::from(f << 1);
    let r = Integer::from(n - 1) / f % &twice;
    *n < Integer::from(f + 1) * ((twice + r - 1u32) * f + 1u32)
}

/// Whether the even part `f` of n+1 is large enough for a `Morrison` block.
pub(in crate::proof) fn reaches_cube_root(n: &Integer, f: &Integer) -> bool {
    let less = Integer::from(f - 1);
    less.clone().square() * less > *n
}

/// For each of some primes, V_k(p) where k is the product of the others. Halving the list shares the work.
/// `lucas_v` gives V_k(p) for a p and a k.
pub(in crate::proof) fn omitting_each(
    p: Integer,
    primes: &[Integer],
    lucas_v: &(impl Fn(&Integer, &Integer) -> Result<Integer> + Sync),
) -> Result<Vec<Integer>> {
    if primes.len() < 2 {
        return Ok(vec![p; primes.len()]);
    }
    let (low, high) = primes.split_at(primes.len() / 2);
    let half =
        |kept: &[Integer], others: &[Integer]| omitting_each(lucas_v(&p, &others.iter().product())?, kept, lucas_v);
    let (low, high) = rayon::join(|| half(low, high), || half(high, low));
    Ok([low?, high?].concat())
}

/// q > (n^(1/4) + 1)², that is (√q − 1)⁴ > n, that is q² + 6q + 1 − n > 4(q+1)√q.
pub(in crate::proof) fn exceeds_every_small_curve(q: &Integer, n: &Integer) -> bool {
    let left = Integer::from(q + 6) * q + 1u32 - n;
    left > 0 && left.square() > Integer::from(q + 1).square() * q * 16u32
}
