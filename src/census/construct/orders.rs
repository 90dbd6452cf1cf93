//! The primes above the square root of the bound that can divide a pseudoprime, order by order.
//!
//! A prime p of order r is 1 modulo r, and so is its cofactor, which puts p at most at bound/(r + 1). For small r the
//! primes are the factors of a [cyclotomic](super::cyclotomic) value. For the others, a^r ≡ 1 is tested along the
//! sieved [progression](super::progression) p = k·r + 1.

use std::ops::Range;

use rug::Integer;

use super::{Bounds, cyclotomic, grains::Slice, progression::Progression};
use crate::{
    Control, Result,
    arith::{Unity, simd::Backend},
    census::law::{self, Factor},
    engine::Route,
    primality::is_prime_u64,
};

/// The tests that are queued before they run.
const QUEUE: usize = 1024;

/// About the time that the progression of an order takes.
pub(super) fn nanoseconds(order: u64, stop: u128) -> f64 {
    60.0 + 0.3 * stop as f64 / (order as f64 * (order + 1) as f64)
}

/// A slice of the primes above `bounds.largest_root` whose order is among `orders`, and that leave room for a cofactor.
pub(super) fn roots(
    bounds: &Bounds,
    orders: Range<u64>,
    slice: Slice,
    backend: Backend,
    route: Route,
    control: &Control,
) -> Result<Vec<Factor>> {
    let (base, mut roots) = (bounds.law.base(), Vec::new());
    let (mut unity, mut progression) =
        (Unity::new(backend, &base, route == Route::Planned), Progression::new(backend, &base));
    for order in orders {
        // An odd n has an odd cofactor.
        let least_cofactor = if order % 2 == 1 && !bounds.law.allows_even() { 2 * order + 1 } else { order + 1 };
        let last = (bounds.stop / u128::from(least_cofactor)) as u64;
        if last <= bounds.largest_root {
            continue;
        }
        let mut own = slice;
        if cyclotomic::nanoseconds(&base, order, bounds.stop).is_some() {
            // The first slice does it all, even if the factoring lets it down.
            if slice.index > 0 {
                continue;
            }
            own = Slice::WHOLE;
            if let Some(primes) = cyclotomic::primes(&base, order, control)? {
                let wanted = primes.into_iter().filter(|&prime| prime > bounds.largest_root && prime <= last);
                roots.extend(wanted.filter_map(|prime| root(&base, prime, order)));
                continue;
            }
        }
        let (first, end) = (bounds.largest_root.div_ceil(order), (last - 1) / order + 1);
        let within = own.of(end - first);
        progression.for_each_piece(order, first + within.start..first + within.end, |first, offsets| {
            unity.push_moduli(offsets.iter().map(|&offset| (first + u64::from(offset)) * order + 1), order);
            if unity.len() >= QUEUE {
                collect(&mut unity, &base, &mut roots);
            }
            control.check()
        })?;
    }
    collect(&mut unity, &base, &mut roots);
    Ok(roots)
}

fn collect(unity: &mut Unity, base: &Integer, roots: &mut Vec<Factor>) {
    let primes = unity.drain().into_iter().filter(|&(_, p, _)| is_prime_u64(p));
    roots.extend(primes.filter_map(|(_, prime, order)| root(base, prime, order as u64)));
}

/// The prime as a root, if `order`, which is a multiple of its order, is the order itself. Its square exceeds the bound.
fn root(base: &Integer, prime: u64, order: u64) -> Option<Factor> {
    (law::order(base, prime, order) == Some(order)).then_some(Factor { prime, period: order, repeats: false })
}
