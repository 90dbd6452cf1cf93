//! The primitive operations that a back end supplies.

use super::Entry;

/// Arithmetic on vectors of lanes, each lane holding one limb of its own number.
///
/// Holding a value of this trait proves that the CPU has the instructions. A mask is a vector whose lanes are all ones
/// or all zeros.
pub(crate) trait Lanes: Copy + Send + Sync + 'static {
    /// `COUNT` lanes of `LANE_BITS` bits.
    type Vector: Copy + Send + Sync;
    /// `COUNT` sums of products of limbs: one column of a long multiplication.
    type Sum: Copy + Send + Sync;

    /// Lanes in a vector, at most 32.
    const COUNT: usize;
    /// Bits in a lane: at least three more than a limb has, and at most 64.
    const LANE_BITS: u32 = 64;
    /// Bits in a limb.
    const BITS: u32;
    /// The largest limb.
    const LIMB_MAX: u64 = (1 << Self::BITS) - 1;
    /// Whether a product is split between two columns, by `mul_low` and `mul_high`.
    const SPLITS_PRODUCTS: bool = false;
    /// How many results of `mul_low` or `mul_high` a sum can take without overflow, with room left for one more
    /// of that size: 2^(the bits of a sum − the bits of a term) − 1.
    const SUM_TERMS: usize;

    /// Runs `work` in a function of its own, compiled with this back end's instructions.
    fn enter<W: Entry>(self, work: W) -> W::Output;

    /// The low bits of the value, in every lane.
    fn splat(self, value: u64) -> Self::Vector;
    /// Reads the low bits of the first `COUNT` values.
    fn load(self, values: &[u64]) -> Self::Vector;
    /// Writes the first `COUNT` values.
    fn store(self, a: Self::Vector, values: &mut [u64]);

    /// Wraps at 2^LANE_BITS.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Wraps at 2^LANE_BITS.
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// For `bits` below `LANE_BITS`.
    fn shift_right(self, a: Self::Vector, bits: u32) -> Self::Vector;

    /// a − b where that is not negative, and otherwise a. Both are at most `LIMB_MAX`.
    fn sub_if_fits(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// a·b divided by 2^BITS. Both are at most `LIMB_MAX`.
    fn upper_limb(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// The mask of the lanes where a = b.
    fn equal(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a` in the lanes of `mask`, and `b` in the others.
    fn select(self, mask: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The mask with one bit a lane, lane 0 lowest.
    fn mask_bits(self, mask: Self::Vector) -> u32;
    /// Undoes `mask_bits`. Bits past the lanes are ignored.
    fn mask_of(self, bits: u32) -> Self::Vector;

    /// A sum that starts at `a`.
    fn widen(self, a: Self::Vector) -> Self::Sum;
    /// Adds to `sum` the part of a·b that belongs in the column of the product. `a` and `b` are at most `LIMB_MAX`.
    fn mul_low(self, sum: Self::Sum, a: Self::Vector, b: Self::Vector) -> Self::Sum;
    /// Adds to `sum`, the next column, the rest of a·b. There is none where `mul_low` takes the whole product.
    fn mul_high(self, sum: Self::Sum, a: Self::Vector, b: Self::Vector) -> Self::Sum;
    fn add_sums(self, a: Self::Sum, b: Self::Sum) -> Self::Sum;
    /// Doubles the lanes where `flags` is 1. In the others it is 0.
    fn double_where(self, sum: Self::Sum, flags: Self::Vector) -> Self::Sum;
    /// The sum modulo 2^BITS.
    fn limb(self, sum: Self::Sum) -> Self::Vector;
    /// The sum divided by 2^BITS.
    fn carry(self, sum: Self::Sum) -> Self::Sum;
    /// sum·b modulo 2^BITS.
    fn mul_limb(self, sum: Self::Sum, b: Self::Vector) -> Self::Vector;
}
