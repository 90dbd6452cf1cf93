//! primescan against other programs, and on each back end. What this machine lacks shows as ignored.

mod common;
#[path = "common/needs.rs"]
mod needs;

use std::{fs, process::Command};

use common::{Outcome, run, run_in};
use primescan::{
    Integer, Simd,
    number::parse,
    proof::{Certificate, CertificateFormat, Generator, Proof, ProofMethod, Prover, prove},
};

fn perl(script: &str) -> Command {
    let mut command = Command::new("perl");
    command.args(["-MMath::Prime::Util=:all", "-MMath::Prime::Util::GMP", "-e", script]);
    command
}

/// Whether `verify_prime` accepts each text.
fn judged(texts: &[String]) -> Vec<bool> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, texts.join("\0")).unwrap();
    let script = r#"$/ = "\0"; while (my $text = <>) { chomp $text; local $/ = "\n"; print eval { verify_prime($text) } ? 1 : 0 }"#;
    Outcome::of(perl(script).arg(file.path())).ok().chars().map(|verdict| verdict == '1').collect()
}

fn is_accepted(text: &str) -> bool {
    text.parse::<Certificate>().is_ok_and(|certificate| certificate.verify().is_ok())
}

fn the_judge_accepts_our_proofs_of_100_random_primes_and_of_special_ones() {
    let special = ["2", "3", "5", "1234567891", "2^64-59", "2^64+13", "231*10^300+1", "2^521-1", "379#+1"];
    let numbers = Generator::bits(128)
        .seed(1)
        .iter()
        .unwrap()
        .take(100)
        .map(|generated| generated.unwrap().prime)
        .chain(special.map(|n| parse(n).unwrap()));
    let mut proofs: Vec<Proof> = numbers.map(|n| prove(n).unwrap()).collect();
    proofs.extend([65, 200, 700].map(|bits| Generator::bits(bits).seed(2).proven().generate().unwrap().proof.unwrap()));
    let texts: Vec<String> = proofs.into_iter().map(|proof| proof.certificate().unwrap().to_string()).collect();
    assert!(texts.iter().all(|text| is_accepted(text)));
    assert_eq!(judged(&texts), vec![true; texts.len()]);
}

fn we_accept_the_judges_proofs_and_no_altered_one_that_it_rejects() {
    let script = r#"use Math::Prime::Util::PrimalityProving; use Math::BigInt; $, = $\ = "\n";
        csrand(1); Math::Prime::Util::GMP::seed_csprng(4, "seed");
        print prime_certificate(next_prime(Math::BigInt->new(2) ** $_)) for 20, 70, 90, 110, 130, 150, 170, 190, 210;
        print((random_maurer_prime_with_cert(150))[1], (random_shawe_taylor_prime_with_cert(150))[1]);
        print((Math::Prime::Util::PrimalityProving::primality_proof_lucas(Math::BigInt->new("300000000000000000053")))[1]);"#;
    let theirs = Outcome::of(&mut perl(script)).ok();
    for name in ["Small", "Pocklington", "BLS3", "BLS5", "BLS15", "ECPP", "Lucas"] {
        assert!(theirs.contains(&format!("Type {name}\n")), "no {name} block");
    }
    let mut still_valid = Vec::new();
    let mut rejected = 0;
    for certificate in Certificate::parse_all(&theirs).unwrap() {
        certificate.verify().unwrap();
        let text = certificate.to_string();
        let lines: Vec<&str> = text.lines().collect();
        for (index, line) in lines.iter().enumerate() {
            let Some((key, Ok(value))) = line.split_once(' ').map(|(key, text)| (key, text.parse::<Integer>())) else {
                continue;
            };
            let altered =
                format!("{}\n{key} {}\n{}\n", lines[..index].join("\n"), value + 2, lines[index + 1..].join("\n"));
            if is_accepted(&altered) { still_valid.push(altered) } else { rejected += 1 }
        }
    }
    // Another base often serves as well.
    assert!(rejected > still_valid.len());
    assert_eq!(judged(&still_valid), vec![true; still_valid.len()]);
}

/// What GP prints for a script.
fn gp(script: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, format!("{script}\nquit\n")).unwrap();
    Outcome::of(Command::new("gp").args(["-q", "-f", "-s", "200M"]).arg(file.path())).ok()
}

