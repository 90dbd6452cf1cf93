//! The manifest: which job a result belongs to, how far it has come, and what its data must be.

use std::{
    fmt::Write as _,
    fs,
    io::{self, Read, Write},
    path::Path,
};

use rug::Integer;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    Format, Stint,
    checksums::Checksums,
    disk,
    format::{bitmap_header, npy_header},
    older::{self, VERSION},
    paths::{Paths, damaged, refused},
};
use crate::{
    Error, Result, Scan, Summary,
    engine::{self, Job, Layout, Shard, Span, Tally, count_format},
    error::quote,
    find::Encoding,
    number::{Range, decimal},
    query::{Planned, Spec},
    sets::Choices,
};

/// A run's units are joined into about this many pairs of spans.
const SPAN_PAIRS: f64 = 1024.0;
/// Only a table takes a manifest near this size, so a larger file is not read unless it starts as a manifest does.
const MOST_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Verb {
    Count,
    List,
}

/// Consecutive units that are done. A span starts where the one before it ends.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct DoneSpan {
    #[serde(with = "decimal")]
    end: u64,
    #[serde(with = "count_format")]
    count: i128,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) verb: Verb,
    /// The question as it was asked.
    pub(super) job: Spec,
    pub(super) format: Format,
    pub(super) columns: usize,
    /// The options of [`View`](super::View).
    pub(super) view: Map<String, Value>,
    pub(super) shard: Shard,
    /// The positions of the whole job.
    #[serde(with = "decimal")]
    pub(super) extent: u64,
    #[serde(with = "decimal")]
    span_start: u64,
    #[serde(with = "decimal")]
    span_end: u64,
    /// The numbers that the span covers, where it is not empty and finds are not scattered.
    pub(super) numbers: Option<Range>,
    /// The seed in use.
    #[serde(with = "decimal::optional")]
    pub(super) seed: Option<u64>,
    pub(super) layout: Layout,
    pub(super) method: String,
    /// Whether `data` describes the finished file rather than the partial one.
    pub(super) complete: bool,
    pub(super) summary: Tally,
    /// Earlier releases record none, and drop them when they resume or merge.
    #[serde(default)]
    pub(super) stints: Vec<Stint>,
    done: Vec<DoneSpan>,
    pub(super) data: Checksums,
}

impl Manifest {
    /// The manifest of a run that has done nothing yet.
    pub(super) fn new(scan: &Scan, planned: &Planned, verb: Verb, format: Format, view: Map<String, Value>) -> Self {
        let (job, span) = (&planned.job, scan.shard.span(&*planned.job));
        Self {
            verb,
            job: scan.spec.clone(),
            format,
            columns: job.columns(),
            view,
            shard: scan.shard,
            extent: job.extent(),
            span_start: span.start,
            span_end: span.end,
            numbers: if span.is_empty() { None } else { job.numbers(&span) },
            seed: planned.seed,
            layout: job.layout(),
            method: planned.method(&span),
            complete: false,
            summary: Tally::default(),
            stints: Vec::new(),
            done: Vec::new(),
            data: Checksums::default(),
        }
    }

    pub(super) fn choices(&self) -> Choices {
        Choices { seed: self.seed, layout: self.layout.clone() }
    }

    pub(super) fn span(&self) -> Span {
        self.span_start..self.span_end
    }

    /// The positions that remain to be done.
    pub(super) fn rest(&self) -> Span {
        self.done.last().map_or(self.span_start, |last| last.end)..self.span_end
    }

    /// Each span that is done, with the number of its finds.
    pub(super) fn spans(&self) -> impl Iterator<Item = (Span, i128)> {
        let starts = std::iter::once(self.span_start).chain(self.done.iter().map(|span| span.end));
        starts.zip(&self.done).map(|(start, span)| (start..span.end, span.count))
    }

    /// Records `count` more finds up to the position `end`. Spans alternate between a single unit, which is
    /// quick to compute again, and as many as keep the manifest small.
    pub(super) fn advance(&mut self, job: &dyn Job, end: u64, count: i128) {
        let work = |start, end| job.work_before(end) - job.work_before(start);
        let enough = work(self.span_start, self.span_end) / SPAN_PAIRS;
        let paired = self.done.len().is_multiple_of(2);
        match &mut self.done[..] {
            [.., single, last] if paired && work(single.end, last.end) <= enough => {
                *last = DoneSpan { end, count: last.count + count };
            }
            _ => self.done.push(DoneSpan { end, count }),
        }
    }

