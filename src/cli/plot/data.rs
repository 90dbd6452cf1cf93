//! The figure of a scan, gathered in bounded memory while its finds stream past.

use std::{
    collections::BTreeMap,
    f64::consts::{LN_2, LN_10},
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
};

use primescan::{Batch, Find, Integer, Set, Summary, Table};

use super::canvas::{Figure, Scale, Series, Style};
use crate::question::Question;

/// The most points of a density, and the fewest finds that each should rest on.
const BINS: (usize, f64) = (120, 30.0);
/// Of the gaps of one size, one is drawn in each of this many columns. It is picked at random: the first would lie at the
/// column's edge for every common size, and those would make stripes.
const COLUMNS: f64 = 150.0;
/// The most gaps that are drawn. Beyond it the smallest, which fill their rows anyway, are left out.
const MAX_GAPS: usize = 12_000;

/// What a figure needs to know of the finds.
pub(super) struct PlotData<'a> {
    pub(super) question: &'a Question,
    /// The numbers that the finds can lie among, and how many there are.
    start: Integer,
    stop: Integer,
    width: f64,
    /// Whether the horizontal axis is logarithmic. Otherwise it is the distance from the start.
    logarithmic: bool,
    /// The offset at which each bin of a density starts, and its count. The finds have reached the one at `bin`.
    bins: Vec<(u128, u64)>,
    bin: usize,
    /// By size and column: the least lot that a gap there has drawn, and that gap's place.
    gaps: BTreeMap<(u64, u32), (u64, f64)>,
}

