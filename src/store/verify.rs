//! Checks a result: all of it against its checksums, and a random sample against a second computation. The list of a
//! census is also held against the definition.

use std::{
    thread,
    time::{Duration, Instant},
};

use crossbeam_channel::{RecvTimeoutError, bounded};

use super::{
    PlanFn, ResultFile, census_list::CensusList, manifest::Verb, paths::damaged, sample::Sampler, table::TableCheck,
};
use crate::{
    Control, Error, ErrorKind, Machine, Result, Scan, Set,
    census::{DefinitionCheck, ProgressionCheck, Stages},
    engine::{Job, Order, Purpose, Span, Tally, UnitResult, split_rows},
    error::quote,
    find::Encoding,
    number::Range,
    primality::draw_seed,
    query::Planned,
    sets::Choices,
};

const DEFAULT_TIME: Duration = Duration::from_secs(2);
/// Into about how many spans the time is divided. More reach more places, and repeat the set-up more often.
const SPANS: u32 = 64;
/// The least work for the progressions when there is no limit on the time, in nanoseconds of one thread.
const LEAST_PROGRESSIONS: u64 = 4_000_000_000;

/// A check of a result. Damage is an error of the kind [`ErrorKind::Damaged`], whose message says where it is.
///
/// ```
/// use primescan::store::{Output, ResultFile, Verify};
/// use primescan::{ErrorKind, Scan};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("primes.txt");
/// Output::new(&path).list(&Scan::new(0, 10))?;
/// assert_eq!(Verify::new(&ResultFile::open(&path)?).all().run()?.finds, 4);
///
/// std::fs::write(&path, "2\n3\n5\n9\n").unwrap();
/// assert_eq!(Verify::new(&ResultFile::open(&path)?).run().unwrap_err().kind(), ErrorKind::Damaged);
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Verify<'a> {
    file: &'a ResultFile,
    scan: Scan,
    time: Option<Duration>,
    seed: Option<u64>,
    /// Those of the result. `None` where the scan is another question with the same answer, and so has other positions.
    choices: Option<Choices>,
    pub(super) planner: PlanFn,
}

/// What a check that found no damage has covered.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verification {
    /// The bytes of data that match their checksums: all there are.
    pub bytes: u64,
    /// How many spans of the job's positions were computed again. It is 0 if none could be in the time allowed.
    pub stretches: u64,
    /// The finds in those spans.
    pub finds: u64,
    /// Their share of the result's work, from 0 to 1.
    pub share: f64,
    /// The method of the second computation, in a few words.
    pub method: String,
    /// Whether that is another route than the scan takes. Where that is too slow, the scan's own is repeated.
    pub independent: bool,
    /// Whether it is a construction, whose tree was searched again. That is no other route: it repeats a wrong bound.
    pub same_tree: bool,
    /// For a census: what the second computation shares with the first, in a few words.
    pub repeated: Option<&'static str>,
    /// For a census: the steps of the first computation that the second has done without, in a few words.
    pub checked_independently: Option<&'static str>,
    /// For the list of a census: its check against the definition.
    pub by_definition: Option<DefinitionCheck>,
    /// Whether the spans are parts of a formula. They have sums in place of finds, so `finds` is 0.
    pub partial_sums: bool,
    /// The seed from which the spans were drawn.
    pub seed: u64,
}

impl Verification {
    /// Says what the second computation of a census can show, and what it cannot.
    fn qualify_census(&mut self, is_construction: bool) {
        let (repeated, checked) = match (self.independent, is_construction) {
            _ if self.stretches == 0 => ("nothing", "nothing"),
            (false, _) => ("the whole search", "nothing"),
            (true, true) => {
                ("the tree, with its bounds, its orders and its sieves of terms", "its filters and its vectors")
            }
            (true, false) => ("the tests of each number", "the sieve"),
        };
        (self.repeated, self.checked_independently) = (Some(repeated), Some(checked));
        (self.same_tree, self.independent) = (is_construction, self.independent && !is_construction);
    }
}

impl<'a> Verify<'a> {
    /// A check of `file` that computes for two seconds.
    pub fn new(file: &'a ResultFile) -> Self {
        let scan = Scan::from_spec(file.manifest.job.clone());
        Self {
            file,
            scan,
            time: Some(DEFAULT_TIME),
            seed: None,
            choices: Some(file.manifest.choices()),
            planner: Scan::plan,
        }
    }

