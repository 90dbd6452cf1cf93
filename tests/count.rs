//! Counting primes by formula: when it is chosen, its files and shards, and its refusals.
#![cfg(feature = "cli")]

mod common;

use std::fs;

use common::{run, run_in};
use primescan::{Integer, Method, Scan};
use rand_chacha::{
    ChaCha8Rng,
    rand_core::{RngCore, SeedableRng},
};
use serde_json::Value;

const PI_1E12: &str = "37607912018\n";

fn is_by_formula(result: &Value) -> bool {
    result["method"].as_str().unwrap().starts_with("Gourdon")
}

#[test]
fn the_formula_is_taken_where_it_is_faster_and_nothing_asks_for_the_sieve() {
    for line in [
        "count 1e12",
        "count 1e12 2e12",
        "nth 1e9",
        "count 1e12 --table",
        "count 1e11 2e11 --every 1e10 --per-row",
        "count 100 --method combinatorial",
    ] {
        assert!(is_by_formula(&run(&format!("{line} --json")).json()), "{line}");
    }
    let sieved = [
        "count 1000",
        "count 1e15 +1e6",
        "count 3e8 --method scan",
        "count 3e8 --sieve-depth 1e5",
        "count 1e7 --test bpsw",
        "count 3e8 --shard 1/2",
        "count 1e12 +3e8 --every 1e5",
        "count 3e8 --by residue:4",
        "count 3e8 --with last",
        "nth 2e7 --method scan",
    ];
    for line in sieved {
        assert!(!is_by_formula(&run(&format!("{line} --json")).json()), "{line}");
    }
}

#[test]
fn a_window_has_the_count_that_the_sieve_gives_whatever_its_ends() {
    let ends = [0u64, 1, 2, 3, 4, 5, 28_560, 28_561, 28_562, 1_000_003, 1_000_004, 49_979_687];
    for (start, stop) in ends.into_iter().flat_map(|start| ends.map(|stop| (start, stop))).filter(|(a, b)| a <= b) {
        let count = |method| Scan::new(start, stop).method(method).count().unwrap().count;
        assert_eq!(count(Method::Combinatorial), count(Method::Scan), "from {start} to {stop}");
    }
}

#[test]
fn a_table_has_the_rows_that_the_sieve_gives() {
    let check = |start: u64, stop: u64, width: Option<u64>, per_row| {
        let mut scan = Scan::new(start, stop).table(true).per_row(per_row);
        if let Some(width) = width {
            scan = scan.every(width);
        }
        let [formula, sieve] =
            [Method::Combinatorial, Method::Scan].map(|method| scan.clone().method(method).count().unwrap());
        assert!(
            formula.tabulation().is_some() && formula.tabulation() == sieve.tabulation(),
            "{start} {stop} {width:?}"
        );
        assert_eq!(formula.count, sieve.count);
    };
    // The least x for the formula is 28561, and a group has at most 256 rows.
    for (start, stop) in [(0, 0), (0, 2), (1, 9), (2, 3), (3, 10), (10, 10), (11, 100), (28_300, 28_900)] {
        check(start, stop, None, false);
        check(start, stop, Some(1), true);
    }
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut of_up_to = |bits: u64| random.next_u64() >> (63 - random.next_u64() % bits);
    for round in 0..60 {
        let (start, length) = (of_up_to(33), of_up_to(22) << (round % 4));
        check(start, start + length, (round % 6 > 0).then_some(1 + length / (1 + of_up_to(9))), round % 5 < 2);
    }
}

#[test]
fn a_table_has_the_published_counts() {
    let published = Vec::from_iter(include_str!("../data/prime_counts.tsv").lines().filter_map(|line| {
        let (bound, rest) = line.strip_prefix("primes\t0\t")?.split_once('\t')?;
        Some((bound.parse::<u64>().ok()?, rest.split('\t').next()?))
    }));
    for (stop, rows, least_checked) in
        [(10u64.pow(13), "--table", 13), (10u64.pow(12), "--every 1e10", 3), (1 << 40, "--every 2^32", 2)]
    {
        let (table, mut checked) = (run(&format!("count {stop} {rows} --csv")).ok(), 0);
        for (bound, count) in table.lines().skip(1).filter_map(|line| line.split_once(',')) {
            for (_, known) in published.iter().filter(|(other, _)| other.to_string() == bound) {
                assert_eq!(count, *known, "{bound}");
                checked += 1;
            }
        }
        assert!(checked >= least_checked, "{rows}: {checked}");
    }
}

