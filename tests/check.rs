//! `primescan check` on arguments, and the library's `decide`.
#![cfg(feature = "cli")]

mod common;

use common::run;
use primescan::{
    Integer, Simd, Test,
    decide::{Answer, Check, Verdict},
    number::parse,
};
use rug::integer::IsPrime;
use serde_json::{Value, json};

fn hard_numbers() -> Vec<(Integer, bool)> {
    let rows = include_str!("../data/hard_numbers.tsv").lines().filter(|row| !row.starts_with('#')).skip(1);
    rows.map(|row| Vec::from_iter(row.split('\t')))
        .map(|cells| (parse(cells[1]).unwrap(), cells[2] == "prime"))
        .collect()
}

/// The strong test, straight from its definition.
fn passes_strong(n: &Integer, base: &Integer) -> bool {
    let minus_one = Integer::from(n - 1);
    let s = minus_one.find_one(0).unwrap();
    let power = |k: u32| base.clone().pow_mod(&Integer::from(&minus_one >> k), n).unwrap();
    base.is_divisible(n) || power(s) == 1 || (1..=s).any(|k| power(k) == minus_one)
}

#[track_caller]
fn assert_right(answer: &Answer, is_prime: bool) {
    let Answer { n, verdict, witness, factor, .. } = answer;
    assert_eq!(verdict.certainty().is_some(), is_prime, "{answer:?}");
    assert_eq!(*verdict == Verdict::Composite, witness.is_some() || factor.is_some(), "{answer:?}");
    assert!(witness.iter().all(|base| !passes_strong(n, base)), "{answer:?}");
    assert!(factor.iter().all(|factor| *factor > 1 && factor < n && n.is_divisible(factor)), "{answer:?}");
}

fn answers(check: &Check, numbers: &[Integer]) -> Vec<Answer> {
    check.numbers(numbers.to_vec()).unwrap().map(Result::unwrap).collect()
}

#[test]
fn every_hard_number_gets_its_verdict_and_true_evidence() {
    let (numbers, truths): (Vec<_>, Vec<_>) = hard_numbers().into_iter().unzip();
    assert!(numbers.len() >= 50);
    for test in [Test::Auto, Test::Bpsw, Test::Rabin, Test::Miller, Test::SolovayStrassen] {
        for simd in Simd::available() {
            let found = answers(&Check::new().test(test).seed(1).simd(simd), &numbers);
            assert!(found.iter().map(|answer| &answer.n).eq(&numbers));
            found.iter().zip(&truths).for_each(|(answer, &is_prime)| assert_right(answer, is_prime));
        }
    }
}

#[test]
fn no_composite_is_called_proven_by_any_test() {
    let composites: Vec<_> = hard_numbers().into_iter().filter(|(_, is_prime)| !is_prime).map(|(n, _)| n).collect();
    let bases = Check::new().test(Test::Bases);
    for check in [bases.clone(), bases.bases([2, 3, 5]), Check::new().test(Test::Fermat)] {
        for answer in answers(&check, &composites) {
            if answer.verdict != Verdict::ProbablePrime {
                assert_right(&answer, false);
            }
        }
    }
}

#[test]
fn a_batch_of_mixed_sizes_agrees_with_gmp_and_with_single_answers() {
    let starts = [
        "0",
        "2^32-200",
        "2^52-200",
        "2^64-200",
        "3317044064679887385961981-400",
        "3317044064679887385961981+1",
        "2^128-200",
        "2^400",
    ];
    let starts = starts.map(|start| parse(start).unwrap());
    let numbers: Vec<Integer> = (0..400).flat_map(|offset| starts.clone().map(|start| start + offset)).collect();
    for test in [Test::Auto, Test::Bases, Test::Rabin, Test::Bpsw, Test::SolovayStrassen] {
        let check = Check::new().test(test).seed(7);
        for (index, answer) in answers(&check.clone().threads(3), &numbers).iter().enumerate() {
            assert_right(answer, numbers[index].is_probably_prime(24) != IsPrime::No);
            if index % 11 == 0 {
                assert_eq!(*answer, check.number(&numbers[index]).unwrap());
            }
        }
    }
}

