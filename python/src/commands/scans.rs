//! The commands that ask about a range.

use std::sync::{Arc, Mutex, PoisonError};

use primescan::Scan;
use pyo3::prelude::*;

use super::options;
use crate::{
    errors::invalid,
    keywords::{Keywords, With, missing, narrow},
    process::PerProcess,
    rows::{Layout, Rows},
    value::{Stream, Value, record},
    work::{Outcome, Work},
};

/// The work that does something with a scan, once that has its machine.
fn with_scan(scan: Scan, work: impl FnOnce(Scan) -> Outcome + Send + 'static) -> PyResult<Work> {
    Ok(Box::new(move |context| work(scan.machine(&context.machine).control(&context.control))))
}

pub(super) fn count(keywords: &mut Keywords) -> PyResult<Work> {
    let output = options::output(keywords)?;
    with_scan(options::scan(keywords)?, |scan| {
        Ok(output.map_or_else(|| scan.count(), |output| output.count(&scan))?.into())
    })
}

pub(super) fn list(keywords: &mut Keywords) -> PyResult<Work> {
    let room = options::room(keywords)?;
    with_scan(options::scan(keywords)?, move |scan| {
        let mut rows = Rows::new(Layout::of(&scan)?, room);
        let summary = scan.visit(|batch| rows.push(batch.clone()))?;
        Ok(Value::from(summary).and("finds", rows))
    })
}

pub(super) fn save(keywords: &mut Keywords) -> PyResult<Work> {
    let output = options::output(keywords)?.ok_or_else(|| missing("output"))?;
    let output = output.with(keywords.choice("format")?, |output, format| output.format(format));
    with_scan(options::scan(keywords)?, move |scan| Ok(output.list(&scan)?.into()))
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
