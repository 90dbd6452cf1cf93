//! `prove`, `generate` and `verify` on certificates.
#![cfg(feature = "cli")]

mod common;

use std::fs;

use common::{run, run_in};
use primescan::{
    Certainty, Integer,
    number::parse,
    proof::{Certificate, Generator},
};
use rug::integer::IsPrime;

fn primes(generator: Generator, count: usize) -> Vec<Integer> {
    generator.iter().unwrap().take(count).map(|generated| generated.unwrap().prime).collect()
}

/// The pairs of a prime and its base under the root of a tree.
fn pairs(n: &str) -> String {
    let tree = run(&format!("prove {n} --tree")).ok();
    let pairs =
        tree.lines().skip(1).map(|line| line.split_once(' ').unwrap().1.replace(" (base ", ",").replace(')', ""));
    pairs.collect::<Vec<_>>().join(" ")
}

#[test]
fn the_least_primes_over_powers_of_ten_have_the_least_bases_that_pari_gives() {
    let table = [
        (10, 3, "2,7 3,2 5,5"),
        (20, 6, "2,7 3,2 5,2"),
        (30, 63, "2,17 3,2 5,2 7,3"),
        (50, 85, "2,3 5,2 17,2"),
        (70, 114, "2,13 3,2 5,5 19,2"),
        (100, 111, "2,11 3,2 5,2 37,2"),
        (200, 90, "2,7 3,13 5,2"),
    ];
    for (k, f, expected) in table {
        let n = format!("{f}e{k}+1");
        assert_eq!(run(&format!("generate --multiple-of 10^{k}")).ok(), format!("{}\n", parse(&n).unwrap()));
        assert_eq!(pairs(&n), expected);
    }
    let primes = |n| Vec::from_iter(pairs(n).split(' ').map(|pair| pair.split_once(',').unwrap().0)).join(" ");
    assert_eq!(primes("1234567891"), "2 3 5 3607 3803");
    assert_eq!(primes("(10^23-1)/9"), "2 5 11 23 4093 8779 21649 513239");
}

#[test]
fn prove_tells_a_composite_from_a_prime_without_a_proof() {
    assert!(run("prove (10^59-1)/9").exits(1).ends_with("composite, witness 2\n"));
    assert_eq!(run("prove 1").exits(1), "1: neither prime nor composite\n");
    let n = "52*(2^127-1)*(2^107-1)+1";
    let outcome = run(&format!("prove {n} --effort 1"));
    assert!(outcome.stderr.contains(&format!("cofactor {},", parse("(2^127-1)*(2^107-1)").unwrap())), "{outcome:?}");
    assert_eq!(outcome.exits(3), "");
    run(&format!("prove {n} --effort 1 --factor 2^107-1")).ok().parse::<Certificate>().unwrap().verify().unwrap();
    run(&format!("prove {n} --factor 2^89-1")).refused(&["not a factor of n-1"]);
    run("prove 7 --effort 99").refused(&["'99'", "effort"]);
}

#[test]
fn a_proof_is_the_same_on_any_number_of_threads() {
    let proof = |threads| run(&format!("prove 10^60+7 -t {threads}")).ok();
    assert_eq!(proof(1), proof(3));
}

#[test]
fn random_primes_have_their_size_and_follow_the_seed() {
    for bits in (2..=70).chain([127, 128, 129, 512]) {
        for prime in primes(Generator::bits(bits).seed(3), 3) {
            assert!(prime.significant_bits() == bits && prime.is_probably_prime(24) != IsPrime::No, "{bits}: {prime}");
        }
    }
    let small: std::collections::BTreeSet<_> = primes(Generator::bits(5).seed(3), 100).into_iter().collect();
    assert_eq!(Vec::from_iter(small), [17, 19, 23, 29, 31]);
    let draw = |options: &str| run(&format!("generate --bits 200 --count 2 {options}")).ok();
    assert_eq!(draw("--seed 1 -t 1 --simd portable"), draw("--seed 1 -t 3"));
    assert_ne!(draw("--seed 1"), draw("--seed 2"));
    assert_ne!(draw(""), draw(""));
    run("generate --bits 1").refused(&["'1'", "bits"]);
    run("generate --multiple-of 0").refused(&["'0'"]);
    run("generate --bits 8 --multiple-of 128").refused(&["no prime of 8 bits"]);
}

#[test]
fn the_sieve_of_a_progression_skips_no_prime() {
    for modulus in ["1", "15", "2^60+1", "2^64", "3^50", "97#"].map(|text| parse(text).unwrap()) {
        let terms = (1u32..).map(|f| Integer::from(&modulus * f) + 1u32);
        let expected: Vec<Integer> = terms.filter(|term| term.is_probably_prime(24) != IsPrime::No).take(30).collect();
        assert_eq!(primes(Generator::multiple_of(&modulus), 30), expected, "{modulus}");
    }
    let made = Generator::multiple_of(1000).with_bits(300).seed(1).proven().generate().unwrap();
    assert!(made.prime.significant_bits() == 300 && made.prime.mod_u(1000) == 1 && made.certainty == Certainty::Proven);
}

#[test]
fn verify_accepts_what_generate_writes_and_rejects_it_with_a_block_missing() {
    let folder = tempfile::tempdir().unwrap();
    let verify = |text: &str| {
        fs::write(folder.path().join("proof.txt"), text).unwrap();
        run_in(&folder, "verify proof.txt")
    };
    let text = run("generate --bits 400 --proven --count 2 --seed 1").ok();
    let expected: String = text.lines().take(2).map(|n| format!("{n}: prime, proven by its certificate\n")).collect();
    assert_eq!(verify(&text).ok(), expected);
    assert!(verify(&text[..text.rfind("Type").unwrap()]).exits(1).contains("no block proves it"));
    assert!(verify(&text[..text.rfind("----").unwrap()]).exits(1).contains("is missing"));

    let line = "generate --bits 400 --count 2 --seed 1 --certificate saved.txt";
    assert!(run_in(&folder, line).ok().lines().eq(text.lines().take(2)));
    assert_eq!(run_in(&folder, "verify saved.txt").ok(), expected);
    run_in(&folder, line).refused(&["exists", "--force"]);
}
