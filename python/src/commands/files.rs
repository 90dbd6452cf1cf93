//! The commands that read, merge and verify result files.

use std::{path::PathBuf, time::Duration};

use primescan::{
    Integer,
    store::{Merge, Part, ResultFile, Verify},
};
use pyo3::prelude::*;

use super::options;
use crate::{
    columns,
    errors::invalid,
    integers::wrong_type,
    keywords::{Given, Keywords, missing},
    rows::{Layout, Rows},
    value::{Value, record},
    work::Work,
};

pub(super) fn read(keywords: &mut Keywords) -> PyResult<Work> {
    let (path, room) = (keywords.path("path")?.ok_or_else(|| missing("path"))?, options::room(keywords)?);
    let (start, stop) = (keywords.integer("start")?, keywords.integer("stop")?);
    let table = options::TableRequest::read(keywords)?;
    Ok(Box::new(move |context| {
        context.machine.install(|| {
            let file = ResultFile::open(path)?.control(&context.control);
            let stop_of = |start: &Integer| stop.clone().unwrap_or_else(|| file.stop().max(start).clone());
            let mut arrays = Value::None;
            let finds = if table.is_wanted() {
                let question =
                    start.map_or_else(|| file.question(), |start| file.question_about(&start, stop_of(&start)))?;
                let summary = file.answer(&table.apply(question).machine(&context.machine))?;
                arrays = summary.tabulation().into();
                None
            } else if file.is_list() || start.is_some() {
                let scan = file.scan().machine(&context.machine);
                // The file of a count is refused by the visit below, so any layout will do for it.
                let scan = if file.is_list() { scan } else { Default::default() };
                let mut rows = Rows::new(Layout::of(&scan)?, room);
                match start {
                    Some(start) => file.visit_range(&start, stop_of(&start), |batch| rows.push(batch.clone()))?,
                    None => {
                        rows.make_room(file.count())?;
                        file.visit(|batch| rows.push(batch.clone()))?;
                    }
                }
                Some(rows)
            } else {
                // Reading the count checks it against its checksum.
                file.write(std::io::sink())?;
                None
            };
            Ok(record! {
                set: file.set().to_string(),
                start: file.start().clone(),
                stop: file.stop().clone(),
                shard: file.shard(),
                format: file.format().to_string(),
                count: file.exact_count(),
                certainty: file.certainty(),
                finds: finds,
                table: arrays,
            })
        })
    }))
}

/// The keyword `paths`, which must name at least one.
pub(super) fn paths(keywords: &mut Keywords) -> PyResult<Vec<PathBuf>> {
    let path = |item: &Bound<'_, PyAny>| item.extract().map_err(|_| wrong_type("paths", item, "a path"));
    let paths: Vec<PathBuf> = keywords.items("paths")?.iter().flatten().map(path).collect::<PyResult<_>>()?;
    if paths.is_empty() {
        return Err(invalid("paths", "the list is empty"));
    }
    Ok(paths)
}

pub(super) fn merge(keywords: &mut Keywords) -> PyResult<Work> {
    let paths = paths(keywords)?;
    let (output, room) = (options::output(keywords)?, options::room(keywords)?);
    Ok(Box::new(move |context| {
        let merge = Merge::open(paths)?.machine(&context.machine).control(&context.control);
        context.machine.install(|| match output {
            Some(output) => Ok(merge.save_as(&output, &columns::view())?.into()),
            None if merge.is_list() => {
                let mut rows = Rows::new(Layout::of(merge.scan())?, room);
                let summary = merge.visit(|batch| rows.push(batch.clone()))?;
                Ok(Value::from(summary).and("finds", rows))
            }
            None => Ok(merge.write(std::io::sink())?.into()),
        })
    }))
}

/// Merges what shards have returned. For a search for records, `records` has the lower primes of those that are left.
pub(super) fn merge_parts(keywords: &mut Keywords) -> PyResult<Work> {
    let part = |text: &String| {
        serde_json::from_str(text)
            .map_err(|error| invalid("paths", format_args!("a shard is of another version: {error}")))
    };
    let parts: Vec<Part> = keywords.strings("parts")?.iter().flatten().map(part).collect::<PyResult<_>>()?;
    Ok(Box::new(move |context| {
        let summary = context.machine.install(|| Part::merge(parts))?;
        let records = Vec::from_iter(summary.records().iter().map(|gap| gap.first().clone()));
        Ok(Value::from(summary).and("records", records))
    }))
}

pub(super) fn verify(keywords: &mut Keywords) -> PyResult<Work> {
    let path = keywords.path("path")?.ok_or_else(|| missing("path"))?;
    let (all, seed) = (keywords.flag("all")?, keywords.unsigned("seed")?);
    let time = |seconds: f64| {
        let time = Duration::try_from_secs_f64(seconds).ok().filter(|time| time.as_secs() <= 1 << 32);
        time.ok_or_else(|| invalid("seconds", format_args!("'{seconds:?}': it must be from 0 to 2^32")))
    };
    let time = keywords.typed("seconds", "a number")?.map(time).transpose()?;
    if all && time.is_some() {
        return Err(invalid("all", "give either it or seconds, not both"));
    }
    Ok(Box::new(move |context| {
        let file = ResultFile::open(path)?;
        let verify = Verify::new(&file).machine(&context.machine).control(&context.control);
        let verify = verify.given(time, Verify::time).given(seed, Verify::seed);
        let done = if all { verify.all() } else { verify }.run()?;
        Ok(record! {
            bytes: done.bytes,
            stretches: done.stretches,
            finds: done.finds,
            share: done.share,
            method: done.method,
            independent: done.independent,
            seed: done.seed,
            repeated: done.repeated,
            checked_independently: done.checked_independently,
            confirmed: done.by_definition.as_ref().map(|check| check.finds),
            progressions: done.by_definition.as_ref().map(|check| check.progressions),
            detection: done.by_definition.as_ref().and_then(|check| check.detection),
        })
    }))
}
