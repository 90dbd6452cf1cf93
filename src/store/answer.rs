//! Answers a question from a finished result, without running its job again.

use std::{io, sync::Arc};

use rug::Integer;

use super::{ResultFile, paths::refused};
use crate::{
    Batch, Result, Scan, Set, Summary,
    engine::{Purpose, Shard},
    error::{Setting, quote},
    number::Range,
    query::{Planned, Spec},
    table::{Cells, Grid, Grouping, TableQuestion, Tabulation},
};

impl ResultFile {
    /// The question that this file answers by itself: [`scan`](Self::scan) with its shard. A list of the
    /// [first](Scan::first) finds answers it only for the range up to its last.
    pub fn question(&self) -> Result<Scan> {
        let mut scan = self.scan();
        scan.shard = self.manifest.shard;
        if scan.spec.first.take() == Some(self.count()) {
            self.visit(|batch| {
                if let Some(find) = batch.finds().last() {
                    scan.spec.range.stop = find.last();
                }
                Ok(())
            })?;
        }
        Ok(scan)
    }

    /// For a list: the same question about the numbers from `start` to `stop`, as far as the file covers them.
    pub fn question_about(&self, start: impl Into<Integer>, stop: impl Into<Integer>) -> Result<Scan> {
        let (range, file) = (Range { start: start.into(), stop: stop.into() }, &self.paths.file);
        range.validate()?;
        if !self.is_list() {
            return Err(refused(file, "holds a count, so no range can be read from it"));
        }
        let mut scan = self.question()?;
        let mut covered = scan.spec.range.clone();
        if let Some(numbers) = self.manifest.numbers.as_ref().filter(|_| scan.shard != Shard::WHOLE) {
            covered = Range { start: numbers.start.clone(), stop: covered.stop.min(numbers.stop.clone()) };
            scan.shard = Shard::WHOLE;
        }
        if range.start > covered.stop || range.stop < covered.start {
            return Err(refused(file, format_args!("covers only {} to {}", quote(covered.start), quote(covered.stop))));
        }
        // No gap starts below 2.
        if scan.spec.options.records && range.start > covered.start && range.start > 2 {
            let cause = format!("holds the records from {} on, and those from a later start are others", covered.start);
            return Err(refused(file, cause));
        }
        scan.spec.range = Range { start: range.start.max(covered.start), stop: range.stop.min(covered.stop) };
        Ok(scan)
    }

    /// What [`Scan::count`] would return. `scan` is a [`question`](Self::question) of this file, which may ask for a
    /// [table](crate::table). A list gives any table. A count gives the one that it holds, or a coarser one.
    ///
    /// ```
    /// use primescan::{Scan, store::{Output, ResultFile}, table::Grouping};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let path = folder.path().join("primes.npy");
    /// Output::new(&path).list(&Scan::new(0, 1000))?;
    /// let file = ResultFile::open(&path)?;
    /// let summary = file.answer(&file.question_about(0, 100)?.every(100).by(Grouping::Residue(4)))?;
    /// assert!(summary.tabulation().unwrap().cells().map(|cell| cell.count).eq([11, 1, 13]));
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn answer(&self, scan: &Scan) -> Result<Summary> {
        let (manifest, asked) = (&self.manifest, Spec { table: None, ..scan.spec.clone() });
        let is_asked = |spec: &Spec, shard| shard == scan.shard && asked == Spec { table: None, ..spec.clone() };
        let is_whole = is_asked(&manifest.job, manifest.shard);
        if !is_whole {
            let Range { start, stop } = &scan.spec.range;
            let question = self.question_about(start, stop)?;
            if !is_asked(&question.spec, question.shard) {
                return Err(refused(&self.paths.file, "does not answer that question"));
            }
        }
        let grid = scan.spec.grid()?;
        let mut stored = scan.clone();
        (stored.spec, stored.shard) = (manifest.job.clone(), manifest.shard);
        let planned = stored.plan(manifest.encoding(), Purpose::Answer, Some(&manifest.choices()))?;
        let mut summary = manifest.summarise(&planned)?;
        planned.machine.pool.install(|| {
            if !self.is_list() {
                // The totals are in the manifest, but a file that does not match it is no result.
                self.write(io::sink())?;
                summary.tabulation = grid.map(|grid| self.stored_table(grid, &planned, &summary)).transpose()?;
            } else if !is_whole || grid.is_some() {
                self.recount(&scan.spec, is_whole, &mut summary)?;
            }
            Ok(summary)
        })
    }

