//! The figure of a scan, gathered in bounded memory while its finds stream past.

use std::collections::BTreeMap;

use rug::Integer;

use super::canvas::{Figure, Scale, Series, Style};
use crate::{
    Set, Summary, Table,
    arith::{self, simd::Backend},
    cli::sets,
    engine::{Encoding, Part},
    number::Range,
    query::Spec,
    sieve::{bitmap, wheel},
};

/// The most points of a density, and the fewest finds that each should rest on.
const BINS: (usize, f64) = (120, 30.0);
/// Of the gaps of one size, one is drawn in each of this many columns.
const COLUMNS: f64 = 150.0;
/// The most gaps that are drawn. Beyond it the smallest, which fill their rows anyway, are left out.
const MAX_GAPS: usize = 12_000;

/// What a figure needs to know of the finds.
pub(super) struct Sketch {
    spec: Spec,
    /// The numbers that the finds can lie among, and how many there are.
    range: Range,
    width: f64,
    /// Whether the horizontal axis is logarithmic. Otherwise it is the distance from the start.
    logarithmic: bool,
    /// The offset at which each bin of a density starts, and its count.
    bins: Vec<(u128, u64)>,
    /// A gap's place by its size and its column.
    gaps: BTreeMap<(u64, u32), f64>,
}

/// A number for a label: in full if it is short, and otherwise as a power, or by its first digits.
fn brief(n: &Integer) -> String {
    let digits = n.to_string();
    match digits.trim_end_matches('0') {
        _ if digits.len() <= 7 => digits,
        "1" => format!("10^{}", digits.len() - 1),
        _ if n.is_power_of_two() => format!("2^{}", n.significant_bits() - 1),
        head if head.len() <= 3 => format!("{head}·10^{}", digits.len() - head.len()),
        _ if digits.len() <= 24 => digits,
        _ => format!("{}.{}…·10^{}", &digits[..1], &digits[1..6], digits.len() - 1),
    }
}

impl Sketch {
    /// `range` is the spec's, or that of its shard.
    pub(super) fn new(spec: &Spec, range: Range) -> Self {
        let width = range.width().to_f64() + 1.0;
        let logarithmic = range.stop > Integer::from(&range.start * 1000) + 100_000;
        let count = ((width / arith::log(&range.stop) / BINS.1) as usize).clamp(1, BINS.0);
        // On a logarithmic axis the first bin takes in the smallest numbers.
        let (start, low) = (range.start.to_f64(), range.start.to_f64().max(100.0));
        let bound =
            |share: f64| if logarithmic { low * ((start + width) / low).powf(share) - start } else { width * share };
        let mut bins = vec![(0, 0)];
        for offset in (1..count).map(|index| bound(index as f64 / count as f64)) {
            let wide_enough = bins.last().is_some_and(|&(last, _)| offset - last as f64 >= 100.0 + offset / 1000.0);
            bins.extend(wide_enough.then_some((offset as u128, 0)));
        }
        Self { spec: spec.clone(), range, width, logarithmic, bins, gaps: BTreeMap::new() }
    }

    /// Whether the figure needs to see the finds, or can be drawn from the totals.
    pub(super) fn needs_finds(spec: &Spec) -> bool {
        !spec.set.is_census() && !spec.options.records
    }

    /// The cheapest encoding from which the figure can be drawn.
    pub(super) fn encoding(spec: &Spec) -> Encoding {
        match spec.set {
            _ if !Self::needs_finds(spec) => Encoding::Count,
            Set::Primes => Encoding::Bitmap,
            _ => Encoding::Text,
        }
    }

    fn place(&self, offset: f64) -> f64 {
        if self.logarithmic { (self.range.start.to_f64() + offset).max(1.0).log10() } else { offset }
    }

    fn count_at(&mut self, offset: u128, count: u64) {
        let bin = self.bins.partition_point(|&(start, _)| start <= offset) - 1;
        self.bins[bin].1 += count;
    }

