//! A run as text for people: the machine, the table, the score and the warnings.

use super::{
    compare::Comparison,
    record::{Record, Timing, Timings},
    words::{counted, percent},
};
use crate::output::printable;

const HEADING: &str = "workload      threads  teams  seconds  throughput          spread  speed-up  efficiency";

pub(super) fn report(record: &Record, comparison: Option<&Comparison>) -> String {
    let (suite, saved) = (if record.quick { "quick" } else { "full" }, comparison.map(|comparison| &comparison.fair));
    let mut lines = vec![format!("Benchmark {}, {suite}: {}", record.benchmark, machine(record))];
    lines.extend(saved.map(|saved| format!("Saved run: {}", machine(saved))));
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
    lines.extend(record.warnings.iter().map(|warning| format!("Warning: {}", warning.message)));
    let saved_warnings = saved.iter().flat_map(|saved| &saved.warnings);
    lines.extend(saved_warnings.map(|warning| format!("Warning in the saved run: {}", warning.message)));
    // A saved run may hold any text.
    lines.iter().map(|line| printable(line) + "\n").collect()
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
