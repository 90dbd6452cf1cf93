//! The fundamental discriminants D < 0, in the order in which they are worth trying.
//!
//! D is a product of g prime discriminants q*: −4, ±8, and ±q ≡ 1 (mod 4) for odd primes q. A prime n can be a norm from
//! Q(√D) only if every q* is a square modulo n. It then is one with probability 1/d, where d = h/2^(g−1) is the number of
//! classes in a genus. That is also the degree of the polynomial that its curve is found from.

use std::sync::OnceLock;

use crate::factor::factor_u64;

/// Table k reaches 2^(13 + 2k).
pub(super) const TABLES: usize = 6;

#[derive(Clone, Debug)]
pub(super) struct Discriminant {
    /// |D|.
    pub(super) size: u32,
    pub(super) degree: u32,
    pub(super) factors: Vec<i32>,
    /// Roughly what one curve order from it costs, in powers modulo n.
    pub(super) cost: f32,
}

impl Discriminant {
    /// The curves that have it, which is the number of units of its ring.
    pub(super) fn twists(&self) -> u32 {
        match self.size {
            3 => 6,
            4 => 4,
            _ => 2,
        }
    }
}

/// Roughly what a root of a polynomial of this degree costs, in powers modulo n.
pub(super) fn root_cost(degree: u32) -> f32 {
    let d = degree as f32;
    match degree {
        1 => 0.0,
        2 => 7.0,
        _ => d * (20.0 + 8.0 * d.min(24.0)),
    }
}

/// The least table that nearly every number of this size finds a step in.
pub(super) fn table_for(bits: u32) -> usize {
    [300, 1400, 2800, 5600, 11200].into_iter().filter(|&most| bits > most).count()
}

/// The prime discriminants of −`size`, if that is fundamental.
pub(super) fn prime_discriminants(size: u32) -> Option<Vec<i32>> {
    let odd = factor_u64(size.into()).into_iter().filter(|&(q, _)| q > 2);
    let signed = odd.map(|(q, exponent)| (exponent == 1).then_some(if q % 4 == 1 { q as i32 } else { -(q as i32) }));
    let mut factors: Vec<i32> = signed.collect::<Option<_>>()?;
    let rest = -i32::try_from(size).ok()? / factors.iter().product::<i32>();
    match rest {
        1 => {}
        -4 | 8 | -8 => factors.push(rest),
        _ => return None,
    }
    Some(factors)
}

pub(super) fn table(index: usize) -> &'static [Discriminant] {
    static BUILT: [OnceLock<Vec<Discriminant>>; TABLES] = [const { OnceLock::new() }; TABLES];
    BUILT[index].get_or_init(|| build(index))
}

fn build(index: usize) -> Vec<Discriminant> {
    // Each table is for numbers twice as long, whose steps take twice the orders and share more square roots.
    let (bound, scale) = (1usize << (13 + 2 * index), (1 << index) as f32);
    let (class_numbers, most_degree) = (count_forms(bound), 16 << index);
    let mut is_squarefree = vec![true; bound];
    for q in (3..=bound.isqrt()).step_by(2) {
        is_squarefree.iter_mut().step_by(q * q).for_each(|flag| *flag = false);
    }
    let discriminant = |size: usize| {
        let factors = prime_discriminants(size as u32)?;
        let degree = u32::from(class_numbers[size]) >> (factors.len() - 1);
        // A large prime serves few other discriminants, so this one pays for its square root.
        let share_of_root = (factors.iter().map(|q| q.abs()).max()? as f32 / (200.0 * scale)).min(1.0);
        let cost = root_cost(degree) / (30.0 * scale) + degree as f32 * (0.1 + 0.5 * share_of_root);
        (degree <= most_degree).then_some(Discriminant { size: size as u32, degree, factors, cost })
    };
    let sizes = (3..bound).filter(|&size| is_squarefree[size] && (size % 4 == 3 || [4, 8].contains(&(size % 16))));
    let mut table = Vec::from_iter(sizes.filter_map(discriminant));
    table.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    table
}

/// For each |D| below `bound`, the number of reduced forms (a, b, c): those with |b| ≤ a ≤ c, and b ≥ 0 at either limit.
/// For a fundamental D that is the class number.
fn count_forms(bound: usize) -> Vec<u16> {
    let mut counts = vec![0u16; bound];
    for a in 1..=(bound / 3).isqrt() {
        for b in 0..=a {
            let (first, signs) = (4 * a * a - b * b, if b == 0 || b == a { 1 } else { 2 });
            for size in (first..bound).step_by(4 * a) {
                counts[size] += if size == first { 1 } else { signs };
            }
        }
    }
    counts
}
