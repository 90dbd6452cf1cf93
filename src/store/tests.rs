//! Drives the store with toy jobs of every order, and with a fault at every step.

use std::{fs, path::Path, sync::Arc, time::Duration};

use super::{
    fault::{Fault, WITHOUT_LOCKS},
    lock::OutputLock,
    manifest::Manifest,
    paths::Paths,
    *,
};
use crate::{
    Batch, Control, ErrorKind, Summary,
    engine::{Job, Order, Span, Tally, UnitResult},
    find::Shape,
    machine::Step,
    number::Range,
};

const ORDERS: [Order; 3] = [Order::Ascending, Order::Filtered, Order::Scattered];
/// A prime above every toy's extent.
const MODULUS: u64 = 1_000_003;

/// Finds a number and a size at two positions in three. A filtered toy keeps only records of size.
struct Toy {
    order: Order,
    /// What each find adds to the count.
    weight: i128,
    extent: u64,
    unit: u64,
    /// A position whose find is overlooked.
    blind: Option<u64>,
}

#[derive(Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
struct Records {
    records: Vec<(u64, u64)>,
}

fn batch(finds: &[(u64, u64)]) -> Batch {
    Batch::rows(0.into(), Shape::Tuplet, 2, finds.iter().flat_map(|&(n, size)| [n, size]).collect())
}

fn find(order: Order, position: u64) -> Option<(u64, u64)> {
    let scrambled = position * 777_767 % MODULUS;
    let n = if order == Order::Scattered { scrambled } else { position };
    (position % 3 != 1).then_some((n, position + scrambled % 50))
}

fn encode(encoding: Encoding, finds: &[(u64, u64)]) -> Vec<u8> {
    let row = |&(n, size): &(u64, u64)| match encoding {
        Encoding::Text => format!("{n} {size}\n").into_bytes(),
        Encoding::U64 => [n, size].map(u64::to_le_bytes).concat(),
        Encoding::Count | Encoding::Values | Encoding::Bitmap => Vec::new(),
    };
    finds.iter().flat_map(row).collect()
}

impl Job for Toy {
    fn extent(&self) -> u64 {
        self.extent
    }

    fn work_before(&self, position: u64) -> f64 {
        position as f64
    }

    fn prepare(&self, _: &Span, _: &Control) -> Result<()> {
        Ok(())
    }

    fn unit_end(&self, rest: &Span) -> u64 {
        rest.start + self.unit
    }

    fn run(self: Arc<Self>, span: Span, _: &Control) -> Result<Step<UnitResult>> {
        if self.extent == SLOW_EXTENT {
            std::thread::sleep(Duration::from_micros(500));
        }
        let seen = span.clone().filter(|&position| Some(position) != self.blind);
        let finds: Vec<_> = seen.filter_map(|position| find(self.order, position)).collect();
        let mut tally = Tally { count: finds.len() as i128 * self.weight, ..Tally::default() };
        if self.order == Order::Filtered {
            tally.set_state(&Records { records: finds.clone() });
        }
        Ok(Step::Done(UnitResult { span, tally, finds: batch(&finds), bytes: Vec::new() }))
    }

    fn fold(&self, total: &mut Tally, next: &mut UnitResult) -> Result<()> {
        if self.order == Order::Filtered {
            let (mut all, Records { mut records }): (Records, _) = (total.state()?, next.tally.state()?);
            let mut best = all.records.last().map(|record| record.1);
            records.retain(|&(_, size)| Some(size) > best && best.replace(size) != Some(size));
            (next.tally.count, next.finds) = (records.len() as i128, batch(&records));
            all.records.append(&mut records);
            total.set_state(&all);
        }
        total.add(&next.tally);
        Ok(())
    }

    fn rewind(&self, total: &Tally, position: u64) -> Result<Tally> {
        let Records { mut records } = total.state()?;
        records.retain(|&(n, _)| n < position);
        let mut tally = Tally { count: records.len() as i128, ..Tally::default() };
        tally.set_state(&Records { records });
        Ok(tally)
    }

    fn order(&self) -> Order {
        self.order
    }

    fn columns(&self) -> usize {
        2
    }

    fn numbers(&self, span: &Span) -> Option<Range> {
        (self.order != Order::Scattered).then(|| Range { start: span.start.into(), stop: (span.end - 1).into() })
    }

    fn method(&self) -> String {
        "toy".into()
    }
}

/// The extent of a toy that takes long enough for checkpoints to fall inside its run.
const SLOW_EXTENT: u64 = 200;

/// The scan that [`plan`] reads as a toy. Its sieve depth names the order, and its threads set the size of a unit.
fn toy(order: Order, extent: u64, threads: usize) -> Scan {
    Scan::new(0, extent).sieve_depth(order as u64).threads(threads)
}