    /// Records that the rest of the span is done by another method.
    pub(super) fn go_on_by(&mut self, method: String) {
        self.method = if self.done.is_empty() { method } else { format!("{}, then {method}", self.method) };
    }

    /// The share of the work that is done.
    pub(super) fn progress(&self, job: &dyn Job) -> f64 {
        engine::progress(job, &self.span(), self.rest().start)
    }

    pub(super) fn encoding(&self) -> Encoding {
        if self.verb == Verb::Count { Encoding::Count } else { self.format.encoding() }
    }

    /// The first number of a bitmap's first byte.
    pub(super) fn base(&self) -> Integer {
        (self.job.range.start.clone() / 30u32 + self.span_start) * 30u32
    }

    /// What precedes the data in the file. Its length does not change as the run goes on.
    pub(super) fn header(&self) -> Vec<u8> {
        match self.format {
            Format::Text | Format::U64 => Vec::new(),
            Format::Npy => npy_header(self.data.bytes / 8 / self.columns as u64, self.columns),
            Format::Bitmap => bitmap_header(&self.base(), self.numbers.as_ref(), self.data.bytes),
        }
    }

    pub(super) fn summarise(&self, planned: &Planned) -> Result<Summary> {
        Ok(Summary { method: self.method.clone(), seed: self.seed, ..planned.summary(&self.summary)? })
    }

    /// The settings that decide what the whole result holds, by name.
    pub(super) fn settings(&self) -> Map<String, Value> {
        let mut settings = fields(&self.job);
        settings.insert("command".into(), serde_json::json!(self.verb));
        settings.insert("format".into(), self.format.to_string().into());
        settings
    }

    /// The settings but for the seed, and for the method that was asked for. The layout tells which one was taken.
    pub(super) fn question(&self) -> Map<String, Value> {
        let mut settings = self.settings();
        settings.retain(|name, _| name != "seed" && name != "method");
        settings
    }

    /// The settings in which the shards of one job all agree.
    pub(super) fn shared_settings(&self) -> Map<String, Value> {
        let mut settings = self.question();
        settings.insert("layout".into(), serde_json::json!(self.layout));
        settings.insert("number of shards".into(), self.shard.count.into());
        settings
    }

    /// Refuses a manifest whose positions mean something else to `job`.
    pub(super) fn check_positions(&self, job: &dyn Job, paths: &Paths) -> Result<()> {
        let layout = job.layout();
        let difference = if self.layout.version != layout.version {
            format!("its positions have version {}, not {}", self.layout.version, layout.version)
        } else if self.layout != layout {
            format!("its layout is {}, not {layout}", self.layout)
        } else if self.extent != job.extent() {
            format!("it has {} positions, not {}", self.extent, job.extent())
        } else if self.columns != job.columns() {
            format!("it has {} columns, not {}", self.columns, job.columns())
        } else {
            return Ok(());
        };
        let cause = format!("was written by a version of primescan that divides this job differently: {difference}");
        Err(refused(&paths.file, cause).advise("use the version that wrote it"))
    }

    /// Replaces the manifest on the disk in one step. The data that it describes must have been flushed.
    pub(super) fn save(&self, paths: &Paths) -> Result<()> {
        let mut fields = fields(self);
        let is_whole_result = self.complete && self.shard == Shard::WHOLE;
        fields.insert(
            "version".into(),
            older::least_version(&self.layout, is_whole_result, self.job.table.is_some()).into(),
        );
        let checksum = checksum(&mut fields);
        fields.insert("checksum".into(), checksum.into());
        let mut lines = Vec::from_iter(fields);
        // The long lists go last, where they are in no reader's way.
        lines.sort_by_key(|(key, value)| (value.get("cells").is_some(), key.starts_with('d')));
        let mut text = String::new();
        for (key, value) in lines {
            let separator = if text.is_empty() { "{" } else { "," };
            write!(text, "{separator}\n  \"{key}\": {value}").expect("a string takes any text");
        }
        text += "\n}\n";
        disk::write(&paths.next_manifest, text.as_bytes())?;
        disk::rename(&paths.next_manifest, &paths.manifest, paths.folder())
    }

