//! The number-theoretic transform (Pollard 1971), to square a polynomial modulo a small prime.
//!
//! X^N − 1 splits in halves, X^m − w² = (X^(m/2) − w)(X^(m/2) + w), until the pieces have 4 to 7 coefficients. These
//! are squared directly, which is cheaper than two more levels and lets N stay within a quarter of what is needed.
//!
//! ```text
//! square(f modulo X^m − w²):
//!     if m is small: square f directly
//!     else: with f = low + high·X^(m/2),
//!         (low, high) ← (low + w·high, low − w·high)
//!         square(low modulo X^(m/2) − w), and square(high modulo X^(m/2) + w)
//!         (low, high) ← (low + high, (low − high)/w), which is twice the square
//! ```

use super::field::{Constant, Field, mul_mod, pow_mod};
use crate::arith::{
    simd::{Lanes, kernel},
    unrolled,
};

/// The transform of length `leaf`·2^`levels` modulo p, where 2^`levels` divides p − 1.
pub(super) struct Transform {
    pub(super) p: u64,
    leaf: usize,
    levels: u32,
    /// Block k of any level splits by `roots[k]` into blocks 2k and 2k + 1 of the next.
    roots: Vec<Constant>,
    inverse_roots: Vec<Constant>,
    /// The w of X^leaf − w for each last piece.
    wraps: Vec<Constant>,
}

/// A transform has 2^`levels` last pieces, of `leaf` coefficients each.
#[derive(Clone, Copy, Debug)]
pub(super) struct TransformSize {
    pub(super) leaf: usize,
    pub(super) levels: u32,
}

impl TransformSize {
    /// The shortest that has `length` coefficients and at least one level.
    pub(super) fn at_least(length: usize) -> Self {
        let levels = length.div_ceil(7).next_power_of_two().ilog2().max(1);
        Self { leaf: length.div_ceil(1 << levels).max(4), levels }
    }
}

impl Transform {
    pub(super) fn new<B: Lanes>(p: u64, TransformSize { leaf, levels }: TransformSize) -> Self {
        let non_square = (2..p).find(|&a| pow_mod(a, (p - 1) / 2, p) == p - 1).unwrap_or(1);
        let root = pow_mod(non_square, (p - 1) >> levels, p);
        // Powers of a root of order 2^levels, with bit-reversed exponents.
        let table = |root: u64| {
            let mut powers = vec![1];
            for level in (0..levels - 1).rev() {
                let factor = pow_mod(root, 1 << level, p);
                powers.extend(powers.clone().into_iter().map(|power| mul_mod(power, factor, p)));
            }
            powers
        };
        let constants = |values: &[u64]| values.iter().map(|&value| Constant::new::<B>(value, p)).collect();
        let roots = table(root);
        let wraps: Vec<u64> = roots.iter().flat_map(|&w| [w, p - w]).collect();
        let inverse_roots = constants(&table(pow_mod(root, p - 2, p)));
        Self { p, leaf, levels, roots: constants(&roots), inverse_roots, wraps: constants(&wraps) }
    }

    /// What `square` leaves its result multiplied by.
    pub(super) fn factor<B: Lanes>(&self) -> u64 {
        mul_mod(1 << self.levels, pow_mod(B::LIMB_MAX + 1, self.p - 2, self.p), self.p)
    }

    /// Squares the polynomial in the lower half of `x` into all of it. Coefficients are below 2p, before and after.
    pub(super) fn square<B: Lanes>(&self, lanes: B, x: &mut [B::Vector]) {
        // With an upper half of zeros the first split only copies.
        let (low, high) = x.split_at_mut(x.len() / 2);
        high.copy_from_slice(low);
        self.square_block(lanes, low, 0);
        self.square_block(lanes, high, 1);
        lanes.enter(kernel!(move || join(Field::new(lanes, self.p), x, self.inverse_roots[0])));
    }

