//! Runs as text for people: the machine, the table, the score and the warnings.

use super::{
    compare::Comparison,
    overview::Overview,
    record::{Record, Timing, Timings},
    words::{counted, percent},
};
use crate::output::printable;

/// The start of a warning's line.
pub(super) const WARNING: &str = "Warning: ";
const HEADING: &str = "workload      threads  teams  seconds  throughput          spread  speed-up  efficiency";

pub(super) fn report(record: &Record, comparison: Option<&Comparison>) -> String {
    let saved = comparison.map(|comparison| &comparison.fair);
    let mut lines = Vec::from_iter(introduction(&benchmark(record), record));
    lines.extend(saved.into_iter().flat_map(|saved| introduction("Saved run", saved)));
    lines.extend([String::new(), HEADING.to_owned() + saved.map_or("", |_| "     saved  this/saved")]);
    lines.extend(record.runs().map(|(series, run)| row(series, run, saved)));
    lines.push(String::new());

    if let Some(shortest) = record.runs().filter_map(|(_, run)| run.shortest).min_by(f64::total_cmp) {
        lines.push(format!("Shortest measurement: {shortest:.2} s"));
    }
    let load = record.other_load.map_or("unknown".to_owned(), |share| percent(share) + " of the CPUs' time");
    lines.push(format!("Other processes: {load}"));
    let scores = saved.filter(|_| comparison.is_some_and(|comparison| comparison.scores_compare));
    let beside =
        scores.map(|saved| format!(" (saved: {}, this/saved: {:.2})", saved.score, record.score / saved.score));
    lines.push(format!("Score: {}{}", record.score, beside.unwrap_or_default()));
    if let Some((cores, score)) = record.cores.zip(record.score_on_cores).filter(|&(cores, _)| cores != record.threads)
    {
        lines.push(format!("Score on {}, one for each core: {score}", counted(cores, "thread")));
    }
    lines.extend(comparison.into_iter().flat_map(remarks));
    lines.extend(record.warnings.iter().map(|warning| format!("{WARNING}{}", warning.message)));
    let saved_warnings = saved.iter().flat_map(|saved| &saved.warnings);
    lines.extend(saved_warnings.map(|warning| format!("Warning in the saved run: {}", warning.message)));
    joined(&lines)
}

/// Several runs, with a column for each.
pub(super) fn side_by_side(overview: &Overview) -> String {
    let Overview { runs, rows, shared, shared_ratios, score_ratios, notes } = overview;
    let mut lines = Vec::new();
    for (number, run) in (1..).zip(*runs) {
        lines.push(format!("Run {number}: {}", run.file));
        lines.extend(introduction(&benchmark(&run.record), &run.record).map(|line| format!("  {line}")));
    }
    let titles = String::from_iter((1..=runs.len()).map(|number| cell(number == 1, &format!("run {number}"), "ratio")));
    lines.extend([String::new(), format!("workload      threads  unit     {titles}")]);
    for row in rows {
        let (threads, unit) =
            (row.threads.map_or("all".into(), |threads| threads.to_string()), format!("{}/s", row.unit));
        let rates = row.rates.iter().map(|rate| rate.map_or("-".into(), |rate| format!("{rate:.2e}")));
        lines.push(format!("{:12}  {threads:>7}  {unit:9}{}", row.workload, cells(rates, &row.ratios)));
    }
    let scores = runs.iter().map(|run| run.record.score.to_string());
    lines.push(format!("{:12}  {:>7}  {:9}{}", "score", "all", "", cells(scores, score_ratios)));
    let mut legend = "A ratio is the rate over that of run 1.".to_owned();
    if score_ratios.contains(&None) && !shared.is_empty() {
        let blanks = runs.iter().map(|_| String::new());
        lines.push(format!("{:12}  {:>7}  {:9}{}", "shared", "all", "", cells(blanks, shared_ratios)));
        legend += &format!(" The last row is their geometric mean over {}.", shared.join(", "));
    }
    lines.extend([String::new(), legend]);
    lines.extend(notes.iter().map(|note| format!("Note: {note}")));
    for (number, run) in (1..).zip(*runs) {
        lines.extend(run.record.warnings.iter().map(|warning| format!("Warning in run {number}: {}", warning.message)));
    }
    joined(&lines)
}

