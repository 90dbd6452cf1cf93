//! The types of block, and the values that each holds.

use rug::Integer;

/// One step of a proof: `n` is prime if its premises are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::proof) struct Block {
    pub(in crate::proof) n: Integer,
    pub(in crate::proof) theorem: Theorem,
}

/// The theorem that a block applies. BLS is Brillhart, Lehmer and Selfridge (1975). Letters are those of the format.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::proof) enum Theorem {
    /// n is below 2^64.
    Small,
    /// A prime q above √n divides n−1.
    Pocklington { q: Integer, a: Integer },
    /// A prime q above about √n/2 divides n−1.
    Bls3 { q: Integer, a: Integer },
    /// n−1 is factored to about its cube root. Each pair is a prime q with its base a, and the first q is 2.
    Bls5 { pairs: Vec<(Integer, Integer)> },
    /// n−1 is factored completely, and a is a primitive root.
    Lucas { primes: Vec<Integer>, a: Integer },
    /// A prime q above about √n/2 divides n+1.
    Bls15 { q: Integer, lp: Integer, lq: Integer },
    /// n+1 is factored to about its cube root: into 2 and these odd primes. The Lucas sequence is (lp, 1). This type is
    /// primescan's own.
    Morrison { primes: Vec<Integer>, lp: Integer },
    /// The point (x, y) on y² = x³ + ax + b has an order that divides m and is a multiple of q.
    Ecpp { a: Integer, b: Integer, m: Integer, q: Integer, x: Integer, y: Integer },
    /// The same in Primo's form: m = s·r and q = r, on the twist of the curve (a, b) that has a point over t.
    Ecpp3 { s: Integer, r: Integer, a: Integer, b: Integer, t: Integer },
    /// The same with the curve given by its invariant j.
    Ecpp4 { s: Integer, r: Integer, j: Integer, t: Integer },
}

/// What any of the three elliptic curve types claims: (x, y) is on y² = x³ + ax + b modulo n, its order divides m, and it
/// does not divide m/q.
#[derive(Clone, Debug)]
pub(in crate::proof) struct CurveStep {
    pub(in crate::proof) n: Integer,
    pub(in crate::proof) a: Integer,
    pub(in crate::proof) b: Integer,
    pub(in crate::proof) m: Integer,
    pub(in crate::proof) q: Integer,
    pub(in crate::proof) x: Integer,
    pub(in crate::proof) y: Integer,
}

impl CurveStep {
    /// With l = t³ + at + b, the point (tl, l²) lies on the curve (al², bl³). That is the curve (a, b) itself where l is a
    /// square, and otherwise its quadratic twist.
    pub(in crate::proof) fn twisted(n: &Integer, [a, b, t]: [&Integer; 3], m: Integer, q: Integer) -> Self {
        let l = cubic(a, b, t) % n;
        let y = l.clone().square() % n;
        let [a, b, x] = [y.clone() * a, y.clone() * b * &l, l * t].map(|value| value.modulo(n));
        Self { n: n.clone(), a, b, m, q, x, y }
    }

    pub(in crate::proof) fn block(self) -> Block {
        let Self { n, a, b, m, q, x, y } = self;
        Block { n, theorem: Theorem::Ecpp { a, b, m, q, x, y } }
    }
}

/// x³ + ax + b.
pub(in crate::proof) fn cubic(a: &Integer, b: &Integer, x: &Integer) -> Integer {
    (x.clone().square() + a) * x + b
}

/// The a and b of a curve whose invariant is j, for j other than 0 and 1728.
pub(in crate::proof) fn curve_with_invariant(j: &Integer) -> [Integer; 2] {
    let k = Integer::from(1728 - j);
    [k.clone() * j * 3, k.square() * j * 2]
}

impl Block {
    /// Its curve and point, reduced modulo n, if it has them and n > 0.
    pub(super) fn curve_step(&self) -> Option<CurveStep> {
        let n = &self.n;
        if *n <= 0 {
            return None;
        }
        let twisted =
            |values: [&Integer; 3], s: &Integer, r: &Integer| CurveStep::twisted(n, values, (s * r).into(), r.clone());
        match &self.theorem {
            Theorem::Ecpp { a, b, m, q, x, y } => {
                let [a, b, x, y] = [a, b, x, y].map(|value| Integer::from(value.modulo_ref(n)));
                Some(CurveStep { n: n.clone(), a, b, m: m.clone(), q: q.clone(), x, y })
            }
            Theorem::Ecpp3 { s, r, a, b, t } => Some(twisted([a, b, t], s, r)),
            Theorem::Ecpp4 { s, r, j, t } => {
                let [a, b] = curve_with_invariant(j);
                Some(twisted([&a, &b, t], s, r))
            }
            _ => None,
        }
    }

    /// The name of its type in the format.
    pub(super) fn name(&self) -> &'static str {
        match self.theorem {
            Theorem::Small => "Small",
            Theorem::Pocklington { .. } => "Pocklington",
            Theorem::Bls3 { .. } => "BLS3",
            Theorem::Bls5 { .. } => "BLS5",
            Theorem::Lucas { .. } => "Lucas",
            Theorem::Bls15 { .. } => "BLS15",
            Theorem::Morrison { .. } => "Morrison",
            Theorem::Ecpp { .. } => "ECPP",
            Theorem::Ecpp3 { .. } => "ECPP3",
            Theorem::Ecpp4 { .. } => "ECPP4",
        }
    }

    /// The numbers that it takes to be prime, each with its base if it has one.
    pub(in crate::proof) fn premises(&self) -> Vec<(&Integer, Option<&Integer>)> {
        match &self.theorem {
            Theorem::Small => Vec::new(),
            Theorem::Pocklington { q, a } | Theorem::Bls3 { q, a } => vec![(q, Some(a))],
            Theorem::Bls5 { pairs } => pairs.iter().map(|(q, a)| (q, Some(a))).collect(),
            Theorem::Lucas { primes, a } => primes.iter().map(|q| (q, Some(a))).collect(),
            Theorem::Morrison { primes, .. } => primes.iter().map(|q| (q, None)).collect(),
            Theorem::Bls15 { q, .. } | Theorem::Ecpp { q, .. } => vec![(q, None)],
            Theorem::Ecpp3 { r, .. } | Theorem::Ecpp4 { r, .. } => vec![(r, None)],
        }
    }
}
