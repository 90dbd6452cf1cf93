//! Runs what remains of a job into the partial file, while another thread flushes it and replaces the manifest.

use std::{
    sync::{Mutex, PoisonError},
    thread,
    time::{Duration, Instant},
};

use crossbeam_channel::{Receiver, RecvTimeoutError, bounded};

use super::{disk::Handle, lock::OutputLock, manifest::Manifest, paths::Paths, stint::Stopwatch, writer::DataWriter};
use crate::{Control, Error, Result, query::Planned, sync::lock};

/// The time between checkpoints starts short, so that even a run that is killed again and again gets ahead. It doubles up
/// to the longest. That leaves a second for flushing, so a kill costs at most two.
const FIRST_INTERVAL: Duration = Duration::from_millis(if cfg!(test) { 1 } else { 25 });
const LONGEST_INTERVAL: Duration = Duration::from_millis(800);
/// A run that has nothing new to save still records its time this often, which also shows that it is alive.
pub(super) const HEARTBEAT: Duration = Duration::from_secs(10);
/// The bytes of cells from which a table's earlier rows move from the manifest to the partial file.
const HELD_CELL_BYTES: usize = 16 << 10;
/// A single row can have millions of groups. Checkpoints then wait, so as to write at most so many bytes of them a second.
const CELL_BYTES_A_SECOND: f64 = 1e7;

/// Brings `manifest` and `writer` to the end of the span. After a failure, the disk holds as much as could be saved.
pub(super) fn run(
    lock: &OutputLock,
    planned: &Planned,
    control: &Control,
    manifest: &mut Manifest,
    writer: &mut DataWriter,
) -> Result<()> {
    lock.hold_spare_space();
    let stopwatch = &Stopwatch::start(&planned.machine, manifest.rest().start, &manifest.stints);
    let (shared, handle, work) = (Mutex::new(manifest.clone()), writer.handle.clone(), control.child());
    let outcome = thread::scope(|scope| {
        let (stop, stopped) = bounded::<()>(0);
        let (shared, handle, work) = (&shared, &handle, &work);
        let saving =
            move || keep_saving(shared, stopwatch, handle, &lock.paths, &stopped).inspect_err(|_| work.cancel());
        let saver = thread::Builder::new().spawn_scoped(scope, saving);
        let saver = saver.map_err(|error| Error::io("start a thread to save", &lock.paths.file, error))?;
        let folded = fold(planned, work, control, shared, writer);
        drop(stop);
        saver.join().unwrap_or_else(|payload| std::panic::resume_unwind(payload))?;
        Ok(folded)
    });
    control.set_progress(control.progress());
    *manifest = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    manifest.stints = stopwatch.stints(manifest.rest().start);
    lock.free_spare_space();
    // A flush that has failed may have lost data and yet succeed the next time, so nothing is saved after one.
    let folded = outcome?;
    if folded.is_err() {
        // If this fails as well, the last checkpoint stands, and the first error says why.
        let _ = writer.cut(manifest).and_then(|()| save(manifest, &handle, &lock.paths));
    }
    folded
}

/// Flushes the data, and only then writes the manifest that describes it.
pub(super) fn save(manifest: &Manifest, data: &Handle, paths: &Paths) -> Result<()> {
    data.flush()?;
    manifest.save(paths)
}

/// `work` stops the run, and `watched` shows the progress of the whole span, earlier runs included.
fn fold(
    planned: &Planned,
    work: &Control,
    watched: &Control,
    shared: &Mutex<Manifest>,
    writer: &mut DataWriter,
) -> Result<()> {
    let (job, before) = (&*planned.job, lock(shared).clone());
    let earlier_share = before.progress(job);
    watched.set_progress(earlier_share);
    watched.follow(work, 1.0 - earlier_share);
    let mut run = planned.run(before.rest(), before.summary, work);
    let mut most_held = HELD_CELL_BYTES;
    while let Some(result) = run.next().transpose()? {
        writer.append(&result.bytes)?;
        if !result.span.is_empty() {
            if run.total().cells.bytes() > most_held {
                writer.append(&run.take_earlier_rows())?;
                most_held = HELD_CELL_BYTES + 2 * run.total().cells.bytes();
            }
            let mut manifest = lock(shared);
            if let Some(method) = run.stand_in_method() {
                manifest.go_on_by(method);
            }
            let found = run.total().count - manifest.summary.count;
            manifest.advance(job, result.span.end, found);
            manifest.summary.clone_from(run.total());
            manifest.data.clone_from(&writer.sums);
        }
        watched.set_scanned(work.scanned().unwrap_or(0.0));
        run.recycle(result.bytes);
    }
    Ok(())
}

fn keep_saving(
    shared: &Mutex<Manifest>,
    stopwatch: &Stopwatch,
    data: &Handle,
    paths: &Paths,
    stopped: &Receiver<()>,
) -> Result<()> {
    let (mut saved, mut interval, mut last) = (lock(shared).rest(), FIRST_INTERVAL, Instant::now());
    let mut saved_at = last;
    while stopped.recv_deadline(last + interval) == Err(RecvTimeoutError::Timeout) {
        last = Instant::now();
        let mut manifest = lock(shared).clone();
        if manifest.rest() != saved || last >= saved_at + HEARTBEAT {
            manifest.stints = stopwatch.stints(manifest.rest().start);
            save(&manifest, data, paths)?;
            (saved, saved_at, interval) = (manifest.rest(), last, LONGEST_INTERVAL.min(2 * interval));
            last += Duration::from_secs_f64(manifest.summary.cells.bytes() as f64 / CELL_BYTES_A_SECOND);
        }
    }
    Ok(())
}
