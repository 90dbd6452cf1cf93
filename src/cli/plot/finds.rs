//! The figures of a scan that asks for no table. Each is drawn from a table of its own.

use primescan::{
    Find, Integer, Scan, Set, Summary, Table,
    table::{Group, Grouping, Statistic, Tabulation},
};

use super::{
    axis::Scale,
    canvas::{Figure, Series, Style},
    magnitude::{self, ln, log10},
    positions::Positions,
};
use crate::question::Question;

/// The most points of a density, and the fewest primes and numbers that each should rest on.
const MAX_BINS: u32 = 120;
const PRIMES_PER_BIN: f64 = 30.0;
const NUMBERS_PER_BIN: u32 = 100;
/// Of the gaps of one size, the first in each of this many columns is drawn. With fewer, common sizes would make stripes.
const COLUMNS: u32 = 240;
/// The most gaps that are drawn. Beyond it the smallest, which fill their rows anyway, are left out.
const MAX_GAPS: usize = 16_000;

/// Makes `scan` ask for the table from which its density or its gaps are drawn.
pub(super) fn ask(scan: Scan, set: Set, positions: &Positions) -> Scan {
    if set == Set::Gaps {
        return scan.rows_at(positions.rows(COLUMNS, 1)).per_row(true).by(Grouping::Gap).with([Statistic::First]);
    }
    let primes = Integer::from(&positions.end - &positions.start).to_f64() / ln(&positions.end);
    scan.rows_at(positions.rows(((primes / PRIMES_PER_BIN) as u32).clamp(1, MAX_BINS), NUMBERS_PER_BIN)).per_row(true)
}

pub(super) fn gaps(summary: &Summary, question: &Question, positions: &Positions) -> Figure {
    let point = |prime: &Integer, size: u64| (positions.place(prime), size as f64);
    let mut points = Vec::new();
    for record in summary.records() {
        if let Find::Gap { prime, size, .. } = record {
            points.push(point(prime, *size));
        }
    }
    for cell in summary.tabulation().into_iter().flat_map(Tabulation::cells) {
        if let (Some(prime), Some(Group::Number(size))) = (&cell.first, cell.group) {
            points.push(point(prime, size));
        }
    }
    points.sort_by(|a, b| b.1.total_cmp(&a.1));
    points.truncate(MAX_GAPS);
    let label = if question.wants_records() { "record gaps" } else { "gaps" };
    let series = vec![Series { label: label.into(), style: Style::Points(0), points }];
    let axes = [positions.axis("position x"), ("gap after the prime x (integers)".into(), Scale::Whole(0))];
    Figure { title: "Gaps between primes, by size and position".into(), caption: String::new(), axes, series }
}

pub(super) fn density(table: &Tabulation, question: &Question, positions: &Positions) -> Figure {
    // The logarithm of a density fits a float, however wide its row is.
    let (mut middles, mut log_densities, mut first) = (Vec::new(), Vec::new(), positions.start.clone());
    for cell in table.cells().take_while(|cell| cell.bound < positions.end) {
        let end = cell.bound + 1u32;
        middles.push(Integer::from(&first + &end) / 2);
        log_densities.push((cell.count as f64).log10() - log10(&Integer::from(&end - &first)));
        first = end;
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
    let horizontal = positions.axis(if question.set == Set::Forms { "position k" } else { "position x" });
    let axes = [horizontal, (format!("density ({plural} per {per})"), Scale::Linear)];
    Figure { title: format!("Density of {plural}"), caption: String::new(), axes, series }
}

pub(super) fn census(table: &Table, question: &Question) -> Figure {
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
    Figure { title: format!("{name} by decade"), caption: String::new(), axes, series }
}