    /// Puts into the summary of the file the count and the table of `spec`, from the finds of a list.
    fn recount(&self, spec: &Spec, is_whole: bool, summary: &mut Summary) -> Result<()> {
        let (asked, range) = (spec.grid()?, (!is_whole).then_some(&spec.range));
        let grid = if asked.is_some() { asked.clone() } else { census_grid(spec)? };
        let tabulate = |batch: Batch| {
            let batch = if is_whole { batch } else { batch.ending_by(&spec.range.stop) };
            let cells = grid.as_ref().map(|grid| grid.tabulate(&batch, &self.control)).transpose()?;
            Ok((batch.len() as u64, cells.unwrap_or_default()))
        };
        let (mut count, mut cells) = (0, Cells::default());
        self.rows().map_batches(range, &self.control, tabulate, |(finds, more)| {
            count += finds;
            cells.join(&more);
        })?;
        let table = grid.map(|grid| Tabulation::new(grid, &cells));
        (summary.count, summary.exact_count) = (count, count.into());
        summary.records.truncate(count as usize);
        if asked.is_none() {
            summary.table = table.and_then(|table| table.by_columns(usize::MAX));
        } else {
            summary.table.take_if(|_| !is_whole);
            summary.tabulation = table;
        }
        Ok(())
    }

    /// The table of `grid` from the totals of a count.
    fn stored_table(&self, grid: Arc<Grid>, planned: &Planned, summary: &Summary) -> Result<Tabulation> {
        let (job, total) = (&self.manifest.job, &self.manifest.summary);
        if job.options.records {
            let cells = grid.tabulate(&Batch::listed(summary.records.clone()), &self.control)?;
            return Ok(Tabulation::new(grid, &cells));
        }
        let mut held = Vec::from_iter(planned.grid.clone().map(|grid| (grid, total.cells.clone())));
        if let Some((table, grid)) = summary.table.as_ref().zip(census_grid(job)?) {
            held.push((grid.clone(), grid.cells_of(table)));
        }
        if let Some(cells) = held.iter().find_map(|(fine, cells)| grid.coarsen(fine, cells)) {
            return Ok(Tabulation::new(grid, &cells));
        }
        let holds = match held.first() {
            Some((fine, _)) => format!("holds only the table of {}, and coarser ones", settings(&fine.question)),
            None => "holds only a count, and no table".into(),
        };
        Err(refused(&self.paths.file, holds).advise("a list gives any table"))
    }
}

/// The table that a census has unasked.
fn census_grid(spec: &Spec) -> Result<Option<Arc<Grid>>> {
    let by = match spec.set {
        Set::Pseudoprimes => Grouping::Kind,
        Set::Carmichael => Grouping::PrimeFactors,
        _ => return Ok(None),
    };
    Spec { table: Some(TableQuestion { by: Some(by), ..TableQuestion::default() }), ..spec.clone() }.grid()
}

/// The settings that ask for a table.
fn settings(question: &TableQuestion) -> String {
    let mut words = vec![match &question.every {
        Some(width) => format!("{} {width}", Setting("every")),
        None if question.at.is_empty() => "the powers of ten".into(),
        None => format!("{} given rows", question.at.len()),
    }];
    words.extend(question.by.map(|by| format!("{} {by}", Setting("by"))));
    if !question.with.is_empty() {
        let names = Vec::from_iter(question.with.iter().map(ToString::to_string));
        words.push(format!("{} {}", Setting("with"), names.join(",")));
    }
    words.join(" ")
}
