//! The command line's streams, exit status, JSON and refusals.
#![cfg(feature = "cli")]

mod common;

use common::{Outcome, command, run};
use serde_json::json;

#[test]
fn standard_output_holds_only_the_result() {
    let outcome = run("count 1e6");
    assert!(outcome.stderr.starts_with("78498 primes, proven; ") && outcome.stderr.ends_with(" s\n"), "{outcome:?}");
    assert_eq!(outcome.stderr.lines().count(), 1);
    assert_eq!(outcome.ok(), "78498\n");
    let outcome = run("list primes 20 -q");
    assert_eq!(outcome.stderr, "");
    assert_eq!(outcome.ok(), "2\n3\n5\n7\n11\n13\n17\n19\n");
}

#[test]
fn every_form_of_a_range_includes_both_ends() {
    for range in ["101 113", "101 +12", "101 -d 12", "--dist=12 10^2+1", "0x65 -t 2^1 113"] {
        assert_eq!(run(&format!("list {range}")).ok(), "101\n103\n107\n109\n113\n", "{range}");
    }
}

#[test]
fn json_gives_big_numbers_as_strings() {
    let object = run("count 2^100 +1000 --json -t 3 --simd portable --seed 2^63").json();
    let expected = json!({
        "count": 12, "start": "1267650600228229401496703205376", "stop": "1267650600228229401496703206376",
        "certainty": "probable", "simd": "portable", "threads": 3, "seed": "9223372036854775808", "set": "primes",
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&object[key], value, "{key}");
    }
    assert!(object["tested"].is_u64() && object["seconds"].is_f64());
}

#[test]
fn a_list_in_json_is_one_object() {
    let object = run("list 10 --json").json();
    assert_eq!((&object["finds"], &object["count"]), (&json!(["2", "3", "5", "7"]), &json!(4)));
    assert_eq!(run("list 24 28 --json").json()["finds"], json!([]));
    assert_eq!(run("list 1e6 --json").json()["finds"].as_array().unwrap().len(), 78498);
}

#[test]
fn the_option_overrides_the_back_end_in_the_environment() {
    let with = |value, line| Outcome::of(command(line).env("PRIMESCAN_SIMD", value));
    assert_eq!(with("portable", "count 9 --json").json()["simd"], "portable");
    assert_eq!(with("mmx", "count 9 --json --simd portable").json()["simd"], "portable");
    with("mmx", "count 9").refused(&["'mmx'", "portable"]);
}

