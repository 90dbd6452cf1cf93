//! The figure of a scan, gathered in bounded memory while its finds stream past.

use std::{
    collections::BTreeMap,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
};

use primescan::{Batch, Certainty, Find, Integer, Set, Summary, Table};

use super::{
    axis::Scale,
    canvas::{Figure, Series, Style},
    magnitude::{self, ln, log10},
};
use crate::{description, question::Question};

/// The most points of a density, and the fewest primes that each should rest on.
const MAX_BINS: u32 = 120;
const PRIMES_PER_BIN: f64 = 30.0;
/// Of the gaps of one size, one is drawn in each of this many columns. It is picked at random: the first would lie at the
/// column's edge for every common size, and those would make stripes.
const COLUMNS: f64 = 150.0;
/// The most gaps that are drawn. Beyond it the smallest, which fill their rows anyway, are left out.
const MAX_GAPS: usize = 12_000;

/// What a figure needs to know of the finds.
pub(super) struct PlotData<'a> {
    pub(super) question: &'a Question,
    positions: Positions,
    /// The bins of a density. The finds have reached the one at `bin`.
    bins: Vec<Bin>,
    bin: usize,
    /// The gap that is drawn, for each size and column.
    gaps: BTreeMap<(u64, u32), DrawnGap>,
}

/// The numbers that the finds can lie among, and their places on the horizontal axis.
struct Positions {
    start: Integer,
    /// The number after the last.
    end: Integer,
    /// Whether a place is a logarithm. Otherwise it is the distance from the start, in units of 10^`unit`.
    logarithmic: bool,
    unit: i32,
}

/// The finds from `first` up to the next bin.
#[derive(Clone, PartialEq)]
struct Bin {
    first: Integer,
    count: u64,
}

struct DrawnGap {
    /// A hash of its prime. The gap with the least is kept.
    lot: u64,
    place: f64,
}

impl Positions {
    fn new(start: Integer, stop: Integer) -> Self {
        let logarithmic = stop > Integer::from(&start * 1000) + 100_000;
        let end: Integer = stop + 1;
        let unit = if logarithmic { 0 } else { magnitude::unit(log10(&Integer::from(&end - &start))) };
        Self { start, end, logarithmic, unit }
    }

    fn place(&self, n: &Integer) -> f64 {
        if self.logarithmic {
            return log10(n).max(0.0);
        }
        let offset = Integer::from(n - &self.start);
        if self.unit == 0 { offset.to_f64() } else { 10f64.powf(log10(&offset) - f64::from(self.unit)) }
    }

    /// Empty bins of equal width on the axis.
    fn bins(&self) -> Vec<Bin> {
        let width = Integer::from(&self.end - &self.start);
        let count = ((width.to_f64() / ln(&self.end) / PRIMES_PER_BIN) as u32).clamp(1, MAX_BINS);
        // On a logarithmic axis the first bin takes in the numbers below 100 too.
        let (low, high) = (log10(&self.start).max(2.0), log10(&self.end));
        let mut bins = vec![Bin { first: self.start.clone(), count: 0 }];
        for index in 1..count {
            let first = if self.logarithmic {
                magnitude::ten_to(low + (high - low) * f64::from(index) / f64::from(count))
            } else {
                width.clone() * index / count + &self.start
            };
            // A narrower bin would hold too few finds to show a density.
            if Integer::from(&first - &bins[bins.len() - 1].first) >= 100 {
                bins.push(Bin { first, count: 0 });
            }
        }
        bins
    }

    fn axis(&self, variable: &str) -> (String, Scale) {
        let mut label = format!("position {variable}");
        if !self.logarithmic && self.start != 0 {
            let start = description::number(&self.start);
            label += &if start.contains(' ') { format!(" − ({start})") } else { format!(" − {start}") };
        }
        label += &if self.unit == 0 { " (integers)".into() } else { format!(" (in units of 10^{})", self.unit) };
        (label, if self.logarithmic { Scale::Decades } else { Scale::Linear })
    }
}

impl<'a> PlotData<'a> {
    /// The bounds are the question's, or those of its shard.
    pub(super) fn new(question: &'a Question, first: Integer, last: Integer) -> Self {
        let positions = Positions::new(first, last);
        Self { question, bins: positions.bins(), positions, bin: 0, gaps: BTreeMap::new() }
    }

    /// Takes in the next finds.
    pub(super) fn add(&mut self, batch: &Batch) {
        if self.question.set == Set::Gaps {
            for gap in batch.finds() {
                self.add_gap(&gap);
            }
            return;
        }
        let mut taken = 0;
        loop {
            let below = self.bins.get(self.bin + 1).map_or(batch.len(), |next| batch.count_below(&next.first));
            self.bins[self.bin].count += (below - taken) as u64;
            if below == batch.len() {
                return;
            }
            taken = below;
            self.bin += 1;
        }
    }

    fn add_gap(&mut self, gap: &Find) {
        let Find::Gap { prime, size, .. } = gap else { return };
        if self.gaps.len() >= MAX_GAPS && self.gaps.first_key_value().is_some_and(|((least, _), _)| size <= least) {
            return;
        }
        let lot = BuildHasherDefault::<DefaultHasher>::new().hash_one(prime.to_u64_wrapping());
        let positions = &self.positions;
        let (place, left, right) =
            (positions.place(prime), positions.place(&positions.start), positions.place(&positions.end));
        let column = (COLUMNS * (place - left) / (right - left)) as u32;
        let kept = self.gaps.entry((*size, column)).or_insert(DrawnGap { lot, place });
        if lot < kept.lot {
            *kept = DrawnGap { lot, place };
        }
        if self.gaps.len() > MAX_GAPS {
            self.gaps.pop_first();
        }
    }