    /// Takes in whole lines of a list.
    pub(super) fn add_text(&mut self, text: &[u8]) {
        if !Self::needs_finds(&self.spec) {
            return;
        }
        // The range is narrower than 2^128, so arithmetic modulo that finds the offset of a number of any size.
        let value =
            |word: &[u8]| word.iter().fold(0u128, |n, digit| n.wrapping_mul(10).wrapping_add((digit & 15).into()));
        let start = self.range.start.to_u128_wrapping();
        for line in text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
            let mut words = line.split(|&byte| byte == b' ').map(value);
            let offset = words.next().unwrap_or(start).wrapping_sub(start);
            match self.spec.set {
                Set::Gaps => self.add_gap(offset as f64, words.next().unwrap_or(0) as u64),
                _ => self.count_at(offset, 1),
            }
        }
    }

    fn add_gap(&mut self, offset: f64, gap: u64) {
        if self.gaps.len() < MAX_GAPS || self.gaps.first_key_value().is_some_and(|(&(least, _), _)| gap > least) {
            let (place, first) = (self.place(offset), self.place(0.0));
            self.gaps
                .entry((gap, (COLUMNS * (place - first) / (self.place(self.width) - first)) as u32))
                .or_insert(place);
            if self.gaps.len() > MAX_GAPS {
                self.gaps.pop_first();
            }
        }
    }

    /// Takes in a part of the primes in the encoding `Bitmap`.
    pub(super) fn add_bitmap(&mut self, part: &Part) {
        let (backend, span) = (Backend::best(), u128::from(wheel::SPAN));
        let origin = (&self.spec.range.start / Integer::from(span) + part.span.start) * span - &self.range.start;
        let origin = origin.to_i128_wrapping();
        let mut bitless = part.tally.count;
        for (index, piece) in part.bytes.chunks(256).enumerate() {
            let (first, count) = (origin + (index as u128 * 256 * span) as i128, bitmap::count(backend, piece));
            let bin = |offset: i128| self.bins.partition_point(|&(start, _)| start as i128 <= offset);
            if bin(first) == bin(first + 256 * span as i128) {
                self.count_at(first as u128, count);
            } else {
                bitmap::offsets(backend, piece, 0)
                    .into_iter()
                    .for_each(|at| self.count_at((first + i128::from(at)) as u128, 1));
            }
            bitless -= count;
        }
        self.count_at(0, bitless);
    }

    pub(super) fn figure(mut self, summary: &Summary) -> Figure {
        let Range { start, stop } = self.range.clone();
        let noun = sets::noun(&self.spec, summary.count);
        let extent = if self.logarithmic || start == 0 {
            brief(&stop)
        } else {
            format!("{} + {}", brief(&start), brief(&self.range.width()))
        };
        let subtitle = format!("{} {noun} from {} to {extent}, {}", summary.count, brief(&start), summary.certainty);
        let x = match self.logarithmic {
            true => ("x".to_owned(), Scale::Powers(10)),
            false if start == 0 => ("x".to_owned(), Scale::Linear),
            false => (format!("x − {}", brief(&start)), Scale::Linear),
        };
        let x = (format!("position {} (integers)", x.0), x.1);
        let plural = sets::noun(&self.spec, 2);
        if let Some(table) = &summary.table {
            return census(table, self.spec.set, subtitle);
        }
        match self.spec.set {
            Set::Gaps => {
                let mut points: Vec<_> =
                    std::mem::take(&mut self.gaps).into_iter().map(|((gap, _), place)| (place, gap as f64)).collect();
                let records = summary.records.iter();
                points.extend(records.map(|(p, gap)| (self.place(Integer::from(&p.0 - &start).to_f64()), *gap as f64)));
                let label = if self.spec.options.records { "record gaps" } else { "gaps" };
                let series = vec![Series { label: label.into(), style: Style::Points(0), points }];
                let axes = [x, ("gap after the prime x (integers)".into(), Scale::Whole(0))];
                Figure { title: "Gaps between primes, by size and position".into(), subtitle, axes, series }
            }
            _ => {
                let axes = [x, (format!("density ({plural} per integer)"), Scale::Linear)];
                Figure { title: format!("Density of {plural}"), subtitle, axes, series: self.density() }
            }
        }
    }

    fn density(&self) -> Vec<Series> {
        let ends = self.bins.iter().skip(1).map(|&(start, _)| start as f64).chain([self.width]);
        let bins: Vec<_> = self
            .bins
            .iter()
            .zip(ends)
            .map(|(&(start, count), end)| ((start as f64 + end) / 2.0, count as f64 / (end - start as f64)))
            .collect();
        let points = bins.iter().map(|&(middle, density)| (self.place(middle), density)).collect();
        let mut series = vec![Series { label: "counted".into(), style: Style::Points(0), points }];
        if self.spec.set == Set::Primes {
            let log = |offset: f64| arith::log(&(Integer::from_f64(offset).unwrap_or_default() + &self.range.start));
            let offsets = bins.iter().map(|&(middle, _)| middle).chain([self.width]);
            let points = offsets.map(|offset| (self.place(offset), 1.0 / log(offset))).collect();
            series.push(Series { label: "1 / ln x".into(), style: Style::Guide, points });
        }
        series
    }
}

fn census(table: &Table, set: Set, subtitle: String) -> Figure {
    let column = |(index, name): (usize, &String)| {
        let rows = table.rows.iter().filter(|(_, counts)| counts[index] > 0);
        let points = rows
            .map(|(bound, counts)| (arith::log(bound) / std::f64::consts::LN_10, (counts[index] as f64).log10()))
            .collect();
        match name.parse::<u32>() {
            Ok(factors) => Series { label: format!("{factors} prime factors"), style: Style::Line(index), points },
            Err(_) => Series {
                label: name.clone(),
                style: if name == "all" { Style::Guide } else { Style::Line(index) },
                points,
            },
        }
    };
    let name = if set == Set::Carmichael { "Carmichael numbers" } else { "Pseudoprimes" };
    let axes =
        [("bound x (integers)".into(), Scale::Powers(10)), ("count up to x (numbers)".into(), Scale::Powers(10))];
    Figure {
        title: format!("{name} by decade"),
        subtitle,
        axes,
        series: table.columns.iter().enumerate().map(column).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Scan;

    #[test]
    fn the_bins_of_a_density_hold_the_same_primes_from_a_bitmap_as_from_a_list() {
        for scan in [Scan::new(0, 1_000_000), Scan::new(u64::MAX - 70_001, u128::from(u64::MAX) + 30_000)] {
            let [mut bits, mut lines] = [(); 2].map(|()| Sketch::new(&scan.spec, scan.spec.range.clone()));
            let summary = scan.stream(Encoding::Bitmap, &mut |_| Ok(()), &mut |part| bits.add_bitmap(part)).unwrap();
            scan.stream(Encoding::Text, &mut |_| Ok(()), &mut |part| lines.add_text(&part.bytes)).unwrap();
            assert_eq!(bits.bins, lines.bins);
            assert_eq!(bits.bins.iter().map(|bin| bin.1).sum::<u64>(), summary.count);
        }
    }
}
