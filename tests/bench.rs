//! `primescan bench`, on one small workload at a time. No test here depends on how fast the machine is.
#![cfg(feature = "cli")]

mod common;

use std::fs;

use common::{run, run_in};
use serde_json::{Value, json};

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");

fn saved_by_version_1() -> Value {
    serde_json::from_slice(&fs::read(format!("{VERSION_1}/bench-quick.json")).unwrap()).unwrap()
}

fn keys(object: &Value) -> impl Iterator<Item = &String> {
    object.as_object().unwrap().keys()
}

#[test]
fn a_run_has_every_field_of_version_1_and_compares_with_its_own_kind() {
    let (record, old) = (run("bench --quick --workload pi -t 3 --json").json(), saved_by_version_1());
    for place in ["", "/workloads/0", "/workloads/0/runs/0"] {
        let (object, old) = (record.pointer(place).unwrap(), old.pointer(place).unwrap());
        assert!(keys(old).all(|key| object.get(key).is_some()), "{object}");
    }
    let runs = record["workloads"][0]["runs"].as_array().unwrap();
    assert_eq!(Vec::from_iter(runs.iter().map(|run| &run["threads"])), [1, 2, 3]);
    assert!(runs.iter().all(|run| run["spread"].is_null() == (run["repeats"] == 1)), "{runs:?}");
    assert!(record["warnings"].is_array() && record["cores"].as_u64() <= record["hardware_threads"].as_u64());

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("saved.json"), record.to_string()).unwrap();
    let text = run_in(&folder, "bench --quick --workload pi -t 1 --compare saved.json").ok();
    assert!(text.contains(&format!("(saved: {}, this/saved: ", record["score"].as_f64().unwrap())), "{text}");
    assert!(!text.contains("Note:"), "{text}");
}

#[test]
fn a_run_of_version_1_compares_where_the_work_is_the_same() {
    let line = "bench --quick --workload lanes-64,census,pi -t 1 --compare bench-quick.json --json";
    let record = run_in(VERSION_1, line).json();
    assert_eq!(record["compared"]["score"], saved_by_version_1()["score"]);
    let comparison = &record["comparison"];
    assert_eq!((&comparison["workloads"], &comparison["scores_compare"]), (&json!(["lanes-64"]), &json!(false)));
    let notes = comparison["notes"].to_string();
    assert!(notes.contains("of census has changed") && notes.contains("does not have pi"), "{notes}");

    let text = run_in(VERSION_1, "bench --quick --workload lanes-64 -t 1 --compare bench-quick.json").ok();
    assert!(text.lines().any(|line| line.starts_with("lanes-64") && line.contains(" 6.16e7 ")), "{text}");
    assert!(text.contains("The scores do not compare. Over 1 workload"), "{text}");
}

#[test]
fn a_saved_row_that_was_measured_once_has_no_spread() {
    let (folder, mut saved) = (tempfile::tempdir().unwrap(), saved_by_version_1());
    saved["benchmark"] = json!(2);
    for (workload, spread) in [(0, json!(0.0)), (1, Value::Null)] {
        let run = &mut saved["workloads"][workload]["runs"][0];
        (run["repeats"], run["spread"]) = (json!(1), spread);
    }
    fs::write(folder.path().join("saved.json"), saved.to_string()).unwrap();
    let record = run_in(&folder, "bench --quick --workload pi -t 1 --compare saved.json --json").json();
    for workload in [0, 1] {
        assert_eq!(record["compared"]["workloads"][workload]["runs"][0].get("spread"), Some(&Value::Null));
    }
}

#[test]
fn bad_input_is_refused_before_any_work() {
    run("bench --workload pi,pie").refused(&["'pie'", "sieve-cache"]);
    run_in(VERSION_1, "bench --compare bench-quick.json").refused(&["bench-quick.json", "compare with --quick"]);
    run_in(VERSION_1, "bench --compare primes.txt").refused(&["primes.txt", "not the output of"]);

    let (folder, mut newer) = (tempfile::tempdir().unwrap(), saved_by_version_1());
    newer["benchmark"] = json!(99);
    fs::write(folder.path().join("newer.json"), newer.to_string()).unwrap();
    run_in(&folder, "bench --quick --compare newer.json").refused(&["newer.json", "version 99"]);
}
