//! `prove`, `generate` and `verify` on certificates.
#![cfg(feature = "cli")]

mod common;
#[path = "certificates/reading.rs"]
mod reading;

use std::{fs, path::Path};

use common::{run, run_in};
use primescan::{
    Certainty, Control, Integer,
    number::parse,
    proof::{Certificate, CertificateFormat, Generator, ProofMethod, Prover},
    store::Output,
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

fn certificate(options: &str) -> String {
    let text = run(&format!("prove {options}")).ok();
    text.parse::<Certificate>().unwrap().verify().unwrap();
    text
}

fn types(text: &str) -> Vec<&str> {
    let mut types = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("Type ")));
    types.dedup();
    types
}

#[test]
fn by_default_every_prime_is_proven_by_the_method_that_suits_its_form() {
    let cases: [(&str, &[&str]); 9] = [
        ("10^100+267", &["ECPP"]),
        ("2^127-1", &["BLS5"]),
        ("2^127-1 --method ecpp", &["ECPP"]),
        ("2^127-1 --method n+1", &["Morrison"]),
        ("2^607-1", &["ECPP"]),
        ("3*2^827-1", &["Morrison"]),
        ("2^4423-1", &["Morrison"]),
        ("991#-1", &["Morrison"]),
        ("52*(2^127-1)*(2^107-1)+1 --method auto --effort 0", &["ECPP"]),
    ];
    for (options, expected) in cases {
        assert_eq!(types(&certificate(options)), expected, "{options}");
    }
    // A prime of n − 1 that has no special form of its own.
    let p = parse("10^100+267").unwrap();
    let n = Generator::multiple_of(&p).generate().unwrap().prime;
    assert_eq!(types(&certificate(&n.to_string())), ["BLS5", "ECPP"]);
    assert!(run("prove 2^1279-1").stderr.contains("others need --method ecpp"));
}

#[test]
fn each_method_proves_the_small_primes() {
    for method in [ProofMethod::Auto, ProofMethod::NMinusOne, ProofMethod::NPlusOne, ProofMethod::Ecpp] {
        for n in (0..3000).map(Integer::from).chain((0..300).map(|k| parse("2^70").unwrap() + k)) {
            let proof = Prover::new(&n).method(method).prove().unwrap();
            assert_eq!(proof.certificate().is_some(), n.is_probably_prime(24) != IsPrime::No, "{n} by {method}");
        }
    }
}

#[test]
fn options_that_do_not_go_together_are_refused() {
    run("prove 97 --format pari --method n-1").refused(&["'n-1'", "elliptic curve"]);
    run("prove 97 --method ecpp --effort 3").refused(&["--effort"]);
    run("prove 97 --method n+1 --factor 3").refused(&["not a factor of n+1"]);
    run("prove 97 --resume").refused(&["--output"]);
    run("check 2^4253-1 --test apr-cl").refused(&["4096 bits"]);
    run("count 2^300000 +1 --prove").refused(&["2^18 bits"]);
    // A test of these numbers would take hours, so the refusal comes before it.
    for option in ["--format pari", "--format primo", "--method ecpp", "--method auto --format pari"] {
        run(&format!("prove 2^756839-1 {option}")).refused(&["2^18 bits"]);
    }
    run("generate --bits 100000 --proven --effort 99").refused(&["'99'"]);
    assert!(run("prove 10^100+267 --method n+1 --effort 0").stderr.contains("n+1 has the cofactor"));
}

