//! Joins the shards of a job into the result of an unsharded run.

use std::{
    collections::HashSet,
    fs,
    io::{self, Write},
    path::Path,
};

use serde::de::DeserializeOwned;

use super::{
    Format, Output, PlanFn, Stint, View,
    body::Body,
    lock::OutputLock,
    manifest::{Manifest, Verb, difference},
    paths::{FORCE, Paths, refused},
    read::{finished_manifest, holds_no_finds, write_through},
    rows::{self, Sink, StoredRows},
};
use crate::{
    Batch, Control, Error, ErrorKind, Machine, Result, Scan, Summary,
    engine::{Order, Purpose, UnitResult},
    error::Setting,
    find::Encoding,
    query::Planned,
};

/// The shards of one job, known to cover it exactly once.
///
/// ```
/// use primescan::Scan;
/// use primescan::store::{Merge, Output};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let folder = folder.path();
/// Output::new(folder.join("a")).count(&Scan::new(0, 1000).shard(1, 2))?;
/// Output::new(folder.join("b")).count(&Scan::new(0, 1000).shard(2, 2))?;
/// let mut text = Vec::new();
/// Merge::open([folder.join("b"), folder.join("a")])?.write(&mut text)?;
/// assert_eq!(text, b"168\n");
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Merge {
    /// In order. Their files are opened one at a time, since there may be more than a process can hold open.
    shards: Vec<(Paths, Manifest)>,
    /// The unsharded scan.
    scan: Scan,
    /// The memory for sorting. The scan is not given it, since it would refuse too little for tables that a merge never builds.
    memory: Option<u64>,
    pub(super) planner: PlanFn,
}

/// The manifest of a merged result, with what it takes to write the data.
struct Joined {
    planned: Planned,
    manifest: Manifest,
    /// For a job whose fold filters: the finds that are left.
    filtered: Vec<u8>,
}

