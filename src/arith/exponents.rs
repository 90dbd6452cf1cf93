//! An exponent for each lane, read in windows of bits.

use rug::Integer;

use super::{Mask, bit_field};

/// The widest window.
const MAX_WIDTH: u32 = 6;

/// Exponents that are not negative, lane 0 first.
pub(crate) struct Exponents(pub(crate) Vec<Integer>);

impl Exponents {
    /// The bits of the greatest.
    pub(crate) fn bits(&self) -> u32 {
        self.0.iter().map(Integer::significant_bits).max().unwrap_or(0)
    }

    /// The width w for which a table of 2^w entries and one product a window cost least.
    pub(crate) fn width(&self) -> u32 {
        let bits = self.bits();
        (1..=MAX_WIDTH).min_by_key(|&width| (1 << width) + bits / width).unwrap_or(1)
    }

    /// Each digit that occurs in window `index`, counted from the lowest, with its lanes.
    pub(crate) fn digits(&self, index: u32, width: u32) -> impl Iterator<Item = (usize, Mask)> + use<> {
        let mut lanes: [Mask; 1 << MAX_WIDTH] = [0; _];
        for (lane, exponent) in self.0.iter().enumerate() {
            lanes[bit_field(exponent.as_limbs(), (index * width) as usize, width) as usize] |= 1 << lane;
        }
        lanes.into_iter().take(1 << width).enumerate().filter(|&(_, lanes)| lanes != 0)
    }
}