    /// How long to compute spans again. If none ends in that time, the scan's own route gets as long again. So does
    /// the check of a census list against the definition.
    pub fn time(mut self, time: Duration) -> Self {
        self.time = Some(time);
        self
    }

    /// Computes the whole result again, however long that takes.
    pub fn all(mut self) -> Self {
        self.time = None;
        self
    }

    /// The seed from which to draw the spans. Their lengths also depend on the machine's speed.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = Some(seed);
        self
    }

    /// Takes the pool, the back end and the memory of this machine.
    pub fn machine(mut self, machine: &Machine) -> Self {
        self.scan = self.scan.machine(machine);
        self
    }

    /// Lets another thread watch and stop the check.
    pub fn control(mut self, control: &Control) -> Self {
        self.scan = self.scan.control(control);
        self
    }

    /// Runs the check.
    pub fn run(&self) -> Result<Verification> {
        let (ResultFile { paths, manifest, body, .. }, control) = (self.file, &self.scan.control);
        let planned = self.plan(Purpose::Answer)?;
        manifest.check_positions(&*planned.job, paths)?;
        control.set_progress(0.0);
        planned.machine.pool.install(|| body.check(control, self.checksum_weight()))?;
        let seed = self.seed.map_or_else(draw_seed, Ok)?;
        let (list, started) = (CensusList::read(self.file, seed, control)?, Instant::now());
        let mut verification = match &list {
            // A stage gives its finds only as a whole, so the list is taken as the census of the range that it reaches.
            Some(list) if manifest.layout == Stages::recorded() && planned.job.busy_end() > 0 => {
                let mut scan = self.scan.clone();
                (scan.spec.range, scan.spec.first) = (list.target.range.clone(), None);
                let whole = Self { scan, choices: None, ..*self };
                whole.compute_again(&*whole.plan(Purpose::Answer)?.job, seed)?
            }
            _ => self.compute_again(&*planned.job, seed)?,
        };
        if let Some(list) = &list {
            let check = self.hold_against_definition(list, &planned.machine, seed, started.elapsed())?;
            verification.by_definition = Some(check);
        }
        control.set_progress(1.0);
        Ok(verification)
    }

    /// Compares spans by the route that checks, or if that gets nowhere, by the scan's own.
    fn compute_again(&self, job: &dyn Job, seed: u64) -> Result<Verification> {
        let manifest = &self.file.manifest;
        let has_check = !job.layout().is_formula() || manifest.span() == (0..manifest.extent);
        let purpose = if has_check { Purpose::Check } else { Purpose::Answer };
        let mut verification = self.sample(job, purpose, seed)?;
        if has_check && verification.stretches == 0 && verification.share < 1.0 {
            verification = self.sample(job, Purpose::Answer, seed)?;
        }
        if matches!(manifest.job.set, Set::Pseudoprimes | Set::Carmichael) {
            verification.qualify_census(job.order() == Order::Scattered);
        }
        Ok(verification)
    }

    fn plan(&self, purpose: Purpose) -> Result<Planned> {
        let manifest = &self.file.manifest;
        let planned = (self.planner)(&self.scan, manifest.encoding(), purpose, self.choices.as_ref())?;
        Ok(Planned { limit: None, ..planned })
    }

    /// Whether the result ends at its last find, because no more were asked for.
    fn has_stopped_early(&self) -> bool {
        let manifest = &self.file.manifest;
        manifest.job.first.is_some_and(|first| manifest.summary.count == i128::from(first))
    }

    /// The positions that the result speaks for.
    fn span(&self, job: &dyn Job) -> Result<Span> {
        if self.choices.is_none() {
            return Ok(0..job.extent());
        }
        let whole = self.file.manifest.span();
        if !self.has_stopped_early() {
            return Ok(whole);
        }
        // Bisection finds the first position from which on the file has no rows.
        let (mut low, mut high) = (whole.start, whole.end);
        while low < high {
            let middle = low + (high - low) / 2;
            let later =
                job.numbers(&(middle..whole.end)).map(|numbers| self.file.rows().locate(&numbers)).transpose()?;
            if later.is_some_and(|rows| rows.is_empty()) { high = middle } else { low = middle + 1 }
        }
        Ok(whole.start..low)
    }

    /// The share of the progress that the checksums make.
    fn checksum_weight(&self) -> f64 {
        if self.time.is_some() { 0.5 } else { 0.0 }
    }

    /// Compares spans until the time is up or none is left.
    fn sample(&self, job: &dyn Job, purpose: Purpose, seed: u64) -> Result<Verification> {
        let (manifest, control) = (&self.file.manifest, &self.scan.control);
        let work = |span: &Span| job.work_before(span.end) - job.work_before(span.start);
        let (whole, pace) = (self.span(job)?, self.time.unwrap_or(Duration::from_secs(600)) / SPANS);
        let mut sampler = match (job.order(), manifest.verb) {
            _ if is_laid_out_anew(job, purpose) => Sampler::Recorded(vec![(manifest.span(), manifest.summary.count)]),
            _ if self.choices.is_none() => Sampler::anywhere(whole.clone(), pace, seed),
            (Order::Filtered, _) | (Order::Ascending, Verb::List) => Sampler::anywhere(whole.clone(), pace, seed),
            _ => Sampler::recorded(manifest, job, seed),
        };
        let (bytes, independent) = (manifest.data.bytes, purpose == Purpose::Check);
        let (method, partial_sums) = ("checksums".into(), job.layout().is_formula() && !independent);
        let mut done = Verification {
            bytes,
            stretches: 0,
            finds: 0,
            share: 0.0,
            method,
            independent,
            partial_sums,
            seed,
            same_tree: false,
            repeated: None,
            checked_independently: None,
            by_definition: None,
        };
        let (started, mut last, weight) = (Instant::now(), Duration::MAX, self.checksum_weight());
        let (grid, mut table) = (manifest.job.grid()?, TableCheck::default());
        let outcome: Result<()> = within(self.time, control, |timed| {
            while let Some((span, count)) = sampler.draw(last) {
                let began = Instant::now();
                let (finds, method) = self.compare(&span, count, purpose, &mut table, timed)?;
                last = began.elapsed();
                (done.stretches, done.method) = (done.stretches + 1, method);
                done.finds =
                    if partial_sums { 0 } else { done.finds.saturating_add(finds).min(manifest.summary.count as u64) };
                done.share += work(&span) / work(&whole).max(f64::MIN_POSITIVE);
                let spent = self.time.map_or(0.0, |time| started.elapsed().div_duration_f64(time));
                control.set_progress(weight + (1.0 - weight) * done.share.max(spent));
            }
            done.share = 1.0;
            Ok(())
        });
        if let Some(cause) = grid.and_then(|grid| table.difference(&grid, &manifest.summary.cells, outcome.is_ok())) {
            return Err(self.wrong(cause));
        }
        self.unless_time_is_up(outcome).map(|()| done)
    }

    /// Holds the list of a census against the definition. Without a limit on the time, it works about as long as the second
    /// computation has `spent`.
    fn hold_against_definition(
        &self,
        list: &CensusList,
        machine: &Machine,
        seed: u64,
        spent: Duration,
    ) -> Result<DefinitionCheck> {
        let _phase = self.scan.control.enter_phase("checking by progressions");
        let work = match self.time {
            Some(_) => u64::MAX,
            None => LEAST_PROGRESSIONS.max((spent.as_nanos() as u64).saturating_mul(machine.threads() as u64)),
        };
        within(self.time, &self.scan.control, |timed| {
            let mut check = ProgressionCheck::new((&list.target, list.has_range), list, seed, machine.backend, timed);
            self.unless_time_is_up(machine.pool.install(|| check.run(work)))?;
            Ok(check.coverage(self.file.count()))
        })
    }

    /// Drops the error of work that was stopped only because its time was up.
    fn unless_time_is_up(&self, outcome: Result<()>) -> Result<()> {
        match outcome {
            Err(error) if error.kind() == ErrorKind::Interrupted && !self.scan.control.is_cancelled() => Ok(()),
            outcome => outcome,
        }
    }

    /// Computes `span` again and holds it against the result. Returns the number of its finds, and the method.
    fn compare(
        &self,
        span: &Span,
        recorded: Option<i128>,
        purpose: Purpose,
        table: &mut TableCheck,
        control: &Control,
    ) -> Result<(u64, String)> {
        let (manifest, rows) = (&self.file.manifest, self.file.rows());
        // A job is prepared for one span, so each span takes a new one.
        let planned = self.plan(purpose)?;
        let is_whole = is_laid_out_anew(&*planned.job, purpose);
        let span = &if is_whole { 0..planned.job.extent() } else { span.clone() };
        let (job, numbers) = (&*planned.job, planned.job.numbers(span));
        let (mut before, mut expected) = (Tally::default(), recorded);
        if job.order() == Order::Filtered {
            before = job.rewind(&manifest.summary, span.start)?;
            expected = Some(job.rewind(&manifest.summary, span.end)?.count - before.count);
        }
        let (earlier, mut run) = (before.count, planned.run(span.clone(), before, control));
        for result in &mut run {
            let result = result?;
            if self.time.is_none() && is_whole {
                self.scan.control.set_progress(control.progress());
            }
            match job.order() {
                _ if manifest.verb == Verb::Count => {}
                Order::Ascending | Order::Filtered if result.span.is_empty() => {}
                Order::Ascending | Order::Filtered => self.compare_result(job, &result)?,
                Order::Scattered => {
                    for row in split_rows(&result.bytes, manifest.encoding(), manifest.columns) {
                        let n = rows.first_number(row);
                        self.compare_bytes(&Range { start: n.clone(), stop: n }, row)?;
                    }
                }
            }
        }
        let count = run.total().count - earlier;
        if let Some(expected) = expected.filter(|&expected| expected != count) {
            let place = numbers.as_ref().map_or_else(|| format!("at the positions {span:?}"), between);
            return Err(self.wrong(format!("{place} it counts {expected} finds, and a second computation {count}")));
        }
        if let Some(grid) = &planned.grid {
            table.add(grid, &run.total().cells, numbers.as_ref().filter(|_| !job.layout().is_formula()));
        }
        Ok((count.try_into().unwrap_or(u64::MAX), run.stand_in_method().unwrap_or_else(|| job.method())))
    }

    fn compare_result(&self, job: &dyn Job, result: &UnitResult) -> Result<()> {
        match job.numbers(&result.span) {
            Some(numbers) => self.compare_bytes(&numbers, &result.bytes),
            None => Ok(()),
        }
    }

    /// Holds the rows that the file has for `numbers` against `computed`.
    fn compare_bytes(&self, numbers: &Range, computed: &[u8]) -> Result<()> {
        let offsets = self.file.rows().locate(numbers)?;
        let stored = self.file.body.read(offsets.clone())?;
        let is_last = self.has_stopped_early() && offsets.end == self.file.body.len();
        if stored == computed || is_last && computed.starts_with(&stored) {
            return Ok(());
        }
        let same = stored.iter().zip(computed).take_while(|(a, b)| a == b).count() as u64;
        let offset = self.file.body.header_bytes + offsets.start + same;
        let what = if self.file.manifest.encoding() == Encoding::Bitmap { "bits" } else { "finds" };
        Err(self.wrong(format!("at byte {offset}, its {what} {} differ from a second computation", between(numbers))))
    }

    fn wrong(&self, cause: String) -> Error {
        damaged(&self.file.paths.file, cause)
    }
}

/// Whether the job for this purpose has other positions than the result, so that only all of them can be compared.
fn is_laid_out_anew(job: &dyn Job, purpose: Purpose) -> bool {
    purpose == Purpose::Check && job.layout().is_formula()
}

fn between(numbers: &Range) -> String {
    format!("from {} to {}", quote(&numbers.start), quote(&numbers.stop))
}

/// Runs `work` with a control that is cancelled after `time`, or when `control` is.
fn within<T>(time: Option<Duration>, control: &Control, work: impl FnOnce(&Control) -> T) -> T {
    let timed = &control.child();
    let Some(time) = time else { return work(timed) };
    thread::scope(|scope| {
        let (_running, ended) = bounded::<()>(0);
        scope.spawn(move || {
            if ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout) {
                timed.cancel();
            }
        });
        work(timed)
    })
}