/// Plans a toy. Its answer overlooks the position that the scan has for a seed, and each find counts 2^rounds times.
fn plan(scan: &Scan, encoding: Encoding, purpose: Purpose, _: Option<&Choices>) -> Result<Planned> {
    // Any job over one number will do to learn the machine that the scan asks for.
    let mut probe = scan.clone();
    probe.spec = crate::query::Spec::new(0.into(), 0.into());
    let machine = probe.plan(Encoding::Count, Purpose::Answer, None)?.machine;
    let toy = Toy {
        order: ORDERS[scan.spec.sieve_depth.unwrap() as usize],
        weight: 1 << scan.spec.tests.rounds.unwrap_or(0),
        extent: scan.spec.range.stop.to_u64_wrapping(),
        unit: 4 + 3 * machine.threads() as u64,
        blind: scan.spec.tests.seed.filter(|_| purpose == Purpose::Answer),
    };
    Ok(Planned { job: Arc::new(toy), encoding, machine, seed: None, limit: None, grid: None, prime_count: None })
}

/// The toy's result by a plain loop.
fn expected(order: Order, extent: u64) -> Vec<(u64, u64)> {
    let mut finds: Vec<_> = (0..extent).filter_map(|position| find(order, position)).collect();
    finds.sort_unstable();
    let is_record = |&(n, size): &(u64, u64)| finds.iter().all(|&(m, other)| m >= n || other < size);
    finds.iter().copied().filter(|find| order != Order::Filtered || is_record(find)).collect()
}

/// What to write: a list in a format, or a count.
const KINDS: [Option<Format>; 3] = [Some(Format::Text), Some(Format::Npy), None];

fn expected_bytes(order: Order, extent: u64, kind: Option<Format>) -> Vec<u8> {
    let finds = expected(order, extent);
    match kind {
        None => format!("{}\n", finds.len()).into_bytes(),
        Some(Format::Npy) => [format::npy_header(finds.len() as u64, 2), encode(Encoding::U64, &finds)].concat(),
        Some(format) => encode(format.encoding(), &finds),
    }
}

fn write(path: &Path, kind: Option<Format>, scan: &Scan) -> Result<Summary> {
    let output = Output { planner: plan, ..Output::new(path).resume(true) };
    match kind {
        Some(format) => output.format(format).list(scan),
        None => output.count(scan),
    }
}

fn verify(path: &Path) -> Result<Verification> {
    let file = ResultFile::open(path)?;
    let mut verify = Verify::new(&file).all().seed(1);
    verify.planner = plan;
    verify.run()
}

fn merge(paths: &[std::path::PathBuf]) -> Merge {
    let mut merge = Merge::open(paths).unwrap();
    merge.planner = plan;
    merge
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn cases() -> impl Iterator<Item = (Order, Option<Format>)> {
    ORDERS.into_iter().flat_map(|order| KINDS.map(|kind| (order, kind)))
}

/// A folder in memory where there is one, since these tests flush thousands of times.
fn folder() -> tempfile::TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

#[test]
fn a_run_that_fails_or_crashes_at_any_step_resumes_to_the_same_bytes() {
    for ((order, kind), fatal) in cases().flat_map(|case| [(case, false), (case, true)]) {
        let wanted = expected_bytes(order, SLOW_EXTENT, kind);
        for steps in 0.. {
            let folder = folder();
            let path = folder.path().join("out");
            let fault = Fault::after(steps, fatal, folder.path());
            let outcome = write(&path, kind, &toy(order, SLOW_EXTENT, 2));
            let (struck, case) = (fault.disarm(), format!("{order:?} {kind:?}, fatal {fatal}, step {steps}"));
            assert!(fs::read(&path).ok().is_none_or(|bytes| bytes == wanted), "{case}");
            assert!(outcome.err().is_none_or(|error| error.to_string().contains("injected fault")), "{case}");
            write(&path, kind, &toy(order, SLOW_EXTENT, 5)).unwrap_or_else(|error| panic!("{case}: {error}"));
            assert_eq!(fs::read(&path).unwrap(), wanted, "{case}");
            assert_eq!(names(folder.path()), ["out", "out.manifest"], "{case}");
            if !struck {
                assert!(steps > 15, "{case}");
                break;
            }
        }
    }
}

#[test]
fn shards_of_every_order_merge_to_the_unsharded_result() {
    for ((order, kind), (extent, count)) in cases().flat_map(|case| [(case, (900, 7)), (case, (3, 8))]) {
        let folder = folder();
        let paths: Vec<_> = (1..=count).rev().map(|index| folder.path().join(index.to_string())).collect();
        for (index, path) in (1..=count).rev().zip(&paths) {
            write(path, kind, &toy(order, extent, 1).shard(index, count)).unwrap();
            assert_eq!(verify(path).unwrap().share, 1.0);
        }
        let (whole, mut text) = (folder.path().join("whole"), Vec::new());
        merge(&paths).write(&mut text).unwrap();
        assert_eq!(text, expected_bytes(order, extent, kind.map(|_| Format::Text)), "{order:?} {kind:?}");
        merge(&paths).save(&Output::new(&whole)).unwrap();
        assert_eq!(fs::read(&whole).unwrap(), expected_bytes(order, extent, kind), "{order:?} {kind:?}");
        assert_eq!(verify(&whole).unwrap().finds, expected(order, extent).len() as u64);
    }
}

#[test]
fn a_merge_that_crashes_at_any_step_leaves_no_false_result() {
    let (folder, kind) = (folder(), Some(Format::Text));
    let paths = [1, 2].map(|index| folder.path().join(index.to_string()));
    for (index, path) in (1..).zip(&paths) {
        write(path, kind, &toy(Order::Scattered, 99, 1).shard(index, 2)).unwrap();
    }
    let (whole, wanted) = (folder.path().join("whole"), expected_bytes(Order::Scattered, 99, kind));
    for steps in 0.. {
        let fault = Fault::after(steps, true, folder.path());
        let outcome = merge(&paths).save(&Output::new(&whole).force(true));
        let struck = fault.disarm();
        assert!(!whole.exists() || (fs::read(&whole).unwrap() == wanted && verify(&whole).is_ok()), "step {steps}");
        if !struck {
            assert!(outcome.is_ok() && whole.exists() && steps > 8);
            break;
        }
    }
}

#[test]
fn a_second_computation_finds_what_checksums_cannot() {
    for (order, kind) in cases() {
        let folder = folder();
        let path = folder.path().join("out");
        // Position 0 holds a find, and a record.
        write(&path, kind, &toy(order, 500, 1).seed(0)).unwrap();
        let error = verify(&path).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Damaged, "{order:?} {kind:?}: {error}");
        assert!(error.to_string().contains("second computation"), "{error}");
    }
}

