//! Lists that are wrong in ways that their checksums cannot show, and the first finds of a census in a file.

use std::{fs, path::Path};

use rug::Integer;

use super::{
    Output, ResultFile, Verify, census_list::CensusList, checksums::Checksums, fault::Fault, manifest::Manifest,
    paths::Paths,
};
use crate::{
    Control, ErrorKind, Method, Pseudoprime, Result, Scan, Set,
    arith::simd::Backend,
    census::{DefinitionCheck, ProgressionCheck, fault},
};

fn lines(path: &Path) -> Vec<String> {
    fs::read_to_string(path).unwrap().lines().map(str::to_owned).collect()
}

/// Puts other lines in a list, and makes its checksums and its counts good.
fn forge(path: &Path, lines: &[String]) {
    let (paths, text) = (Paths::find(path), String::from_iter(lines.iter().map(|line| format!("{line}\n"))));
    let mut manifest = Manifest::load(&paths).unwrap().unwrap();
    manifest.data = Checksums::default();
    manifest.data.update(text.as_bytes());
    let mut fields = serde_json::to_value(&manifest).unwrap();
    fields["summary"]["count"] = lines.len().into();
    fields["done"] = serde_json::json!([{ "end": fields["span_end"], "count": lines.len() }]);
    serde_json::from_value::<Manifest>(fields).unwrap().save(&paths).unwrap();
    fs::write(path, text).unwrap();
}

/// The check by progressions alone, with a fixed amount of work.
fn by_progressions(path: &Path, milliseconds: u64) -> Result<DefinitionCheck> {
    let (file, control) = (ResultFile::open(path)?, Control::new());
    let list = CensusList::read(&file, 1, &control)?.unwrap();
    let mut check = ProgressionCheck::new((&list.target, list.has_range), &list, 1, Backend::best(), &control);
    check.run(milliseconds * 1_000_000).map(|()| check.coverage(file.count()))
}

fn assert_damaged<T: std::fmt::Debug>(outcome: Result<T>, phrase: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == ErrorKind::Damaged && error.to_string().contains(phrase), "{error}");
}

#[test]
fn a_tree_with_a_wrong_bound_agrees_with_itself_but_not_with_the_definition() {
    let folder = tempfile::tempdir().unwrap();
    for stop in [fault::LOW_PRIME_BOUND, fault::SHORT_WALK] {
        let [faulty, sound] = [stop, stop + 1].map(|stop| {
            let path = folder.path().join(stop.to_string());
            Output::new(&path).list(&Scan::new(0, stop).set(Set::Carmichael)).unwrap();
            path
        });
        let (listed, all) = (lines(&faulty).len(), lines(&sound).len());
        assert!(listed < all && listed > all - all / 20, "{listed} of {all}");
        // This comes only after the whole tree has been searched again, and has agreed.
        assert_damaged(Verify::new(&ResultFile::open(&faulty).unwrap()).all().seed(1).run(), "it lacks");
    }
}

