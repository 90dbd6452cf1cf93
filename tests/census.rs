//! The filters of a census, its first finds, its verification, and the Lucas tests by name, through the command line.
#![cfg(feature = "cli")]

mod common;

use common::{run, run_in, run_with_input};

fn numbers(line: &str) -> Vec<u64> {
    run(line).ok().lines().map(|line| line.split(' ').next().unwrap().parse().unwrap()).collect()
}

/// The number of prime factors of n with their multiplicity, by trial division.
fn big_omega(mut n: u64) -> u32 {
    let (mut count, mut divisor) = (1, 2);
    while divisor * divisor <= n {
        if n.is_multiple_of(divisor) { (n, count) = (n / divisor, count + 1) } else { divisor += 1 }
    }
    count
}

#[test]
fn filters_keep_what_a_plain_loop_keeps_of_every_census() {
    let censuses = [
        "carmichael",
        "pseudoprimes",
        "pseudoprimes --bases 3",
        "pseudoprimes --bases 17,49",
        "pseudoprimes --bases 1297",
    ];
    for census in censuses.into_iter().chain(["pseudoprimes --kind strong --bases 7", "pseudoprimes --kind lucas"]) {
        let all = numbers(&format!("list {census} 2e6 --method scan"));
        for (method, count) in ["auto", "scan"].into_iter().flat_map(|method| [2, 3, 4, 6].map(|count| (method, count)))
        {
            let expected = Vec::from_iter(all.iter().copied().filter(|&n| big_omega(n) == count));
            let line = format!("list {census} 2e6 --prime-factors {count} --method {method}");
            assert_eq!(numbers(&line), expected, "{line}");
        }
        for (method, modulus, residue) in [("auto", 12, 25), ("scan", 4, 3), ("scan", 6, 4), ("scan", 1 << 40, all[2])]
        {
            let expected = Vec::from_iter(all.iter().copied().filter(|&n| n % modulus == residue % modulus));
            let line = format!("list {census} 2e6 --modulus {modulus} --residue {residue} --method {method}");
            assert_eq!(numbers(&line), expected, "{line}");
        }
    }
    run("list carmichael 1e6 --modulus 0 --residue 1").refused(&["'0'", "at least 1"]);
}

#[test]
fn filtered_shards_merge() {
    let (folder, job) =
        (tempfile::tempdir().unwrap(), "list pseudoprimes 1e9 --prime-factors 4 --modulus 8 --residue 5");
    for index in 1..=2 {
        run_in(&folder, &format!("{job} --shard {index}/2 -o {index}")).ok();
    }
    let mut expected = numbers("list pseudoprimes 1e9");
    expected.retain(|&n| n % 8 == 5 && big_omega(n) == 4);
    assert_eq!(run_in(&folder, "merge 1 2").ok(), String::from_iter(expected.iter().map(|n| format!("{n}\n"))));
}

#[test]
fn several_kinds_give_the_numbers_that_are_of_them_all() {
    let list = |kinds: &str, bases: &str| numbers(&format!("list pseudoprimes 3e6 --kind {kinds} {bases}"));
    for (first, second, bases) in [
        ("fermat", "lucas", "--bases 322"),
        ("strong", "strong-lucas", "--bases 5778"),
        ("euler-jacobi", "extra-strong-lucas", "--bases 988"),
        ("lucas", "extra-strong-lucas", ""),
        ("lucas", "strong-lucas", ""),
    ] {
        let (mut expected, others) = (list(first, bases), list(second, ""));
        expected.retain(|n| others.contains(n));
        assert!(!expected.is_empty(), "{first}");
        assert_eq!(list(&format!("{second},{first},{second}"), bases), expected, "{first}");
    }
    assert_eq!(list("fermat,strong", "--bases 3"), list("strong", "--bases 3"));
    assert_eq!(run("count pseudoprimes 1e10 --kind strong,strong-lucas").ok(), "0\n");
    run("list pseudoprimes 99 --kind lucas,extra-strong-lucas --bases 3").refused(&["'--bases'", "takes no bases"]);
}

/// OEIS A006931.
const LEAST_CARMICHAEL: [u64; 10] = [
    561,
    41_041,
    825_265,
    321_197_185,
    5_394_826_801,
    232_250_619_601,
    9_746_347_772_161,
    1_436_697_831_295_441,
    60_977_817_398_996_785,
    7_156_857_700_403_137_441,
];

