//! Vectors of 32-bit lanes that can pack some of their lanes together, which no compiler derives from plain code.

use bytemuck::{Pod, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::Entry;

/// Holding a value of this trait proves that the CPU has the instructions. Sums and products wrap.
pub(crate) trait Lanes32: Copy {
    type Vector: Pod;
    /// Some of the lanes, ready to be packed.
    type Selection: Copy;

    /// Lanes in a vector, at most 16.
    const COUNT: usize = size_of::<Self::Vector>() / 4;

    /// As [`Lanes::enter`](super::Lanes::enter).
    fn enter<W: Entry>(self, work: W) -> W::Output;

    fn splat(self, value: u32) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Each count of bits is below 32, here and in `shift_right`.
    fn shift_left(self, a: Self::Vector, bits: Self::Vector) -> Self::Vector;
    fn shift_right(self, a: Self::Vector, bits: Self::Vector) -> Self::Vector;
    /// The entry of the table at each index, which is below 8.
    fn look_up(self, table: [u32; 8], indices: Self::Vector) -> Self::Vector;
    /// The lanes where a < b as signed numbers, and how many they are.
    fn less(self, a: Self::Vector, b: Self::Vector) -> (Self::Selection, usize);
    /// The selected lanes in order, followed by any others.
    fn pack(self, selection: Self::Selection, a: Self::Vector) -> Self::Vector;

    #[inline(always)]
    fn load(self, values: &[u32], at: usize) -> Self::Vector {
        pod_read_unaligned(cast_slice(&values[at..at + Self::COUNT]))
    }

    #[inline(always)]
    fn store(self, a: Self::Vector, values: &mut [u32], at: usize) {
        cast_slice_mut(&mut values[at..at + Self::COUNT]).copy_from_slice(bytemuck::bytes_of(&a));
    }
}