impl Merge {
    /// Opens shards in any order. One that is missing, doubled, unfinished or of another job is refused by name.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self> {
        let mut named: Vec<_> = paths.into_iter().map(|path| (Paths::find(path.as_ref()), path)).collect();
        // A manifest stands for its result only where the result is not named as well.
        named.sort_by_key(|(paths, path)| paths.file != path.as_ref());
        let (mut seen, mut shards) = (HashSet::new(), Vec::new());
        for (paths, path) in named {
            if seen.insert(paths.file.clone()) || paths.file == path.as_ref() {
                let manifest = finished_manifest(&paths)?;
                shards.push((paths, manifest));
            }
        }
        let scan = whole_scan(&mut shards)?;
        Ok(Self { shards, scan, memory: None, planner: Scan::plan })
    }

    /// Sorts the finds of a census within the memory of this machine. The rest of them waits in a temporary file.
    pub fn machine(mut self, machine: &Machine) -> Self {
        self.memory = Some(machine.memory);
        self
    }

    /// Lets another thread watch and stop the merge.
    pub fn control(mut self, control: &Control) -> Self {
        self.scan = self.scan.control(control);
        self
    }

    /// Writes the result to `out` as text, as [`ResultFile::write`](super::ResultFile::write) would.
    pub fn write(&self, out: impl Write) -> Result<Summary> {
        self.write_as(out, &View::plain())
    }

    /// Writes the result to a file, in the format of the shards. A merge is not resumed: it starts again.
    pub fn save(&self, output: &Output) -> Result<Summary> {
        self.save_as(output, &View::plain())
    }

    /// The question that the shards answer together.
    pub fn scan(&self) -> &Scan {
        &self.scan
    }

    /// Whether the shards hold the finds themselves, rather than their count.
    pub fn is_list(&self) -> bool {
        self.shards[0].1.verb == Verb::List
    }

    /// The options of the [`View`] with which the shards were written, if they make a `T`.
    pub fn view<T: DeserializeOwned>(&self) -> Option<T> {
        T::deserialize(&self.shards[0].1.view).ok()
    }

    /// [`write`](Self::write), with a count as the text of a view.
    pub fn write_as(&self, out: impl Write, view: &View) -> Result<Summary> {
        let joined = self.join(view)?;
        write_through(out, |sink| match joined.manifest.encoding() {
            Encoding::Bitmap => self.each_shard(|rows| rows.text(None, &self.scan.control.child(), sink)),
            _ => self.data(&joined, view, None, &mut |rows| rows::as_text(&joined.manifest, rows, sink)),
        })?;
        joined.manifest.summarise(&joined.planned)
    }

    /// Gives `visit` the finds of a list, as [`Scan::visit`] does.
    pub fn visit(&self, mut visit: impl FnMut(&Batch) -> io::Result<()>) -> Result<Summary> {
        if !self.is_list() {
            return Err(holds_no_finds(&self.shards[0].0));
        }
        let (view, mut visit) = (View::plain(), |batch: &Batch| visit(batch).map_err(Error::output));
        let joined = self.join(&view)?;
        match joined.manifest.encoding() {
            Encoding::Bitmap => self.each_shard(|rows| rows.visit(&self.scan.control.child(), &mut visit)),
            _ => self.data(&joined, &view, None, &mut |rows| visit(&rows::batch(&joined.manifest, rows)?)),
        }?;
        joined.manifest.summarise(&joined.planned)
    }

    /// [`save`](Self::save), with a count as the text of a view.
    pub fn save_as(&self, output: &Output, view: &View) -> Result<Summary> {
        let (path, format) = (&output.path, self.shards[0].1.format);
        let implied = Some(Format::of(path)).filter(|&implied| implied != Format::Text);
        if let Some(wanted) = output.format.or(implied).filter(|&wanted| wanted != format) {
            return Err(refused(path, format_args!("cannot be {wanted}: a merge keeps its shards' format, {format}")));
        }
        let targets = Vec::from_iter(Paths::new(path).all().into_iter().filter_map(|path| fs::canonicalize(path).ok()));
        let is_target = |path: &Path| fs::canonicalize(path).is_ok_and(|path| targets.contains(&path));
        if self.shards.iter().any(|(paths, _)| is_target(&paths.file) || is_target(&paths.manifest)) {
            return Err(refused(path, "is one of the shards, or would overwrite one; merge into another file"));
        }
        let lock = OutputLock::new(path)?;
        if !output.force {
            lock.check_vacant(format_args!("{FORCE} starts afresh"))?;
        }
        let joined = self.join(view)?;
        let mut manifest = joined.manifest.clone();
        let folder = Some(lock.paths.folder());
        lock.stage(&mut manifest, &self.scan.control, |writer| {
            self.data(&joined, view, folder, &mut |rows| writer.append(rows))
        })?;
        manifest.summarise(&joined.planned)
    }

    /// Runs `work` on each shard in order, which makes half of the progress.
    fn each_shard(&self, mut work: impl FnMut(StoredRows) -> Result<()>) -> Result<()> {
        self.shards.iter().try_for_each(|(paths, manifest)| {
            work(StoredRows { body: &Body::open(&paths.file, manifest)?, manifest })?;
            self.scan.control.add_progress(0.5 / self.shards.len() as f64);
            Ok(())
        })
    }

    /// Checks the data of every shard, and folds their tallies.
    fn join(&self, view: &View) -> Result<Joined> {
        let (first_paths, first) = &self.shards[0];
        let mut planned = (self.planner)(&self.scan, first.encoding(), Purpose::Answer, Some(&first.choices()))?;
        planned.machine.memory = self.memory.unwrap_or(planned.machine.memory);
        let job = &*planned.job;
        first.check_positions(job, first_paths)?;
        let mut manifest = Manifest::new(&self.scan, &planned, first.verb, first.format, view.options.clone());
        manifest.seed = common_seed(self.shards.iter().map(|(_, shard)| shard.seed));
        manifest.method.clone_from(&first.method);
        manifest.stints = Stint::bounded(self.shards.iter().flat_map(|(_, shard)| shard.stints.clone()).collect());
        let mut filtered = Vec::new();
        self.scan.control.set_progress(0.0);
        self.each_shard(|StoredRows { body, manifest: shard }| {
            body.check(&self.scan.control, 0.0)?;
            if shard.span().is_empty() {
                return Ok(());
            }
            let (before, filters) = (manifest.summary.count, job.order() == Order::Filtered);
            let mut result = UnitResult { span: shard.span(), tally: shard.summary.clone(), ..UnitResult::default() };
            planned.fold_shard(&mut manifest.summary, &mut result, &self.scan.control)?;
            planned.encoding.push(&result.finds, &mut filtered);
            if filters {
                manifest.advance(job, shard.span().end, manifest.summary.count - before);
            } else {
                for (span, count) in shard.spans() {
                    manifest.advance(job, span.end, count);
                }
            }
            Ok(())
        })?;
        Ok(Joined { planned, manifest, filtered })
    }

    /// Gives `sink` the merged data, in the encoding of the shards. It is sorted in `folder`, if it must be.
    fn data(&self, joined: &Joined, view: &View, folder: Option<&Path>, sink: Sink) -> Result<()> {
        let (Joined { planned, manifest, filtered }, control) = (joined, &self.scan.control);
        match planned.job.order() {
            _ if manifest.verb == Verb::Count => view.write(&manifest.summarise(planned)?, sink),
            Order::Ascending => self.each_shard(|rows| rows.copy(0..rows.body.len(), control, sink)),
            Order::Filtered => sink(filtered),
            Order::Scattered => {
                let mut sorter = planned.sorter(folder, control);
                self.each_shard(|rows| rows.copy(0..rows.body.len(), control, &mut |rows| sorter.push(rows)))?;
                sorter.finish()?.try_for_each(|rows| sink(&rows?))
            }
        }?;
        control.set_progress(1.0);
        Ok(())
    }
}