#[test]
fn the_functions_have_the_values_of_their_definitions() {
    let value = |text: String| parse(&text).unwrap();
    let (mut fibonacci, mut lucas) = ([0, 1].map(Integer::from), [2, 1].map(Integer::from));
    for n in 0..120u32 {
        assert_eq!(value(format!("R({n})")), value(format!("0{}", "1".repeat(n as usize))));
        for (name, pair) in [("F", &mut fibonacci), ("l", &mut lucas)] {
            assert_eq!(value(format!("{name}({n})")), pair[0]);
            *pair = [pair[1].clone(), pair.iter().sum()];
        }
        for k in [1, 2, 3, 7, 100] {
            assert_eq!(value(format!("{n}!{k}")), (1..=n).rev().step_by(k).map(Integer::from).product::<Integer>());
        }
        // The values of Φd at b, over the divisors d of n, multiply to b^n − 1.
        for b in [-3, -2, 0, 2, 10, 101] {
            let factors = (1..=n + 1).filter(|d| (n + 1) % d == 0).map(|d| format!("Phi({d},{b})"));
            assert_eq!(value(format!("{}-({b})^{}+1", Vec::from_iter(factors).join("*"), n + 1)), 0);
        }
    }
    // By PARI/GP.
    let at = |b: i32| Vec::from_iter((2..=12).map(|n| value(format!("Phi({n},{b})"))));
    assert_eq!(at(1), [2, 3, 2, 5, 1, 7, 2, 3, 1, 11, 1]);
    assert_eq!(at(-1), [0, 1, 2, 1, 3, 1, 2, 1, 5, 1, 1]);
    for (text, expected) in [("7!2^2", 11025), ("2^3!2", 8), ("F(F(5)+1)!3", 80), ("Phi(2, 1 000)+1,000", 2001)] {
        assert_eq!(parse(text).unwrap(), expected, "{text}");
    }
}

