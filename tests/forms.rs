//! Linear forms, residue classes, safe primes and `--first` on the command line.
#![cfg(feature = "cli")]

mod common;

use common::{run, run_in};
use primescan::{Control, Integer, Method, Scan, Set, is_prime, proof::Certificate};

fn words(line: &str) -> String {
    run(line).ok().split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn each_set_starts_as_the_oeis_has_it() {
    assert_eq!(words("list safe 100"), "5 7 11 23 47 59 83");
    assert_eq!(words("list sophie-germain 100"), "2 3 5 11 23 29 41 53 83 89");
    assert_eq!(words("count sophie-germain 1e9"), "3308859");
    assert_eq!(words("count 1e6 2e6 --modulus 4 --residue 1"), "35241");
    assert_eq!(words("list forms 1e30 --form 6*k+1 --form 12k+1 --form '1 + k*18' --first 5"), "1 6 35 45 51");
}

#[test]
fn a_form_is_any_expression_that_is_linear_in_k() {
    let same =
        ["k*2^7-1", "(k<<7)-1", "128k-1", "-(1-K*4*32)", "(256*k-2)/2", "k/3*384-1", "(k+1)^1*128-129", "k*5#+98*k-1"];
    for form in same {
        assert_eq!(words(&format!("list forms 20 --form '{form}'")), "1 3 9 10 13", "{form}");
    }
    assert_eq!(words("list forms 1e9 --form 20-k --form k"), "3 7 13 17");
}

#[test]
fn forms_with_a_fixed_divisor_are_answered_over_any_range() {
    assert_eq!(words("list forms 1e99 --form k --form k+2 --form k+4 --first 2"), "3");
    assert_eq!(
        words("list forms 1e99 --form k-1e50 --form k-1e50+1"),
        (Integer::from(Integer::u_pow_u(10, 50)) + 2u32).to_string()
    );
    assert_eq!(words("list forms 1e99 --form (2^127-1)*(k-4)"), "5");
    assert_eq!(words("list 1e99 --modulus 15 --residue 5"), "5");
    assert_eq!(words("count 1e99 --modulus 15 --residue 6"), "0");
    assert_eq!(words("count forms 1e99 --form k/2 --form (k+1)/2"), "0");
}

#[test]
fn a_large_modulus_reaches_past_a_width_of_2_to_the_64() {
    assert_eq!(words("list 65e30 --modulus 1e30 --residue 1"), format!("63{:030}", 1));
}

#[test]
fn only_the_k_at_which_every_form_is_positive_count_towards_the_width() {
    assert_eq!(words("list forms 1e30 --form 20-k"), "1 3 7 9 13 15 17 18");
    assert_eq!(words("list forms 1e30 --form 20-k --first 100"), "1 3 7 9 13 15 17 18");
    assert_eq!(words("list forms 1e30 --form k-1e25 --first 2"), format!("1{:025} 1{:025}", 2, 3));
    assert_eq!(words("list 1e30 --modulus 6 --residue 3 --first 2"), "3");
    assert_eq!(words("list tuplets 1e30 --pattern 0,2,4 --first 2"), "3 5 7");
}

#[test]
fn the_certainty_of_the_first_finds_is_their_own() {
    // The range runs past ψ13, and its first finds lie below.
    for set in ["primes", "twins", "gaps", "primes --modulus 4 --residue 1"] {
        let certainty = |first| {
            run(&format!("list {set} 3317044064679887385961981-20000 +1e7 --first {first} --json")).json()["certainty"]
                .clone()
        };
        assert_eq!([certainty(1), certainty(1000)], ["proven", "probable"], "{set}");
    }
}

#[test]
fn members_beyond_the_range_set_the_certainty_and_the_seed() {
    let result = run("count forms 1000 --form k*2^127-1 --json --seed 5").json();
    assert_eq!(
        (&result["certainty"], &result["seed"], &result["forms"][0]),
        (&"probable".into(), &"5".into(), &"k*2^127-1".into())
    );
    let result = run("count 1000 --modulus 4 --residue 3 --json").json();
    assert_eq!(
        (&result["certainty"], &result["modulus"], &result["count"]),
        (&"proven".into(), &"4".into(), &87.into())
    );
    assert!(result.get("seed").is_none());
}

#[test]
fn first_cuts_every_set_short_in_text_and_in_files_that_verify() {
    let folder = tempfile::tempdir().unwrap();
    for set in ["primes", "twins", "gaps", "gaps --records", "carmichael --factors", "pseudoprimes", "safe"] {
        let expected: String = run(&format!("list {set} 1e5")).ok().split_inclusive('\n').take(6).collect();
        assert_eq!(run(&format!("list {set} 1e18 --first 6")).ok(), expected, "{set}");
        run_in(&folder, &format!("list {set} 1e18 --first 6 -o out --force")).ok();
        run_in(&folder, &format!("list {set} 1e18 --first 6 -o out --resume")).ok();
        assert_eq!(run_in(&folder, "read out").ok(), expected, "{set}");
        let verified = run_in(&folder, "verify out --all --json").json();
        assert_eq!((&verified["finds"], &verified["share"]), (&6.into(), &1.0.into()), "{set}");
    }
    assert_eq!(words("list 10 --first 99"), "2 3 5 7");
    assert_eq!(words("list 2^64 2^999 --first 1"), "18446744073709551629");
}

#[test]
fn the_new_sets_shard_merge_and_verify() {
    for job in [
        "list safe 1e7",
        "count sophie-germain 1e8",
        "list 1e8 --modulus 1001 --residue 2",
        "list forms 1e5 --form k --form 2^80*k+1",
    ] {
        let folder = tempfile::tempdir().unwrap();
        (1..=3).for_each(|index| drop(run_in(&folder, &format!("{job} --shard {index}/3 -o part-{index}")).ok()));
        run_in(&folder, "merge part-1 part-2 part-3 -o whole").ok();
        assert_eq!(run_in(&folder, "read whole").ok(), run(job).ok(), "{job}");
        for file in ["part-2", "whole"] {
            assert_eq!(run_in(&folder, &format!("verify {file} --all --json")).json()["share"], 1.0, "{job}");
        }
    }
}

#[test]
fn safe_primes_have_their_size_and_with_proven_a_certificate() {
    for bits in [3, 4, 5, 20, 64, 65, 66, 130, 400] {
        for proven in ["", "--proven"] {
            let result = run(&format!("generate --safe --bits {bits} --seed 1 --json {proven}")).json();
            let p: Integer = result["n"].as_str().unwrap().parse().unwrap();
            assert_eq!(p.significant_bits(), bits);
            assert!([&p - Integer::ZERO, p >> 1].into_iter().all(|n| is_prime(n).unwrap().certainty().is_some()));
            if !proven.is_empty() {
                result["certificate"].as_str().unwrap().parse::<Certificate>().unwrap().verify().unwrap();
            }
        }
    }
}

#[test]
fn bad_forms_and_options_are_refused_with_their_cause() {
    let cases: &[(&str, &[&str])] = &[
        ("list forms 9", &["--form '6*k+1'"]),
        ("list forms 9 --form k*k+1", &["'k*k+1'", "not linear"]),
        ("list forms 9 --form 2^k-1", &["'2^k-1'", "not linear"]),
        ("list forms 9 --form 7/k", &["'7/k'", "not linear"]),
        ("list forms 9 --form k!", &["'k!'", "not linear"]),
        ("list forms 9 --form k/0", &["'k/0'", "division by zero"]),
        ("list forms 9 --form 7", &["'7'", "constant"]),
        ("list forms 9 --form k-k+2", &["'k-k+2'", "constant"]),
        ("list forms 9 --form 6*n+1", &["'6*n+1'", "a number or k"]),
        ("list forms 9 --form 2*k+1 --form 1+2k", &["'1+2k'", "twice", "'2*k+1'"]),
        ("list 9 --form k", &["'--form'", "forms"]),
        ("list 2k", &["'2k'"]),
        ("list 9 --modulus 0 --residue 1", &["'0'", "at least 1"]),
        ("list 9 --modulus 4", &["--residue"]),
        ("list twins 9 --modulus 4 --residue 1", &["'--modulus'", "primes"]),
        ("count 9 --modulus 4 --residue 1 --method combinatorial", &["residue class"]),
        ("count safe 1e30", &["'1e30'", "2^64"]),
        ("list 9 --first 0", &["'0'", "at least 1"]),
        ("list 9 --first 1 --shard 1/2", &["'--first'", "shard"]),
        ("list carmichael 1e27 1e28 --first 1 --method construct", &["construction stops at"]),
        ("generate --safe --bits 2", &["'--safe'", "at least 3"]),
    ];
    for (line, phrases) in cases {
        run(line).refused(phrases);
    }
}

#[test]
fn forms_whose_members_pass_the_size_of_any_number_are_refused_at_once() {
    let lines = [
        "count forms 2^600000 +10 --form 2^600000*k+1",
        "list forms 1e9 --form 2^1048570*k+1",
        "list forms 1e9 1e30 --form k --form 2^1048570*k+1 --first 1",
        "count sophie-germain 2^1048575 +1000",
    ];
    for line in lines {
        run(line).refused(&["a form reaches", "at most 2^20 bits"]);
    }
    // Neither of these gets as far as such a member.
    assert_eq!(words("list forms 2^1048575 --form 4*k+1 --first 3"), "1 3 4");
    assert_eq!(words("list forms 2^1048575 --form 4*k+2"), "0");
}

#[test]
fn a_result_that_rests_on_no_test_has_no_chance_of_error() {
    // 2^100 + 277 and 2^100 + 331 are consecutive primes.
    for range in ["2^100+277 +0", "2^100+277 +10", "2^100 +330", "2^100 +300 --records", "2^100+270 +70 --min 60"] {
        let result = run(&format!("count gaps {range} --json")).json();
        assert_eq!((&result["count"], &result["certainty"]), (&0.into(), &"proven".into()), "{range}");
        assert!(result.get("error_bound_log2").is_none(), "{range}");
    }
    // If a prime between two others were composite, there would be a larger gap.
    for (range, count) in [("2^100 +331", 1), ("2^100 +1000 --min 500", 0)] {
        let result = run(&format!("count gaps {range} --json")).json();
        assert_eq!((&result["count"], &result["certainty"]), (&count.into(), &"probable".into()), "{range}");
    }
    assert!(!run("count forms 5 9 --form k --test rabin").stderr.contains("chance of error"));
}

#[test]
fn the_control_counts_only_numbers_that_were_scanned() {
    let scanned = |scan: Scan| {
        let control = Control::new();
        scan.control(&control).count().unwrap();
        control.scanned()
    };
    let least = Scan::new(0, 10u128.pow(20)).set(Set::Carmichael).prime_factors(4).first(1);
    // The first finds of a census are constructed, unless a scan is asked for.
    assert_eq!(scanned(least.clone()), None);
    let first = scanned(least.method(Method::Scan));
    assert!(first.is_some_and(|numbers| (41_041.0..1e7).contains(&numbers)), "{first:?}");
    assert_eq!(scanned(Scan::new(1, 100_000).set(Set::Safe)), Some(100_000.0));
    assert_eq!(scanned(Scan::new(0, 10u64.pow(10))), None);
    assert_eq!(scanned(Scan::new(0, 10u64.pow(9)).set(Set::Carmichael)), None);
}
