//! The primes above the square root of the bound that can divide a pseudoprime, order by order, as in the search of
//! Feitsma and Galway.
//!
//! A prime p of order r is 1 modulo r, and so is its cofactor, which puts p at most at bound/(r + 1). For small r the
//! primes are the factors of a [cyclotomic](super::cyclotomic) value. For the others, a^r ≡ 1 is tested along the
//! sieved [progression](super::order_sieve) p = k·r + 1.

use std::ops::Range;

use rug::Integer;

use super::{bounds::Bounds, cyclotomic, order_sieve::OrderSieve, share::Share};
use crate::{
    Control, Result,
    arith::{PowModBatch, simd::Backend},
    census::criterion::PrimeFactor,
    engine::Purpose,
    factor::multiplicative_order,
    primality::is_prime_u64,
};

/// The tests that are queued before they run.
const QUEUE: usize = 1024;

/// A share of the primes above `bounds.largest_root` whose order is among `orders`, and that leave room for a cofactor.
pub(super) fn roots(
    bounds: &Bounds,
    orders: Range<u64>,
    share: Share,
    backend: Backend,
    purpose: Purpose,
    control: &Control,
) -> Result<Vec<PrimeFactor>> {
    let (base, mut roots) = (bounds.criterion.base(), Vec::new());
    let (mut powers, mut sieve) =
        (PowModBatch::new(backend, &base, purpose == Purpose::Answer), OrderSieve::new(backend, &base));
    for order in orders {
        // An odd n has an odd cofactor.
        let least_cofactor = if order % 2 == 1 && !bounds.criterion.allows_even() { 2 * order + 1 } else { order + 1 };
        let last = (bounds.stop / u128::from(least_cofactor)) as u64;
        if last <= bounds.largest_root {
            continue;
        }
        let mut own = share;
        if cyclotomic::nanoseconds(&base, order, bounds.stop).is_some() {
            // The first share does it all, even if the factoring lets it down.
            if share.index > 0 {
                continue;
            }
            own = Share::WHOLE;
            if let Some(primes) = cyclotomic::primes(&base, order, control)? {
                let wanted = primes.into_iter().filter(|&prime| prime > bounds.largest_root && prime <= last);
                roots.extend(wanted.filter_map(|prime| root(&base, prime, order)));
                continue;
            }
        }
        let (first, end) = (bounds.largest_root.div_ceil(order), (last - 1) / order + 1);
        let within = own.of(end - first);
        sieve.for_each_piece(order, first + within.start..first + within.end, |first, offsets| {
            powers.push_moduli(offsets.iter().map(|&offset| (first + u64::from(offset)) * order + 1), order);
            if powers.len() >= QUEUE {
                collect(&mut powers, &base, &mut roots);
            }
            control.check()
        })?;
    }
    collect(&mut powers, &base, &mut roots);
    Ok(roots)
}

fn collect(powers: &mut PowModBatch, base: &Integer, roots: &mut Vec<PrimeFactor>) {
    let primes = powers.drain().into_iter().filter(|&(_, p, _)| is_prime_u64(p));
    roots.extend(primes.filter_map(|(_, prime, order)| root(base, prime, order as u64)));
}

/// The prime as a root, if `order`, which is a multiple of its order, is the order itself. Its square exceeds the bound.
fn root(base: &Integer, prime: u64, order: u64) -> Option<PrimeFactor> {
    (multiplicative_order(base, prime, order) == Some(order)).then_some(PrimeFactor { prime, order, repeats: false })
}
