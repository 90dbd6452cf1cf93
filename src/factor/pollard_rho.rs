//! Pollard's rho method (Pollard 1975) with Brent's cycle finding (Brent 1980).
//!
//! The sequence x → x² + c repeats modulo a prime p of n after about √p steps, and the difference of two equal terms
//! then shares p with n.

use rug::Integer;

use crate::{Control, Result, arith::Modulus};

/// Differences multiplied together for one gcd. More make the gcds rarer, and overshoot further.
const BATCH: u64 = 128;

/// Takes about `steps` steps. Returns a divisor of n, which may be 1 or n.
///
/// ```text
/// for length = 128, 256, 512, …:
///     tortoise ← hare
///     length times: hare ← hare² + c, and multiply hare − tortoise into a product, whose gcd with n is taken now and then
/// ```
pub(super) fn rho<M: Modulus>(m: &M, c: u64, steps: u64, control: &Control) -> Result<Integer> {
    const { assert!(M::LANES == 1) };
    let (n, c) = (m.n(0), m.addend(&m.residue(&c.into())));
    let gcd = |x: &M::Residue| m.value(x, 0).gcd(&n);
    let mut hare = m.sum(&m.one(), &m.one());
    let mut product = hare.clone();
    let mut length = BATCH;
    while length <= steps / 2 {
        let tortoise = hare.clone();
        for _ in 0..length / BATCH {
            control.check()?;
            let mut replay = hare.clone();
            for _ in 0..BATCH {
                m.square_add(&mut hare, &c);
                m.mul(&mut product, &m.difference(&hare, &tortoise));
            }
            let mut divisor = gcd(&product);
            if divisor == n {
                // Every prime closed its cycle within this batch, though perhaps not at the same step.
                divisor = 1.into();
                while divisor == 1 {
                    m.square_add(&mut replay, &c);
                    divisor = gcd(&m.difference(&replay, &tortoise));
                }
            }
            if divisor != 1 {
                return Ok(divisor);
            }
        }
        length *= 2;
    }
    Ok(1.into())
}
