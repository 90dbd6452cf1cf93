//! The parameters y and z of the formula, their limits, and the bounds that follow from them.
//!
//! Any y and z with x^(1/3) < y ≤ z ≤ √x give the same count. Raising y shortens the sieve of B, which ends at x/y,
//! and raising z shortens that of D, which ends at x/z. Both add leaves and enlarge the tables.

use rug::Integer;
use serde::{Deserialize, Serialize};

use super::{
    group::Group,
    quotient::{MAX_DIVISOR, MAX_QUOTIENT, root},
};
use crate::{Error, Result, arith::divide_to_word};

/// The greatest x, about 1.2·10^24. Here both tunings still keep x/y within [`MAX_QUOTIENT`].
pub(crate) const MAX_X: u128 = 1 << 80;
/// The least x for the formula, which needs x^(1/4) ≥ p_k = 13. A smaller x is sieved, and its tuning is ignored.
pub(super) const MIN_X: u128 = 13u128.pow(4);
/// The greatest z. It is a divisor for the vector division, and √z must fit an entry of the list of composites.
pub(super) const MAX_Z: u64 = 1 << 30;
/// The greatest z/y. Below p_(k+1) = 17, no composite up to z without a factor up to p_k has a factor above y.
const MAX_RATIO: u64 = 16;
/// The greatest y and z of the default tuning. More would be faster from 10^22 up, but the tables take 0.9 bytes for
/// each number up to z, and these leave a quarter of 1 GiB to the threads.
const MAX_DEFAULT: u64 = 800_000_000;
/// The y of a group is that of its greatest x over this power of its rows. It is measured, and the time is flat around it.
const SHARING_EXPONENT: f64 = 0.3;

const _: () = assert!(MAX_Z <= MAX_DIVISOR as u64 && MAX_DEFAULT <= MAX_Z);

/// Refuses an x above [`MAX_X`].
pub(super) fn admit(x: &Integer) -> Result<u128> {
    let refusal = || Error::invalid(x, "the combinatorial count stops at 2^80, which is about 1.2e24");
    x.to_u128().filter(|&x| x <= MAX_X).ok_or_else(refusal)
}

/// The parameters y and z. With x, they fix the line of positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Tuning {
    pub(super) y: u64,
    pub(super) z: u64,
}

impl Tuning {
    /// The default, which depends on x alone.
    pub(super) fn new(x: u128) -> Self {
        // The best y/x^(1/3) grows like ln³x. The factor is measured, and the time is flat around it.
        let log = libm::log(x.max(1) as f64);
        let y = (4.5e-4 * log * log * log * libm::cbrt(x as f64)) as u64;
        Self::nearest(x, y.min(MAX_DEFAULT), (y + y / 3).min(MAX_DEFAULT))
    }

    /// The default for a group. Its sieves are shared and its leaves are not, so the best y falls as the rows grow.
    pub(super) fn shared(Group { greatest: x, rows, .. }: Group) -> Self {
        let Self { y, z } = Self::new(x);
        let scale = |n: u64| (n as f64 / libm::pow(rows as f64, SHARING_EXPONENT)) as u64;
        Self::nearest(x, scale(y).max(divide_to_word(x, MAX_QUOTIENT) + 1), scale(z))
    }

    /// The next tuning down, which has smaller tables, if x leaves room for one.
    pub(super) fn lowered(self, x: u128) -> Option<Self> {
        let lower = Self::nearest(x, self.y - self.y / 4, self.z - self.z / 5);
        (lower.y < self.y && divide_to_word(x, lower.y) <= MAX_QUOTIENT).then_some(lower)
    }

    /// Another tuning, with which to check a count that had this one. It is the smaller wherever there is room for that.
    pub(super) fn for_check(self, x: u128) -> Self {
        self.lowered(x).unwrap_or_else(|| Self::nearest(x, self.y + self.y / 4, self.z + self.z / 8))
    }

    /// Brings y and z between x^(1/3) and √x, and near enough to each other.
    pub(super) fn nearest(x: u128, y: u64, z: u64) -> Self {
        let x = x.clamp(MIN_X, MAX_X);
        let most = root::<2>(x).min(MAX_Z);
        let y = y.clamp(root::<3>(x) + 1, most);
        Self { y, z: z.clamp(y, most.min(MAX_RATIO * y)) }
    }
}

/// A checked x and tuning, with the bounds of the sums.
#[derive(Clone, Copy, Debug)]
pub(super) struct SumBounds {
    pub(super) x: u128,
    pub(super) y: u64,
    pub(super) z: u64,
    /// x* = max(x^(1/4), x/y²). No leaf of a larger prime is hard.
    pub(super) star: u64,
    pub(super) cube_root: u64,
    pub(super) square_root: u64,
}

impl SumBounds {
    /// For x from [`MIN_X`] up.
    pub(super) fn new(x: u128, tuning: Tuning) -> Result<Self> {
        let Tuning { y, z } = tuning;
        admit(&x.into())?;
        if Tuning::nearest(x, y, z) != tuning || divide_to_word(x, y) > MAX_QUOTIENT {
            return Err(Error::invalid(
                format_args!("y = {y}, z = {z}"),
                format_args!("x = {x} needs max(x^(1/3), x/2^51) < y <= z <= min(x^(1/2), 16y, 2^30)"),
            ));
        }
        let star = root::<4>(x).max(divide_to_word(x, y * y));
        Ok(Self { x, y, z, star, cube_root: root::<3>(x), square_root: root::<2>(x) })
    }

    /// The greatest p with p²·n ≤ x. Since m > p, no larger prime has a leaf x/(pm) from n up.
    pub(super) fn last_prime_from(&self, n: u64) -> u64 {
        root::<2>(self.x / u128::from(n.max(1)))
    }
}