    pub(super) fn figure(self, summary: &Summary) -> Figure {
        let caption = caption(self.question, summary);
        match &summary.table {
            Some(table) => census(table, self.question, caption),
            None if self.question.set == Set::Gaps => self.gaps(summary, caption),
            None => self.density(caption),
        }
    }

    fn gaps(mut self, summary: &Summary, caption: String) -> Figure {
        // Each record has a size of its own, so all of them are kept.
        for record in summary.records() {
            self.add_gap(record);
        }
        let points = self.gaps.iter().map(|(&(size, _), gap)| (gap.place, size as f64)).collect();
        let label = if self.question.wants_records() { "record gaps" } else { "gaps" };
        let series = vec![Series { label: label.into(), style: Style::Points(0), points }];
        let axes = [self.positions.axis("x"), ("gap after the prime x (integers)".into(), Scale::Whole(0))];
        Figure { title: "Gaps between primes, by size and position".into(), caption, axes, series }
    }

    fn density(&self, caption: String) -> Figure {
        let Self { question, positions, bins, .. } = self;
        let ends = bins.iter().skip(1).map(|bin| &bin.first).chain([&positions.end]);
        // The logarithm of a density fits a float, however wide its bin is.
        let (mut middles, mut log_densities) = (Vec::new(), Vec::new());
        for (bin, end) in bins.iter().zip(ends) {
            middles.push(Integer::from(&bin.first + end) / 2);
            log_densities.push((bin.count as f64).log10() - log10(&Integer::from(end - &bin.first)));
        }
        let unit = magnitude::unit(log_densities.iter().copied().fold(f64::NEG_INFINITY, f64::max));
        let densities = log_densities.iter().map(|log_density| 10f64.powf(log_density - f64::from(unit)));
        let points = middles.iter().map(|middle| positions.place(middle)).zip(densities).collect();
        let mut series = vec![Series { label: "counted".into(), style: Style::Points(0), points }];
        if question.is_all_primes() {
            let points = middles.iter().chain([&positions.end]).map(|x| (positions.place(x), 1.0 / ln(x))).collect();
            series.push(Series { label: "1 / ln x".into(), style: Style::Guide, points });
        }
        let plural = question.noun(2);
        let per = if unit == 0 { "integer".to_owned() } else { format!("10^{} integers", -unit) };
        let horizontal = positions.axis(if question.set == Set::Forms { "k" } else { "x" });
        let axes = [horizontal, (format!("density ({plural} per {per})"), Scale::Linear)];
        Figure { title: format!("Density of {plural}"), caption, axes, series }
    }
}

/// The whole question with its answer. Where that is not proven, it depends on the tests too.
fn caption(question: &Question, summary: &Summary) -> String {
    let Summary { certainty, method, .. } = summary;
    let link = if question.shard().is_some() { " of the scan " } else { " " };
    let caption =
        format!("{}{link}{}, {certainty}", description::answer(question, summary), description::range(question));
    if *certainty == Certainty::Proven { caption } else { format!("{caption}; {method}") }
}

fn census(table: &Table, question: &Question, caption: String) -> Figure {
    let column = |(index, name): (usize, &String)| {
        let rows = table.rows.iter().filter(|(_, counts)| counts[index] > 0);
        let points = rows.map(|(bound, counts)| (log10(bound), (counts[index] as f64).log10())).collect();
        let label = if name.parse::<u32>().is_ok() { format!("{name} prime factors") } else { name.clone() };
        Series { label, style: if name == "all" { Style::Guide } else { Style::Line(index) }, points }
    };
    let name = if question.set == Set::Carmichael { "Carmichael numbers" } else { "Pseudoprimes" };
    let counted = match question.shard() {
        Some(_) => "count in the shard up to x",
        None if question.bounds().0 > 1 => "count from the start up to x",
        None => "count up to x",
    };
    let axes = [("bound x (integers)".into(), Scale::Decades), (format!("{counted} (numbers)"), Scale::Decades)];
    // With one number of prime factors, the total is that column again, and is not of all Carmichael numbers.
    let is_filtered = question.set_options().contains_key("prime_factors");
    let series =
        table.columns.iter().enumerate().filter(|(_, name)| !is_filtered || *name != "all").map(column).collect();
    Figure { title: format!("{name} by decade"), caption, axes, series }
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
                let mut expected = Vec::from_iter(bins.iter().map(|bin| Bin { count: 0, ..bin.clone() }));
                for n in firsts.map(Result::unwrap) {
                    expected[bins.partition_point(|bin| bin.first <= n) - 1].count += 1;
                }
                assert!(bins.len() > 20 && bins == expected);
            }
        }
    }

    #[test]
    fn the_gaps_that_are_drawn_spread_evenly_within_their_columns() {
        let scan = Scan::new(100_000_000, 115_000_000).set(Set::Gaps).min_gap(20);
        let mut quarters = [0; 4];
        gathered(&scan, |data| data.gaps.values().for_each(|gap| quarters[gap.place as usize / 25_000 % 4] += 1));
        let all: i32 = quarters.iter().sum();
        assert!(quarters.iter().all(|quarter| (4 * quarter - all).abs() < all / 10), "{quarters:?}");
    }
}
