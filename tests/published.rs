//! The published counts and the known pitfalls in `data/`.
//!
//! The rows that take minutes are ignored by default: `scripts/test --release --test published -- --ignored`.
#![cfg(feature = "cli")]

mod common;

use common::run;
use primescan::{Certainty, Integer, Scan, Set};
use serde_json::Value;

/// The rows of a table, without its comments and its header.
fn rows(table: &str) -> impl Iterator<Item = Vec<&str>> {
    table.lines().filter(|line| !line.starts_with('#')).skip(1).map(|line| line.split('\t').collect())
}

fn number(text: &str) -> Integer {
    text.parse().unwrap()
}

/// Checks the rows of primes and tuplets whose width is in `widths`, and returns how many there are.
fn check_prime_counts(widths: std::ops::RangeInclusive<u64>) -> usize {
    let wanted =
        |row: &Vec<&str>| (number(row[2]) - number(row[1])).to_u64().is_some_and(|width| widths.contains(&width));
    let rows = rows(include_str!("../data/prime_counts.tsv")).filter(wanted);
    let check = |row: Vec<&str>| {
        let method = if row[0] == "primes" { "--method scan" } else { "" };
        assert_eq!(run(&format!("count {} {} {} {method}", row[0], row[1], row[2])).ok().trim(), row[3], "{row:?}");
    };
    rows.map(check).count()
}

/// Checks by Gourdon's formula the rows of primes that end in `stops`, and returns how many there are.
fn check_combinatorial_counts(stops: std::ops::RangeInclusive<u128>) -> usize {
    let wanted = |row: &Vec<&str>| row[0] == "primes" && row[2].parse::<u128>().is_ok_and(|stop| stops.contains(&stop));
    let check = |row: Vec<&str>| {
        assert_eq!(run(&format!("count {} {} --method combinatorial", row[1], row[2])).ok().trim(), row[3], "{row:?}");
    };
    rows(include_str!("../data/prime_counts.tsv")).filter(wanted).map(check).count()
}

/// Checks the rows up to `bound` against one table of counts by decade, or a run of their own for other bounds.
fn check_census<'a>(arguments: &str, bound: u64, rows: impl Iterator<Item = [&'a str; 3]>) -> usize {
    let table = |bound: &str| {
        run(&format!("count {arguments} {bound} --table --json")).json()["table"].as_array().unwrap().clone()
    };
    let mut tables = table(&bound.to_string());
    let check = |[column, stop, count]: [&str; 3]| {
        if !tables.iter().any(|row| row["bound"] == stop) {
            tables.extend(table(stop));
        }
        let row = tables.iter().find(|row| row["bound"] == stop).unwrap();
        assert_eq!(
            row.get(column).map_or("0".into(), Value::to_string),
            count,
            "{arguments} to {stop}, column {column}"
        );
    };
    rows.filter(|row| number(row[1]) <= bound).map(check).count()
}

fn check_carmichael_counts(bound: u64) -> usize {
    check_census(
        "carmichael",
        bound,
        rows(include_str!("../data/carmichael_counts.tsv")).map(|row| [row[0], row[1], row[2]]),
    )
}

fn check_pseudoprime_counts(bound_with_2: u64, other_bound: u64) -> usize {
    let table = || rows(include_str!("../data/pseudoprime_counts.tsv"));
    let all_bases: std::collections::BTreeSet<&str> = table().map(|row| row[1]).collect();
    let check = |bases: &str| {
        let rows = table().filter(|row| row[1] == bases).map(|row| [row[0], row[2], row[3]]);
        check_census(
            &format!("pseudoprimes --bases {bases}"),
            if bases.starts_with('2') { bound_with_2 } else { other_bound },
            rows,
        )
    };
    all_bases.into_iter().map(check).sum()
}

/// The lower prime and the size of each record gap.
fn record_gaps() -> impl Iterator<Item = (Integer, u64)> {
    rows(include_str!("../data/maximal_gaps.tsv")).map(|row| (number(row[1]), row[0].parse().unwrap()))
}

fn gaps(arguments: &str) -> Vec<(Integer, u64)> {
    let gap =
        |line: &str| line.split(' ').next().map(number).zip(line.split(' ').nth(1).map(|gap| gap.parse().unwrap()));
    run(&format!("list gaps {arguments}")).ok().lines().map(|line| gap(line).unwrap()).collect()
}

fn check_record_gaps(bound: u64) {
    assert_eq!(
        gaps(&format!("{bound} --records")),
        record_gaps().filter(|(prime, _)| *prime < bound).collect::<Vec<_>>()
    );
}

