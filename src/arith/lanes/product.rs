//! Montgomery multiplication (Montgomery 1985) by product scanning, in square tiles of limbs.
//!
//! For a radix R coprime to n, it finds the q below R for which x·y + q·n is a multiple of R, and returns the quotient,
//! which is x·y/R modulo n.
//!
//! A tile of limb products is unrolled and keeps its sums in registers. A small number is one tile wide, known at compile
//! time. A large one is several, counted at run time, so that one copy of the code serves any size.

use std::cell::RefCell;

use crate::arith::{simd::Lanes, unrolled};

/// The second factor of a product. Each kind is a type, so that a product is compiled without the others' code.
pub(super) trait Multiplier<B: Lanes, L>: Copy {
    /// Whether it is the first factor again.
    const SQUARE: bool = true;

    #[inline(always)]
    fn limbs(&self) -> &[B::Vector] {
        &[]
    }

    #[inline(always)]
    fn scale(self, _: B, sum: B::Sum) -> B::Sum {
        sum
    }
}

impl<B: Lanes, L: AsRef<[B::Vector]>> Multiplier<B, L> for &L {
    const SQUARE: bool = false;

    #[inline(always)]
    fn limbs(&self) -> &[B::Vector] {
        (*self).as_ref()
    }
}

/// The first factor again.
#[derive(Clone, Copy)]
pub(super) struct Same;

impl<B: Lanes, L> Multiplier<B, L> for Same {}

/// The first factor again, doubled in the lanes where this is 1.
#[derive(Clone, Copy)]
pub(super) struct SameDoubled<B: Lanes>(pub(super) B::Vector);

impl<B: Lanes, L> Multiplier<B, L> for SameDoubled<B> {
    #[inline(always)]
    fn scale(self, lanes: B, sum: B::Sum) -> B::Sum {
        lanes.double_where(sum, self.0)
    }
}

/// The number of limbs in a residue, and how they are stored.
pub(super) trait LimbShape<B: Lanes>: Copy {
    type Limbs: Clone + AsRef<[B::Vector]> + AsMut<[B::Vector]>;

    fn limbs(self) -> usize;
    fn zero(self, lanes: B) -> Self::Limbs;
    /// Runs a loop on x. Where x fits the registers, the loop gets a copy, which it need not store after each step.
    #[inline(always)]
    fn in_registers(x: &mut Self::Limbs, work: impl FnOnce(&mut Self::Limbs)) {
        if const { std::mem::needs_drop::<Self::Limbs>() } {
            work(x);
        } else {
            let mut copy = x.clone();
            work(&mut copy);
            *x = copy;
        }
    }

    /// x ← (x·factor + addend)/radix modulo n, where the radix is 2 to the bits of all limbs. The result is below that
    /// quotient plus n.
    fn multiply(
        lanes: B,
        x: &mut Self::Limbs,
        factor: impl Multiplier<B, Self::Limbs>,
        addend: Option<&Self::Limbs>,
        divisor: &Divisor<B, Self::Limbs>,
    );
}

/// A modulus with what a reduction needs.
pub(super) struct Divisor<B: Lanes, L> {
    pub(super) n: L,
    /// −1/n modulo a limb.
    pub(super) inverse: B::Vector,
    /// Room for the multiple of n that clears the low half of a product, where registers cannot hold it.
    pub(super) quotient: RefCell<L>,
}

/// One tile of `W` limbs.
#[derive(Clone, Copy)]
pub(super) struct Short<const W: usize>;

/// This many tiles of `W` limbs.
#[derive(Clone, Copy)]
pub(super) struct Long<const W: usize>(pub(super) usize);

macro_rules! shape {
    ($shape:ident, $long:literal, $limbs:ty, |$self:ident| $count:expr, |$zero:ident| $filled:expr) => {
        impl<B: Lanes, const W: usize> LimbShape<B> for $shape<W> {
            type Limbs = $limbs;

            #[inline(always)]
            fn limbs($self) -> usize {
                $count
            }

            #[inline(always)]
            fn zero($self, lanes: B) -> Self::Limbs {
                let $zero = lanes.splat(0);
                $filled
            }

            #[inline(always)]
            fn multiply(
                lanes: B,
                x: &mut Self::Limbs,
                factor: impl Multiplier<B, Self::Limbs>,
                addend: Option<&Self::Limbs>,
                divisor: &Divisor<B, Self::Limbs>,
            ) {
                multiply::<B, W, $long, _, _>(lanes, x, factor, addend, divisor);
            }
        }
    };
}

shape!(Short, false, [B::Vector; W], |self| W, |zero| [zero; W]);
shape!(Long, true, Vec<B::Vector>, |self| self.0 * W, |zero| vec![zero; self.0 * W]);

/// The sums of 2W neighbouring columns.
struct ColumnSums<B: Lanes, const W: usize> {
    lanes: B,
    sums: [[B::Sum; W]; 2],
}

impl<B: Lanes, const W: usize> ColumnSums<B, W> {
    #[inline(always)]
    fn at(&mut self, column: usize) -> &mut B::Sum {
        if column < W { &mut self.sums[0][column] } else { &mut self.sums[1][column - W] }
    }

    #[inline(always)]
    fn add_product(&mut self, column: usize, x: B::Vector, y: B::Vector) {
        let b = self.lanes;
        let low = self.at(column);
        *low = b.mul_low(*low, x, y);
        if const { B::SPLITS_PRODUCTS } {
            let high = self.at(column + 1);
            *high = b.mul_high(*high, x, y);
        }
    }