#[test]
fn bad_input_is_quoted_with_its_cause() {
    let cases: &[(&str, &[&str])] = &[
        ("count 2.5", &["'2.5'"]),
        ("count -5", &["'-5'", "negative"]),
        ("count 1 -2^70", &["'-2^70'", "negative"]),
        ("count 0-1e9", &["'0-1e9'", "negative"]),
        ("count 9 -t -1", &["'-1'", "negative"]),
        ("count 100 10", &["100 10", "START is above STOP"]),
        ("count 9^9^9^9", &["'9^9^9^9'", "bits"]),
        ("count 2^1048575 +2^1048575", &["'2^1048575 +2^1048575'", "2^20 bits"]),
        ("count gaps 9 --max-error 0.1 --rounds 2", &["'--rounds'", "--max-error"]),
        ("count 9 --min 2", &["'--min'", "gaps"]),
        ("count 1e30", &["'1e30'", "2^64"]),
        ("count carmichael 1e27", &["'1e27'", "10^26"]),
        ("count pseudoprimes 99 --kind lucas --bases 2", &["--bases", "lucas takes no bases"]),
        ("count pseudoprimes 2^65 --kind strong-lucas --method construct", &["'2^65'", "stops at 2^64"]),
        ("count pseudoprimes 1e20 --kind lucas", &["'1e20'", "2^50 wide", "stops at 2^64"]),
        ("count pseudoprimes 2^70+1 --method construct", &["'2^70+1'", "stops at 2^70"]),
        ("count pseudoprimes 2^70+1 --bases 2,4", &["stops at 2^70"]),
        ("count pseudoprimes 2^82+1 --bases 2,3", &["stops at 2^82"]),
        (
            "count pseudoprimes 2^82 --kind strong --bases 2,3,5,7,11,13,17,19,23,29,31,37,41 --memory 400M",
            &["MiB", "memory"],
        ),
        ("count pseudoprimes 100 --bases 2,1", &["'1'", "at least 2"]),
        ("count pseudoprimes 100 --bases ''", &["empty"]),
        ("count tuplets 100 --pattern 0,6,2", &["'0,6,2'", "not sorted"]),
        ("count twins 100 --records", &["'--records'", "gaps"]),
        ("nth 5 10 --before", &["'5'", "only 4 primes"]),
        ("nth 1e18 --method scan", &["'1000000000000000000'", "2^64"]),
        ("nth 1e18 2^80", &["'1000000000000000000'", "2^80"]),
        ("count prims 100", &["'prims'", "primes"]),
        ("count primes", &["STOP"]),
        ("count 1 2 3", &["1 2 3"]),
        ("count 9 -t 0", &["'0'", "threads"]),
        ("count 9 --rounds 2^40", &["--rounds '2^40'", "2^32"]),
        ("count 9 --memory lots", &["--memory 'lots'", "512M"]),
        ("count 9 --max-error 2", &["--max-error '2'", "below 1"]),
        ("count 9 --test fermat", &["'fermat'", "bpsw"]),
        ("count 9 --shard 3", &["'3'", "I/N"]),
        ("count 9 --shard 0/4", &["'0/4'", "from 1 to N"]),
        ("man nothing", &["'nothing'"]),
    ];
    for (line, phrases) in cases {
        run(line).refused(phrases);
    }
}

