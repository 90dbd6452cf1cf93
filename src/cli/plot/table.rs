//! The figures of a table: a line for each group, a histogram, or the distance from li(x).

use std::{collections::BTreeMap, iter};

use primescan::{
    Set,
    table::{Group, Grouping, Tabulation},
};

use super::{
    axis::Scale,
    canvas::{COLOURS, Figure, Series, Style},
    magnitude::li_between,
    positions::Positions,
};
use crate::question::Question;

/// The most groups that get a line each, which is what the legend has room for. More make a histogram.
const MOST_LINES: usize = 18;
/// A long series keeps its lowest and its highest point in each of this many columns, which are about a pixel wide.
const COLUMNS: u64 = 600;
/// A residue class with one find stays out of a race once another has this many, as 2 does among the primes modulo 4.
const LEAST_TO_OUTRUN: i128 = 10;

/// The finds of each group in the whole range.
type Totals = BTreeMap<Option<Group>, i128>;

/// The points of a series, in bounded memory.
struct Outline {
    /// The points that make one column.
    stride: u64,
    points: Vec<(f64, f64)>,
    column: Vec<(f64, f64)>,
}

impl Outline {
    fn new(length: usize) -> Self {
        Self { stride: (length as u64).div_ceil(COLUMNS), points: Vec::new(), column: Vec::new() }
    }

    fn push(&mut self, point: (f64, f64)) {
        self.column.push(point);
        if self.column.len() as u64 >= self.stride {
            self.close_column();
        }
    }

    fn close_column(&mut self) {
        let by_height = |a: &usize, b: &usize| self.column[*a].1.total_cmp(&self.column[*b].1);
        let indices = 0..self.column.len();
        let mut kept = Vec::from_iter(indices.clone().min_by(by_height).into_iter().chain(indices.max_by(by_height)));
        kept.sort_unstable();
        kept.dedup();
        self.points.extend(kept.into_iter().map(|index| self.column[index]));
        self.column.clear();
    }

    fn finish(mut self) -> Vec<(f64, f64)> {
        self.close_column();
        self.points
    }
}

/// A table with the question that it answers.
pub(super) struct Drawing<'a> {
    pub(super) table: &'a Tabulation,
    pub(super) question: &'a Question,
    pub(super) positions: &'a Positions,
}