/// Checks the rows of far tuplets that take seconds, or else the others, and returns how many there are.
fn check_far_tuplets(quick: bool) -> usize {
    let is_quick = |row: &Vec<&str>| {
        row[0] == "trap" || row[1] == "quadruplets" || ["2^64-1e12", "1e13", "1e49"].contains(&row[2])
    };
    let check = |row: Vec<&str>| {
        let &[what, set, lo, hi, value] = &row[..] else { panic!("{row:?}") };
        let count = |set: &str| number(run(&format!("count {set} {lo} {hi}")).ok().trim());
        let found = match (what, set) {
            ("count", "10-tuplets") => ["0,2,6,8,12,18,20,26,30,32", "0,2,6,12,14,20,24,26,30,32"]
                .iter()
                .map(|pattern| count(&format!("tuplets --pattern {pattern}")))
                .sum(),
            ("count", _) => count(set),
            ("least", _) => number(run(&format!("list {set} {lo} 2*{lo} --first 1")).ok().split(' ').next().unwrap()),
            _ => {
                let listed = run(&format!("list {set} {value}-1e9 {value}+1e9"));
                assert!(listed.stderr.contains("progressions"));
                return assert!(!listed.ok().contains(value), "{value}");
            }
        };
        assert_eq!(found, primescan::number::parse(value).unwrap(), "{row:?}");
    };
    rows(include_str!("../data/far_tuplets.tsv")).filter(|row| is_quick(row) == quick).map(check).count()
}

#[test]
fn the_quick_far_tuplets() {
    assert_eq!(check_far_tuplets(true), 7);
}

#[test]
#[ignore = "takes minutes"]
fn the_other_far_tuplets() {
    assert_eq!(check_far_tuplets(false), 5);
}

#[test]
fn counts_of_primes_and_tuplets_up_to_a_width_of_1e9() {
    assert_eq!(check_prime_counts(0..=1_000_000_000), 134);
}

#[test]
fn combinatorial_counts_up_to_2e15() {
    assert_eq!(check_combinatorial_counts(0..=2_000_000_000_000_000), 33);
}

#[test]
#[ignore = "takes minutes"]
fn combinatorial_counts_up_to_1e18() {
    assert!(check_combinatorial_counts(2_000_000_000_000_001..=10u128.pow(18)) >= 6);
}

#[test]
fn carmichael_numbers_up_to_1e12() {
    assert_eq!(check_carmichael_counts(10u64.pow(12)), 94);
}

#[test]
fn pseudoprimes_up_to_1e11_or_for_base_3_up_to_1e10() {
    assert_eq!(check_pseudoprime_counts(10u64.pow(11), 10u64.pow(10)), 95);
}

fn check_several_bases_counts(bound: u64) -> usize {
    let table = || rows(include_str!("../data/several_bases_counts.tsv"));
    let check = |bases: &str| {
        let rows = table().filter(|row| row[0] == bases).map(|row| ["strong", row[1], row[2]]);
        check_census(&format!("pseudoprimes --kind strong --bases {bases}"), bound, rows)
    };
    ["2,3", "2,3,5", "2,3,5,7", "2,3,5,7,11"].map(check).iter().sum()
}

fn check_lucas_counts(bound: u64) -> usize {
    // The table of the first kind has a column for the strong one.
    let check = |kind: &str| {
        let rows = rows(include_str!("../data/lucas_pseudoprime_counts.tsv"));
        let rows = rows.filter(|row| row[0].starts_with("extra") == kind.starts_with("extra"));
        check_census(&format!("pseudoprimes --kind {kind}"), bound, rows.map(|row| [row[0], row[1], row[2]]))
    };
    check("lucas") + check("extra-strong-lucas")
}

/// Checks that the first failure in each of some rows is the least, and returns how many there are. Row k has ψk, up to 13.
fn check_least_strong_pseudoprimes(numbers: std::ops::RangeInclusive<usize>) -> usize {
    let rows = Vec::from_iter(rows(include_str!("../data/strong_bases.tsv")));
    let check = |row: &Vec<&str>| {
        assert_eq!(run(&format!("list pseudoprimes {} --kind strong --bases {}", row[1], row[0])).ok().trim(), row[1]);
    };
    rows[numbers.start() - 1..*numbers.end()].iter().map(check).count()
}

#[test]
fn strong_pseudoprimes_to_several_bases_up_to_1e13() {
    assert_eq!(check_several_bases_counts(10u64.pow(13)), 12);
}

#[test]
fn lucas_pseudoprimes_up_to_1e10() {
    assert_eq!(check_lucas_counts(10u64.pow(10)), 9);
}

#[test]
fn psi_1_to_psi_8_are_the_least() {
    assert_eq!(check_least_strong_pseudoprimes(1..=8), 8);
}

#[test]
fn the_first_failures_of_other_bases_up_to_2e12_are_the_least() {
    assert_eq!(check_least_strong_pseudoprimes(14..=21) + check_least_strong_pseudoprimes(26..=28), 11);
}

