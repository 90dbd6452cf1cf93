//! The commands that ask about a range.

use std::{
    convert::identity,
    sync::{Arc, Mutex, PoisonError},
};

use primescan::{
    Scan, Summary,
    store::{Output, Part},
};
use pyo3::prelude::*;

use super::options;
use crate::{
    columns,
    errors::invalid,
    keywords::{Given, Keywords, missing, narrow},
    process::PerProcess,
    rows::{Layout, Rows},
    value::{Stream, Value, record},
    work::{Failure, Outcome, Work},
};

/// The work that does something with a scan, once that has its machine.
fn with_scan(scan: Scan, work: impl FnOnce(Scan) -> Outcome + Send + 'static) -> PyResult<Work> {
    Ok(Box::new(move |context| work(scan.machine(&context.machine).control(&context.control))))
}

/// The work that runs a whole scan. The record of a shard also has what a merge needs of it.
fn whole_run(
    keywords: &mut Keywords,
    ask: impl FnOnce(Scan) -> Scan,
    run: impl FnOnce(&Scan) -> Result<(Summary, Option<Rows>), Failure> + Send + 'static,
) -> PyResult<Work> {
    let is_part = keywords.has("shard")? && !keywords.has("first")?;
    with_scan(ask(options::scan(keywords)?), move |scan| {
        let (summary, finds) = run(&scan)?;
        let part = if is_part { serde_json::to_string(&Part::new(&scan, &summary)?).ok() } else { None };
        let record = Value::from(summary).and("_part", part);
        Ok(record.given(finds, |record, finds| record.and("finds", finds)))
    })
}

pub(super) fn count(keywords: &mut Keywords) -> PyResult<Work> {
    let output = options::output(keywords)?;
    whole_run(keywords, identity, |scan| Ok((counted(scan, output)?, None)))
}

pub(super) fn table(keywords: &mut Keywords) -> PyResult<Work> {
    let (output, table) = (options::output(keywords)?, options::TableRequest::read(keywords)?);
    whole_run(keywords, |scan| table.apply(scan), |scan| Ok((counted(scan, output)?, None)))
}

fn counted(scan: &Scan, output: Option<Output>) -> primescan::Result<Summary> {
    output.map_or_else(|| scan.count(), |output| output.count_as(scan, &columns::view()))
}

pub(super) fn list(keywords: &mut Keywords) -> PyResult<Work> {
    let room = options::room(keywords)?;
    whole_run(keywords, identity, move |scan| {
        let mut rows = Rows::new(Layout::of(scan)?, room);
        let summary = scan.visit(|batch| rows.push(batch.clone()))?;
        Ok((summary, Some(rows)))
    })
}

pub(super) fn save(keywords: &mut Keywords) -> PyResult<Work> {
    let output = options::output(keywords)?.ok_or_else(|| missing("output"))?;
    let output = output.given(keywords.choice("format")?, |output, format| output.format(format));
    whole_run(keywords, identity, move |scan| Ok((output.list(scan)?, None)))
}

/// The memory that one find takes in an array.
pub(super) fn row_bytes(keywords: &mut Keywords) -> PyResult<Work> {
    with_scan(options::scan(keywords)?, |scan| Ok(Layout::of(&scan)?.row_bytes().into()))
}

pub(super) fn stream(keywords: &mut Keywords) -> PyResult<Work> {
    with_scan(options::scan(keywords)?, |scan| {
        let batches = PerProcess::new(Arc::new(Mutex::new(scan.iter_batches()?)));
        Ok(Value::Stream(Stream { batches, layout: Layout::of(&scan)? }))
    })
}

/// The next finds of a stream, of which there are none only at its end, and the certainty of all so far.
pub(super) fn next(keywords: &mut Keywords) -> PyResult<Work> {
    let stream = keywords.take("stream")?.ok_or_else(|| missing("stream"))?.cast_into::<Stream>()?;
    let (batches, mut rows) = (stream.get().batches.get()?.clone(), Rows::new(stream.get().layout, None));
    Ok(Box::new(move |_| {
        let mut batches = batches.lock().unwrap_or_else(PoisonError::into_inner);
        while rows.is_empty() {
            let Some(batch) = batches.next() else { break };
            rows.push(batch?)?;
        }
        Ok(record! { finds: rows, certainty: batches.certainty() })
    }))
}

pub(super) fn nth(keywords: &mut Keywords) -> PyResult<Work> {
    let n = narrow("n", &keywords.required("n")?)?;
    let (start, before) = (keywords.integer("start")?, keywords.flag("before")?);
    if before && start.is_none() {
        return Err(invalid("before", "give the start to count down from"));
    }
    with_scan(options::search(Scan::default(), keywords)?, move |scan| {
        let start = start.unwrap_or_default();
        let nth = if before { scan.nth_before(n, start) } else { scan.nth_after(n, start) }?;
        Ok(Value::from(nth.summary).and("prime", nth.prime))
    })
}
