//! The formats of PARI and Primo: round trips, what their readers refuse, and random damage.

use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};

use super::*;
use crate::proof::{ProofMethod, Prover};

const FORMATS: [CertificateFormat; 3] = [CertificateFormat::Mpu, CertificateFormat::Pari, CertificateFormat::Primo];

fn text(n: &str, format: CertificateFormat) -> String {
    let prover = Prover::new(crate::number::parse(n).unwrap()).method(ProofMethod::Ecpp);
    prover.prove().unwrap().certificate().unwrap().to_text(format).unwrap()
}

fn verified(text: &str) -> Result<Vec<Integer>> {
    Certificate::parse_all(text)?.into_iter().map(|certificate| certificate.verify().map(|()| certificate.n)).collect()
}

fn flaw(text: &str) -> String {
    let error = verified(text).expect_err(text);
    assert_eq!(error.kind(), ErrorKind::Damaged, "{error}");
    error.to_string()
}

fn primo(n: u32, steps: &str) -> String {
    format!("{}\nFormat=4\n[Candidate]\nN={n}\n{}\n", primo::HEADER, steps.replace(' ', "\n"))
}

#[test]
fn each_format_converts_to_each_other() {
    for (n, from) in ["2", "2^61-1", "2^64+13", "10^60+7"].into_iter().flat_map(|n| FORMATS.map(|format| (n, format))) {
        let certificate: Certificate = text(n, from).parse().unwrap();
        for to in FORMATS {
            assert_eq!(verified(&certificate.to_text(to).unwrap()).unwrap(), [crate::number::parse(n).unwrap()]);
        }
    }
    let factored = crate::proof::prove((1u128 << 127) - 1).unwrap().certificate().unwrap();
    assert!(factored.to_text(CertificateFormat::Pari).unwrap_err().to_string().contains("elliptic curve steps only"));
}

#[test]
fn layout_and_text_around_a_certificate_change_nothing() {
    let (pari, primo) = (text("10^40+121", CertificateFormat::Pari), text("10^40+121", CertificateFormat::Primo));
    let wrapped = Vec::from_iter(pari.trim().as_bytes().chunks(30).map(String::from_utf8_lossy)).join("\\\r\n");
    let texts = [
        format!("? primecert(10^40+121)\n%1 = {pari}\nGoodbye!"),
        format!("\u{feff}c = {};", pari.trim()),
        pari.replace(", ", ",\n  ").replacen("[[", "[\n[", 1),
        wrapped,
        format!("A proof.\n{}[Comments]\nN=9\nS and W\n[Signature]\n1=$FF\n", primo.replace('$', "0x")),
        primo.to_lowercase().replace('\n', "\r").replace('=', " = "),
    ];
    for text in texts {
        assert_eq!(verified(&text).unwrap(), [crate::number::parse("10^40+121").unwrap()], "{text}");
    }
    assert_eq!([pari, primo].map(|text| verified(&text.repeat(3)).unwrap().len()), [3, 3]);
}

#[test]
fn a_forgery_cannot_hide_beside_a_certificate_in_another_format() {
    let [mpu, pari, sound] = FORMATS.map(|format| text("10^30+57", format));
    assert_eq!(verified(&format!("{pari}{sound}{mpu}")).unwrap().len(), 3);
    let (forged_pari, forged_primo) = ("[[91, 2, 2, 1, [1, 1]]]\n", primo(91, ""));
    for texts in [
        [&forged_primo, &mpu[..]],
        [&mpu, &forged_primo],
        [forged_pari, &mpu],
        [&mpu, forged_pari],
        [forged_pari, &sound],
        [&sound, forged_pari],
    ] {
        flaw(&texts.concat());
    }
}