#[test]
fn the_shards_of_a_table_merge_and_verify_by_either_method() {
    let (folder, job) = (tempfile::tempdir().unwrap(), "count 1e8+7 2e9 --every 7e7 --csv");
    let expected = run(&format!("{job} --method scan")).ok();
    for (name, method) in [("terms", "--method combinatorial"), ("stretch", "")] {
        for index in 1..=3 {
            let outcome = run_in(&folder, &format!("{job} {method} --shard {index}/3 -t {index} -o {name}-{index}"));
            assert!(outcome.status == Some(0) && outcome.stderr.contains("Gourdon"), "{outcome:?}");
        }
        run_in(&folder, &format!("merge {name}-3 {name}-1 {name}-2 -o {name}")).ok();
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), expected);
        for file in [name.to_owned(), format!("{name}-2")] {
            assert_eq!(run_in(&folder, &format!("verify {file} --all --json")).json()["share"], 1.0);
        }
    }
}

#[test]
fn nth_gives_the_published_primes_in_both_directions() {
    assert_eq!(run("nth 1e10").ok(), "252097800623\n");
    assert_eq!(run("nth 1e12").ok(), "29996224275833\n");
    assert_eq!(run("nth 37607912018 1e12 --before").ok(), "2\n");
    assert_eq!(run("nth 33489857206 1e12 --before").ok(), "99999999977\n");
    assert_eq!(run("nth 5 --method combinatorial").ok(), "11\n");
    run("nth 37607912019 1e12 --before").refused(&["only 37607912018 primes"]);
}

#[test]
fn shards_of_the_formula_add_up_and_merge_on_any_machine() {
    let folder = tempfile::tempdir().unwrap();
    let shard = |index: u32| {
        let job = format!("count 1e11+1 1e12 --method combinatorial --shard {index}/7 -t {index} -o part-{index}");
        assert!(run_in(&folder, &job).stderr.contains("is the partial sum in shard"));
        run_in(&folder, &format!("read part-{index}")).ok().trim().parse::<Integer>().unwrap()
    };
    let sums: Vec<Integer> = (1..=7).map(shard).collect();
    assert!(sums.iter().any(|sum| *sum < 0));
    assert_eq!(sums.iter().sum::<Integer>(), 33_489_857_205u64);
    run_in(&folder, "merge part-1 part-2 part-3 part-4 part-5 part-6").refused(&["shard 7/7 is missing"]);
    run_in(&folder, "merge part-7 part-1 part-2 part-3 part-4 part-5 part-6 -o whole").ok();
    assert_eq!(run_in(&folder, "read whole").ok(), "33489857205\n");
    let [part, whole] = ["part-3", "whole"].map(|file| run_in(&folder, &format!("verify {file} --all --json")).json());
    assert_eq!((&part["share"], &part["independent"]), (&1.0.into(), &false.into()));
    assert_eq!((&whole["finds"], &whole["independent"]), (&33_489_857_205u64.into(), &true.into()));
}

#[test]
fn verify_counts_again_with_another_tuning_and_sees_a_wrong_sum() {
    let folder = tempfile::tempdir().unwrap();
    let counted = run_in(&folder, "count 1e12 -o out --json").json();
    let verified = run_in(&folder, "verify out --all --json").json();
    assert!(is_by_formula(&verified) && verified["method"] != counted["method"]);

    // A manifest that is wrong, and yet agrees with itself and with its checksum.
    let path = folder.path().join("out.manifest");
    let mut manifest: Value = serde_json::from_slice(&fs::read(&path).unwrap()).unwrap();
    manifest.as_object_mut().unwrap().remove("checksum");
    manifest["done"] = serde_json::json!([{"end": manifest["extent"], "count": 5}]);
    manifest["summary"]["count"] = 5.into();
    manifest.sort_all_objects();
    manifest["checksum"] = crc32fast::hash(manifest.to_string().as_bytes()).into();
    fs::write(&path, manifest.to_string()).unwrap();
    assert!(run_in(&folder, "verify out --all").exits(1).contains("5 finds, and a second computation 37607912018"));
}

#[test]
fn little_memory_takes_fewer_threads_or_smaller_tables() {
    let result = run("count 1e12 -t 64 --memory 24M --json").json();
    assert!(is_by_formula(&result) && result["threads"].as_u64().unwrap() < 16);
    assert_eq!(format!("{}\n", result["count"]), PI_1E12);
}

