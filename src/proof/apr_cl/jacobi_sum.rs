//! The characters modulo a prime q, and their Jacobi sums.
//!
//! With g the least primitive root of q, the character of order m has χ(g) = ζ. Where 1 − g^x = g^f(x), its Jacobi sums
//! are J(a, b) = Σ ζ^(ax + b·f(x)) over x = 1 … q − 2.

use crate::factor::{factor_u64, multiplicative_order};

/// Every q is below this, so that q and the coefficients of its sums are small residues. Its table takes 4q bytes.
pub(super) const Q_BOUND: u32 = 1 << 21;

/// The order m = p^k of a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Order {
    pub(super) m: usize,
    pub(super) p: usize,
}

impl Order {
    /// The prime powers that divide q − 1 exactly.
    pub(super) fn all_for(q: u32) -> impl Iterator<Item = Self> {
        factor_u64((q - 1).into()).into_iter().map(|(p, k)| Self { m: p.pow(k) as usize, p: p as usize })
    }

    /// φ(m), the degree of Z[ζ].
    pub(super) fn degree(self) -> usize {
        self.m - self.m / self.p
    }

    /// The i below φ(m) whose ζ^i add up to −ζ^high, for a `high` from φ(m) to m − 1.
    pub(super) fn lower_powers(self, high: usize) -> impl Iterator<Item = usize> {
        (high - self.degree()..self.degree()).step_by(self.m / self.p)
    }
}

/// A character modulo q of prime-power order, with the sums that its test takes.
#[derive(Clone, Debug)]
pub(super) struct Character {
    pub(super) q: u32,
    pub(super) order: Order,
    /// The φ(m) coefficients of J(1, 1), and where 8 divides m also those of J(2, 1) and J(3m/8, m/8).
    pub(super) sums: Vec<Vec<i32>>,
}

impl Character {
    /// A character for each of these orders, which divide q − 1, for an odd prime q.
    pub(super) fn modulo(q: u32, orders: impl Iterator<Item = Order>) -> Vec<Self> {
        assert!(q < Q_BOUND);
        let logs = logarithms(q);
        let character = |order: Order| {
            let eighth = order.m / 8;
            let pairs = [(1, 1), (2, 1), (3 * eighth, eighth)];
            let count = if order.m.is_multiple_of(8) { 3 } else { usize::from(order.m > 2) };
            Self { q, order, sums: pairs[..count].iter().map(|&pair| jacobi_sum(&logs, order, pair)).collect() }
        };
        orders.map(character).collect()
    }
}

/// The x of each g^x from 1 to q − 1, at that index.
fn logarithms(q: u32) -> Vec<u32> {
    let q = u64::from(q);
    let generates = |&g: &u64| multiplicative_order(&g.into(), q, q - 1) == Some(q - 1);
    let g = (2..q).find(generates).expect("an odd prime has a primitive root");
    let (mut logs, mut power) = (vec![0; q as usize], 1);
    for x in 0..q - 1 {
        logs[power as usize] = x as u32;
        power = power * g % q;
    }
    logs
}

fn jacobi_sum(logs: &[u32], order: Order, (a, b): (usize, usize)) -> Vec<i32> {
    let (q, mut sum) = (logs.len(), vec![0; order.m]);
    for y in 2..q {
        sum[(a * logs[y] as usize + b * logs[q + 1 - y] as usize) % order.m] += 1;
    }
    for high in order.degree()..order.m {
        order.lower_powers(high).for_each(|low| sum[low] -= sum[high]);
    }
    sum.truncate(order.degree());
    sum
}