#[test]
fn primos_steps_for_n_minus_one_and_n_plus_one_are_the_blocks_for_those() {
    assert_eq!(verified(&primo(23, "[1] S=2 B=5")).unwrap(), [23]);
    assert_eq!(verified(&primo(37, "[1] S=$2 Q=6")).unwrap(), [37]);
    assert_eq!(verified(&primo(37, "[1] S=2 Q=15")).unwrap(), [37]);
    assert!(flaw(&primo(23, "[1] S=2 B=22")).ends_with("gcd(A^((N-1)/Q) - 1, N) = 1"));
    assert!(flaw(&primo(19, "[1] S=2 B=2")).ends_with("'9' to be prime, but it is not prime"));
    assert!(flaw(&primo(37, "[1] S=2 Q=3")).contains("BLS15 block"));
}

#[test]
fn a_malformed_certificate_is_refused_by_its_line() {
    let cases = [
        (primo(23, "[1] S=3 B=5"), "line 5: '[1]': (N-1)/S is no positive integer"),
        (primo(23, "[1] S=0 B=5"), "no positive integer"),
        (primo(23, "[1] S=-2 B=5"), "no positive integer"),
        (primo(23, "[1] S=5 Q=5"), "(N+1)/S is no positive integer"),
        (primo(23, "[1] S=2 W=24 J=1 T=1"), "(N+1-W)/S"),
        (primo(23, "[2] S=2 B=5"), "expected step [1]"),
        (primo(23, "[1] S=2"), "no kind of step has the keys 'S'"),
        (primo(23, "[1] S=2 S=2 B=5"), "line 7: 'S=2': a second 'S'"),
        (primo(23, "[1] S=2 B=$G"), "in base 16"),
        (primo(23, "[1] S=2 B=5 55"), "expected a name, '=' and a number"),
        (primo(23, "[Candidate] N=9"), "a second claim"),
        (primo(23, "N=9"), "a second 'N'"),
        (primo(23, "").replace("=4", "=3"), "its last step, of 'Type=0', is missing"),
        (primo(23, "").replace("N=", "M="), "its N is missing"),
        (primo(21, ""), "it is not prime"),
        ("\n[[23, 1, 2, 0, [1, 1]]]".into(), "line 2: '[23, 1, 2, 0, [1, 1]]]': (N+1-t)/s is no positive"),
        ("[[23, 2, 0, 0, [1, 1]]]".into(), "no positive integer"),
        ("[[0, -5, 2, 0, [1, 1]]]".into(), "no positive integer"),
        ("[[23, 2, 2, 0, [1, 1, 1]]]".into(), "expected ']'"),
        ("[[23, 2, 2, 0, [1, 1]]".into(), "expected ']'"),
        ("[[23, x".into(), "'x': expected an integer"),
        ("[".repeat(100_000), "expected an integer"),
    ];
    for (text, cause) in cases {
        let message = flaw(&text);
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(verified("78498\n").unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn a_short_file_cannot_ask_for_endless_memory() {
    let steps = String::from_iter((1..2000).map(|step| format!("[{step}]\nS=2\nB=3\n")));
    let text = format!("{}\nFormat=4\n[Candidate]\nN=${}\n{steps}", primo::HEADER, "F".repeat(1 << 18));
    let error = verified(&text).unwrap_err();
    assert!(error.kind() == ErrorKind::Invalid && error.to_string().ends_with("at most 2^30 bits together"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_damage_makes_a_reader_panic_or_a_composite_pass(format in 0..3usize, edits in vec((any::<Index>(), 0..4usize, 0..24usize), 1..4)) {
        static TEXTS: std::sync::LazyLock<[String; 3]> = std::sync::LazyLock::new(|| FORMATS.map(|format| text("10^30+57", format)));
        let mut damaged = Vec::from_iter(TEXTS[format].chars());
        for (place, removed, inserted) in edits {
            let at = place.index(damaged.len());
            damaged.splice(at..damaged.len().min(at + removed), "0123456789F-$=[],\\\n\r é".chars().nth(inserted));
        }
        let proven = verified(&String::from_iter(damaged)).unwrap_or_default();
        prop_assert!(proven.iter().all(passes_bpsw));
    }
}