    #[inline(always)]
    fn add_row(&mut self, column: usize, x: B::Vector, y: &[B::Vector; W]) {
        unrolled!(j < W => { self.add_product(column + j, x, y[j]) });
    }

    #[inline(always)]
    fn add_tile(&mut self, x: &[B::Vector; W], y: &[B::Vector; W]) {
        unrolled!(i < W => { self.add_row(i, x[i], y) });
    }

    /// Doubles the sums, which hold the products above the diagonal of a square, and adds the tile on the diagonal.
    #[inline(always)]
    fn complete_square(&mut self, diagonal: Option<&[B::Vector; W]>) {
        let b = self.lanes;
        if let Some(x) = diagonal {
            unrolled!(i < W => {
                unrolled!(j < W => {
                    if i < j {
                        self.add_product(i + j, x[i], x[j]);
                    }
                });
            });
        }
        unrolled!(i < W => {
            self.sums[0][i] = b.add_sums(self.sums[0][i], self.sums[0][i]);
            self.sums[1][i] = b.add_sums(self.sums[1][i], self.sums[1][i]);
        });
        if let Some(x) = diagonal {
            unrolled!(i < W => { self.add_product(2 * i, x[i], x[i]) });
        }
    }

    #[inline(always)]
    fn carry_from(&mut self, column: usize) {
        let b = self.lanes;
        *self.at(column + 1) = b.add_sums(*self.at(column + 1), b.carry(*self.at(column)));
    }

    /// Adds the multiple of the modulus's lowest tile that clears the low W columns, and records the multiplier.
    #[inline(always)]
    fn clear_low(&mut self, n: &[B::Vector; W], inverse: B::Vector, quotient: &mut [B::Vector; W]) {
        unrolled!(i < W => {
            quotient[i] = self.lanes.mul_limb(self.sums[0][i], inverse);
            self.add_row(i, quotient[i], n);
            self.carry_from(i);
        });
    }

    /// Turns the low W columns into limbs.
    #[inline(always)]
    fn emit_low(&mut self, limbs: &mut [B::Vector; W]) {
        unrolled!(i < W => {
            limbs[i] = self.lanes.limb(self.sums[0][i]);
            self.carry_from(i);
        });
    }
}

/// With T tiles to a number, and each sum carried into the next:
///
/// ```text
/// for k from 0 to 2T − 2:
///     sum ← Σ x[i]·y[k − i] + addend[k] + Σ q[i]·n[k − i], the last over the q[i] known so far
///     if k < T: choose q[k], limb by limb, so that adding q[k]·n[0] clears the low tile of the sum
///     else:     x[k − T] ← the low tile of the sum
/// x[T − 1] ← the carry
/// ```
#[inline(always)]
fn multiply<
    B: Lanes,
    const W: usize,
    const LONG: bool,
    L: AsRef<[B::Vector]> + AsMut<[B::Vector]>,
    F: Multiplier<B, L>,
>(
    b: B,
    x: &mut L,
    factor: F,
    addend: Option<&L>,
    divisor: &Divisor<B, L>,
) {
    let x = x.as_mut().as_chunks_mut::<W>().0;
    let tiles = if LONG { x.len() } else { 1 };
    let n = &divisor.n.as_ref().as_chunks::<W>().0[..tiles];
    // The quotient of a single tile stays in registers.
    let (mut one_tile, mut room) = ([[b.splat(0); W]], LONG.then(|| divisor.quotient.borrow_mut()));
    let quotient = match &mut room {
        Some(room) => &mut room.as_mut().as_chunks_mut::<W>().0[..tiles],
        None => &mut one_tile[..],
    };
    let zeros = [b.widen(b.splat(0)); W];
    let mut carried = zeros;
    for k in 0..2 * tiles - 1 {
        // Tile i of one factor meets tile k − i of the other.
        let first = (k + 1).saturating_sub(tiles);
        let mut columns = ColumnSums { lanes: b, sums: [zeros; 2] };
        if const { F::SQUARE } {
            if const { LONG } {
                for i in first..k.div_ceil(2) {
                    columns.add_tile(&x[i], &x[k - i]);
                }
            }
            columns.complete_square(if k % 2 == 0 { Some(&x[k / 2]) } else { None });
            unrolled!(i < W => {
                columns.sums[0][i] = factor.scale(b, columns.sums[0][i]);
                columns.sums[1][i] = factor.scale(b, columns.sums[1][i]);
            });
        } else {
            let y = &factor.limbs().as_chunks::<W>().0[..tiles];
            for i in first..tiles.min(k + 1) {
                columns.add_tile(&x[i], &y[k - i]);
            }
        }
        if k < tiles
            && let Some(addend) = addend
        {
            let addend = &addend.as_ref().as_chunks::<W>().0[k];
            unrolled!(i < W => { columns.sums[0][i] = b.add_sums(columns.sums[0][i], b.widen(addend[i])) });
        }
        if const { LONG } {
            for i in first..tiles.min(k) {
                columns.add_tile(&quotient[i], &n[k - i]);
            }
            unrolled!(i < W => { columns.sums[0][i] = b.add_sums(columns.sums[0][i], carried[i]) });
        }
        if k < tiles {
            columns.clear_low(&n[0], divisor.inverse, &mut quotient[k]);
        } else if const { LONG } {
            // No later column reads this tile of x.
            columns.emit_low(&mut x[k - tiles]);
        }
        carried = columns.sums[1];
    }
    ColumnSums { lanes: b, sums: [carried, zeros] }.emit_low(&mut x[tiles - 1]);
}