#[test]
fn a_function_is_refused_by_its_name_or_its_size() {
    let causes: [(&str, &[&str]); 8] = [
        ("is not read", &["U(5)", "p(10)", "nextprime(7)", "C(10,5)", "Sm(13)", "lucasU(1,-1,5)", "1+gcd(4,6)"]),
        ("argument", &["R(5,17)", "R(1,031)", "Phi(10)", "Phi(1,2,3)"]),
        ("negative", &["R(-1)", "F(-1)", "(-5)!2"]),
        ("at least 1", &["Phi(0,2)", "5!0"]),
        ("ambiguous", &["5!!", "5!!2", "7!2!", "7!2#"]),
        ("operator is missing", &["5! 2", "5!(2)"]),
        ("too large", &["R(1e9)", "F(1e30)", "L(2e6)", "Phi(1e30,2)", "Phi(8388593,2)", "Phi(5,2^500000)", "1e9!3"]),
        ("64 levels", &[&"F(".repeat(100)]),
    ];
    for (cause, texts) in causes {
        for text in texts {
            assert!(parse(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
    // By PARI/GP, these are the last of their kind within 2^20 bits.
    for (last, next) in [("R(315653)", "R(315654)"), ("F(1510391)", "F(1510392)"), ("Phi(1048573,2)", "Phi(1048583,2)")]
    {
        assert!(parse(last).is_ok() && parse(next).is_err(), "{last}");
    }
}

#[test]
fn a_refused_number_does_not_stop_the_others() {
    let found: Vec<_> =
        Check::new().numbers([7, -7, 9]).unwrap().map(|answer| answer.ok().map(|a| a.verdict)).collect();
    assert_eq!(found, [Some(Verdict::Prime), None, Some(Verdict::Composite)]);
}

#[test]
fn the_exit_status_says_whether_all_are_prime() {
    assert_eq!(run("check 97 2^127-1").ok().lines().count(), 2);
    assert_eq!(run("check 97 91").exits(1), "97: prime, proven by BPSW\n91: composite, factor 7\n");
    assert_eq!(run("check 1").exits(1), "1: neither prime nor composite\n");
    assert_eq!(run("check 1.5 91").exits(2), "91: composite, factor 7\n");
    run("check 1.5").refused(&["'1.5'", "fraction"]);
    run("check -7").refused(&["'-7'", "negative"]);
    run("check 2^20000+1 --test miller").refused(&["Miller", "bits"]);
    run("check 7 --test fermat --max-error 1e-9").refused(&["no bound"]);
}

fn object(arguments: &str) -> Value {
    serde_json::from_str(&run(&format!("check {arguments} --json")).stdout).unwrap()
}

#[test]
fn a_named_test_alone_decides() {
    assert_eq!(object("15 --test fermat")["witness"], "2");
    assert_eq!(object("341 --test fermat")["verdict"], "probable-prime");
    assert_eq!(object("341 --test fermat --bases 2,3")["witness"], "3");
    assert_eq!(object("1729 --test solovay-strassen --bases 2,3,5")["verdict"], "probable-prime");
    assert_eq!(object("341 --test solovay-strassen --bases 2")["verdict"], "composite");
    assert_eq!(object("781 --test bases --bases 5,17,25,46")["verdict"], "probable-prime");
    assert_eq!(object("561 --test bases"), json!({"n": "561", "verdict": "composite", "witness": "2", "factor": "33"}));
    assert_eq!(object("2^89-1 --test miller")["verdict"], "prime-under-erh");
}

#[test]
fn a_probable_prime_states_its_bound_and_its_seed() {
    let found = object("2^127-1 --seed 5");
    assert_eq!((&found["error_bound_log2"], &found["seed"]), (&json!(-50), &json!("5")));
    assert_eq!(object("2^127-1 --max-error 2^-99")["error_bound_log2"], -100);
    assert_eq!(object("2^127-1 --test solovay-strassen --rounds 9")["error_bound_log2"], -9);
    assert_eq!(object("2^127-1 --test fermat --rounds 9").get("error_bound_log2"), None);
    assert_eq!(object("2^80+13")["verdict"], "prime");
}

#[test]
fn explain_shows_the_chain_and_its_factor() {
    let text = run("check 561 --explain").exits(1);
    assert!(text.contains("263, 166, 67, 1") && text.contains("gcd(66, 561) = 33"), "{text}");
    assert!(run("check 341 --test fermat --bases 3 --explain").exits(1).contains("a^(n-1) = 56"));
    assert!(run("check 15 --test fermat --explain").exits(1).contains("a^(n-1) = 4"));
    assert!(object("2^64+1 --explain")["steps"].as_array().unwrap().last().unwrap().to_string().contains("..."));
}

#[test]
fn aks_gives_its_parameters_and_rejects_a_carmichael_number_by_a_congruence() {
    for (variant, r, s) in [("original", 29, 26), ("lenstra", 107, 107)] {
        let found = object(&format!("31 --test aks --aks {variant}"));
        assert!(found["verdict"] == "prime" && found["r"] == r && found["s"] == s, "{found}");
    }
    let numbers: Vec<Integer> = (0..60).chain(1_234_567_880..1_234_567_900).map(Integer::from).collect();
    for answer in answers(&Check::new().test(Test::Aks), &numbers) {
        assert_right(&answer, answer.n.is_probably_prime(24) != IsPrime::No);
    }
    let answer = Check::new().test(Test::Aks).number(parse("600000787*1200001573*1800002359").unwrap()).unwrap();
    assert!(answer.failed_congruence.is_some());
    assert_right(&answer, false);
    run("check 2^9689-1 --test aks --memory 1M").refused(&["MiB", "--memory"]);
}
