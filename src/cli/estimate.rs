//! `--estimate`, for `count` and `list`.

use primescan::{Control, Estimate, Scan};
use serde_json::Value;

use crate::{
    description,
    error::Result,
    exit_status::Status,
    output::print,
    progress::roughly,
    question::Question,
    report::{counted, facts, object, question_json},
    scan::ScanOptions,
};

pub(crate) fn run(
    options: &ScanOptions,
    scan: &Scan,
    question: &Question,
    is_list: bool,
    control: &Control,
) -> Result<Status> {
    let progress = options.report.progress(control, None);
    let estimate = match (options.file.output(), is_list) {
        (Some(output), true) => output.estimate_list(scan),
        (Some(output), false) => output.estimate_count(scan),
        (None, true) => scan.estimate_list(),
        (None, false) => scan.estimate(),
    }
    .map_err(|error| options.requote(question, error))?;
    drop(progress);
    print(if options.report.json { json(question, estimate) } else { text(question, is_list, estimate) })?;
    Ok(Status::Done)
}

fn text(question: &Question, is_list: bool, estimate: Estimate) -> String {
    let Estimate { seconds, cpu_seconds, memory, bytes, method, simd, threads, .. } = estimate;
    let mut lines = vec![
        ("time", format!("{} on {} with {simd}", roughly(seconds), counted(threads, "thread"))),
        ("CPU", roughly(cpu_seconds)),
        ("memory", size(memory as f64)),
    ];
    lines.extend(bytes.map(|bytes| ("output", size(bytes))));
    lines.push(("method", method));
    facts(&format!("estimate, not run: {}", description::job(question, is_list)), &lines)
}

fn json(question: &Question, estimate: Estimate) -> String {
    let seconds = |seconds: f64| Some(((seconds * 1e6).ceil() / 1e6).into());
    let whole = |bytes: f64| if bytes < u64::MAX as f64 { (bytes as u64).into() } else { bytes.into() };
    let mut fields = question_json(question);
    fields.extend(object([
        ("estimated_seconds", seconds(estimate.seconds)),
        ("estimated_cpu_seconds", seconds(estimate.cpu_seconds)),
        ("estimated_memory", Some(estimate.memory.into())),
        ("estimated_bytes", estimate.bytes.map(whole)),
        ("method", Some(estimate.method.into())),
        ("simd", Some(estimate.simd.to_string().into())),
        ("threads", Some(estimate.threads.into())),
    ]));
    format!("{}\n", Value::Object(fields))
}

/// Bytes in the largest unit of which they hold one.
fn size(bytes: f64) -> String {
    const UNITS: [&str; 7] = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
    let power = ((bytes.log2() / 10.0) as usize).min(UNITS.len() - 1);
    let count = bytes / 1024f64.powi(power as i32);
    format!("{count:.*} {}", usize::from(power > 0 && count < 10.0), UNITS[power])
}
