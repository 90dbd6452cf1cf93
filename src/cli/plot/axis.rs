//! An axis of a figure: its extent, its ticks and their labels.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

/// The most steps between the ticks of an axis.
const MOST_STEPS: f64 = 10.0;
/// The room beyond the outermost points, as a share of the distance between them.
const MARGIN: f64 = 0.04;
/// Values that differ by less than this share of their size count as equal. Ticks between them would need long labels.
const RESOLUTION: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scale {
    Linear,
    /// Linear, with ticks at whole numbers only, and from this one.
    Whole(u32),
    /// Logarithmic. The coordinates are the logarithms to base 10.
    Decades,
    /// The same from a little below 1, so that a bar of 1 shows.
    DecadesFromOne,
}

pub(super) struct Axis {
    extent: Range<f64>,
    scale: Scale,
    /// Without negative values there are no negative ticks, even if the margin reaches to one.
    is_signed: bool,
}

impl Axis {
    pub(super) fn new(values: impl Iterator<Item = f64>, scale: Scale) -> Self {
        let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
        let (low, high) = match scale {
            _ if low > high => (0.0, 1.0),
            Scale::Linear if low < 0.0 => (low, high.max(0.0)),
            Scale::Linear if high == 0.0 => (0.0, 1.0),
            Scale::Linear if high - low < RESOLUTION * high => (0.99 * low, 1.01 * high),
            Scale::Whole(first) => (first.into(), high.max(f64::from(first) + 1.0)),
            Scale::DecadesFromOne => (0.0, high.max(1.0)),
            Scale::Decades if high - low < 1.0 => (low.floor(), high.ceil().max(low.floor() + 1.0)),
            Scale::Linear | Scale::Decades => (low, high),
        };
        let margin = MARGIN * (high - low);
        let start = if scale == Scale::Whole(0) { 0.0 } else { low - margin };
        Self { extent: start..high + margin, scale, is_signed: low < 0.0 }
    }

    /// The multiples of a step, which is 1, 2 or 5 times a power of ten. Adding up steps would miss 0 by a rounding error.
    fn ticks(&self) -> Vec<f64> {
        let Range { start, end } = self.extent;
        let least = f64::max((end - start) / MOST_STEPS, if self.scale == Scale::Linear { 0.0 } else { 1.0 });
        let power = 10f64.powf(least.log10().floor());
        let step = power * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= least).unwrap_or(10.0);
        let start = if self.is_signed { start } else { start.max(0.0) };
        let (first, last) = ((start / step).ceil() as i64, (end / step).floor() as i64);
        (first..=last).map(|multiple| multiple as f64 * step).collect()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share = (value - self.extent.start) / (self.extent.end - self.extent.start);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        self.extent.clone()
    }
}

impl Scale {
    /// The label of a tick.
    pub(super) fn label(self, tick: f64) -> String {
        const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
        if matches!(self, Self::Decades | Self::DecadesFromOne) {
            let exponent = (tick.round() as u64).to_string();
            return format!("10{}", String::from_iter(exponent.bytes().map(|d| SUPERSCRIPTS[usize::from(d - b'0')])));
        }
        // Ten digits hold any tick, and drop the rounding error of its product.
        let tick: f64 = format!("{tick:.9e}").parse().unwrap_or(tick);
        if tick == 0.0 || (1e-4..1e6).contains(&tick.abs()) { tick.to_string() } else { format!("{tick:e}") }
    }
}