#[test]
fn deep_nesting_is_refused_in_a_short_message() {
    let outcome = run(&format!("count {}1{}", "(".repeat(5000), ")".repeat(5000)));
    assert!(outcome.stderr.len() < 400, "{outcome:?}");
    outcome.refused(&["'((((", "64"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_is_an_error() {
    let full = std::fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    Outcome::of(command("list 100").stdout(full)).refused(&["cannot write the result", "No space left"]);
}

#[test]
fn completions_and_the_manual_page_know_the_options() {
    assert!(run("completions bash").ok().contains("--sieve-depth"));
    for line in ["man", "man count"] {
        let page = run(line).ok();
        assert!(page.contains(".TH primescan") && page.contains(r"\-\-sieve\-depth"), "{line}");
    }
}

#[test]
fn a_summary_gives_no_bound_that_says_nothing() {
    // Three numbers are tested, so one round bounds the chance of error by 3/4, and two by 3/16.
    let summary = |rounds| run(&format!("count 101 107 --test rabin --rounds {rounds}")).stderr;
    assert!(summary(1).starts_with("3 primes, probable; "), "{}", summary(1));
    assert!(summary(2).starts_with("3 primes, probable (chance of error at most 2^-2); "), "{}", summary(2));
}

#[test]
fn the_default_threads_are_those_that_slurm_has_allotted() {
    let threads = |line, variables: &[(&str, &str)]| {
        Outcome::of(command(line).env_remove("RAYON_NUM_THREADS").envs(variables.iter().copied())).json()["threads"]
            .clone()
    };
    assert_eq!(threads("count 9 --json", &[("SLURM_CPUS_PER_TASK", "1")]), 1);
    assert_eq!(threads("count 9 --json -t 3", &[("SLURM_CPUS_PER_TASK", "1")]), 3);
    assert_eq!(threads("count 9 --json", &[("SLURM_CPUS_PER_TASK", "1"), ("RAYON_NUM_THREADS", "5")]), 5);
    assert_eq!(threads("count 9 --json", &[("SLURM_CPUS_PER_TASK", "1"), ("RAYON_NUM_THREADS", "")]), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn threads_that_cannot_start_are_an_error() {
    for arguments in ["count 100", "check 2^127-1", "prove 97", "generate --bits 99", "witnesses 91", "nth 5"] {
        // Each thread asks for a stack that no machine has.
        let mut command = command(arguments);
        Outcome::of(command.env("RUST_MIN_STACK", (1u64 << 60).to_string())).refused(&["cannot start", "--threads"]);
    }
}

/// A run in a shell that has set this limit.
#[cfg(target_os = "linux")]
fn under_ulimit(limit: &str, line: &str) -> Outcome {
    let (script, folder) = (format!(r#"ulimit {limit} && exec "$0" {line}"#), tempfile::tempdir().unwrap());
    Outcome::of(std::process::Command::new("sh").args(["-c", &script, common::BINARY]).current_dir(&folder))
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_keeps_within_ulimit() {
    for limit in ["-v 100000", "-d 100000", "-v 160000"] {
        for options in ["", "-t 16", "--memory 2G"] {
            under_ulimit(limit, &format!("count 1e23 {options}")).refused(&["needs", "MiB are available"]);
        }
        under_ulimit(limit, "count 100 -t 200").refused(&["'200'", "ulimit"]);
        assert_eq!(under_ulimit(limit, "count 1e12 -t 8").ok(), "37607912018\n");
        assert_eq!(under_ulimit(limit, "list 1e7 -o primes --json").json()["count"], 664_579);
    }
}

#[test]
fn a_newcomer_is_given_the_command_that_was_meant() {
    let cases = [
        ("97", "check 97"),
        ("2^89-1", "check 2^89-1"),
        ("(10^23-1)/9 --prove", "check '(10^23-1)/9' --prove"),
        ("7 11 13", "check 7 11 13"),
        ("1e9", "count 1e9"),
        ("100 200", "count 100 200"),
        ("1e12 -d 1e3 -t 1", "count 1e12 -d 1e3 -t 1"),
        ("1000 -p", "list 1000"),
        ("next 100", "nth 1 100"),
        ("next_prime 100", "nth 1 100"),
        ("prev 100 --json", "nth 1 100 --before --json"),
        ("isprime 97", "check 97"),
        ("is 97 prime", "check 97"),
        ("factorize 91", "factor 91"),
        ("pi 1e6", "count 1e6"),
        ("cuont 1e6", "count 1e6"),
        ("--json count 1e6", "count 1e6 --json"),
        ("generate 64", "generate --bits 64"),
        ("twins", "count twins 1e6"),
        ("twins 1e6", "count twins 1e6"),
        ("count 1e6 twins", "count twins 1e6"),
        ("count 1e6 --twins", "count twins 1e6"),
        ("count 1e6 --set twins", "count twins 1e6"),
        ("count twin primes up to 1e6", "count twins 1e6"),
        ("list 1..100", "list 1 100"),
        ("list -o gaps 10 +90 twins", "list twins 10 +90 -o gaps"),
    ];
    for (typed, meant) in cases {
        let outcome = run(typed);
        assert_eq!(outcome.stderr.lines().nth(1), Some(&*format!("  primescan {meant}")), "{typed}: {outcome:?}");
        outcome.refused(&["did you mean"]);
    }
    for typed in ["frobnicate 7", "count 1e6 twins gaps", "count 100 10", "count 9 --frob", "prev"] {
        let outcome = run(typed);
        assert!(!outcome.stderr.contains("did you mean"), "{typed}: {outcome:?}");
        outcome.refused(&[]);
    }
}

#[test]
fn the_short_help_fits_on_two_screens_and_the_long_help_has_everything() {
    let help = |line: &str| Outcome::of(command(line).env("COLUMNS", "100")).ok();
    for name in common::command_names() {
        let short = help(&format!("{name} -h"));
        assert!(short.lines().count() <= 50, "{} lines in {short}", short.lines().count());
    }
    let (short, long, page) = (help("count -h"), help("count --help"), help("man count").replace(r"\-", "-"));
    for option in ["--sieve-depth", "--simd", "--max-error", "--method", "--format"] {
        assert!(!short.contains(option) && long.contains(option) && page.contains(option), "{option}");
    }
}