fn cells(figures: impl Iterator<Item = String>, ratios: &[Option<f64>]) -> String {
    let ratios = ratios.iter().map(|ratio| ratio.map_or("-".into(), |ratio| format!("{ratio:.2}")));
    figures.zip(ratios).enumerate().map(|(index, (figure, ratio))| cell(index == 0, &figure, &ratio)).collect()
}

/// The first run is the base of the ratios, and has none itself.
fn cell(is_first: bool, figure: &str, ratio: &str) -> String {
    if is_first { format!("  {figure:>8}") } else { format!("  {figure:>8} {ratio:>6}") }
}

/// A saved run may hold any text.
fn joined(lines: &[String]) -> String {
    lines.iter().map(|line| printable(line) + "\n").collect()
}

fn benchmark(record: &Record) -> String {
    format!("Benchmark {}, {}", record.benchmark, record.suite())
}

/// The line of the machine, and one of the label, date, system and memory, as far as the run has them.
fn introduction(title: &str, record: &Record) -> impl Iterator<Item = String> + use<> {
    let memory = record.memory.map(|bytes| format!("{:.1} GiB of memory", bytes as f64 / f64::from(1 << 30)));
    let facts = [record.label.clone(), record.date.clone(), record.system.clone(), memory];
    let facts = Vec::from_iter(facts.into_iter().flatten()).join("; ");
    [format!("{title}: {}", machine(record)), facts].into_iter().filter(|line| !line.is_empty())
}

fn machine(record: &Record) -> String {
    let counts = [(record.cores, "core"), (record.hardware_threads, "hardware thread")];
    let counts = Vec::from_iter(counts.into_iter().filter_map(|(count, noun)| Some(counted(count?, noun))));
    let hardware = if counts.is_empty() { String::new() } else { format!(" ({})", counts.join(", ")) };
    let threads = counted(record.threads, "thread");
    format!("{}{hardware}, {}, {threads}, primescan {}", record.cpu, record.simd, record.primescan)
}

fn row(series: &Timings, run: &Timing, saved: Option<&Record>) -> String {
    let Timing { threads, seconds, speedup, .. } = *run;
    let (name, teams, efficiency) = (&series.name, run.teams.unwrap_or(1), percent(run.efficiency));
    let rate = format!("{:.2e} {}/s", run.throughput, series.unit);
    let spread = run.spread.map_or("-".to_owned(), |spread| format!("±{:.1}%", 100.0 * spread));
    let other = saved.and_then(|saved| saved.point(name, threads)).map(|other| other.throughput);
    let beside = other.map(|other| format!("  {other:8.2e}  {:10.2}", run.throughput / other)).unwrap_or_default();
    format!(
        "{name:12}  {threads:7}  {teams:5}  {seconds:7.2}  {rate:18}  {spread:>6}  {speedup:8.2}  {efficiency:>10}{beside}"
    )
}

/// What stands in for a ratio of scores where there is none, and the notes.
fn remarks(comparison: &Comparison) -> Vec<String> {
    let shared = counted(comparison.workloads.len(), "workload");
    let verdict = match comparison.ratio {
        _ if comparison.scores_compare => None,
        Some(ratio) => Some(format!("The scores do not compare. Over {shared} on all threads, this/saved: {ratio:.2}")),
        None => Some("The scores do not compare, and neither does any workload on all threads.".to_owned()),
    };
    verdict.into_iter().chain(comparison.notes.iter().map(|note| format!("Note: {note}"))).collect()
}

#[cfg(test)]
mod tests {
    use super::{
        super::{warnings, workloads::WORKLOADS},
        *,
    };

    #[test]
    fn the_text_gives_both_counts_both_scores_and_the_warnings_of_both_runs() {
        let mut record = Record::example(&["sieve-cache"], &[1, 64, 128]);
        (record.cores, record.hardware_threads, record.score_on_cores) = (Some(64), Some(128), Some(640.0));
        record.other_load = Some(0.5);
        record.warnings = warnings::about(&record, 128);
        let mut saved = record.clone();
        saved.warnings[0].message = "loud\u{1b}[2J".into();
        let text = report(&record, Some(&Comparison::new(&record, &saved, &WORKLOADS[..1])));
        for phrase in [
            "(64 cores, 128 hardware threads), portable, 128 threads",
            "\nScore: 1000 (saved: 1000, this/saved: 1.00)\nScore on 64 threads, one for each core: 640\n",
            "\nWarning: other processes took 50%",
            "\nWarning in the saved run: loud\\u{1b}[2J\n",
        ] {
            assert!(text.contains(phrase), "no {phrase:?} in {text}");
        }
    }
}