    /// Depth first until a block fits the L1 cache, and then level by level.
    fn square_block<B: Lanes>(&self, lanes: B, x: &mut [B::Vector], block: usize) {
        const CACHED_BYTES: usize = 16 << 10;
        if size_of_val(x) <= CACHED_BYTES {
            return match self.leaf {
                4 => self.square_cached::<B, 4>(lanes, x, block),
                5 => self.square_cached::<B, 5>(lanes, x, block),
                6 => self.square_cached::<B, 6>(lanes, x, block),
                _ => self.square_cached::<B, 7>(lanes, x, block),
            };
        }
        lanes.enter(kernel!(|| split(Field::new(lanes, self.p), x, self.roots[block])));
        let (low, high) = x.split_at_mut(x.len() / 2);
        self.square_block(lanes, low, 2 * block);
        self.square_block(lanes, high, 2 * block + 1);
        lanes.enter(kernel!(|| join(Field::new(lanes, self.p), x, self.inverse_roots[block])));
    }

    fn square_cached<B: Lanes, const LEAF: usize>(&self, lanes: B, x: &mut [B::Vector], block: usize) {
        lanes.enter(kernel!(move || {
            let field = Field::new(lanes, self.p);
            let leaves = x.as_chunks_mut::<LEAF>().0;
            let (count, levels) = (leaves.len(), leaves.len().ilog2());
            for level in 0..levels {
                for (x, &root) in leaves.chunks_exact_mut(count >> level).zip(&self.roots[block << level..]) {
                    split(field, x.as_flattened_mut(), root);
                }
            }
            for (x, &wrap) in leaves.iter_mut().zip(&self.wraps[block << levels..]) {
                square_leaf(field, x, wrap);
            }
            for level in (0..levels).rev() {
                for (x, &root) in leaves.chunks_exact_mut(count >> level).zip(&self.inverse_roots[block << level..]) {
                    join(field, x.as_flattened_mut(), root);
                }
            }
        }));
    }
}

/// Coefficients are below 4p, before and after.
#[inline(always)]
fn split<B: Lanes>(field: Field<B>, x: &mut [B::Vector], root: Constant) {
    let (root, (low, high)) = (root.splat(field.lanes), x.split_at_mut(x.len() / 2));
    for (low, high) in low.iter_mut().zip(high) {
        let (a, b) = (field.shrink(*low), field.scale(*high, root));
        (*low, *high) = (field.lanes.add(a, b), field.sub(a, b));
    }
}

/// Undoes `split` but for a factor of 2. Coefficients are below 2p, before and after.
#[inline(always)]
fn join<B: Lanes>(field: Field<B>, x: &mut [B::Vector], inverse_root: Constant) {
    let (root, (low, high)) = (inverse_root.splat(field.lanes), x.split_at_mut(x.len() / 2));
    for (low, high) in low.iter_mut().zip(high) {
        (*low, *high) = (field.add(*low, *high), field.scale(field.sub(*low, *high), root));
    }
}

/// Squares modulo X^LEAF − `wrap`. Factors below p keep each sum below 7p², which reduces to below 3p.
#[inline(always)]
fn square_leaf<B: Lanes, const LEAF: usize>(field: Field<B>, x: &mut [B::Vector; LEAF], wrap: Constant) {
    let (b, wrap) = (field.lanes, wrap.splat(field.lanes));
    let (mut plain, mut wrapped) = (*x, *x);
    unrolled!(i < LEAF => {
        plain[i] = b.sub_if_fits(field.shrink(x[i]), field.p);
        if 2 * i >= LEAF {
            wrapped[i] = b.sub_if_fits(field.scale(x[i], wrap), field.p);
        }
    });
    unrolled!(k < LEAF => {
        let (mut low, mut high) = (b.widen(b.splat(0)), b.widen(b.splat(0)));
        unrolled!(i < LEAF => {
            let j = (k + LEAF - i) % LEAF;
            if i <= j {
                let first = if i < j { b.add(plain[i], plain[i]) } else { plain[i] };
                let second = if i + j == k { plain[j] } else { wrapped[j] };
                (low, high) = (b.mul_low(low, first, second), b.mul_high(high, first, second));
            }
        });
        x[k] = field.shrink(field.reduce(low, high));
    });
}