#[test]
fn a_range_of_rows_with_several_columns_reads_as_text() {
    let folder = folder();
    for format in [Format::Text, Format::U64, Format::Npy] {
        let (path, mut text) = (folder.path().join(format.to_string()), Vec::new());
        write(&path, Some(format), &toy(Order::Scattered, 20_000, 1)).unwrap();
        ResultFile::open(&path).unwrap().write_range(99_000, 101_000, &mut text).unwrap();
        let mut wanted = expected(Order::Scattered, 20_000);
        wanted.retain(|(n, _)| (99_000..=101_000).contains(n));
        assert!(!wanted.is_empty() && text == encode(Encoding::Text, &wanted), "{format}");
    }
}

#[test]
fn a_count_past_two_to_the_64_is_stored_merged_and_verified() {
    let (folder, wanted) = (folder(), rug::Integer::from(600) << 70u32);
    let paths = [1, 2].map(|index| folder.path().join(index.to_string()));
    for (index, path) in (1..).zip(&paths) {
        write(path, None, &toy(Order::Ascending, 900, 1).rounds(70).shard(index, 2)).unwrap();
    }
    let whole = folder.path().join("whole");
    let summary = merge(&paths).save(&Output::new(&whole)).unwrap();
    assert_eq!((summary.count, summary.exact_count()), (u64::MAX, wanted.clone()));
    assert_eq!(fs::read_to_string(&whole).unwrap(), format!("{wanted}\n"));
    assert_eq!(ResultFile::open(&whole).unwrap().exact_count(), wanted);
    assert_eq!(verify(&whole).unwrap().share, 1.0);
}

#[test]
fn the_manifest_stays_small_however_many_units_are_done() {
    let folder = folder();
    let path = folder.path().join("out");
    write(&path, None, &toy(Order::Ascending, 200_000, 1)).unwrap();
    let manifest = Manifest::load(&Paths::new(&path)).unwrap().unwrap();
    assert!((1000..=2050).contains(&manifest.spans().count()));
    assert_eq!(manifest.summary.count, 133_333);
}

#[test]
fn without_locks_every_kind_of_result_is_still_written() {
    for (order, kind) in cases() {
        let folder = folder();
        let path = folder.path().join(WITHOUT_LOCKS).join("out");
        fs::create_dir(path.parent().unwrap()).unwrap();
        write(&path, kind, &toy(order, 900, 2)).unwrap();
        assert_eq!(fs::read(&path).unwrap(), expected_bytes(order, 900, kind), "{order:?} {kind:?}");
    }
}

/// Under a mapping, the write after the second run's start would be a SIGBUS.
#[test]
fn without_locks_a_second_run_can_neither_crash_the_first_nor_spoil_its_result_unnoticed() {
    let (folder, scan) = (folder(), Scan::new(0, 100));
    let path = folder.path().join(WITHOUT_LOCKS).join("out");
    fs::create_dir(path.parent().unwrap()).unwrap();
    let planned = scan.plan(Encoding::Text, Purpose::Answer, None).unwrap();
    let mut manifest = Manifest::new(&scan, &planned, manifest::Verb::List, Format::Text, Default::default());
    let [first, second] = [(); 2].map(|()| OutputLock::new(&path).unwrap());
    let partial = &first.paths.partial;
    let mut writer = first.writer(partial, &manifest).unwrap();
    writer.append(b"2\n3\n").unwrap();
    second.writer(partial, &manifest).unwrap();
    writer.append(b"5\n7\n").unwrap();
    writer.finish(&mut manifest).unwrap();
    let error = first.commit(&mut manifest, partial, &Control::new()).unwrap_err();
    assert!(error.to_string().contains("no locks") && !path.exists(), "{error}");
}
