//! Long runs: estimates, lines of progress, `status`, and the record of what did the work.

#![cfg(feature = "cli")]

mod common;

use std::{
    collections::BTreeMap,
    fs,
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Stdio},
    thread,
    time::{Duration, UNIX_EPOCH},
};

use common::{command, run, run_in};
use primescan::{
    Scan,
    store::{Merge, Output, State, Status},
};
use serde_json::{Value, json};
use tempfile::tempdir;

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

/// The name and the content of each file in a folder.
fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read(&path).unwrap())).collect()
}

fn copy_fixtures(names: &[&str], folder: &Path) {
    for name in names {
        let path = Path::new(FIXTURES).join(name);
        fs::copy(&path, folder.join(path.file_name().unwrap())).unwrap();
    }
}

/// A run that is killed when this is dropped.
struct Background(Child);

impl Background {
    fn start(folder: &Path, line: &str) -> Self {
        Self(command(line).current_dir(folder).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap())
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn an_estimate_has_the_size_of_a_list_of_any_kind_and_writes_no_file() {
    let jobs = [
        "1e12 +3e6",
        "1e12 +3e6 --format bitmap",
        "1e12 +3e6 --format npy --shard 2/3",
        "2^100 +3e4",
        "1e15 1e30 --first 300",
        "quadruplets 3e6",
        "gaps 1e9 +3e6 --min 100",
        "gaps 3e6 --records",
        "forms 2e4 --form k*2^70+1",
        "carmichael 1e7 --factors",
        "carmichael 1e20 --first 30",
        "pseudoprimes 3e5 --kind lucas",
    ];
    for job in jobs {
        let folder = tempdir().unwrap();
        let estimate = run_in(&folder, &format!("list {job} -o out --estimate --json")).json();
        assert!(contents(folder.path()).is_empty());
        run_in(&folder, &format!("list {job} -o out")).ok();
        let ratio = estimate["estimated_bytes"].as_f64().unwrap() / contents(folder.path())["out"].len() as f64;
        assert!((0.5..2.0).contains(&ratio), "{job}: {ratio}");
        assert!(estimate["estimated_seconds"].as_f64().unwrap() > 0.0, "{job}");
        assert!((1 << 20..1 << 28).contains(&estimate["estimated_memory"].as_u64().unwrap()), "{job}");
    }
}

#[test]
fn an_estimate_of_a_count_has_no_answer_and_refuses_what_the_run_would() {
    for job in ["1e10", "0", "1e11 --shard 2/2", "1e6 --every 1e3", "tuplets 100 --pattern 0,2,4", "2^90 +300 --prove"]
    {
        let estimate = run(&format!("count {job} --estimate --json")).json();
        assert!(
            estimate["estimated_seconds"].as_f64().unwrap() >= 0.0 && estimate["estimated_memory"].is_u64(),
            "{job}"
        );
        assert!(estimate.get("count").is_none() && estimate.get("estimated_bytes").is_none(), "{job}");
    }
    let text = run("list twins 1000 --estimate").ok();
    assert!(text.starts_with("estimate, not run: list twin") && text.contains("  output  "), "{text}");
    run("count 9 5 --estimate").refused(&["9 5"]);
    run("count 1e6 --shard 3/2 --estimate").refused(&["3/2"]);
}

#[test]
fn an_estimate_does_not_touch_the_file_of_a_plot() {
    let folder = tempdir().unwrap();
    let changed = || fs::metadata(&folder).unwrap().modified().unwrap();
    fs::File::open(&folder).unwrap().set_modified(UNIX_EPOCH).unwrap();
    for verb in ["count", "list"] {
        run_in(&folder, &format!("{verb} 1000 --plot primes.svg --estimate")).ok();
        run_in(&folder, &format!("{verb} 1000 --plot primes.png --estimate")).refused(&["must end in .svg"]);
    }
    assert_eq!(changed(), UNIX_EPOCH);
}

#[test]
fn an_estimate_of_a_resumed_run_is_for_the_rest_and_leaves_its_files() {
    let folder = tempdir().unwrap();
    run_in(&folder, "list 1e6 -o out").ok();
    let before = contents(folder.path());
    let estimate = run_in(&folder, "list 1e6 -o out --resume --estimate --json").json();
    assert_eq!(
        (&estimate["estimated_seconds"], &estimate["estimated_bytes"]),
        (&json!(0.0), &json!(before["out"].len()))
    );
    run_in(&folder, "list 1e5 -o out --force --estimate").ok();
    run_in(&folder, "list 1e5 -o out --resume --estimate").refused(&["other arguments"]);
    assert_eq!(contents(folder.path()), before);
}

#[test]
fn progress_comes_in_plain_lines_that_name_the_phase() {
    let folder = tempdir().unwrap();
    let mut job = Background::start(folder.path(), "count pseudoprimes 2^64 -t 1 --quiet --progress 20ms");
    let mut lines = BufReader::new(job.0.stderr.take().unwrap()).lines().map(Result::unwrap);
    let line = lines.find(|line| !line.ends_with("0% done")).unwrap();
    assert!(line.starts_with("00:0") && line.ends_with(" 0% done, building tables"), "{line:?}");
    run("count 100 --progress 0").refused(&["--progress", "above 0"]);
    run("count 100 --progress often").refused(&["often", "not a duration"]);
}

#[test]
fn status_follows_a_run_through_a_kill_and_a_resumption() {
    const JOB: &str = "count pseudoprimes 1e14 --method scan -o out --resume -t 1";
    let folder = tempdir().unwrap();
    let status = || Status::of([folder.path().join("out")]).remove(0).ok();
    let mut share = 0.0;
    for runs in 1..=2 {
        let job = Background::start(folder.path(), JOB);
        while status().is_none_or(|status| status.share.unwrap() <= share) {
            thread::sleep(Duration::from_millis(5));
        }
        assert_eq!(status().unwrap().state, State::Running);
        run_in(&folder, JOB).refused(&["is locked"]);
        drop(job);
        let (before, stopped) = (contents(folder.path()), status().unwrap());
        assert_eq!((stopped.state, stopped.stints.len(), stopped.has_unrecorded_work), (State::Stopped, runs, false));
        assert!(stopped.count.unwrap() > 0 && stopped.seconds_left.unwrap() > 10.0 * stopped.seconds.unwrap());
        assert!(run_in(&folder, "status out.partial").ok().contains("  state   stopped, 0"));
        assert_eq!(contents(folder.path()), before);
        share = stopped.share.unwrap();
    }
}

#[test]
fn a_folder_of_shards_names_those_that_are_missing() {
    let folder = tempdir().unwrap();
    let mut finds = 0;
    for index in [2, 3, 10] {
        let shard = run_in(&folder, &format!("count twins 1e6 --shard {index}/10 -o part-{index} --json")).json();
        finds += shard["count"].as_u64().unwrap();
    }
    let status = run_in(&folder, "status . --json").json();
    let shards = json!({ "count": 10, "finished": 3, "running": [], "stopped": [], "missing": [[1, 1], [4, 9]] });
    assert_eq!((&status["shards"], &status["count"], &status["set"]), (&shards, &json!(finds), &json!("twins")));
    assert_eq!((&status["state"], &status["percent"]), (&json!("stopped"), &json!(30.0)));
    assert_eq!(run_in(&folder, "status part-2 ./part-2.manifest part-10 part-3 --json").json(), status);
    assert!(run_in(&folder, "status .").ok().contains("3 of 10 finished; missing: 1,4-9\n"));
    assert_eq!(run_in(&folder, "status part-2 --json").json()["shard"], "2/10");

    fs::write(folder.path().join("part-3"), "cut").unwrap();
    let outcome = run_in(&folder, "status . nothing");
    assert!(outcome.stderr.contains("part-3' is damaged") && outcome.stderr.contains("'nothing'"), "{outcome:?}");
    assert!(outcome.exits(2).contains("missing: 1,3-9\n"));
    let empty = tempdir().unwrap();
    run_in(&empty, "status .").refused(&["holds no result"]);
}

#[test]
fn the_parts_of_a_formula_are_a_count_only_together() {
    let folder = tempdir().unwrap();
    for (index, count) in [(1, Value::Null), (2, json!(5_761_455))] {
        run_in(&folder, &format!("count 1e8 --method combinatorial --shard {index}/2 -o {index}")).ok();
        assert_eq!(run_in(&folder, "status . --json").json()["count"], count);
    }
    assert!(run_in(&folder, "status 1 --json").json().get("count").is_none());
}

#[test]
fn status_reads_every_file_of_the_earlier_releases() {
    for name in ["v1", "v2", "jobs"] {
        for status in Status::of([Path::new(FIXTURES).join(name)]) {
            let status = status.unwrap();
            assert_eq!(status.state == State::Finished, status.share == Some(1.0), "{status:?}");
            assert!(status.stints.is_empty() && status.seconds.is_none() && status.share.is_some(), "{status:?}");
        }
    }
    let text = run_in(FIXTURES, "status v1/primes.txt v1/proof.txt").ok();
    assert!(text.contains("finds   168, proven") && text.contains("v1/proof.txt: prove "), "{text}");
    assert_eq!(text.matches("a release that kept no record").count(), 2, "{text}");
}

#[test]
fn a_proof_is_stopped_until_its_certificate_is_there() {
    let folder = tempdir().unwrap();
    copy_fixtures(&["v1/proof.txt.partial"], folder.path());
    let status = run_in(&folder, "status proof.txt --json").json();
    assert!(status["state"] == "stopped" && status["percent"].as_f64().unwrap() > 0.0, "{status}");
    let partial = folder.path().join("proof.txt.partial");
    fs::write(&partial, fs::read_to_string(&partial).unwrap().replace('\n', " \r\n")).unwrap();
    assert_eq!(run_in(&folder, "status proof.txt --json").json(), status);
    run_in(&folder, "prove 2^89-1 -o proof.txt --force").ok();
    let status = run_in(&folder, "status proof.txt --json").json();
    assert_eq!((&status["state"], &status["n"]), (&json!("finished"), &json!("618970019642690137449562111")));
}

#[test]
fn a_merge_keeps_the_stints_of_its_shards_and_joins_them_if_they_are_many() {
    for (shards, stints) in [(3, vec![(1, 1), (2, 1), (1, 1)]), (101, vec![(1, 51), (2, 50)])] {
        let folder = tempdir().unwrap();
        let paths = Vec::from_iter((1..=shards).map(|index| folder.path().join(index.to_string())));
        for (index, path) in (1..).zip(&paths) {
            Output::new(path)
                .count(&Scan::new(0, 10_000).shard(index, shards).threads(2 - index as usize % 2))
                .unwrap();
        }
        Merge::open(&paths).unwrap().save(&Output::new(folder.path().join("all"))).unwrap();
        let manifest: Value = serde_json::from_slice(&contents(folder.path())["all.manifest"]).unwrap();
        let names = Vec::from_iter(manifest["stints"][0].as_object().unwrap().keys().cloned()).join(" ");
        assert_eq!(names, "cpu cpu_milliseconds date end milliseconds runs simd start threads until version");
        let status = Status::of([folder.path().join("all")]).remove(0).unwrap();
        assert_eq!(Vec::from_iter(status.stints.iter().map(|stint| (stint.threads, stint.runs))), stints);
        assert!(!status.has_unrecorded_work && status.stints[0].stamp.version == env!("CARGO_PKG_VERSION"));
    }
}

#[test]
fn work_that_an_earlier_release_began_is_marked_as_unrecorded() {
    let folder = tempdir().unwrap();
    copy_fixtures(&["v1/shard-1.txt", "v1/shard-1.txt.manifest"], folder.path());
    run_in(&folder, "list 1000 --shard 2/2 -o shard-2.txt").ok();
    run_in(&folder, "merge shard-1.txt shard-2.txt -o all").ok();
    let status = run_in(&folder, "status all --json").json();
    assert_eq!((&status["unrecorded_work"], status["stints"].as_array().unwrap().len()), (&json!(true), 1));
}