#[test]
fn a_find_that_is_taken_out_or_put_in_is_noticed_in_every_census() {
    use Pseudoprime::{ExtraStrongLucas, Fermat, Lucas, Strong, StrongLucas};
    let (folder, pseudoprimes) = (tempfile::tempdir().unwrap(), Scan::new(0, 300_000).set(Set::Pseudoprimes));
    let large = Integer::from(1_296_005_097_246_682_578_520_326_409u128);
    for scan in [
        Scan::new(0, 1_000_000).set(Set::Carmichael).factors(true),
        Scan::new(0, 1_000_000).set(Set::Carmichael).prime_factors(4).residue_class(3, 1),
        pseudoprimes.clone(),
        pseudoprimes.clone().bases([9]).prime_factors(3),
        pseudoprimes.clone().bases([2, 3]).method(Method::Scan).shard(2, 2),
        pseudoprimes.clone().kind(Strong).bases([3]),
        pseudoprimes.clone().kind(Lucas),
        pseudoprimes.clone().kind(StrongLucas),
        pseudoprimes.clone().kind(ExtraStrongLucas),
        pseudoprimes.clone().kinds([Lucas, ExtraStrongLucas]),
        pseudoprimes.clone().kinds([Fermat, Lucas]).bases([5778]),
    ] {
        let path = folder.path().join("list");
        Output::new(&path).force(true).list(&scan).unwrap();
        let (all, check) = (lines(&path), by_progressions(&path, 500).unwrap());
        assert_eq!(check.finds, all.len() as u64, "{scan:?}");
        let is_lucas = scan.spec.options.kinds.first().is_some_and(|kind| !kind.takes_bases());
        assert!(is_lucas || check.is_complete && check.detection == Some(1.0), "{scan:?}: {check:?}");

        let mut fewer = all.clone();
        let removed = fewer.remove(0);
        forge(&path, &fewer);
        assert_damaged(by_progressions(&path, 500), &format!("lacks '{}'", removed.split(' ').next().unwrap()));
        for false_find in [97, 99] {
            let (mut more, number) = (all.clone(), |line: &String| line.split(' ').next().unwrap().parse::<u64>());
            more.insert(all.partition_point(|line| number(line).unwrap() < false_find), false_find.to_string());
            forge(&path, &more);
            assert_damaged(by_progressions(&path, 500), &format!("it lists '{false_find}', which"));
        }
    }

    let path = folder.path().join("first");
    Output::new(&path).list(&Scan::new(0, u128::MAX).set(Set::Carmichael).first(3)).unwrap();
    let verified = Verify::new(&ResultFile::open(&path).unwrap()).all().run().unwrap();
    assert!(verified.finds == 3 && verified.by_definition.unwrap().is_complete);
    forge(&path, &["561", "1105", "2465"].map(str::to_owned));
    assert_damaged(by_progressions(&path, 500), "lacks '1729'");

    let path = folder.path().join("high");
    Output::new(&path).list(&Scan::new(large.clone() - 99, large + 99).set(Set::Carmichael)).unwrap();
    assert_eq!(by_progressions(&path, 20).unwrap().finds, 1);
}

/// The list is longer than the sample, and the work covers a thousandth of its range.
#[test]
fn a_few_missing_finds_are_noticed_in_a_list_that_cannot_be_covered() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("list");
    Output::new(&path).list(&Scan::new(0, 30_000_000_000u64).set(Set::Carmichael)).unwrap();
    let check = by_progressions(&path, 200).unwrap();
    assert!(!check.is_complete && check.detection.unwrap() > 0.3, "{check:?}");
    let fewer = lines(&path).into_iter().enumerate().filter(|(index, _)| index % 400 != 200).map(|(_, line)| line);
    forge(&path, &Vec::from_iter(fewer));
    assert_damaged(by_progressions(&path, 200), "it lacks");
}

#[test]
fn a_shard_of_a_construction_is_only_checked_for_false_finds() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("shard");
    let count = Output::new(&path).list(&Scan::new(0, 100_000_000).set(Set::Carmichael).shard(1, 2)).unwrap().count;
    let verified = Verify::new(&ResultFile::open(&path).unwrap()).all().run().unwrap();
    let check = verified.by_definition.unwrap();
    assert_eq!((check.finds, check.has_range, check.terms, check.is_complete), (count, false, 0, false));
    assert!(verified.same_tree && !verified.independent);
}

#[test]
fn the_first_finds_of_a_construction_resume_after_a_fault() {
    let folder = tempfile::tempdir().unwrap();
    let (path, whole) =
        (folder.path().join("first"), Scan::new(0, 10u64.pow(12)).set(Set::Carmichael).prime_factors(7));
    let mut expected = Vec::new();
    whole.write(&mut expected).unwrap();
    let expected = Vec::from_iter(String::from_utf8(expected).unwrap().lines().take(30).map(str::to_owned));
    let (first, output) = (whole.first(30).method(Method::Construct), Output::new(&path).resume(true));
    let mut faults = 0;
    loop {
        let fault = Fault::after(12 + faults, true, folder.path());
        let is_done = output.list(&first).is_ok();
        fault.disarm();
        if is_done {
            break;
        }
        faults += 1;
    }
    assert!(faults > 0);
    assert_eq!(lines(&path), expected);
}