/// Proofs by elliptic curves of random primes from 65 bits up, which thin out as they grow.
fn elliptic_curve_proofs() -> Vec<Certificate> {
    let primes = (0..60).map(|i| Generator::bits(65 + i * i / 8).seed(i.into()).generate().unwrap().prime);
    primes.map(|n| Prover::new(n).method(ProofMethod::Ecpp).prove().unwrap().certificate().unwrap()).collect()
}

fn the_judge_accepts_our_elliptic_curve_proofs_and_those_from_one_prime_of_n_plus_one() {
    let mut texts = Vec::from_iter(elliptic_curve_proofs().iter().map(Certificate::to_string));
    for n in ["2*1000003*(2^61-1)*9-1", "2*1009-1", "10^9+7"] {
        let n = (0u32..)
            .map(|k| parse(n).unwrap() + parse("2^61-1").unwrap() * 2u32 * k)
            .find(|n| prove(n).unwrap().certificate().is_some());
        let certificate = Prover::new(n.unwrap()).method(ProofMethod::NPlusOne).prove().unwrap().certificate().unwrap();
        if certificate.is_portable() {
            texts.push(certificate.to_string());
        }
    }
    assert!(texts.iter().any(|text| text.contains("Type BLS15")));
    assert_eq!(judged(&texts), vec![true; texts.len()]);
}

fn pari_accepts_our_proofs() {
    let texts = elliptic_curve_proofs().into_iter().map(|proof| proof.to_text(CertificateFormat::Pari).unwrap());
    let texts = Vec::from_iter(texts.chain([run("prove 2^61-1 --format pari").ok()]));
    let script = String::from_iter(texts.iter().map(|text| format!("print1(primecertisvalid({}))\n", text.trim())));
    assert_eq!(gp(&script).trim(), "1".repeat(texts.len()));
}

fn we_accept_paris_proofs_and_their_exports() {
    let script = "setrand(1); c = vector(25, i, primecert(randomprime(2^(50 + 12 * i))));
        for(i = 1, #c, if(i > 1, print(c[i])); print(primecertexport(c[i])); print(primecertexport(c[i], 1)))";
    let printed = gp(script);
    let certificates = Certificate::parse_all(&printed).unwrap();
    assert_eq!(certificates.len(), 74);
    certificates.iter().for_each(|certificate| certificate.verify().unwrap());
    for text in printed.split("[PRIMO").skip(1) {
        in_primos_format_3(text).parse::<Certificate>().unwrap().verify().unwrap();
    }
}

/// The first certificate of a text that PARI has written in format 4, from the word after "[PRIMO" on.
fn in_primos_format_3(text: &str) -> String {
    let (mut n, mut s, mut converted) = (Integer::new(), Integer::new(), String::new());
    let mut steps = 0;
    for (key, value) in text.lines().filter_map(|line| line.split_once('=').filter(|(key, _)| key.len() == 1)) {
        let value = Integer::from_str_radix(&value.replace("0x", ""), 16).unwrap();
        match key {
            "N" => {
                converted += &format!("[Candidate]\nN$={value:X}\n");
                n = value;
            }
            "S" => s = value,
            "W" => {
                (n, steps) = ((n + 1 - value) / &s, steps + 1);
                converted += &format!("[{steps}]\nS$={s:X}\nR$={n:X}\n");
            }
            "A" => converted += &format!("Type=3\nA$={value:X}\n"),
            "J" => converted += &format!("Type=4\nJ$={value:X}\n"),
            _ => converted += &format!("{key}$={value:X}\n"),
        }
    }
    format!("[PRIMO - Primality Certificate]\nFormat=3\n{converted}[{}]\nType=0\n", steps + 1)
}

fn numpy_maps_a_result_even_an_empty_one(python: &str) {
    let folder = tempfile::tempdir().unwrap();
    run_in(&folder, "list 1e6 -o some.npy").ok();
    run_in(&folder, "list 24 28 -o none.npy").ok();
    let script = "import numpy\nfor name in 'some', 'none':\n \
            a = numpy.load(name + '.npy', mmap_mode='r'); print(a.dtype, a.shape, a.sum())";
    let printed = Outcome::of(Command::new(python).args(["-c", script]).current_dir(&folder)).ok();
    assert_eq!(printed, "uint64 (78498,) 37550402023\nuint64 (0,) 0\n");
}

fn tuplets_in_random_windows_are_those_that_primesieve_counts() {
    let mut random =
        std::iter::successors(Some(1u64), |x| Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)));
    let mut below = |bits: u64| random.nth(1).unwrap() >> (64 - bits);
    for case in 0..40 {
        let start = if case < 20 { case } else { below(2 * case - 30) };
        let stop = start + below(3 + case % 10 * 2 + case / 20 * 2);
        for (members, set) in (2..).zip(["twins", "triplets", "quadruplets", "quintuplets", "sextuplets"]) {
            let arguments = [start.to_string(), stop.to_string(), format!("--count={members}"), "--quiet".into()];
            let expected = Outcome::of(Command::new("primesieve").args(arguments)).ok();
            assert_eq!(run(&format!("count {set} {start} {stop}")).ok(), expected, "{set} from {start} to {stop}");
        }
    }
}