#[test]
#[ignore = "takes minutes"]
fn several_bases_up_to_1e14_and_lucas_pseudoprimes_up_to_1e12() {
    assert_eq!((check_several_bases_counts(10u64.pow(14)), check_lucas_counts(10u64.pow(12))), (16, 15));
}

#[test]
#[ignore = "takes minutes"]
fn psi_9_is_the_least() {
    assert_eq!(check_least_strong_pseudoprimes(9..=9), 1);
}

#[test]
fn only_one_composite_below_25e9_passes_bases_2_3_5_7() {
    assert_eq!(run("count pseudoprimes 25e9 --kind strong --bases 2,3,5").ok(), "13\n");
    assert_eq!(
        run("list pseudoprimes 25e9 --kind strong --bases 2,3,5,7 --factors").ok(),
        "3215031751 = 151 * 751 * 28351\n"
    );
}

#[test]
fn record_gaps_up_to_5e9_and_each_later_one_in_its_window() {
    check_record_gaps(5_000_000_000);
    for (prime, gap) in record_gaps().filter(|(prime, _)| *prime > 5_000_000_000u64) {
        let window = format!("{} +200000", Integer::from(&prime - 100_000));
        assert_eq!(gaps(&format!("{window} --min {gap}")), [(prime.clone(), gap)]);
        assert_eq!(gaps(&format!("{window} --records")).pop(), Some((prime, gap)));
    }
}

#[test]
fn inputs_that_broke_other_tools() {
    for row in rows(include_str!("../data/pitfalls.tsv")) {
        match row[1] {
            "error" => run(row[0]).refused(&["negative"]),
            expected => assert_eq!(run(row[0]).ok().trim().replace('\n', " "), expected, "{}", row[2]),
        }
    }
}

#[test]
fn a_base_set_past_its_bound_is_called_probable() {
    let outcome = run("list 25326000 +2 --test bases --bases 2,3,5 --sieve-depth 1000");
    assert!(outcome.stderr.contains("probable"), "{outcome:?}");
    assert_eq!(outcome.ok(), "25326001\n");
    assert_eq!(run("list 25326000 +2 --test bases --sieve-depth 1000").ok(), "");
}

#[test]
fn a_scan_of_each_hard_number_alone_gives_its_verdict() {
    for row in rows(include_str!("../data/hard_numbers.tsv")) {
        let count = primescan::count_primes(number(row[1]), number(row[1])).unwrap().count;
        assert_eq!(count == 1, row[2] == "prime", "{}", row[0]);
        assert_eq!(primescan::is_prime(number(row[1])).unwrap().certainty().is_some(), row[2] == "prime", "{}", row[0]);
    }
}

#[test]
#[ignore = "takes minutes"]
fn counts_of_primes_and_tuplets_up_to_a_width_of_1e11() {
    assert_eq!(check_prime_counts(1_000_000_001..=100_000_000_000), 36);
}

#[test]
#[ignore = "takes minutes"]
fn every_prime_below_25e9_takes_the_strong_tests() {
    let result = run("count 25e9 --test bases --json").json();
    assert_eq!((&result["count"], &result["certainty"]), (&1_091_987_405.into(), &"proven".into()));
    // 2, 3 and 5 are no survivors of the sieve: they are its wheel.
    assert!(result["tested"].as_u64().unwrap() >= 1_091_987_402);
}

#[test]
#[ignore = "takes minutes"]
fn carmichael_numbers_up_to_1e16_and_pseudoprimes_up_to_1e13() {
    assert_eq!(check_carmichael_counts(10u64.pow(16)), 127);
    assert_eq!(check_pseudoprime_counts(10u64.pow(13), 10u64.pow(12)), 115);
}

#[test]
#[ignore = "takes minutes"]
fn record_gaps_up_to_1e12() {
    check_record_gaps(10u64.pow(12));
}

/// Each record among these primes is found by windows, in a range round it that is wide enough for them.
fn check_record_gaps_by_windows(primes: std::ops::Range<u128>) {
    for (prime, size) in record_gaps().filter(|(prime, _)| *prime >= primes.start && *prime < primes.end) {
        let width = (prime.clone().sqrt() * 2u32).max(300_000_000.into());
        let scan = Scan::new(Integer::from(&prime - &width), width + &prime).set(Set::Gaps).min_gap(size);
        let mut text = Vec::new();
        let summary = scan.write(&mut text).unwrap();
        assert!(summary.method.contains("windows") && summary.certainty == Certainty::Proven, "{}", summary.method);
        assert!(String::from_utf8(text).unwrap().starts_with(&format!("{prime} {size} ")), "{prime}");
    }
}

#[test]
fn record_gaps_from_1e13_to_1e16_by_windows() {
    check_record_gaps_by_windows(10u128.pow(13)..10u128.pow(16));
}

#[test]
#[ignore = "takes minutes"]
fn later_record_gaps_by_windows() {
    check_record_gaps_by_windows(10u128.pow(16)..u128::MAX);
}
