use proptest::{prelude::*, test_runner::RngSeed};
use rug::ops::Pow;

use super::*;

fn refusal(text: &str) -> String {
    parse(text).expect_err(text).to_string()
}

#[test]
fn every_form_has_its_exact_value() {
    let values: &[(u128, &[&str])] = &[
        (0, &["0", "000", "-0", "0e999999999999", "0.0", "0^9^9", "1-1"]),
        (1, &["0^0", "0!", "1#", "1^-5", "(-1)^(10^30)", "1000e-3", "1.0", "--1", "1^9^9"]),
        (512, &["2^3^2", "2**3**2", "2^3²", " 2 ^ 9\t", "(2^3)^3", "0b10_0000_0000", "0o1000", ".512e3"]),
        (1000, &["1,000", "1 000", "1'000", "1_000", "1.000e3", "1,000.00", "1.000,00", "1000.000", "1.000·10³"]),
        (65535, &["0xffff", "0XFF_FF", "2^16−1", "-1+4^8", "-2^2+65539"]),
        (25_000_000_000, &["25e9", "2.5e10", "2.5E+10", "25*10^9", "25·10^9", "25×10⁹", "2.5 * 10**10", "+25e9"]),
        (25_000_000_000, &["25.000.000.000", "25\u{202f}000\u{a0}000 000", "25’000’000’000", "25_000e6"]),
        (96, &["3<<5", "3 << 2 << 3", "2*3<<2^2", "(1<<7)-(1<<5)", "3<<(2+3)", "96<<0", "(0<<10^30)+96"]),
        (200_560_490_130, &["31#", "36#"]),
        (2_432_902_008_176_640_000, &["20!"]),
        (u64::MAX as u128, &["18446744073709551615", "2^64-1"]),
        (1 << 64, &["18446744073709551616", "2**64", "2⁶⁴"]),
        (11_111_111_111_111_111_111_111, &["(10^23-1)/9"]),
        (10u128.pow(23), &["1e23"]),
    ];
    for (value, texts) in values {
        for text in *texts {
            assert_eq!(parse(text).unwrap(), *value, "{text}");
        }
    }
}

#[test]
fn a_refusal_quotes_the_input_and_names_the_cause() {
    let causes: &[(&str, &[&str])] = &[
        ("fraction", &["1.5", "1e-1", "1.25e1", "2^-1", "0.001", "1234.567", "1,5", "1.55*10^1", "1e-99999999999"]),
        ("fraction", &["1/2.5*10^9", "2^2.5*10^9"]),
        ("not exact", &["7/2", "1/3*3"]),
        ("by zero", &["1/0", "0/0", "0^-1"]),
        ("negative", &["-1", "0-1e9", "(-3)!", "(-3)#", "-2^2"]),
        ("ambiguous", &["1.000", "25.123+1", "5!!", "2²^3"]),
        ("how tightly '<<' binds", &["1<<61-1", "1+1<<4", "1<<2*3", "(1<<4/2)"]),
        ("negative number of places", &["4<<-1"]),
        ("2^20 bits", &["1<<2^20", "2<<1048575", "1<<10^30"]),
        ("threes", &["1,00,000", "1_0000", "1234,567", "12 34", "1.2.3", "0,123"]),
        ("kind of mark", &["1,000_000", "1.000,000.000"]),
        ("decimal comma", &["1,234E+17"]),
        ("2^20 bits", &["9^9^9^9", "1e999999999", "2^2^20", "1e9!", "1e30#", "71999!", "729999#", "3^700000"]),
        ("missing", &["", " ", "1+", "2^", "1<<", "2(3)", "1  2"]),
        ("has no", &["(1", "1)"]),
        ("expected a number", &["abc", "()", "*2", "2***3", "NaN", "٣", "."]),
        ("cannot read", &["12k", "1_", "1.", "1e3e3", "1e3.5", "5%"]),
        ("must follow", &["0x", "0x_1", "1e", "1e+"]),
        ("not a digit", &["0xfg", "0b12"]),
    ];
    for (cause, texts) in causes {
        for text in *texts {
            let message = refusal(text);
            assert!(message.starts_with(&format!("'{text}': ")) && message.contains(cause), "{message}");
        }
    }
}

#[test]
fn the_limits_are_sharp() {
    assert_eq!(parse("2^1048575+(2^1048575-1)").unwrap().significant_bits(), MAX_BITS);
    assert!(refusal("2^1048575+2^1048575").contains("2^20 bits"));
    // By PARI/GP, these are the last of their kind within 2^20 bits.
    for (last, next) in [("71421!", "71422!"), ("1e315652", "1e315653"), ("3^661577", "3^661578")] {
        assert!(parse(last).is_ok() && refusal(next).contains("2^20 bits"), "{last}");
    }
    let brackets = |depth| format!("{}7{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(parse(&brackets(64)).unwrap(), 7);
    assert!(refusal(&brackets(65)).contains("64 levels"));
}

#[test]
fn long_chains_neither_overflow_the_stack_nor_run_long() {
    assert!(refusal(&"(".repeat(100_000)).contains("64 levels"));
    assert!(refusal(&format!("{}1", "1^".repeat(100_000))).contains("64 levels"));
    assert_eq!(parse(&format!("{}5", "-".repeat(100_000))).unwrap(), 5);
    assert_eq!(parse(&format!("{}1", "1+".repeat(100_000))).unwrap(), 100_001);
    assert_eq!(parse(&format!("2{}", "#!".repeat(10_000))).unwrap(), 2);
    assert!(refusal(&format!("{}0", "2^1000000*0+".repeat(10_000))).contains("too many steps"));
    assert!(refusal(&format!("2^1000000{}", "/1".repeat(10_000))).contains("too many steps"));
    assert!(refusal(&"9".repeat(400_000)).contains("2^20 bits"));
}

/// A fully bracketed expression with its value.
fn expression() -> impl Strategy<Value = (String, Integer)> {
    let leaf = (any::<u128>(), 0..128u32, 0..3usize).prop_map(|(n, shift, form)| {
        let n = n >> shift;
        ([format!("{n}"), format!("{n:#x}"), format!("{n}00e-2")][form].clone(), Integer::from(n))
    });
    leaf.prop_recursive(4, 16, 2, |inner| {
        (inner.clone(), inner, 0..5).prop_map(|((s, a), (t, b), operator)| match operator {
            0 => (format!("({s}+{t})"), a + b),
            1 => (format!("({s} - {t})"), a - b),
            2 if b != 0 => (format!("({s}*{t}/{t})"), a),
            3 => (format!("({s}^3)"), a.pow(3)),
            _ => (format!("({s}·{t})"), a * b),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn an_expression_has_the_value_that_it_was_built_from((text, value) in expression()) {
        prop_assert_eq!(parse(&text).ok(), (value >= 0).then_some(value));
    }

    #[test]
    fn the_fast_path_agrees_with_the_grammar(text in "[0-9]{1,21}|1844674407370955[0-9]{4}|[0-9]{0,9}[ -~][0-9]{0,9}") {
        prop_assert_eq!(parse(&text).ok(), expression::evaluate(&text).ok());
    }

    #[test]
    fn any_text_gets_a_value_or_a_refusal_that_quotes_it(text in "[-0-9+*/^()!#.,_' ex²·<]{0,12}") {
        match parse(&text) {
            Ok(value) => prop_assert!(value >= 0 && value.significant_bits() <= MAX_BITS),
            Err(error) => prop_assert!(error.to_string().starts_with(&crate::error::quote(&text))),
        }
    }
}