    /// Reads the manifest, if there is one.
    pub(super) fn load(paths: &Paths) -> Result<Option<Self>> {
        let path = &paths.manifest;
        let bytes = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Ok(found) if !found.is_file() || (found.len() > MOST_BYTES && !starts_as_object(path)) => {
                return Err(damaged(path, "it is no manifest"));
            }
            _ => fs::read(path).map_err(|error| Error::io("read", path, error))?,
        };
        if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") || bytes.iter().take(2).any(|&b| b == 0) {
            return Err(damaged(path, "it is not UTF-8 text; if it was saved as UTF-16, save it as UTF-8"));
        }
        let mut fields: Map<_, _> = serde_json::from_slice(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes))
            .map_err(|error| damaged(path, format_args!("it is not a JSON object ({error})")))?;
        drop(bytes);
        if let Some(version) = fields.get("version").and_then(Value::as_u64).filter(|&version| version > VERSION) {
            let cause = format!("has version {version}, and this primescan reads up to {VERSION}; use a newer one");
            return Err(refused(path, cause));
        }
        if fields.remove("checksum") != Some(checksum(&mut fields).into()) {
            return Err(damaged(path, "its content does not match its checksum"));
        }
        older::complete(&mut fields);
        // An intact manifest that does not parse has a set or an option from a later release.
        let manifest: Self = serde_json::from_value(fields.into())
            .map_err(|error| refused(path, format_args!("needs a newer primescan ({error})")))?;
        if manifest.is_consistent() { Ok(Some(manifest)) } else { Err(damaged(path, "it contradicts itself")) }
    }

    fn is_consistent(&self) -> bool {
        let count = self.done.iter().try_fold(0i128, |sum, span| sum.checked_add(span.count));
        let rest = self.rest();
        self.job.range.validate().is_ok()
            && self.shard.validate().is_ok()
            && self.data.is_consistent()
            && (1..1 << 24).contains(&self.columns)
            && self.spans().all(|(span, count)| !span.is_empty() && (count >= 0 || !self.layout.is_wheel()))
            && (rest.start <= rest.end && rest.end <= self.extent)
            && (rest.is_empty() || !self.complete)
            && count == Some(self.summary.count)
            && match self.encoding() {
                Encoding::Count | Encoding::Values | Encoding::Text => self.format == Format::Text,
                Encoding::U64 => {
                    self.summary.count.checked_mul(8 * self.columns as i128) == Some(self.data.bytes.into())
                }
                Encoding::Bitmap => self.data.bytes == rest.start - self.span_start,
            }
    }
}

fn fields(value: &impl Serialize) -> Map<String, Value> {
    match serde_json::to_value(value) {
        Ok(Value::Object(fields)) => fields,
        _ => unreachable!("a struct with string keys is a JSON object"),
    }
}

/// The CRC-32 of the compact JSON with sorted keys, so that the layout of the file does not matter.
fn checksum(fields: &mut Map<String, Value>) -> u32 {
    /// Sums the text as it comes, since that of a table may be long.
    struct Summing(crc32fast::Hasher);

    impl Write for Summing {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.update(bytes);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fields.sort_keys();
    fields.values_mut().for_each(Value::sort_all_objects);
    let mut sum = Summing(crc32fast::Hasher::new());
    serde_json::to_writer(&mut sum, fields).expect("a sum takes any text");
    sum.0.finalize()
}

fn starts_as_object(path: &Path) -> bool {
    let mut first = [0];
    fs::File::open(path).and_then(|mut file| file.read_exact(&mut first)).is_ok() && first == *b"{"
}

/// How `found` differs from `wanted`, in words, if it does.
pub(super) fn difference(found: &Map<String, Value>, wanted: &Map<String, Value>) -> Option<String> {
    let show = |value: &Value| match value {
        Value::Null => "unset".into(),
        Value::String(text) => quote(text),
        other => quote(other.to_string().replace('"', "")),
    };
    let differences = found.keys().chain(wanted.keys().filter(|key| !found.contains_key(*key))).filter_map(|key| {
        let [value, other] = [found, wanted].map(|settings| settings.get(key).unwrap_or(&Value::Null));
        (value != other).then(|| format!("its {} is {}, not {}", key.replace('_', "-"), show(value), show(other)))
    });
    differences.reduce(|all, next| format!("{all}, and {next}"))
}
