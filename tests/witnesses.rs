//! Counts of liars.
#![cfg(feature = "cli")]

mod common;

use common::run;
use primescan::proof::{LiarCount, Witnesses};

/// The Fermat and the strong liars of `n`, from their definitions.
fn liars_by_loop(n: u32) -> (u32, u32) {
    let power =
        |a: u32, e: u32| (0..12u32).rev().fold(1, |x, bit| x * x % n * if e >> bit & 1 == 1 { a } else { 1 } % n);
    let s = (n - 1).trailing_zeros();
    let fermat: Vec<u32> = (1..n).filter(|&a| power(a, n - 1) == 1).collect();
    let is_strong = |&&a: &&u32| power(a, (n - 1) >> s) == 1 || (1..=s).any(|k| power(a, (n - 1) >> k) == n - 1);
    (fermat.len() as u32, fermat.iter().filter(is_strong).count() as u32)
}

#[test]
fn the_formulas_agree_with_a_plain_loop_for_every_composite_below_3000() {
    for n in (4..3000u32).filter(|n| (2..*n).any(|divisor| n % divisor == 0)) {
        let witnesses = Witnesses::of(n).unwrap();
        let LiarCount::Exact { liars, .. } = witnesses.liars().unwrap() else { panic!("{n} is not factored") };
        let (fermat, strong) = liars_by_loop(n);
        assert!(liars.fermat == fermat && liars.strong == strong && liars.bases == n - 1, "{n}: {liars:?}");
        if n < 600 {
            assert_eq!(witnesses.liars_up_to(u64::MAX).unwrap(), liars);
        }
    }
}

#[test]
fn the_counts_are_those_that_pari_gives() {
    let table = [
        ("561", "320", "10"),
        ("781", "100", "50"),
        ("1105", "768", "30"),
        ("1729", "1296", "162"),
        ("2821", "2160", "270"),
        ("6601", "5280", "330"),
        ("29341", "25920", "4050"),
        ("49939*99877", "2493803844", "1246901922"),
        ("9624742921", "9609678000", "1201209750"),
    ];
    for (n, fermat, strong) in table {
        let found = run(&format!("witnesses {n} --json")).json();
        assert!(found["fermat_liars"] == fermat && found["strong_liars"] == strong, "{found}");
    }
    let found = run("witnesses 9624742921 --up-to 50000 --json").json();
    assert!(found["fermat_witnesses"] == "77" && found["strong_witnesses"] == "43588", "{found}");
}

#[test]
fn arnaults_carmichael_number_is_split_by_its_own_liars() {
    let row = include_str!("../data/hard_numbers.tsv").lines().find(|row| row.starts_with("arnault_397")).unwrap();
    let found = run(&format!("witnesses {} --effort 0 --json", row.split('\t').nth(1).unwrap())).json();
    assert_eq!(found["factors"].as_array().unwrap().len(), 3);
    assert!(found["least_witness"] == "307" && found["strong_liars_share"] == 0.25, "{found}");
}

#[test]
fn a_number_that_resists_is_named_and_a_known_factor_helps() {
    let outcome = run("witnesses (2^127-1)*(2^107-1) --effort 1");
    let cofactor = primescan::number::parse("(2^127-1)*(2^107-1)").unwrap();
    assert!(outcome.stderr.contains(&format!("cofactor {cofactor}")), "{outcome:?}");
    assert!(outcome.exits(3).contains("least strong witness 2"));
    assert!(run("witnesses (2^127-1)*(2^107-1) --effort 0 --factor 2^107-1").ok().contains("strong liars"));
    run("witnesses 561 --factor 5").refused(&["'5'", "not a factor"]);
    run("witnesses 561 --up-to 0").refused(&["'0'"]);
    assert_eq!(run("witnesses 97 --json").json()["verdict"], "prime");
}
