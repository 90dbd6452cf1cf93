//! Tables and JSON from result files, against those of a run.
#![cfg(feature = "cli")]

mod common;

use std::{fs, path::Path};

use common::{run, run_in};
use primescan::{
    Scan, Set,
    store::{Output, ResultFile},
};

const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");
const EVERYTHING: &str = "--with first,last,sum,reciprocal-sum --csv";

#[track_caller]
fn assert_reads(folder: impl AsRef<Path>, file: &str, question: &str, table: &str) {
    let read = run_in(folder, &format!("read {file} {table}")).ok();
    assert_eq!(read, run(&format!("count {question} {table}")).ok(), "{file}: {question} {table}");
}

#[test]
fn a_list_of_any_set_and_format_gives_the_tables_of_a_count() {
    let cases = [
        ("primes", "0 6e5", "1e3 499979", "text u64 npy bitmap", "--by residue:30"),
        ("primes", "2^64-3000 +6000", "2^64-59 +1000", "text bitmap", "--by residue:7 --per-row"),
        ("triplets", "0 1e5", "7 1487", "text npy", "--by residue:6"),
        ("twins", "2^70 +3e4", "2^70+1 +2e4", "text", "--per-row"),
        ("tuplets --pattern 0,2,4", "0 1000", "2 500", "text", "--per-row"),
        ("gaps", "0 1e5", "100 31400", "text u64", "--by gap"),
        ("gaps", "2^64-3000 +6000", "2^64 +999", "text", "--by gap"),
        ("gaps --records", "0 1e5", "0 31400", "text npy", "--by gap"),
        ("forms --form 6k+1 --form 12k+1", "1 1e4", "5 5000", "u64", "--by residue:5"),
        ("pseudoprimes --bases 9", "0 1e5", "5 1e4", "text npy", "--by prime-factors"),
        ("pseudoprimes --factors", "0 1e5", "342 1e4", "text", "--by kind"),
        ("carmichael --factors", "0 1e7", "1e3 1e6", "text", "--by prime-factors"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (set, range, part, formats, by) in cases {
        for format in formats.split(' ') {
            run_in(&folder, &format!("list {set} {range} -o all --format {format} --force")).ok();
            assert_reads(&folder, "all", &format!("{set} {range}"), &format!("{by} {EVERYTHING}"));
            assert_reads(
                &folder,
                &format!("all {part}"),
                &format!("{set} {part}"),
                &format!("--every 777 {by} {EVERYTHING}"),
            );
        }
        assert_reads(&folder, "all", &format!("{set} {range}"), "--table");
        assert_reads(&folder, &format!("all {part}"), &format!("{set} {part}"), "--table");
        let [read, listed] = [format!("read all {part} --json"), format!("list {set} {part} --json")]
            .map(|line| run_in(&folder, &line).json());
        for key in ["finds", "count", "start", "stop", "certainty"] {
            assert_eq!(read[key], listed[key], "{set} {part}");
        }
    }
}

#[test]
fn a_shard_and_the_first_finds_give_tables_of_only_what_they_cover() {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, "list twins 1e5 --shard 2/3 -o shard").ok();
    assert_reads(&folder, "shard", "twins 1e5 --shard 2/3", "--every 1e4");
    assert_reads(&folder, "shard 4e4 5e4", "twins 4e4 5e4", "--every 1e3");
    let clipped = run_in(&folder, "read shard 5e4 --table --json");
    assert!(clipped.stderr.contains("'shard' covers only") && clipped.json()["start"] != "0");
    run_in(&folder, "read shard 100 --table").refused(&["'shard' covers only"]);

    run_in(&folder, "list twins 1e30 --first 35 -o first").ok();
    assert_reads(&folder, "first", "twins 883", "--with last");
    assert!(run_in(&folder, "read first 1000 --table").stderr.contains("covers only '0' to '883'"));
    run_in(&folder, "list carmichael 1e4 --first 99 -o fewer").ok();
    assert_reads(&folder, "fewer", "carmichael 1e4", "--table");

    run_in(&folder, "list gaps 1000 --records -o records").ok();
    run_in(&folder, "read records 100 1000 --table").refused(&["'records'", "later start"]);
    run_in(&folder, "read records --by kind").refused(&["'kind'", "not gaps"]);
}

#[test]
fn a_count_gives_its_table_and_the_coarser_ones() {
    let folder = tempfile::tempdir().unwrap();
    let stored = "--every 10 --by residue:12 --with first,sum";
    run_in(&folder, &format!("count 15 1234 {stored} -o fine")).ok();
    assert_eq!(run_in(&folder, "read fine --csv").ok(), run(&format!("count 15 1234 {stored} --csv")).ok());
    assert_eq!(run_in(&folder, "read fine --table").ok(), run_in(&folder, "read fine").ok());
    for table in ["--every 70 --by residue:4 --with first --per-row", "--with sum", "--every 1e9 --by residue:3"] {
        assert_reads(&folder, "fine", "15 1234", table);
    }
    for table in ["--every 15", "--by residue:8", "--with last"] {
        run_in(&folder, &format!("read fine {table}")).refused(&["'fine' holds only the table of", stored]);
    }
    run_in(&folder, "read fine 100 --table").refused(&["holds a count"]);

    run_in(&folder, "count pseudoprimes 50 2e5 -o census").ok();
    for table in ["--table", "--csv", "--by kind --per-row --csv"] {
        assert_reads(&folder, "census", "pseudoprimes 50 2e5", table);
    }
    run_in(&folder, "read census --by prime-factors").refused(&["--by kind"]);
    run_in(&folder, "count gaps 1e4 --records -o records").ok();
    assert_reads(&folder, "records", "gaps 1e4 --records", "--by gap --with first");
    run_in(&folder, "count 1000 -o bare").ok();
    assert_eq!(run_in(&folder, "read bare --json").json()["count"], 168);
    run_in(&folder, "read bare --table").refused(&["'bare' holds only a count"]);
}

#[test]
fn the_files_of_earlier_releases_give_tables() {
    let folder = Path::new(FIXTURES).join("v1");
    for file in ["primes.txt", "primes.u64", "primes.npy", "primes.bitmap"] {
        assert_reads(&folder, file, "1000", &format!("--by residue:4 {EVERYTHING}"));
    }
    assert_reads(&folder, "big.bitmap", "2^64 +40", EVERYTHING);
    assert_reads(&folder, "twins.u64", "twins 200", EVERYTHING);
    assert_reads(&folder, "record-gaps.npy", "gaps 1e4 --records", "--by gap");
    for file in ["v1/carmichael-half.txt", "v1/census-1.txt", "jobs/carmichael-7.1", "jobs/base-2-window.1"] {
        let finds = fs::read_to_string(Path::new(FIXTURES).join(file)).unwrap().lines().count();
        let table = run_in(FIXTURES, &format!("read {file} --by prime-factors")).ok();
        assert!(table.ends_with(&format!(" {finds}\n")), "{file}: {table}");
    }
}

#[test]
fn a_damaged_file_and_another_question_give_no_table() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("primes");
    Output::new(&path).list(&Scan::new(0, 10)).unwrap();
    for other in [Scan::new(0, 11), Scan::new(0, 10).set(Set::Twins), Scan::new(0, 10).shard(1, 2)] {
        let error = ResultFile::open(&path).unwrap().answer(&other.table(true)).unwrap_err();
        assert!(error.to_string().contains("does not answer"), "{error}");
    }
    fs::write(&path, "2\n3\n5\n9\n").unwrap();
    run_in(&folder, "read primes --table").refused(&["damaged"]);
}
