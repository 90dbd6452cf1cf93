//! Several vectors treated as one, so that independent work hides the multiplier's latency.

use super::{Entry, Lanes};

/// `K` vectors of the back end `B`, side by side. `K` is at most 4.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Interleaved<B, const K: usize>(pub(crate) B);

/// Defines methods that apply the inner back end's method to each of the `K` vectors. Arguments after the `;` are
/// passed whole. The calls are written out: a closure would lose the CPU features, and a loop slows the compiler.
macro_rules! each {
    ($($name:ident($($vector:ident: $kind:ident),* $(; $scalar:ident: $type:ty)?) -> $result:ident;)*) => {$(
        #[inline(always)]
        fn $name(self, $($vector: Self::$kind),* $(, $scalar: $type)?) -> Self::$result {
            let mut result = [self.0.$name($($vector[0]),* $(, $scalar)?); K];
            if const { K > 1 } {
                result[1] = self.0.$name($($vector[1]),* $(, $scalar)?);
            }
            if const { K > 2 } {
                result[2] = self.0.$name($($vector[2]),* $(, $scalar)?);
            }
            if const { K > 3 } {
                result[3] = self.0.$name($($vector[3]),* $(, $scalar)?);
            }
            result
        }
    )*};
}

impl<B: Lanes, const K: usize> Lanes for Interleaved<B, K> {
    type Vector = [B::Vector; K];
    type Sum = [B::Sum; K];

    const COUNT: usize = K * B::COUNT;
    const LANE_BITS: u32 = B::LANE_BITS;
    const BITS: u32 = B::BITS;
    const SPLITS_PRODUCTS: bool = B::SPLITS_PRODUCTS;
    const SUM_TERMS: usize = B::SUM_TERMS;

    #[inline(always)]
    fn enter<W: Entry>(self, work: W) -> W::Output {
        self.0.enter(work)
    }

    #[inline(always)]
    fn splat(self, value: u64) -> Self::Vector {
        [self.0.splat(value); K]
    }

    #[inline(always)]
    fn load(self, values: &[u64]) -> Self::Vector {
        let mut result = self.splat(0);
        for (vector, values) in result.iter_mut().zip(values[..Self::COUNT].chunks_exact(B::COUNT)) {
            *vector = self.0.load(values);
        }
        result
    }

    #[inline(always)]
    fn store(self, a: Self::Vector, values: &mut [u64]) {
        for (&vector, values) in a.iter().zip(values[..Self::COUNT].chunks_exact_mut(B::COUNT)) {
            self.0.store(vector, values);
        }
    }

    #[inline(always)]
    fn mask_bits(self, mask: Self::Vector) -> u32 {
        let mut bits = 0;
        for (i, &vector) in mask.iter().enumerate() {
            bits |= self.0.mask_bits(vector) << (i * B::COUNT);
        }
        bits
    }

    #[inline(always)]
    fn mask_of(self, bits: u32) -> Self::Vector {
        let mut result = self.splat(0);
        for (i, vector) in result.iter_mut().enumerate() {
            *vector = self.0.mask_of(bits >> (i * B::COUNT));
        }
        result
    }

    each! {
        add(a: Vector, b: Vector) -> Vector;
        sub(a: Vector, b: Vector) -> Vector;
        and(a: Vector, b: Vector) -> Vector;
        or(a: Vector, b: Vector) -> Vector;
        xor(a: Vector, b: Vector) -> Vector;
        shift_right(a: Vector; bits: u32) -> Vector;
        sub_if_fits(a: Vector, b: Vector) -> Vector;
        upper_limb(a: Vector, b: Vector) -> Vector;
        equal(a: Vector, b: Vector) -> Vector;
        select(mask: Vector, a: Vector, b: Vector) -> Vector;
        widen(a: Vector) -> Sum;
        mul_low(sum: Sum, a: Vector, b: Vector) -> Sum;
        mul_high(sum: Sum, a: Vector, b: Vector) -> Sum;
        add_sums(a: Sum, b: Sum) -> Sum;
        double_where(sum: Sum, flags: Vector) -> Sum;
        limb(sum: Sum) -> Vector;
        carry(sum: Sum) -> Sum;
        mul_limb(sum: Sum, b: Vector) -> Vector;
    }
}
