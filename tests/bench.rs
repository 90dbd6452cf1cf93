//! `primescan bench`, on one small workload at a time. No test here depends on how fast the machine is.
#![cfg(feature = "cli")]

mod common;

use std::fs;

use common::{run, run_in};
use serde_json::{Value, json};

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

fn saved_by_version_1() -> Value {
    serde_json::from_slice(&fs::read(format!("{VERSION_1}/bench-quick.json")).unwrap()).unwrap()
}

fn keys(object: &Value) -> impl Iterator<Item = &String> {
    object.as_object().unwrap().keys()
}

#[test]
fn a_run_has_every_field_of_version_1_and_compares_with_its_own_kind() {
    let (record, old) =
        (run("bench --quick --workload pi -t 3 --json --label 'my laptop'").json(), saved_by_version_1());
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

    let [date, system] = ["date", "system"].map(|key| record[key].as_str().unwrap());
    assert!(date.ends_with('Z') && system.ends_with(std::env::consts::ARCH), "{record}");
    assert!(record["memory"].as_u64() > Some(1 << 20), "{record}");
    let text = run_in(&folder, "bench --show saved.json").ok();
    assert!(text.contains(&format!("\nmy laptop; {date}; {system}; ")), "{text}");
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

/// A full run in which each thread does `speed` units a second.
fn example(version: u32, workloads: &[&str], counts: &[u32], speed: u32) -> Value {
    let row = |threads: &u32| {
        json!({
            "threads": threads, "repeats": 1, "seconds": 2.0 / f64::from(*threads), "throughput": speed * threads,
            "speedup": threads, "efficiency": 1,
        })
    };
    let series = |name| json!({ "name": name, "unit": "numbers", "runs": Vec::from_iter(counts.iter().map(row)) });
    json!({
        "benchmark": version, "quick": false, "primescan": "0.1.0", "cpu": "example", "simd": "portable",
        "threads": counts.last(), "score": speed * counts.last().unwrap(),
        "workloads": Vec::from_iter(workloads.iter().map(series)),
    })
}

/// What `--show` prints for some runs, and its plot.
fn shown(runs: &[Value], options: &str) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("runs.json"), json!(runs).to_string()).unwrap();
    let text = run_in(&folder, &format!("bench --show runs.json --plot runs.svg {options}")).ok();
    (text, fs::read_to_string(folder.path().join("runs.svg")).unwrap())
}

#[track_caller]
fn assert_has_lines(text: &str, lines: &[&str]) {
    for line in lines {
        assert!(text.lines().any(|other| other.split_whitespace().eq(line.split(' '))), "no {line:?} in\n{text}");
    }
}

#[test]
fn show_keeps_every_figure_of_both_versions() {
    let files = ["v1/bench-quick.json", "v2/bench-quick.json"];
    let overview = run_in(FIXTURES, &format!("bench --json --show {}", files.join(" "))).json();
    for (file, shown) in files.iter().zip(overview["runs"].as_array().unwrap()) {
        let mut saved: Value = serde_json::from_slice(&fs::read(format!("{FIXTURES}/{file}")).unwrap()).unwrap();
        let rows = saved["workloads"].as_array_mut().unwrap().iter_mut();
        let mut rows = Vec::from_iter(rows.flat_map(|series| series["runs"].as_array_mut().unwrap()));
        let text = run_in(FIXTURES, &format!("bench --show {file}")).ok();
        assert!(rows.iter().all(|row| text.contains(&format!(" {:.2e} ", row["throughput"].as_f64().unwrap()))));
        rows.iter_mut().filter(|row| row["repeats"] == 1).for_each(|row| row["spread"] = Value::Null);
        assert!(keys(&saved).all(|key| shown[key] == saved[key]), "{shown}");
    }
    assert_eq!(overview["shared"], json!(["lanes-64", "aks"]));
}

