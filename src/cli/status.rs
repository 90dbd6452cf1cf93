//! `primescan status`.

use std::{ops::RangeInclusive, path::PathBuf};

use clap::Args;
use primescan::{
    Control,
    store::{self, Shards, State, Stint, Subject},
};
use serde_json::{Value, json};

use crate::{
    description,
    error::{Result, go_on},
    exit_status::Status,
    output::{print, printable},
    progress::{percentage, roughly},
    question::Question,
    report::{count_json, counted, facts, object, question_json},
    same_file,
};

const AFTER_HELP: &str = "\
It changes no file, and does not disturb a run. Shards of one job are shown together.

Examples:
  primescan count 1e7 --shard 1/4 -o part-1.txt
  primescan status part-1.txt
  primescan status . --json";

/// The most ranges of shards that a line names.
const MOST_RANGES: usize = 20;

/// Say how far results, proofs and folders of shards have come, and what did the work
#[derive(Args, Debug)]
#[command(after_help = AFTER_HELP)]
pub(crate) struct StatusCommand {
    /// Files that -o has named, finished or not, or folders of them
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    /// Print a JSON object for each job, one a line
    #[arg(long)]
    json: bool,
}

impl StatusCommand {
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        same_file::keep_stdout_off(&Vec::from_iter(
            self.files.iter().flat_map(|path| same_file::files_of_input(path)),
        ))?;
        let mut exit = Status::Done;
        for job in store::Status::of(&self.files) {
            go_on(control)?;
            match job {
                Ok(job) => print(if self.json { json(&job) } else { text(&job) })?,
                Err(error) => exit = Status::report(&error.into()),
            }
        }
        Ok(exit)
    }
}

fn text(job: &store::Status) -> String {
    let subject = match &job.subject {
        Subject::Count(scan) => description::job(&Question::of(scan), false),
        Subject::List(scan) => description::job(&Question::of(scan), true),
        Subject::Proof(n) => format!("prove {}", description::number(n)),
    };
    let share = job.share.map_or("share unknown".into(), |share| format!("{} done", percentage(share)));
    let mut lines = vec![("state", format!("{}, {share}", job.state))];
    if let Some(shards) = &job.shards {
        lines.push(("shards", shards_text(shards)));
    }
    if let Some((count, certainty)) = job.count.as_ref().zip(job.certainty) {
        let so_far = if job.state == State::Finished { "" } else { " so far" };
        lines.push(("finds", format!("{count}{so_far}, {certainty}")));
    }
    if let Some((seconds, cpu_seconds)) = job.seconds.zip(job.cpu_seconds) {
        lines.push(("spent", format!("{} (CPU: {})", roughly(seconds), roughly(cpu_seconds))));
    }
    if job.state != State::Finished {
        let left = |(seconds, cpu_seconds)| format!("{} (CPU: {})", roughly(seconds), roughly(cpu_seconds));
        lines.push(("left", job.seconds_left.zip(job.cpu_seconds_left).map_or("not known".into(), left)));
    }
    lines.extend(Stint::join(job.stints.clone()).iter().map(|stint| ("by", stint_text(stint))));
    if job.has_unrecorded_work {
        lines.push(("by", "a release that kept no record of the machine or the time".into()));
    }
    facts(&printable(&format!("{}: {subject}", job.path.display())), &lines)
}

fn shards_text(shards: &Shards) -> String {
    let mut text = format!("{} of {} finished", shards.finished, shards.count);
    for (name, ranges) in [("running", &shards.running), ("stopped", &shards.stopped), ("missing", &shards.missing)] {
        let mut named = Vec::from_iter(ranges.iter().take(MOST_RANGES).map(range_text));
        let others: usize = ranges.iter().skip(MOST_RANGES).map(|range| range.clone().count()).sum();
        if others > 0 {
            named.push(format!(" and {others} more"));
        }
        if !named.is_empty() {
            text += &format!("; {name}: {}", named.join(",").replace(", ", " "));
        }
    }
    text
}

/// As Slurm's `--array` takes it.
fn range_text(range: &RangeInclusive<u32>) -> String {
    if range.start() == range.end() { range.start().to_string() } else { format!("{}-{}", range.start(), range.end()) }
}

fn stint_text(Stint { stamp, until, simd, threads, runs, .. }: &Stint) -> String {
    let (threads, runs) = (counted(*threads, "thread"), counted(*runs as usize, "run"));
    printable(&format!(
        "primescan {} on {}, {simd}, {threads}: {runs}, {} to {until}",
        stamp.version, stamp.cpu, stamp.date
    ))
}

fn json(job: &store::Status) -> String {
    let (command, mut fields) = match &job.subject {
        Subject::Count(scan) => ("count", question_json(&Question::of(scan))),
        Subject::List(scan) => ("list", question_json(&Question::of(scan))),
        Subject::Proof(n) => ("prove", object([("n", Some(n.to_string().into()))])),
    };
    let pairs =
        |ranges: &[RangeInclusive<u32>]| Vec::from_iter(ranges.iter().map(|range| [*range.start(), *range.end()]));
    let shards = job.shards.as_ref().map(|Shards { count, finished, running, stopped, missing, .. }| {
        json!({
            "count": count,
            "finished": finished,
            "running": pairs(running),
            "stopped": pairs(stopped),
            "missing": pairs(missing),
        })
    });
    fields.extend(object([
        ("file", Some(job.path.to_string_lossy().into())),
        ("command", Some(command.into())),
        ("state", Some(job.state.to_string().into())),
        ("percent", job.share.map(|share| (100.0 * share).into())),
        ("count", job.count.as_ref().map(count_json)),
        ("certainty", job.certainty.map(|certainty| certainty.to_string().into())),
        ("seconds", job.seconds.map(Into::into)),
        ("cpu_seconds", job.cpu_seconds.map(Into::into)),
        ("seconds_left", job.seconds_left.map(Into::into)),
        ("cpu_seconds_left", job.cpu_seconds_left.map(Into::into)),
        ("shards", shards),
        ("stints", Some(json!(job.stints))),
        ("unrecorded_work", Some(job.has_unrecorded_work.into())),
    ]));
    format!("{}\n", Value::Object(fields))
}