#[test]
fn what_the_formula_cannot_do_is_refused_at_once() {
    let cases: &[(&str, &[&str])] = &[
        ("count 2^80+1 --method combinatorial", &["'2^80+1'", "stops at 2^80"]),
        ("count 1e24 --memory 100M", &["'1e24'", "MiB", "raise --memory"]),
        ("count 1e20 --shard 1/9", &["2^64 wide", "--method combinatorial"]),
        ("count 1e20 --method scan", &["2^64 wide"]),
        ("count 100 --by residue:4 --method combinatorial", &["'combinatorial'", "groups"]),
        ("count 100 --with sum --method combinatorial", &["'combinatorial'", "no other value"]),
        ("list 100 --method combinatorial", &["'combinatorial'", "cannot list"]),
        ("count 100 --method combinatorial --test bpsw", &["'combinatorial'", "no named test"]),
        ("count 100 --method combinatorial --sieve-depth 1e4", &["'combinatorial'", "no depth"]),
        ("count 100 --method construct", &["'construct'", "not primes"]),
        ("count carmichael 100 --method combinatorial", &["'combinatorial'", "not carmichael"]),
        ("count twins 100 --method scan", &["'--method'", "primes, pseudoprimes and carmichael"]),
    ];
    for (line, phrases) in cases {
        run(line).refused(phrases);
    }
}

/// The stretches are those of the sieve, and their counts add up to the published π(10^13).
#[test]
fn a_shard_keeps_its_stretch_and_its_true_count_but_the_formula_finds_it() {
    let folder = tempfile::tempdir().unwrap();
    for index in 1..=3 {
        let scan = Scan::new(0, 10u64.pow(13)).shard(index, 3);
        let (start, stop) = scan.bounds().unwrap();
        assert_eq!(scan.method(Method::Scan).bounds().unwrap(), (start.clone(), stop.clone()));
        let stretch = run(&format!("count {start} {stop} --json")).json();
        for file in [String::new(), format!("-o part-{index}")] {
            let shard = run_in(&folder, &format!("count 1e13 --shard {index}/3 --json {file}")).json();
            assert!(is_by_formula(&shard) && shard["count"] == stretch["count"], "{shard}");
        }
        let verified = run_in(&folder, &format!("verify part-{index} --all --json")).json();
        assert_eq!((&verified["finds"], &verified["independent"]), (&stretch["count"], &true.into()));
        assert!(is_by_formula(&verified) && verified["method"] != stretch["method"]);
    }
    assert_eq!(run_in(&folder, "merge part-1 part-2 part-3 -o whole --json").json()["count"], 346_065_536_839u64);
    assert_eq!(run_in(&folder, "verify whole --all --json").json()["share"], 1.0);
}

#[test]
fn a_shard_has_the_same_count_by_the_formula_and_by_the_sieve() {
    let shard = Scan::new(17, 1_000_000_007).shard(2, 3);
    let [formula, sieved] = [Method::Auto, Method::Scan].map(|method| shard.clone().method(method).count().unwrap());
    assert!(formula.method.starts_with("Gourdon") && sieved.method.starts_with("sieve"));
    assert_eq!(formula.count, sieved.count);
}

#[test]
fn a_limit_below_the_programs_own_memory_leaves_the_sieve_deep() {
    for question in ["count 1e14 +3e7 --method scan", "list 1e12 +1e6", "count twins 1e13 +1e7 --sieve-depth 1e7"] {
        for limit in ["1M -t 1", "9M -t 1", "12M -t 2"] {
            let result = run(&format!("{question} --memory {limit} --json")).json();
            let method = result["method"].as_str().unwrap().strip_prefix("sieve to ").unwrap();
            let depth = method.split(',').next().unwrap();
            assert!(
                depth == "the square root" || depth.parse::<u64>().unwrap() > 100_000,
                "{question}, {limit}: {method}"
            );
        }
    }
}

#[test]
fn a_count_that_sieves_for_want_of_memory_says_so() {
    let folder = tempfile::tempdir().unwrap();
    for line in ["count 2e7", "count 2e7 -o out", "count 4e7 --shard 1/2", "nth 1.2e6"] {
        let result = run_in(&folder, &format!("{line} --memory 1M -t 1 --json")).json();
        assert!(result["method"].as_str().unwrap().contains("MiB of memory"), "{line}: {result}");
    }
    for line in ["count 2e7 --method scan", "count 1e15 +1e3", "count twins 2e7"] {
        assert!(!run(&format!("{line} --memory 1M")).stderr.contains("memory"), "{line}");
    }
    assert!(run("count 2e7 --memory 1M -t 1").stderr.lines().next().unwrap().ends_with("raise --memory"));
    let long = Scan::new(0, 10u64.pow(18));
    assert!(long.clone().memory(5 << 20).memory_warning().is_some_and(|warning| warning.contains("formula")));
    assert_eq!(long.memory(1 << 30).memory_warning(), None);
    for method in ["", "--method combinatorial"] {
        run(&format!("nth 1e18 --memory 5M {method}")).refused(&["'1", "formula needs", "MiB", "raise --memory"]);
    }
    run("nth 1e19 2^80").refused(&["up to 2^80"]);
}