impl Drawing<'_> {
    pub(super) fn figure(&self) -> Figure {
        let mut totals = Totals::new();
        for cell in self.table.cells() {
            let total = totals.entry(cell.group).or_insert(0);
            *total = cell.count + if self.table.is_per_row() { *total } else { 0 };
        }
        let suit_lines = |groups: usize| self.table.bounds().len() > 1 && groups <= MOST_LINES;
        match self.table.grouping() {
            Some(Grouping::Gap) => self.histogram("gap (integers)", "size", &totals),
            Some(Grouping::Residue(modulus)) => match self.racing(&totals) {
                Some(racing) if suit_lines(racing.len()) => self.race(modulus, &racing, &totals),
                _ if suit_lines(totals.len()) => self.counts(totals.into_keys().collect()),
                _ => self.histogram(&format!("residue modulo {modulus}"), "residue", &totals),
            },
            Some(Grouping::PrimeFactors) if !suit_lines(totals.len()) => {
                self.histogram("number of prime factors", "number of prime factors", &totals)
            }
            _ => self.counts(totals.into_keys().collect()),
        }
    }

    fn histogram(&self, axis: &str, quantity: &str, totals: &Totals) -> Figure {
        // The counts of gaps and of factors span decades, and those of residues differ little.
        let is_logarithmic = !matches!(self.table.grouping(), Some(Grouping::Residue(_)));
        let mut bars = Outline::new(totals.len());
        for (group, &count) in totals {
            if let Some(Group::Number(number)) = *group {
                bars.push((number as f64, if is_logarithmic { (count as f64).log10() } else { count as f64 }));
            }
        }
        let series = vec![Series { label: String::new(), style: Style::Bars(0), points: bars.finish() }];
        let scale = if is_logarithmic { Scale::DecadesFromOne } else { Scale::Whole(0) };
        let axes = [(axis.into(), Scale::Whole(0)), (format!("count ({})", self.question.noun(2)), scale)];
        Figure { title: format!("{} by {quantity}", self.title()), caption: String::new(), axes, series }
    }

    fn counts(&self, groups: Vec<Option<Group>>) -> Figure {
        let series = self.lines(&groups, |_| ());
        self.with_axes(self.title(), format!("{} ({})", self.counted(), self.question.noun(2)), series)
    }

    /// The residue classes that keep pace with each other, if there are several. Those of a census do not.
    fn racing(&self, totals: &Totals) -> Option<Vec<Option<Group>>> {
        let least = if totals.values().any(|&count| count >= LEAST_TO_OUTRUN) { 2 } else { 1 };
        let racing = Vec::from_iter(totals.keys().filter(|&class| totals[class] >= least).cloned());
        (racing.len() > 1 && !self.question.is_census()).then_some(racing)
    }

    /// The counts of the classes would coincide on the page, so each is drawn less the mean of them all.
    fn race(&self, modulus: u64, racing: &[Option<Group>], totals: &Totals) -> Figure {
        let mut series = self.lines(racing, |counts| {
            let mean = counts.iter().sum::<f64>() / counts.len() as f64;
            counts.iter_mut().for_each(|count| *count -= mean);
        });
        series.push(zero_line("mean", &series[0]));
        let plural = self.question.noun(2);
        let axes = [self.horizontal(), (format!("{}, less the mean ({plural})", self.counted()), Scale::Linear)];
        let left_out = totals.keys().filter(|class| !racing.contains(class)).flatten();
        let caption = match Vec::from_iter(left_out.map(Group::to_string)).join(", ") {
            classes if classes.is_empty() => classes,
            classes => format!("; left out with a single find: {classes} mod {modulus}"),
        };
        Figure { title: format!("Race of the {plural} modulo {modulus}"), caption, axes, series }
    }

    /// For all the primes of a range, in rows that are not split.
    pub(super) fn distance_from_li(&self) -> Figure {
        let mut line = Outline::new(self.table.bounds().len());
        let (mut bound_before, mut count_before, mut distance) = (self.positions.start.clone() - 1, 0, 0.0);
        for cell in self.table.cells() {
            if self.table.is_per_row() {
                (count_before, distance) = (0, 0.0);
            }
            distance += li_between(&bound_before, &cell.bound) - (cell.count - count_before) as f64;
            line.push((self.positions.place(&cell.bound), distance));
            (bound_before, count_before) = (cell.bound, cell.count);
        }
        let mut series = vec![Series { label: String::new(), style: Style::Line(0), points: line.finish() }];
        if series[0].points.iter().any(|point| point.1 < 1.0) {
            series.push(zero_line("", &series[0]));
        }
        let label = match self.table.is_per_row() {
            true => "li(x) − π(x), within each row (primes)",
            false if self.positions.start > 2 => "li(x) − π(x), both from the start (primes)",
            false => "li(x) − π(x) (primes)",
        };
        self.with_axes("Distance of the count of primes from li(x)".into(), label.into(), series)
    }

    /// A line for each of the ascending `groups`. `adjust` makes the heights of a row from its counts.
    fn lines(&self, groups: &[Option<Group>], adjust: impl Fn(&mut [f64])) -> Vec<Series> {
        let mut lines = Vec::from_iter(groups.iter().map(|_| Outline::new(self.table.bounds().len())));
        let mut cells = self.table.cells().peekable();
        for bound in self.table.bounds() {
            let mut heights = vec![0.0; groups.len()];
            for cell in iter::from_fn(|| cells.next_if(|cell| cell.bound == bound)) {
                if let Ok(index) = groups.binary_search(&cell.group) {
                    heights[index] = cell.count as f64;
                }
            }
            adjust(&mut heights);
            let place = self.positions.place(&bound);
            lines.iter_mut().zip(heights).for_each(|(line, height)| line.push((place, height)));
        }
        let series = lines.into_iter().zip(groups).enumerate().map(|(index, (line, group))| {
            let label = match (group, self.table.grouping()) {
                (Some(residue), Some(Grouping::Residue(modulus))) => format!("{residue} mod {modulus}"),
                (Some(count), Some(Grouping::PrimeFactors)) => format!("{count} prime factors"),
                _ => group.as_ref().map(Group::to_string).unwrap_or_default(),
            };
            let style = if index < COLOURS.len() { Style::Line(index) } else { Style::Dashes(index) };
            Series { label, style, points: line.finish() }
        });
        series.collect()
    }

    /// Over a logarithmic axis the heights are logarithmic too, where they can be. A height of 0 is then left out.
    fn with_axes(&self, title: String, label: String, mut series: Vec<Series>) -> Figure {
        let mut heights = series.iter().flat_map(|series| &series.points).map(|point| point.1);
        let grows_from_0 = !self.table.is_per_row() && heights.clone().all(|height| height >= 0.0);
        let mut scale = if grows_from_0 { Scale::Whole(0) } else { Scale::Linear };
        if self.positions.logarithmic && heights.all(|height| height >= 1.0 || height == 0.0) {
            scale = Scale::Decades;
            for Series { points, .. } in &mut series {
                points.retain(|point| point.1 > 0.0);
                points.iter_mut().for_each(|point| point.1 = point.1.log10());
            }
        }
        Figure { title, caption: String::new(), axes: [self.horizontal(), (label, scale)], series }
    }

    fn variable(&self) -> char {
        if self.question.set == Set::Forms { 'k' } else { 'x' }
    }

    fn horizontal(&self) -> (String, Scale) {
        self.positions.axis(&format!("bound {}", self.variable()))
    }

    fn counted(&self) -> String {
        let place = if self.table.is_per_row() { "in the row up to" } else { "up to" };
        format!("count {place} {}", self.variable())
    }

    fn title(&self) -> String {
        let plural = self.question.noun(2);
        plural[..1].to_uppercase() + &plural[1..]
    }
}

/// The height 0, along the whole of `other`.
fn zero_line(label: &str, other: &Series) -> Series {
    let ends = other.points.first().into_iter().chain(other.points.last());
    Series { label: label.into(), style: Style::Guide, points: ends.map(|point| (point.0, 0.0)).collect() }
}
