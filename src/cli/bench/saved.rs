//! Reads the runs that `--json` has saved.

use std::{
    collections::BTreeSet,
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use encoding_rs_io::DecodeReaderBytes;
use serde::{Deserialize, Serialize};
use serde_json::{Deserializer, Value};

use super::{record::Record, text::WARNING, workloads::VERSION};
use crate::error::{Error, Result};

/// The most bytes of a file of saved runs.
const MAX_BYTES: u64 = 16 << 20;

/// A run, with the file that it came from.
#[derive(Debug, Serialize)]
pub(super) struct Saved {
    pub(super) file: String,
    #[serde(flatten)]
    pub(super) record: Record,
}

/// Every run in the files, in their order.
pub(super) fn read_all(paths: &[PathBuf]) -> Result<Vec<Saved>> {
    let mut runs = Vec::new();
    for path in paths {
        runs.extend(read(path)?.into_iter().map(|record| Saved { file: path.display().to_string(), record }));
    }
    Ok(runs)
}

/// The one run in a file, for `--compare`. Refuses a run of the other suite.
pub(super) fn read_one(path: &Path, quick: bool) -> Result<Record> {
    let refuse = |cause: String| Err(Error::invalid(path.display(), cause));
    match <[Record; 1]>::try_from(read(path)?) {
        Ok([record]) if record.quick == quick => Ok(record),
        Ok(_) => {
            refuse(format!("it was run {0} --quick, so compare {0} --quick", if quick { "without" } else { "with" }))
        }
        Err(runs) => refuse(format!("it holds {} runs, and --compare takes one; --show takes them all", runs.len())),
    }
}

/// The runs in a file, of which there is at least one.
fn read(path: &Path) -> Result<Vec<Record>> {
    // A redirection in PowerShell saves UTF-16 with a byte order mark.
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| DecodeReaderBytes::new(file).take(MAX_BYTES + 1).read_to_end(&mut bytes));
    read.map_err(|error| Error::io("read", path, error))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::invalid(path.display(), "a file of saved runs has at most 16 MiB"));
    }
    parse(&String::from_utf8_lossy(&bytes)).map_err(|cause| Error::invalid(path.display(), cause))
}

fn foreign(cause: impl ToString) -> String {
    format!("not the output of `primescan bench --json`: {}", cause.to_string())
}

/// The runs may follow one another, as `>>` leaves them, or stand in a list, as `--show --json` does.
fn parse(text: &str) -> Result<Vec<Record>, String> {
    // `2>&1` saves the warnings a second time, and a run that is copied from Markdown comes in a fence. Those lines
    // stay, empty, so that an error has the right line number.
    let is_extra = |line: &str| line.starts_with(WARNING) || line.starts_with("```");
    let lines = text.lines().map(|line| line.trim_start_matches('\u{feff}'));
    let text = Vec::from_iter(lines.map(|line| if is_extra(line) { "" } else { line })).join("\n");
    let mut records = Vec::new();
    for value in Deserializer::from_str(&text).into_iter::<Value>() {
        let value = value.map_err(foreign)?;
        match value.get("runs").unwrap_or(&value) {
            Value::Array(runs) => records.extend(runs.iter().map(record)),
            run => records.push(record(run)),
        }
    }
    if records.is_empty() {
        return Err(foreign("it holds no run"));
    }
    records.into_iter().collect()
}

fn record(value: &Value) -> Result<Record, String> {
    if value.get("checked").is_some() {
        return Err("it is the outcome of --stress, which has no rates to set beside others".into());
    }
    // This comes first, since a later version may have other fields.
    if let Some(version) = value["benchmark"].as_u64().filter(|version| !(1..=VERSION.into()).contains(version)) {
        return Err(format!("its workloads are version {version}, and this primescan knows versions 1 to {VERSION}"));
    }
    let mut record = Record::deserialize(value).map_err(foreign)?;
    let mut rows = BTreeSet::new();
    if let Some((series, run)) = record.runs().find(|(series, run)| !rows.insert((&series.name, run.threads))) {
        return Err(foreign(format_args!("it has the row of {} on {} threads twice", series.name, run.threads)));
    }
    // Older runs give 0 for the spread of one measurement.
    for run in record.workloads.iter_mut().flat_map(|series| &mut series.runs).filter(|run| run.repeats < 2) {
        run.spread = None;
    }
    Ok(record)
}