fn assert_least_carmichael(counts: std::ops::RangeInclusive<usize>) {
    for count in counts {
        let line = format!("list carmichael 1e99 --prime-factors {count} --first 1");
        assert_eq!(numbers(&line), [LEAST_CARMICHAEL[count - 3]]);
    }
}

#[test]
fn the_least_carmichael_numbers_with_up_to_10_primes_need_no_bound() {
    assert_least_carmichael(3..=10);
}

#[test]
#[ignore = "slow"]
fn nor_do_those_with_11_and_12() {
    assert_least_carmichael(11..=12);
}

#[test]
fn the_first_finds_are_the_start_of_the_whole_list_by_every_method() {
    for method in ["auto", "construct", "scan"] {
        for (census, start) in [("carmichael --factors", 0), ("pseudoprimes --kind strong --bases 3", 3_000_000)] {
            let expected: String =
                run(&format!("list {census} {start} 1e8")).ok().split_inclusive('\n').take(70).collect();
            assert_eq!(run(&format!("list {census} {start} 1e30 --first 70 --method {method}")).ok(), expected);
        }
        assert_eq!(numbers(&format!("list carmichael 1106 2821 --first 9 --method {method}")), [1729, 2465, 2821]);
    }
    assert_eq!(run("list carmichael 1e99 --modulus 4 --residue 2 --first 1").ok(), "");
}

#[test]
fn verify_says_what_it_has_repeated_and_what_it_has_checked_by_the_definition() {
    let folder = tempfile::tempdir().unwrap();
    let verify = |job: &str, options: &str| {
        run_in(&folder, &format!("{job} -o out --force")).ok();
        run_in(&folder, &format!("verify out --all {options}"))
    };
    let count = verify("count carmichael 1e8", "").ok();
    assert!(
        count.contains("by the same tree") && count.contains("would go unnoticed") && !count.contains("another route")
    );
    let count = verify("count carmichael 1e6 --method scan", "--json").json();
    assert_eq!((&count["same_tree"], &count["checked_independently"]), (&false.into(), &"the sieve".into()));
    let list = verify("list pseudoprimes 1e6 --format npy", "--json").json();
    assert_eq!((&list["by_definition"]["finds"], &list["by_definition"]["is_complete"]), (&245.into(), &true.into()));
}

#[test]
fn a_named_lucas_test_passes_the_primes_and_its_own_pseudoprimes() {
    // OEIS A217120, A217255 and A217719.
    let liars: [(_, &[u64]); 3] = [
        ("lucas", &[323, 377, 1159, 1829, 3827, 5459, 5777]),
        ("strong-lucas", &[5459, 5777]),
        ("extra-strong-lucas", &[989, 3239, 5777]),
    ];
    for (test, liars) in liars {
        let input = String::from_iter((4..6000).map(|n| format!("{n}\n")));
        let answers = run_with_input(&format!("check --test {test}"), input).exits(1);
        let passed = answers.lines().filter_map(|line| line.split_once(": probable-prime")?.0.parse::<u64>().ok());
        assert!(passed.eq((4..6000u64).filter(|n| big_omega(*n) == 1 || liars.contains(n))), "{test}");
        assert!(run(&format!("check 5777 --test {test} --prove")).exits(1).contains("composite"));

        let window = run(&format!("count 2^70 +3000 --test {test} --json")).json();
        assert_eq!(window["count"], run("count 2^70 +3000 --json").json()["count"]);
        assert_eq!(window["certainty"], "probable");
    }
    // The sieve stops short of the primes of 1487·1489, so the test decides.
    assert!(numbers("list 2214143 +0 --test lucas --sieve-depth 1000").contains(&2_214_143));
}

#[test]
fn the_explanation_of_a_lucas_test_has_its_parameters_and_terms() {
    let explained = |n: u32, test: &str| run(&format!("check {n} --test {test} --explain")).stdout;
    // 323 + 1 = 4·81, and modulo 323 the Fibonacci number F(81) is 34, and L(81) and L(162) are 76 and 287.
    for (n, test, phrase) in [
        (323, "lucas", "D = 5, with P = 1 and Q = -1"),
        (323, "lucas", "U(n+1) = 0 mod n, and a prime has 0: passes"),
        (323, "strong-lucas", "U(d) = 34, and V(d), V(2d), ... are 76, 287: fails"),
        (989, "extra-strong-lucas", "D = 12, with P = 4 and Q = 1"),
        (49, "lucas", "n is a square"),
        (35, "strong-lucas", "D = 5 shares a factor"),
    ] {
        assert!(explained(n, test).contains(phrase), "{}", explained(n, test));
    }
}
