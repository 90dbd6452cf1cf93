//! What `verify` reads: every claim in a file, in each format and in any order.

use primescan::{ErrorKind, Integer, number::parse, proof::Certificate};

use crate::common::{run_in, run_with_input};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/certificates");
const TWO_FORMATS: &str = include_str!("two-formats.txt");
const PRIMO_3: &str = include_str!("primo3.txt");
const EXPORT: &str = include_str!("pari-export.txt");
const VECTOR: &str = include_str!("s-is-1.gp");
const SMALL_EXPORT: &str = "97 is prime.\nIndeed, ispseudoprime(97) = 1 and 97 < 2^64.\n";
const FALSE_VECTOR: &str = "[[91,0,2,1,[1,1]]]";

/// A true certificate in each form, with its prime.
fn samples() -> [(&'static str, Integer); 6] {
    let (mpu, primo) = TWO_FORMATS.split_at(TWO_FORMATS.find("[PRIMO").unwrap());
    [
        (mpu, "2^64+13"),
        (primo, "2^89-1"),
        (PRIMO_3, "201538126434611150798503956371989"),
        (EXPORT, "5684341886080801486968994140701"),
        (VECTOR, "1208925819614629174711141"),
        (SMALL_EXPORT, "97"),
    ]
    .map(|(text, n)| (text, parse(n).unwrap()))
}

fn verified(text: &str) -> primescan::Result<Vec<Integer>> {
    let certificates = Certificate::parse_all(text)?;
    certificates.iter().map(|certificate| certificate.verify().map(|()| certificate.n().clone())).collect()
}

#[track_caller]
fn refusal(text: &str, kind: ErrorKind) -> String {
    let error = verified(text).expect_err(text);
    assert_eq!(error.kind(), kind, "{error} for {text}");
    error.to_string()
}

#[test]
fn each_sample_file_gets_its_status_and_its_primes() {
    let files: [(&str, i32, &[&str]); 8] = [
        ("false-beside-true.txt", 1, &[]),
        ("two-on-a-line.gp", 1, &["2^64+13"]),
        ("two-formats.txt", 0, &["2^64+13", "2^89-1"]),
        ("primo3.txt", 0, &["201538126434611150798503956371989"]),
        ("s-is-1.gp", 0, &["1208925819614629174711141"]),
        ("step-upwards.gp", 0, &["1180591620717411305617"]),
        ("pari-export.txt", 0, &["5684341886080801486968994140701"]),
        ("pari-n-minus-1.txt", 2, &[]),
    ];
    for (name, status, primes) in files {
        let printed = run_in(FOLDER, &format!("verify {name}")).exits(status);
        let proven = printed.lines().filter_map(|line| line.strip_suffix(": prime, proven by its certificate"));
        assert!(proven.eq(primes.iter().map(|n| parse(n).unwrap().to_string())), "{name}: {printed}");
    }
}

#[test]
fn any_two_forms_are_read_in_their_order_however_they_are_joined() {
    for (first, m) in samples() {
        for (second, n) in samples() {
            let mut texts =
                ["", "\u{feff}", "\nThe next one:\n", "# a remark\n"].map(|glue| [first, second].join(glue)).to_vec();
            texts.extend(["\r\n", "\r"].map(|end| texts[0].replace('\n', end)));
            if second.starts_with("[[") {
                texts.extend(["c = ", "%12=", "/* next */ "].map(|glue| [first, second].join(glue)));
            }
            if second.starts_with('[') && second != EXPORT {
                texts.push([first.trim_end(), second].concat());
            }
            for text in texts {
                assert_eq!(verified(&text).expect(&text), [m.clone(), n.clone()], "{text}");
            }
        }
    }
    let spread = VECTOR.replace("]], ", "]], \\\\ a step\n /* and another */ ");
    assert_eq!(verified(&format!("a={}; b={spread}", VECTOR.trim())).unwrap().len(), 2);
}

#[test]
fn a_false_vector_is_found_wherever_it_stands() {
    let settings =
        ["@", "b=@;", "v[2] = @", "print(f(@))", "# @", "\\\\ @", "/* @ */", "\"@\"", "@ and junk", "\x1b[1m@\x1b[0m"];
    for (text, _) in samples() {
        for setting in settings {
            let line = setting.replace('@', FALSE_VECTOR);
            let ends = text.match_indices('\n').flat_map(|(at, _)| [at, at + 1]);
            for at in ends.chain([0]) {
                let text = format!("{}{line}\n{}", &text[..at], &text[at..]);
                assert!(verified(&text).is_err(), "{text}");
            }
        }
    }
    refusal(&VECTOR.replace("]], ", &format!("]], /* {FALSE_VECTOR} */")), ErrorKind::Damaged);
}

/// What is left must be refused, or still prove its prime, as it does when a base that has a default is lost.
#[test]
fn a_certificate_that_is_cut_at_either_end_is_not_passed_over() {
    let samples = samples();
    for (whole, n) in &samples[..5] {
        let without_end = (2..whole.trim_end().len()).filter(|&at| &whole[..at] != "[1").map(|at| &whole[..at]);
        let without_first_line = whole.trim_end().split_once('\n').map_or(&whole[1..], |(_, rest)| rest);
        for cut in without_end.chain([&whole[1..], without_first_line]) {
            for (sound, _) in &samples {
                for text in [format!("{sound}{cut}"), format!("{cut}\n{sound}")] {
                    assert!(verified(&text).map_or(true, |primes| primes.len() == 2 && primes.contains(n)), "{text}");
                }
            }
        }
    }
}

#[test]
fn a_form_that_is_not_read_is_not_called_damaged() {
    let [(mpu, _), (primo, _), ..] = samples();
    let forms = [
        (include_str!("pari-n-minus-1.txt").to_owned(), "n-1"),
        ("c = [1000003, [2, [166667, 2, [166667, [2, 3]]]]]".into(), "n-1"),
        (format!("[{0}, {0}]", VECTOR.trim()), "a vector of certificates"),
        (format!("[97, {}]", VECTOR.trim()), "a vector of certificates"),
        ("[[2^89-1, 0, 2, 1, [1, 1]]]".into(), "decimal"),
        ("[* [* 97, 3, -1, 84, [* 0, 1 *], [* 2, 3, 1 *], [* [* 7, 1 *] *] *] *]".into(), "Magma"),
        (format!("%1 = {EXPORT:?}"), "quoted string"),
        (format!("{{\"certificate\":{mpu:?}}}"), "quoted string"),
        ("[1031, 'Pratt', [2, 5, 103], 14]".into(), "old arrays"),
        (primo.replace("Format=4", "Format=2"), "formats 3 and 4"),
        (primo.replace("Format=4\n", ""), "formats 3 and 4"),
        (primo.replace("Primality Certificate", "Task Report"), "is known"),
        (primo.replace("PRIMO", "TITANIX"), "headers"),
        (primo.replace("N=$", &format!("N=${}", "F".repeat(1 << 18))), "2^20 bits"),
        (PRIMO_3.replace("Type=3", "Type=5"), "Type 0 to 4"),
        (mpu.replace("BLS5", "BLS7"), "type of block"),
        (mpu.replace("Version 1.0", "Version 2.0"), "version 1"),
        (mpu.replace("Version 1.0", "Base 8"), "10, 16 or 62"),
    ];
    for (form, cause) in forms {
        for text in [form.clone(), format!("{mpu}{form}"), format!("{form}\n{VECTOR}")] {
            let message = refusal(&text, ErrorKind::Invalid);
            assert!(message.contains(cause), "{message}");
        }
    }
}

#[test]
fn a_bare_number_beside_a_vector_is_a_claim() {
    let n = samples()[4].1.clone();
    assert_eq!(verified(&format!("2\n{VECTOR}1\n97\n0\n{VECTOR}")).unwrap(), [2.into(), n.clone(), 97.into(), n]);
    for text in [format!("{VECTOR}91"), format!("91\nc = {};", VECTOR.trim()), format!("{VECTOR}{}", u128::MAX)] {
        refusal(&text, ErrorKind::Damaged);
    }
}

#[test]
fn a_sentence_that_calls_a_number_prime_must_be_borne_out() {
    for (text, n) in samples() {
        assert_eq!(verified(&format!("{n} is prime.\n{text}23 is prime.\n")).unwrap(), [n]);
        for unproven in ["91", "100000000000000000000000000000000071"] {
            let message = refusal(&format!("{text}{unproven} is prime.\n"), ErrorKind::Damaged);
            assert!(message.ends_with("no certificate proves this"), "{message}");
        }
    }
}

#[test]
fn an_export_with_a_prefix_on_its_lines_is_refused() {
    for (export, prefix) in [(EXPORT, "0: "), (EXPORT, "> "), (EXPORT, "# "), (SMALL_EXPORT, "> ")] {
        let prefixed = String::from_iter(export.lines().map(|line| format!("{prefix}{line}\n")));
        for (sound, _) in samples() {
            assert!(refusal(&format!("{sound}{prefixed}"), ErrorKind::Invalid).contains("in front of them"));
        }
    }
}

#[test]
fn a_certificate_that_has_lost_its_header_is_refused_with_any_prefix() {
    let [(mpu, _), (primo, _), (primo_3, _), ..] = samples();
    for (certificate, prefix) in
        [mpu, primo, primo_3].into_iter().flat_map(|text| ["", "> ", ">", "0: ", "1\t"].map(|prefix| (text, prefix)))
    {
        let body = String::from_iter(certificate.lines().skip(1).map(|line| format!("{prefix}{line}\n")));
        for (sound, _) in samples() {
            assert!(verified(&format!("{sound}{body}")).is_err(), "{sound}{body}");
        }
    }
    let with_expression = VECTOR.replacen("[[", "[[n+", 1);
    assert!(refusal(&format!("{VECTOR}{with_expression}"), ErrorKind::Invalid).contains("expressions"));
}

#[test]
fn an_export_may_be_wrapped_anywhere_in_a_value() {
    let wrapped = |width| Vec::from_iter(EXPORT.lines().flat_map(|line| line.as_bytes().chunks(width))).join(&b'\n');
    let texts = (4..80).map(|width| String::from_utf8(wrapped(width)).unwrap());
    for text in texts.chain([EXPORT.replace(", ", ",\n ")]) {
        assert_eq!(verified(&text).expect(&text), [samples()[3].1.clone()]);
    }
}

#[test]
fn prose_that_only_resembles_a_claim_is_skipped() {
    let [(mpu, m), (primo, n), ..] = samples();
    let commented = |remark| primo.replace("[Candidate]", &format!("[Comments]\n{remark}\n[Candidate]"));
    let remarks = [
        "Checked with [Primo 4.3.3](primo.html)",
        "# made with [MPU 0.73]",
        "see [Primo docs]",
        "# N-1 = [[2,2],[3,1]]",
        "[[2024-01-01]]",
        "# bases[i[0]]",
        "p = [2, 3, 5]",
        "P=[1,2]",
        "q = 11\ne = 3",
        "151 is prime.",
    ];
    for remark in remarks {
        let text = format!("{remark}\n{}{}", mpu.replace("Type", &format!("{remark}\nType")), commented(remark));
        assert_eq!(verified(&text).expect(&text), [m.clone(), n.clone()]);
    }
    for remark in ["Proof for: 2^89-1", "Type ECPP"] {
        let text = format!("{}[Comments]\n{remark}\n", commented(remark));
        assert_eq!(verified(&text).expect(&text), std::slice::from_ref(&n));
    }
    refusal(&commented("Proof for:\nN 91"), ErrorKind::Damaged);
    for remains in ["1]]]", "[1, 1]]]", "2, 1, [1, 1]], ", "Type Small\nN 91", "E = [1, 0]\nP = [1, 1]"] {
        refusal(&format!("{primo}[Comments]\n{remains}"), ErrorKind::Damaged);
    }
}

#[test]
fn a_value_that_the_proof_does_not_need_is_checked_too() {
    let sized = PRIMO_3.replace("\n[1]", "HexadecimalSize=27\nDecimalSize=33\nBinarySize=108\n[1]");
    verified(&sized).unwrap();
    let edits = [
        (EXPORT, "D = -4", "D = -3", "D must be"),
        (EXPORT, "m = 5", "m = 6", "m must be"),
        (EXPORT, "q = 34952603677", "q = 34952603679", "q must be"),
        (EXPORT, "E = [6", "E = [7", "E must be"),
        (EXPORT, ", 0]", ", 1]", "E must be"),
        (EXPORT, " N = 1026", " N = 1027", "the step before"),
        (EXPORT, "[3]", "[4]", "expected step [3]"),
        (EXPORT, "D = -4", "D = -4\nD = -4", "a second 'D'"),
        (SMALL_EXPORT, "(97)", "(91)", "belongs to no claim"),
        (SMALL_EXPORT, "97", "91", "it is not prime"),
        (VECTOR, "]]]", "]], [91, 0, 2, 1, [1, 1]]]", "the step before"),
        (TWO_FORMATS, "TestCount=2", "TestCount=3", "it is 2"),
        (PRIMO_3, "TestCount=3", "TestCount=2", "it is 3"),
        (PRIMO_3, "R$=AC0ADB1775", "R$=AC0ADB1777", "it is not prime"),
        (PRIMO_3, "Type=3", "Type=4", "Type 4 has the keys"),
        (PRIMO_3, "Type=0", "Type=0\n[4]\nType=0", "no step may follow"),
        (&sized, "Size=27", "Size=28", "it is 27"),
        (&sized, "Size=33", "Size=32", "it is 33"),
        (&sized, "Size=108", "Size=107", "it is 108"),
    ];
    for (text, right, wrong, cause) in edits {
        let message = refusal(&text.replace(right, wrong), ErrorKind::Damaged);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn format_3_has_steps_for_n_minus_one_and_n_plus_one() {
    let primo = |n: u32, step: &str| {
        format!(
            "[PRIMO - Primality Certificate]\nFormat=3\n[Candidate]\nN$={n:X}\n[1]\n{}\n[2]\nType=0",
            step.replace(' ', "\n")
        )
    };
    assert_eq!(verified(&primo(23, "Type=1 S$=2 R$=B B$=5")).unwrap(), [23]);
    assert_eq!(verified(&primo(37, "Type=2 S$=2 R$=13 Q$=F")).unwrap(), [37]);
    assert!(refusal(&primo(23, "Type=1 S$=2 R$=D B$=5"), ErrorKind::Damaged).ends_with("S·R is not N-1"));
    assert!(refusal(&primo(37, "Type=2 S$=2 R$=11 Q$=F"), ErrorKind::Damaged).ends_with("S·R is not N+1"));
}

#[test]
fn a_curve_of_prime_order_converts_to_each_format_and_cannot_prove_itself() {
    use primescan::proof::CertificateFormat::{Mpu, Pari, Primo};
    for text in [VECTOR, include_str!("step-upwards.gp")] {
        let certificate: Certificate = text.parse().unwrap();
        assert!(!certificate.is_portable());
        for format in [Mpu, Pari, Primo] {
            assert_eq!(verified(&certificate.to_text(format).unwrap()).unwrap(), [certificate.n().clone()]);
        }
    }
    // With t = 1 and s = 1, the next N is N itself.
    let circular = refusal("[[1208925819614629174711141, 1, 1, 0, [1, 2]]]", ErrorKind::Damaged);
    assert!(circular.contains("no block proves it"), "{circular}");
}

#[test]
fn utf_16_is_read_and_hides_no_claim_beside_utf_8() {
    let wide = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let marked = wide(&format!("\u{feff}{}", TWO_FORMATS.replace('\n', "\r\n")));
    assert_eq!(run_with_input("verify -", &marked).ok().lines().count(), 2);
    run_with_input("verify -", [marked.clone(), wide(FALSE_VECTOR)].concat()).exits(1);
    for claim in [FALSE_VECTOR, "[MPU - Primality Certificate]\nProof for:\nN 91\n", EXPORT] {
        run_with_input("verify -", [&marked, claim.as_bytes()].concat()).refused(&["UTF-16"]);
        run_with_input("verify -", [TWO_FORMATS.as_bytes(), &wide(claim)].concat()).refused(&["UTF-16"]);
    }
}

/// A reader that went back over the text for each certificate would take many minutes.
#[test]
fn a_file_may_hold_very_many_certificates() {
    let all = String::from_iter(samples().map(|(text, _)| text));
    assert_eq!(Certificate::parse_all(&all.repeat(8000)).unwrap().len(), 48_000);
    assert_eq!(Certificate::parse_all(&format!("c={FALSE_VECTOR};").repeat(100_000)).unwrap().len(), 100_000);
}