#[test]
fn a_certificate_is_the_same_on_every_machine_and_in_a_file() {
    let folder = tempfile::tempdir().unwrap();
    for format in ["mpu", "pari", "primo"] {
        let line = format!("prove 10^150+67 --format {format}");
        let text = certificate(&line[6..]);
        assert_eq!(run(&format!("{line} -t 5 --simd portable")).ok(), text);
        assert_eq!(run_in(&folder, &format!("{line} -o {format} -t 1")).ok(), "");
        assert_eq!(fs::read_to_string(folder.path().join(format)).unwrap(), text);
        run_in(&folder, &format!("verify {format}")).ok();
        run_in(&folder, &format!("{line} -o {format} --resume")).ok();
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
    run_in(&folder, "prove 97 -o mpu").refused(&["exists", "--force"]);
    run_in(&folder, "prove 97 -o mpu --resume").refused(&["holds no certificate for '97'"]);
    run_in(&folder, "prove 10^150+67 -o mpu --resume --format pari").refused(&["in the format pari"]);
    run_in(&folder, "prove 97 -o mpu --force --factor 5").refused(&["not a factor"]);
    run_in(&folder, "verify mpu").ok();
    assert!(run_in(&folder, "prove 91 -o none").exits(1).contains("composite") && !folder.path().join("none").exists());
    run_in(&folder, "count 100 -o mpu --force").ok();
    run_in(&folder, "prove 97 -o mpu --force").ok();
    assert_eq!(run_in(&folder, "verify mpu").ok(), "97: prime, proven by its certificate\n");
}

#[test]
fn a_proof_that_is_killed_goes_on_to_the_same_certificate() {
    let (folder, line) = (tempfile::tempdir().unwrap(), "prove 10^499+153 -o proof");
    let partial = folder.path().join("proof.partial");
    let mut child = common::command(&format!("{line} -t 1 --simd portable -q")).current_dir(&folder).spawn().unwrap();
    while !partial.exists() {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it had saved anything");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    run_in(&folder, line).refused(&["unfinished", "--resume"]);
    run_in(&folder, "prove 97 -o proof --resume").refused(&["is a proof of"]);
    run_in(&folder, "count 97 -o proof --resume").refused(&["cannot be resumed"]);
    run_in(&folder, &format!("{line} --force --factor 5")).refused(&["not a factor"]);
    let saved = fs::read_to_string(&partial).unwrap();
    fs::write(&partial, saved.replacen("\"q\":\"", "\"q\":\"1", 1)).unwrap();
    run_in(&folder, &format!("{line} --resume")).refused(&["damaged", "--force"]);
    fs::write(&partial, saved).unwrap();
    run_in(&folder, &format!("{line} --resume")).ok();
    assert_eq!(fs::read_to_string(folder.path().join("proof")).unwrap(), run("prove 10^499+153").ok());
    assert!(!partial.exists());
}

#[test]
fn a_long_power_is_saved_before_a_kill() {
    let folder = tempfile::tempdir().unwrap();
    let (line, partial) = ("prove 2^216091-1 -o proof", folder.path().join("proof.partial"));
    let mut child = common::command(line).current_dir(&folder).spawn().unwrap();
    while !partial.exists() {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it had saved anything");
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let state = saved_state(&partial);
    let checkpoint = state["powers"].as_object().unwrap().values().next().unwrap();
    assert!(checkpoint["bits_left"].as_u64().unwrap() < 216_091, "{checkpoint}");
    run_in(&folder, line).refused(&["unfinished", "--resume"]);
}

fn saved_state(partial: &Path) -> serde_json::Value {
    serde_json::from_str(fs::read_to_string(partial).unwrap().split_once('\n').unwrap().1).unwrap()
}

fn write_state(partial: &Path, state: &serde_json::Value) {
    let body = format!("{state}\n");
    fs::write(partial, format!("primescan unfinished proof 1 {:08x}\n{body}", crc32fast::hash(body.as_bytes())))
        .unwrap();
}

/// Starts and stops a proof of n into `path` until its file holds at least `count` powers. A run that ends before it is
/// stopped is begun again.
fn stopped_proof(n: &Integer, path: &Path, count: usize) -> serde_json::Value {
    let partial = path.with_extension("partial");
    loop {
        let control = Control::new();
        let (output, prover) = (Output::new(path).resume(true), Prover::new(n).control(&control));
        std::thread::scope(|scope| {
            let run = scope.spawn(|| output.prove(&prover, CertificateFormat::Mpu));
            while control.progress() < 0.3 && !run.is_finished() {
                std::thread::yield_now();
            }
            control.cancel();
        });
        _ = fs::remove_file(path);
        let state = partial.exists().then(|| saved_state(&partial));
        if let Some(state) = state.filter(|state| state["powers"].as_object().unwrap().len() >= count) {
            return state;
        }
    }
}

#[test]
fn a_proof_from_n_plus_or_minus_one_goes_on_from_its_powers_to_the_same_certificate() {
    let from_below = Generator::multiple_of(parse("6^820").unwrap()).generate().unwrap().prime;
    for (n, count) in [(parse("2^2203-1").unwrap(), 2), (from_below, 3), (parse("2053#-1").unwrap(), 2)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("proof");
        stopped_proof(&n, &path, count);
        run_in(&folder, &format!("prove {n} -o proof --resume")).ok();
        assert_eq!(fs::read_to_string(&path).unwrap(), run(&format!("prove {n}")).ok());
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn forged_powers_prove_no_composite() {
    let (folder, n) = (tempfile::tempdir().unwrap(), parse("2^2207-1").unwrap());
    let (path, partial) = (folder.path().join("proof"), folder.path().join("proof.partial"));
    let mut state = stopped_proof(&n, &path, 2);
    for (key, checkpoint) in state["powers"].as_object_mut().unwrap() {
        let terms: &[&str] = if key.starts_with("lucas") { &["2", "0"] } else { &["1"] };
        *checkpoint = serde_json::json!({ "bits_left": 0, "terms": terms });
    }
    write_state(&partial, &state);
    let outcome = run_in(&folder, "prove 2^2207-1 -o proof --resume");
    assert!(outcome.status != Some(0) && outcome.stderr.contains("may be at fault") && !path.exists(), "{outcome:?}");

    write_state(&partial, &state);
    let answer = run_in(&folder, "prove 2^2207-1 -o proof --resume --effort 0").exits(1);
    assert!(answer.ends_with("composite, witness 3\n"), "{answer}");

    state["powers"] = serde_json::json!({});
    write_state(&partial, &state);
    assert!(run_in(&folder, "prove 2^2207-1 -o proof --resume").exits(1).ends_with("composite, witness 3\n"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_false_lucas_term_alone_does_not_stop_the_proof_of_a_prime() {
    let (folder, n) = (tempfile::tempdir().unwrap(), parse("2^2203-1").unwrap());
    let mut state = stopped_proof(&n, &folder.path().join("proof"), 2);
    state["powers"].as_object_mut().unwrap().retain(|key, checkpoint| {
        *checkpoint = serde_json::json!({ "bits_left": 0, "terms": ["5", "0"] });
        key.starts_with("lucas")
    });
    write_state(&folder.path().join("proof.partial"), &state);
    run_in(&folder, "prove 2^2203-1 -o proof --resume").ok();
}

#[test]
fn an_earlier_file_outlasts_the_probable_prime_test() {
    let (folder, control) = (tempfile::tempdir().unwrap(), Control::new());
    let path = folder.path().join("proof");
    fs::write(&path, "earlier").unwrap();
    let (output, prover) = (Output::new(&path).force(true), Prover::new(parse("2^86249-1").unwrap()).control(&control));
    std::thread::scope(|scope| {
        let run = scope.spawn(|| output.prove(&prover, CertificateFormat::Mpu));
        while control.progress() == 0.0 && !run.is_finished() {
            std::thread::yield_now();
        }
        // The first save is due after a second.
        std::thread::sleep(std::time::Duration::from_millis(1200));
        control.cancel();
        let error = run.join().unwrap().unwrap_err();
        assert!(error.kind() == primescan::ErrorKind::Interrupted && !error.to_string().contains("kept"), "{error}");
    });
    assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

/// Sorenson's counts.
#[test]
fn a_scan_with_proofs_gives_the_published_counts() {
    for (line, count) in
        [("1e30 +1e6 --prove", 14496), ("1e33 +1e6 --prove", 13284), ("1e30 +1e6 --test apr-cl", 14496)]
    {
        let result = run(&format!("count {line} --json")).json();
        assert_eq!((&result["count"], &result["certainty"]), (&count.into(), &"proven".into()), "{line}");
        assert!(result.get("seed").is_none() && result["method"].as_str().unwrap().contains("APR-CL"), "{result}");
    }
}

#[test]
fn proofs_change_nothing_of_any_answer_but_its_certainty() {
    let lines = [
        "list 3317044064679887385961981-3000 +6000",
        "list 2^320-2000 +4000",
        "list twins 1e30 +1e5",
        "list sextuplets 1e25 +3e10",
        "list tuplets 1e30 +1e5 --pattern 0,1000",
        "list gaps 1e30 +1e5 --min 300",
        "list safe 2^100 +1e5",
        "list 1e40 +1e6 --modulus 1000 --residue 1",
        "list forms 1 +500 --form k*2^500+1",
        "list forms 0 10 --form k*(2^127-1)",
        "list pseudoprimes 3317044064679887385961981 +1e4",
        "list carmichael 1296005097246682578520326409 +1e4",
        "list 1e50 1e60 --first 3",
        "nth 5 1e40",
        "nth 5 1e40 --before",
        "nth 100 3317044064679887385961981-1000",
    ];
    for line in lines {
        let (plain, proven) = (run(line), run(&format!("{line} --prove")));
        assert!(plain.stderr.contains("probable") && plain.stderr.contains("--prove"), "{line}: {plain:?}");
        assert!(proven.stderr.contains(", proven") && !proven.stderr.contains("seed"), "{line}: {proven:?}");
        assert_eq!(proven.ok(), plain.ok(), "{line}");
    }
}

#[test]
fn a_proof_catches_what_a_weak_test_lets_through() {
    let line = "list 3317044064679887385961981 +0 --test bases";
    assert_eq!((run(line).ok().lines().count(), run(&format!("{line} --prove")).ok().lines().count()), (1, 0));
    // Without proofs, this search ends on the pseudoprime 2^97 − 1, just past the right answer.
    assert_eq!(run("nth 4100 2^97-274924 --test bases --bases 2 --prove").ok(), "158456325028528675187087900531\n");
    let answers = run("check 341 2^89-1 2^521-1 2^523-1 2^1024+1 --test fermat --prove").exits(1);
    let verdicts = Vec::from_iter(answers.lines().map(|line| line.split_once(": ").unwrap().1));
    assert_eq!([verdicts[0], verdicts[3], verdicts[4]].map(|verdict| verdict.starts_with("composite, ")), [true; 3]);
    assert!(verdicts[1].starts_with("prime, proven") && verdicts[1].ends_with("APR-CL"), "{answers}");
    assert!(verdicts[2].starts_with("prime, proven") && verdicts[2].ends_with("certificate"), "{answers}");
}

#[test]
fn a_result_with_proofs_resumes_merges_and_verifies_as_proven() {
    let folder = tempfile::tempdir().unwrap();
    for shard in 1..=2 {
        run_in(&folder, &format!("list 1e30 +2e4 --prove --shard {shard}/2 -o {shard}")).ok();
    }
    let merged = run_in(&folder, "merge 1 2");
    assert!(merged.stderr.contains("proven"), "{merged:?}");
    assert_eq!(merged.ok(), run("list 1e30 +2e4").ok());
    run_in(&folder, "verify 1 --all").ok();
    run_in(&folder, "list 1e30 +2e4 --shard 1/2 -o 1 --resume").refused(&["prove"]);
}

#[test]
fn factor_gives_the_primes_and_brackets_what_resists() {
    let expected =
        "1 = 1\n2 = 2\n24 = 2 * 2 * 2 * 3\n561 = 3 * 11 * 17\n147573952589676412927 = 193707721 * 761838257287\n";
    assert_eq!(run("factor 1 2 24 561 2^67-1").ok(), expected);
    for options in ["-t 1", "-t 3 --simd portable"] {
        let result = run(&format!("factor 2^128+1 --json {options}")).json();
        assert_eq!(result["factors"], serde_json::json!(["59649589127497217", "5704689200685129054721"]));
        assert_eq!(result["certainty"], "proven");
    }
    let (hard, n) = (parse("(2^127-1)*(2^107-1)").unwrap(), "6*(2^127-1)*(2^107-1)");
    assert!(run(&format!("factor {n} --effort 1")).exits(3).ends_with(&format!(" = 2 * 3 * [{hard}]\n")));
    assert_eq!(run(&format!("factor {n} --factor 2^127-1")).ok().matches('*').count(), 3);
    assert_eq!(
        ["", "--prove"].map(|option| run(&format!("factor 2^1279-1 --json {option}")).json()["certainty"].clone()),
        ["probable", "proven"]
    );
    run("factor 6 0").refused(&["'0'"]);
    run("factor 6 --factor 5").refused(&["'5'"]);
}