/// Sorts the shards, and gives the scan that they make up. They must be of one job, and cover it exactly once.
pub(super) fn whole_scan(shards: &mut [(Paths, Manifest)]) -> Result<Scan> {
    check_one_job(shards)?;
    shards.sort_by_key(|(_, manifest)| manifest.shard.index);
    check_cover(shards)?;
    let mut spec = shards[0].1.job.clone();
    spec.tests.seed = common_seed(shards.iter().map(|(_, manifest)| manifest.job.tests.seed));
    Ok(Scan::from_spec(spec))
}

fn common_seed(seeds: impl Iterator<Item = Option<u64>>) -> Option<u64> {
    seeds.reduce(|all, next| all.filter(|_| all == next)).flatten()
}

/// Refuses a shard that differs from most of the others in anything but its seed, or in how it came to its method.
fn check_one_job(shards: &[(Paths, Manifest)]) -> Result<()> {
    let all: Vec<_> = shards.iter().map(|(_, manifest)| manifest.shared_settings()).collect();
    // Boyer and Moore's vote ends on the settings of the majority, where there is one.
    let (mut usual, mut lead) = (0, 0usize);
    for (index, settings) in all.iter().enumerate() {
        if lead == 0 {
            (usual, lead) = (index, 1);
        } else if *settings == all[usual] {
            lead += 1;
        } else {
            lead -= 1;
        }
    }
    for ((paths, manifest), settings) in shards.iter().zip(&all) {
        if let Some(difference) = difference(settings, &all[usual]) {
            let (usual_paths, usual_manifest) = &shards[usual];
            let other = usual_paths.file.display();
            let error = refused(&paths.file, format_args!("belongs to another job than '{other}': {difference}"));
            if usual_manifest.question() != manifest.question() || usual_manifest.layout == manifest.layout {
                return Err(error);
            }
            if usual_manifest.layout.is_census_scan() != manifest.layout.is_census_scan() {
                let advice = format!("to join scanned shards, compute the others with {} scan", Setting("method"));
                return Err(error.advise(advice));
            }
            return Err(error.advise("compute all the shards with one version of primescan"));
        }
    }
    Ok(())
}

/// Refuses sorted shards of one job unless they cover it exactly once.
fn check_cover(shards: &[(Paths, Manifest)]) -> Result<()> {
    const MOST_NAMED: usize = 10;
    let Some((_, first)) = shards.first() else { return Err(Error::new(ErrorKind::Invalid, "no shards to merge")) };
    if let Some(pair) = shards.windows(2).find(|pair| pair[0].1.shard == pair[1].1.shard) {
        let cause = format!("doubles '{}': both are shard {}", pair[0].0.file.display(), pair[0].1.shard);
        return Err(refused(&pair[1].0.file, cause));
    }
    let (count, missing) = (first.shard.count, first.shard.count as usize - shards.len());
    if missing > 0 {
        let absent = |index: &u32| shards.binary_search_by_key(index, |(_, manifest)| manifest.shard.index).is_err();
        let names: Vec<_> =
            (1..=count).filter(absent).take(MOST_NAMED).map(|index| format!("{index}/{count}")).collect();
        let message = match (missing, names.join(", ")) {
            (1, name) => format!("shard {name} is missing"),
            (..=MOST_NAMED, names) => format!("shards {names} are missing"),
            (_, names) => format!("shards {names} and {} more are missing", missing - MOST_NAMED),
        };
        return Err(Error::new(ErrorKind::Invalid, message));
    }
    let mut position = 0;
    for (paths, manifest) in shards {
        let span = manifest.span();
        let ends_early = manifest.shard.index == count && span.end != first.extent;
        if span.start != position || manifest.extent != first.extent || ends_early {
            return Err(refused(&paths.file, "does not meet its neighbours: another version of primescan cut it"));
        }
        position = span.end;
    }
    Ok(())
}
