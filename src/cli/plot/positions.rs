//! The horizontal axis of a figure of a range, and the rows that divide it evenly.

use primescan::Integer;

use super::{
    axis::Scale,
    magnitude::{self, log10},
};
use crate::description;

/// The numbers that the finds can lie among, and their places on the axis.
pub(super) struct Positions {
    pub(super) start: Integer,
    /// The number after the last.
    pub(super) end: Integer,
    /// Whether a place is a logarithm. Otherwise it is the distance from the start, in units of 10^`unit`.
    pub(super) logarithmic: bool,
    unit: i32,
}

impl Positions {
    /// The axis is logarithmic if that is allowed and the range spans several decades.
    pub(super) fn new((start, stop): (Integer, Integer), may_be_logarithmic: bool) -> Self {
        let logarithmic = may_be_logarithmic && stop >= Integer::from(&start * 1000) + 100_000;
        let end: Integer = stop + 1;
        let unit = if logarithmic { 0 } else { magnitude::unit(log10(&Integer::from(&end - &start))) };
        Self { start, end, logarithmic, unit }
    }

    pub(super) fn place(&self, n: &Integer) -> f64 {
        if self.logarithmic {
            return log10(n).max(0.0);
        }
        let offset = Integer::from(n - &self.start);
        if self.unit == 0 { offset.to_f64() } else { 10f64.powf(log10(&offset) - f64::from(self.unit)) }
    }

    /// The last numbers of at most `count` rows of equal width on the axis. Only the last has fewer than `least` numbers.
    pub(super) fn rows(&self, count: u32, least: u32) -> Vec<Integer> {
        let width = Integer::from(&self.end - &self.start);
        // On a logarithmic axis the first row takes in the numbers below `least` too.
        let (low, high) = (log10(&self.start).max(f64::from(least).log10()), log10(&self.end));
        let mut ends = Vec::new();
        for index in 1..count {
            let end = if self.logarithmic {
                magnitude::ten_to(low + (high - low) * f64::from(index) / f64::from(count))
            } else {
                width.clone() * index / count + &self.start
            };
            if Integer::from(&end - ends.last().unwrap_or(&self.start)) >= least && end < self.end {
                ends.push(end);
            }
        }
        ends.into_iter().chain([self.end.clone()]).map(|end| end - 1).collect()
    }

    /// `quantity` is what the label calls a number, such as "position x".
    pub(super) fn axis(&self, quantity: &str) -> (String, Scale) {
        let mut label = quantity.to_owned();
        if !self.logarithmic && self.start != 0 {
            let start = description::number(&self.start);
            label += &if start.contains(' ') { format!(" − ({start})") } else { format!(" − {start}") };
        }
        label += &if self.unit == 0 { " (integers)".into() } else { format!(" (in units of 10^{})", self.unit) };
        (label, if self.logarithmic { Scale::Decades } else { Scale::Linear })
    }
}
