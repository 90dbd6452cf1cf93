//! Pollard's rho method with Brent's cycle finding: a factor p in about √p steps.

use rug::Integer;

use super::ring::Ring;
use crate::{Control, Result};

/// Differences multiplied together for one gcd. More make the gcds rarer, and overshoot further.
const BATCH: u64 = 128;

/// Follows x → x² + `c` for about `steps` steps. Returns a divisor of n, which may be 1 or n.
pub(super) fn rho<R: Ring>(ring: &R, c: u64, steps: u64, control: &Control) -> Result<Integer> {
    let c = ring.residue(&c.into());
    let next = |x: &R::Residue| ring.add(&ring.square(x), &c);
    let mut hare = ring.residue(&2.into());
    let mut product = hare.clone();
    let mut stretch = BATCH;
    while stretch <= steps / 2 {
        let tortoise = hare.clone();
        for _ in 0..stretch / BATCH {
            control.check()?;
            let mut replay = hare.clone();
            for _ in 0..BATCH {
                hare = next(&hare);
                product = ring.multiply(&product, &ring.subtract(&hare, &tortoise));
            }
            let mut divisor = ring.common_factor(&product);
            if divisor == *ring.modulus() {
                // Every prime closed its cycle within this batch, though perhaps not at the same step.
                divisor = 1.into();
                while divisor == 1 {
                    replay = next(&replay);
                    divisor = ring.common_factor(&ring.subtract(&replay, &tortoise));
                }
            }
            if divisor != 1 {
                return Ok(divisor);
            }
        }
        stretch *= 2;
    }
    Ok(1.into())
}