#[test]
fn show_gives_a_ratio_only_where_two_runs_timed_the_same_work() {
    let mut quick = example(2, &["aks", "census"], &[1, 2], 500);
    quick["quick"] = json!(true);
    let runs = [
        example(2, &["aks", "census"], &[1, 2], 100),
        example(2, &["aks", "census"], &[1, 2, 4], 300),
        example(2, &["aks", "pi"], &[1, 2], 50),
        example(1, &["aks", "census"], &[1, 2, 16], 200),
        quick,
    ];
    let (text, plot) = shown(&runs, "");
    let lines = [
        "aks 1 numbers/s 1.00e2 3.00e2 3.00 5.00e1 0.50 2.00e2 2.00 5.00e2 -",
        "aks 4 numbers/s - 1.20e3 - - - - - - -",
        "aks all numbers/s 2.00e2 1.20e3 6.00 1.00e2 0.50 3.20e3 - 1.00e3 -",
        "census 2 numbers/s 2.00e2 6.00e2 3.00 - - 4.00e2 - 1.00e3 -",
        "pi 1 numbers/s - - - 5.00e1 - - - - -",
        "score all 200 1200 6.00 100 - 3200 - 1000 -",
        "Note: run 4 has 2 rows too short to compare",
        "Note: run 4 has another job or algorithm than run 1 for census",
        "Note: run 5 is a quick run and run 1 a full one, so their jobs differ in size",
    ];
    assert_has_lines(&text, &lines);
    assert!(plot.contains("No workload compares") && plot.contains("5: runs"), "{plot}");

    let (text, plot) = shown(&runs[..3], "");
    assert_has_lines(&text, &["shared all 6.00 0.50"]);
    assert!(plot.contains("mean over aks."), "{plot}");
    let overview: Value = serde_json::from_str(&shown(&runs[..3], "--json").0).unwrap();
    assert_eq!(overview["score_ratios"], json!([1.0, 6.0, null]));
}

#[test]
fn show_reads_runs_however_a_shell_has_saved_them() {
    let (folder, saved) = (tempfile::tempdir().unwrap(), example(2, &["pi"], &[1], 7));
    let show = |bytes: &[u8]| {
        fs::write(folder.path().join("runs.json"), bytes).unwrap();
        run_in(&folder, "bench --show runs.json --json").ok()
    };
    let expected = show(json!([saved, saved]).to_string().as_bytes());
    let appended = format!("\u{feff}{saved:#}\r\nWarning: the spread is wide\r\n\u{feff}```json\n{saved}\n```");
    let utf16 = Vec::from_iter(appended.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [appended.as_bytes(), &utf16, expected.as_bytes()] {
        assert_eq!(show(bytes), expected);
    }
    run_in(&folder, "bench --compare runs.json").refused(&["holds 2 runs"]);
}

#[test]
fn show_refuses_what_is_no_run_and_prints_nothing() {
    let (folder, saved) = (tempfile::tempdir().unwrap(), example(2, &["pi"], &[1], 7));
    fs::write(folder.path().join("good.json"), saved.to_string()).unwrap();
    for (text, cause) in [
        (String::new(), "holds no run"),
        (format!("{saved}\n{{\"benchmark\":2"), "line 2"),
        (json!({ "benchmark": 3 }).to_string(), "version 3"),
        (example(2, &["pi", "pi"], &[1], 7).to_string(), "twice"),
        (json!({ "checked": 5 }).to_string(), "--stress"),
    ] {
        fs::write(folder.path().join("bad.json"), text).unwrap();
        run_in(&folder, "bench --show good.json bad.json").refused(&["bad.json", cause]);
    }
    run_in(&folder, "bench --show good.json --quick").refused(&["--quick"]);
}

#[test]
fn stress_says_when_it_was_too_short_for_two_rates() {
    let outcome = run("bench --stress 0 --workload pi -t 1 --label oven --json");
    assert!(outcome.stderr.contains("too short"), "{outcome:?}");
    let object = outcome.json();
    assert!(object["label"] == "oven" && object["rates"] == json!([]) && object["last_over_first"].is_null());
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