fn random_counts_are_those_of_primecount() {
    let mut random =
        std::iter::successors(Some(2u64), |x| Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)));
    for (simd, bits) in Simd::available().into_iter().cycle().zip((0..120).map(|case| 15 + case % 31)) {
        let x = (random.nth(1).unwrap() >> (64 - bits)).to_string();
        let expected = Outcome::of(Command::new("primecount").arg(&x)).ok();
        assert_eq!(run(&format!("count {x} --method combinatorial --simd {simd}")).ok(), expected, "{x}, {simd}");
    }
}

/// The unit tests take each back end that the CPU has, so this is ignored exactly where they leave one out.
fn a_back_end_gives_the_published_counts(simd: Simd) {
    let counts = [
        ("1e9 --method scan", 50_847_534u64),
        ("1e12", 37_607_912_018),
        ("1e30 +1e6", 14_496),
        ("carmichael 1e11", 3605),
        ("pseudoprimes 1e9", 5597),
    ];
    for (question, count) in counts {
        let result = run(&format!("count {question} --simd {simd} --json")).json();
        assert_eq!((&result["count"], &result["simd"]), (&count.into(), &simd.to_string().into()), "{question}");
    }
}

fn lucas_pseudoprimes_are_those_of_the_judge() {
    for kind in ["lucas", "strong-lucas", "extra-strong-lucas"] {
        let test = format!("is_{}_pseudoprime", kind.replace('-', "_"));
        let script = format!(r#"foroddcomposites {{ print "$_\n" if {test}($_) }} 2e7"#);
        assert_eq!(run(&format!("list pseudoprimes 2e7 --kind {kind}")).ok(), Outcome::of(&mut perl(&script)).ok());
    }
}

fn main() {
    let has_numpy =
        |python: &&str| Command::new(python).args(["-c", "import numpy"]).output().is_ok_and(|o| o.status.success());
    let python = ["/usr/bin/python3", "python3"].into_iter().find(has_numpy).unwrap_or("python3");
    let has_numpy = needs::installed(Command::new(python).args(["-c", "import numpy"]));
    let (has_judge, has_primesieve) =
        (needs::installed(&mut perl("1")), needs::installed(Command::new("primesieve").arg("--version")));

    let numpy = move || numpy_maps_a_result_even_an_empty_one(python);
    let mut all = vec![needs::trial("numpy_maps_a_result_even_an_empty_one", has_numpy, numpy)];
    all.extend(needs::trials!(has_judge =>
        lucas_pseudoprimes_are_those_of_the_judge,
        the_judge_accepts_our_proofs_of_100_random_primes_and_of_special_ones,
        we_accept_the_judges_proofs_and_no_altered_one_that_it_rejects,
        the_judge_accepts_our_elliptic_curve_proofs_and_those_from_one_prime_of_n_plus_one,
    ));
    let has_pari = needs::installed(Command::new("gp").arg("--version"));
    all.extend(needs::trials!(has_pari => pari_accepts_our_proofs, we_accept_paris_proofs_and_their_exports));
    all.extend(needs::trials!(has_primesieve => tuplets_in_random_windows_are_those_that_primesieve_counts));
    let has_primecount = needs::installed(Command::new("primecount").arg("--version"));
    all.extend(needs::trials!(has_primecount => random_counts_are_those_of_primecount));
    all.extend(Simd::ALL.iter().filter(|&&simd| simd != Simd::Auto).map(|&simd| {
        let name = format!("the_back_end_{simd}_gives_the_published_counts");
        needs::trial(&name, Simd::available().contains(&simd), move || a_back_end_gives_the_published_counts(simd))
    }));
    needs::run_all(all)
}