/// ln n, for n of any size, and at least ln 2.
fn log(n: &Integer) -> f64 {
    let (mantissa, exponent) = n.to_f64_exp();
    (mantissa.ln() + f64::from(exponent) * LN_2).max(LN_2)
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

impl<'a> PlotData<'a> {
    /// The bounds are the question's, or those of its shard.
    pub(super) fn new(question: &'a Question, first: Integer, last: Integer) -> Self {
        let width = Integer::from(&last - &first).to_f64() + 1.0;
        let logarithmic = last > Integer::from(&first * 1000) + 100_000;
        let count = ((width / log(&last) / BINS.1) as usize).clamp(1, BINS.0);
        // On a logarithmic axis the first bin takes in the smallest numbers.
        let (start, low) = (first.to_f64(), first.to_f64().max(100.0));
        let bound =
            |share: f64| if logarithmic { low * ((start + width) / low).powf(share) - start } else { width * share };
        let mut bins = vec![(0, 0)];
        for offset in (1..count).map(|index| bound(index as f64 / count as f64)) {
            let wide_enough = bins.last().is_some_and(|&(last, _)| offset - last as f64 >= 100.0 + offset / 1000.0);
            bins.extend(wide_enough.then_some((offset as u128, 0)));
        }
        Self { question, start: first, stop: last, width, logarithmic, bins, bin: 0, gaps: BTreeMap::new() }
    }

    fn place(&self, offset: f64) -> f64 {
        if self.logarithmic { (self.start.to_f64() + offset).max(1.0).log10() } else { offset }
    }

    /// Takes in the next finds.
    pub(super) fn add(&mut self, batch: &Batch) {
        if self.question.set == Set::Gaps {
            return batch.finds().for_each(|gap| self.add_gap(gap));
        }
        let mut taken = 0;
        loop {
            let end = self.bins.get(self.bin + 1).map(|&(offset, _)| Integer::from(&self.start + offset));
            let below = end.map_or(batch.len(), |end| batch.count_below(&end));
            self.bins[self.bin].1 += (below - taken) as u64;
            if below == batch.len() {
                return;
            }
            (taken, self.bin) = (below, self.bin + 1);
        }
    }

    fn add_gap(&mut self, gap: Find) {
        let Find::Gap { prime, size, .. } = gap else { return };
        if self.gaps.len() < MAX_GAPS || self.gaps.first_key_value().is_some_and(|(&(least, _), _)| size > least) {
            let lot = BuildHasherDefault::<DefaultHasher>::new().hash_one(prime.to_u64_wrapping());
            let (place, first) = (self.place((prime - &self.start).to_f64()), self.place(0.0));
            let column = (COLUMNS * (place - first) / (self.place(self.width) - first)) as u32;
            let kept = self.gaps.entry((size, column)).or_insert((lot, place));
            if lot < kept.0 {
                *kept = (lot, place);
            }
            if self.gaps.len() > MAX_GAPS {
                self.gaps.pop_first();
            }
        }
    }

    pub(super) fn figure(mut self, summary: &Summary) -> Figure {
        let (start, stop, noun) = (self.start.clone(), self.stop.clone(), self.question.noun(summary.count));
        let extent = if self.logarithmic || start == 0 {
            brief(&stop)
        } else {
            format!("{} + {}", brief(&start), brief(&(&stop - start.clone())))
        };
        let subtitle = format!("{} {noun} from {} to {extent}, {}", summary.count, brief(&start), summary.certainty);
        let x = match self.logarithmic {
            true => ("x".to_owned(), Scale::Powers(10)),
            false if start == 0 => ("x".to_owned(), Scale::Linear),
            false => (format!("x − {}", brief(&start)), Scale::Linear),
        };
        let x = (format!("position {} (integers)", x.0), x.1);
        let plural = self.question.noun(2);
        if let Some(table) = &summary.table {
            return census(table, self.question.set, subtitle);
        }
        match self.question.set {
            Set::Gaps => {
                // Each record has a size of its own, so all of them are kept.
                summary.records().iter().for_each(|record| self.add_gap(record.clone()));
                let points = self.gaps.iter().map(|(&(size, _), &(_, place))| (place, size as f64)).collect();
                let label = if self.question.wants_records() { "record gaps" } else { "gaps" };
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
        if self.question.is_all_primes() {
            let log_at = |offset: f64| log(&(Integer::from_f64(offset).unwrap_or_default() + &self.start));
            let offsets = bins.iter().map(|&(middle, _)| middle).chain([self.width]);
            let points = offsets.map(|offset| (self.place(offset), 1.0 / log_at(offset))).collect();
            series.push(Series { label: "1 / ln x".into(), style: Style::Guide, points });
        }
        series
    }
}

fn census(table: &Table, set: Set, subtitle: String) -> Figure {
    let column = |(index, name): (usize, &String)| {
        let rows = table.rows.iter().filter(|(_, counts)| counts[index] > 0);
        let points = rows.map(|(bound, counts)| (log(bound) / LN_10, (counts[index] as f64).log10())).collect();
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
    use primescan::Scan;

    use super::*;

    fn gathered<T>(scan: &Scan, look: impl FnOnce(&PlotData) -> T) -> T {
        let (question, (start, stop)) = (Question::of(scan), scan.bounds().unwrap());
        let mut data = PlotData::new(&question, start, stop);
        scan.visit(|batch| {
            data.add(batch);
            Ok(())
        })
        .unwrap();
        look(&data)
    }

    #[test]
    fn each_bin_of_a_density_holds_the_finds_of_its_numbers() {
        for (start, stop) in [(0, 3_000_000), (u128::from(u64::MAX) - 70_001, u128::from(u64::MAX) + 30_000)] {
            for set in [Set::Primes, Set::Twins] {
                let scan = Scan::new(start, stop).set(set);
                let (bins, firsts) = (gathered(&scan, |data| data.bins.clone()), scan.iter::<u128>().unwrap());
                let mut expected: Vec<_> = bins.iter().map(|&(offset, _)| (offset, 0)).collect();
                firsts.for_each(|n| {
                    expected[bins.partition_point(|bin| start + bin.0 <= *n.as_ref().unwrap()) - 1].1 += 1
                });
                assert!(bins.len() > 20 && bins == expected);
            }
        }
    }

    #[test]
    fn the_gaps_that_are_drawn_spread_evenly_within_their_columns() {
        let scan = Scan::new(100_000_000, 115_000_000).set(Set::Gaps).min_gap(20);
        let mut quarters = [0; 4];
        gathered(&scan, |data| data.gaps.values().for_each(|&(_, place)| quarters[place as usize / 25_000 % 4] += 1));
        let all: i32 = quarters.iter().sum();
        assert!(quarters.iter().all(|quarter| (4 * quarter - all).abs() < all / 10), "{quarters:?}");
    }
}
