//! The commands that say what a job would take, and how far one has come.

use std::ops::RangeInclusive;

use primescan::{
    Integer,
    store::{Status, Stint, Subject},
};
use pyo3::prelude::*;

use super::options;
use crate::{
    errors::invalid,
    keywords::{Given, Keywords},
    value::{Value, record},
    work::Work,
};

pub(super) fn estimate(keywords: &mut Keywords) -> PyResult<Work> {
    let (is_list, output, format) = (keywords.flag("list")?, options::output(keywords)?, keywords.choice("format")?);
    if format.is_some() && output.is_none() {
        return Err(invalid("format", "it needs output"));
    }
    let output = output.map(|output| output.given(format, |output, format| output.format(format)));
    let scan = options::TableRequest::read(keywords)?.apply(options::scan(keywords)?);
    Ok(Box::new(move |context| {
        let scan = scan.machine(&context.machine).control(&context.control);
        let estimate = match (output, is_list) {
            (Some(output), true) => output.estimate_list(&scan),
            (Some(output), false) => output.estimate_count(&scan),
            (None, true) => scan.estimate_list(),
            (None, false) => scan.estimate(),
        }?;
        Ok(record! {
            estimated_seconds: estimate.seconds,
            estimated_cpu_seconds: estimate.cpu_seconds,
            estimated_memory: estimate.memory,
            estimated_bytes: estimate.bytes.and_then(Integer::from_f64),
            method: estimate.method,
            simd: estimate.simd.to_string(),
            threads: estimate.threads,
        })
    }))
}

pub(super) fn status(keywords: &mut Keywords) -> PyResult<Work> {
    let paths = super::files::paths(keywords)?;
    Ok(Box::new(move |context| {
        let jobs = context.machine.install(|| Status::of(paths)).into_iter().collect::<Result<Vec<_>, _>>()?;
        Ok(Vec::from_iter(jobs.into_iter().map(job)).into())
    }))
}

fn job(status: Status) -> Value {
    let (command, scan, n) = match status.subject {
        Subject::Count(scan) => ("count", Some(scan), None),
        Subject::List(scan) => ("list", Some(scan), None),
        Subject::Proof(n) => ("prove", None, Some(n)),
    };
    let pairs = |ranges: Vec<RangeInclusive<u32>>| Vec::from_iter(ranges.into_iter().map(RangeInclusive::into_inner));
    let shards = status.shards.map(|shards| {
        record! {
            count: shards.count,
            finished: shards.finished,
            running: pairs(shards.running),
            stopped: pairs(shards.stopped),
            missing: pairs(shards.missing),
        }
    });
    record! {
        file: status.path.to_string_lossy().into_owned(),
        command: command,
        job: scan.and_then(|scan| serde_json::to_string(&scan).ok()),
        n: n,
        state: status.state.to_string(),
        percent: status.share.map(|share| 100.0 * share),
        count: status.count,
        certainty: status.certainty,
        seconds: status.seconds,
        cpu_seconds: status.cpu_seconds,
        seconds_left: status.seconds_left,
        cpu_seconds_left: status.cpu_seconds_left,
        shards: shards,
        stints: Vec::from_iter(status.stints.into_iter().map(stint)),
        unrecorded_work: status.has_unrecorded_work,
    }
}

fn stint(stint: Stint) -> Value {
    record! {
        version: stint.stamp.version,
        date: stint.stamp.date,
        until: stint.until,
        cpu: stint.stamp.cpu,
        simd: stint.simd,
        threads: stint.threads,
        runs: stint.runs,
        milliseconds: stint.milliseconds,
        cpu_milliseconds: stint.cpu_milliseconds,
    }
}
