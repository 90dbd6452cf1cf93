//! Each type of block is tried with a great many small values. That shows that no composite passes, and turns up,
//! for each condition, a block that breaks it and no other.

use std::collections::{BTreeMap, BTreeSet};

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};

use super::*;

fn is_prime_by_division(n: &Integer) -> bool {
    let n = n.to_u32().unwrap_or(0);
    n > 1 && (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor))
}

fn block(n: i32, theorem: Theorem) -> Block {
    Block { n: n.into(), theorem }
}

fn rejection(text: &str) -> String {
    let error = text.parse::<Certificate>().and_then(|certificate| certificate.verify()).expect_err(text);
    assert_eq!(error.kind(), ErrorKind::Damaged, "{error}");
    error.to_string()
}

/// Checks that every block that holds is about a prime, and that each condition is enough alone to have a
/// certificate rejected. `implied` lists the conditions that no block breaks alone, since others imply them.
fn survey(blocks: impl Iterator<Item = Block>, implied: &[&str]) {
    assert_eq!(needed_and_not(blocks).1, implied.iter().copied().collect());
}

/// The conditions that one of the blocks breaks alone, and the others.
fn needed_and_not(blocks: impl Iterator<Item = Block>) -> (BTreeSet<&'static str>, BTreeSet<&'static str>) {
    let (mut conditions, mut sole_breakers, mut sound) = (BTreeSet::new(), BTreeMap::new(), None);
    let control = Control::new();
    for block in blocks {
        let mut broken = BTreeSet::new();
        let _ = block.check(Scope::All, &control, &mut |holds, condition| {
            conditions.insert(condition);
            if !holds {
                broken.insert(condition);
            }
            if broken.len() > 1 { Err(Error::interrupted()) } else { Ok(()) }
        });
        let rests_on_primes = || block.premises().iter().all(|(q, _)| is_prime_by_division(q));
        if broken.len() == 1 {
            // A composite premise is a second flaw, which may be the one that is reported.
            let condition = broken.pop_first().unwrap();
            if !sole_breakers.contains_key(condition) || rests_on_primes() {
                sole_breakers.insert(condition, block);
            }
        } else if broken.is_empty() && rests_on_primes() {
            assert!(is_prime_by_division(&block.n), "{block}");
            sound = Some(block);
        }
    }
    let text = |block: &Block| Certificate::new(block.n.clone(), vec![block.clone()]).to_string();
    let sound = sound.unwrap();
    let certificate: Certificate = text(&sound).parse().unwrap();
    certificate.verify().unwrap();
    assert_eq!(certificate.blocks, [sound]);
    for (condition, block) in &sole_breakers {
        assert!(rejection(&text(block)).ends_with(condition), "{block}");
    }
    conditions.retain(|condition| !sole_breakers.contains_key(condition) && *condition != "N > 1");
    (sole_breakers.into_keys().collect(), conditions)
}

/// Every tuple with one value from each range.
fn grid<const N: usize>(ranges: [std::ops::Range<i32>; N]) -> impl Iterator<Item = [i32; N]> {
    (0..ranges.iter().map(ExactSizeIterator::len).product()).map(move |mut index: usize| {
        ranges.clone().map(|range| {
            let value = range.start + (index % range.len()) as i32;
            index /= range.len();
            value
        })
    })
}

#[test]
fn small_blocks_hold_only_for_primes_below_two_to_the_64() {
    let large = Block { n: (Integer::from(1) << 64) + 13, theorem: Theorem::Small };
    survey((2..100).map(|n| block(n, Theorem::Small)).chain([large]), &[]);
}

#[test]
fn pocklington_blocks_need_each_condition() {
    let blocks = grid([2..120, 1..60, -3..12]);
    survey(blocks.map(|[n, q, a]| block(n, Theorem::Pocklington { q: q.into(), a: a.into() })), &[]);
}

#[test]
fn bls3_blocks_need_each_condition() {
    let blocks = grid([2..120, 1..60, 0..12]).map(|[n, q, a]| block(n, Theorem::Bls3 { q: q.into(), a: a.into() }));
    // With Q = 1 the last two conditions contradict each other.
    survey(blocks, &["Q > 2"]);
}

#[test]
fn bls15_blocks_need_each_condition() {
    let blocks = grid([2..80, 1..20, 0..5, -4..6]).filter(|[n, ..]| n % 2 == 1);
    let blocks = blocks.map(|[n, q, lp, lq]| block(n, Theorem::Bls15 { q: q.into(), lp: lp.into(), lq: lq.into() }));
    // The Jacobi symbol needs an odd N, and with Q = 1 the last two conditions contradict each other.
    survey(blocks, &["N is odd", "Q > 2"]);
    assert!(rejection(&claim(14, "Type BLS15\nN 14\nQ 5\nLP 1\nLQ 2")).ends_with("N is odd"));
}

#[test]
fn bls5_blocks_need_each_condition() {
    let bls5 = |n, pairs: &[(i32, i32)]| {
        block(n, Theorem::Bls5 { pairs: pairs.iter().map(|&(q, a)| (q.into(), a.into())).collect() })
    };
    let one_pair = grid([2..400, 0..30]).map(|[n, a]| bls5(n, &[(2, a)]));
    let two_pairs = grid([3..140, 1..16, 2..7, 2..7]).map(|[n, q, a, b]| bls5(n, &[(2, a), (q, b)]));
    // Q = 1 or A ≤ 1 breaks the conditions on powers, and an even N is not 1 modulo Q[0].
    survey(one_pair.chain(two_pairs), &["N is odd", "Q > 1", "A > 1"]);
}

#[test]
fn lucas_blocks_need_each_condition() {
    let blocks = grid([3..50, 1..8, 2..14, 0..10]);
    let blocks = blocks.map(|[n, p, q, a]| block(n, Theorem::Lucas { primes: vec![p.into(), q.into()], a: a.into() }));
    survey(blocks, &["Q > 1", "A > 1"]);
}

#[test]
fn morrison_blocks_need_each_condition() {
    let morrison = |n, primes: &[i32], lp: i32| {
        block(n, Theorem::Morrison { primes: primes.iter().map(|&q| q.into()).collect(), lp: lp.into() })
    };
    let powers_of_two = grid([2..2200, 3..40]).map(|[n, lp]| morrison(n, &[], lp));
    let one_prime = grid([2..500, 1..16, 3..24]).map(|[n, q, lp]| morrison(n, &[q], lp));
    let two_primes = grid([2..220, 3..8, 3..8, 3..12]).map(|[n, p, q, lp]| morrison(n, &[p, q], lp));
    // An even N has no Jacobi symbol, and a Q outside its bounds does not divide the odd part of N + 1. No prime with another
    // symbol meets the conditions on V.
    let symbol = "the Jacobi symbol (LP² - 4 | N) is -1";
    survey(powers_of_two.chain(one_prime).chain(two_primes), &["N is odd", "Q > 2", "Q < N", symbol]);
    let cases = [
        ("N 8\nLP 3", "N is odd"),
        ("N 7\nLP 3\nQ[1] 2", "Q > 2"),
        ("N 7\nLP 3\nQ[1] 7", "Q < N"),
        ("N 7\nLP 6", symbol),
    ];
    for (values, condition) in cases {
        assert!(rejection(&claim(7, &format!("Type Morrison\n{values}"))).ends_with(condition), "{values}");
    }
}

fn ecpp([n, a, b, m, q, x, y]: [i32; 7]) -> Block {
    block(n, Theorem::Ecpp { a: a.into(), b: b.into(), m: m.into(), q: q.into(), x: x.into(), y: y.into() })
}

#[test]
fn ecpp_blocks_need_each_condition() {
    // Curves through (1, y), and ones that miss it.
    let blocks = grid([7..40, -3..4, 1..5, 0..2, 5..24, 1..5, 0..2]);
    let blocks = blocks.map(|[n, a, y, miss, q, s, rest]| ecpp([n, a, y * y - 1 - a + miss, q * s + rest, q, 1, y]));
    survey(blocks, &[]);
}

/// For moduli that are prime and ones that are not, and multiples that meet every exception of the formulas.
#[test]
fn the_lanes_never_contradict_the_affine_formulas() {
    let control = Control::new();
    let values = grid([2..34, -2..2, 1..4, 2..30, 1..6])
        .map(|[half, a, y, q, s]| [2 * half + 1, a, y * y - 1 - a, q * s, q, 1, y]);
    let steps = Vec::from_iter(values.filter_map(|values| ecpp(values).curve_step()));
    let affine = Vec::from_iter(steps.iter().map(|CurveStep { n, a, m, q, x, y, .. }| {
        let curve = curve::Curve { n, a: a.clone(), control: &control };
        let first = curve.multiple(&curve::Point::Affine(x.clone(), y.clone()), &(m / q).into()).unwrap();
        let last = curve.multiple(&first, q).unwrap();
        (last != curve::Point::Undefined).then_some(first != curve::Point::Identity && last == curve::Point::Identity)
    }));
    for backend in Backend::available() {
        let outcomes = orders_hold(&steps, backend, &control, &|_| {}).unwrap();
        for ((step, outcome), affine) in steps.iter().zip(&outcomes).zip(&affine) {
            assert!(outcome.zip(*affine).is_none_or(|(fast, slow)| fast == slow), "{step:?}");
            if *outcome == Some(true) {
                // It must hold modulo each prime of n.
                for (p, _) in crate::factor::factor_u64(step.n.to_u64().unwrap()) {
                    let p = Integer::from(p);
                    let curve = curve::Curve { n: &p, a: step.a.clone(), control: &control };
                    let point = curve::Point::Affine(step.x.clone() % &p, step.y.clone() % &p);
                    let vanishes = |k: Integer| curve.multiple(&point, &k).unwrap() == curve::Point::Identity;
                    assert!(vanishes(step.m.clone()) && !vanishes(step.m.clone() / &step.q), "{step:?}");
                }
            }
        }
        assert!(
            [None, Some(false), Some(true)].iter().all(|kind| outcomes
                .iter()
                .filter(|&outcome| outcome == kind)
                .count()
                > 100)
        );
    }
}

#[test]
fn blocks_in_primos_forms_need_each_condition() {
    let numbers = || grid([19..32, 1..4, 9..18]).flat_map(|[n, s, r]| [-1, 0, 1, 2, n].map(|t| (n, s, r, t)));
    let third = numbers().flat_map(|(n, s, r, t)| {
        grid([-3..2, 0..3, 0..3]).map(move |[a, b, shifted]| {
            let (a, b) = (a + n * i32::from(shifted == 1), b + n * i32::from(shifted == 2));
            block(n, Theorem::Ecpp3 { s: s.into(), r: r.into(), a: a.into(), b: b.into(), t: t.into() })
        })
    });
    // The conditions that they share with ECPP blocks are checked by the same code.
    let (third, _) = needed_and_not(third);
    assert!(["|A| ≤ N/2", "|B| ≤ N/2", "T ≥ 0", "T < N"].iter().all(|condition| third.contains(condition)));
    let fourth = numbers().flat_map(|(n, s, r, t)| {
        (-9..14).map(move |j| block(n, Theorem::Ecpp4 { s: s.into(), r: r.into(), j: j.into(), t: t.into() }))
    });
    let (fourth, _) = needed_and_not(fourth);
    assert!(["|J| ≤ N/2", "T ≥ 0", "T < N"].iter().all(|condition| fourth.contains(condition)));
}

fn claim(n: impl fmt::Display, blocks: &str) -> String {
    format!("{}\nProof for:\nN {n}\n{blocks}\n", mpu_write::HEADER)
}

/// 2^89 − 1, and the least prime that is 1 modulo it.
const Q: &str = "618970019642690137449562111";
const N: &str = "84179922671405858693140447097";
const Q_BLOCK: &str = "Type BLS5\nN 618970019642690137449562111\nQ[1] 2931542417\nA[0] 3\nA[1] 3\n-\n";

fn top_block() -> String {
    format!("Type Pocklington\nN {N}\nQ {Q}\nA 2\n")
}

#[test]
fn the_blocks_must_lead_down_to_small_primes() {
    for blocks in [top_block() + Q_BLOCK, format!("{Q_BLOCK}{}", top_block())] {
        claim(N, &blocks).parse::<Certificate>().unwrap().verify().unwrap();
    }
    assert_eq!(
        rejection(&claim(N, &top_block())),
        format!("the proof needs '{Q}' to be prime, but no block proves it")
    );
    assert!(rejection(&claim(N, Q_BLOCK)).contains(N));
    assert!(
        rejection(&claim(19, "Type Pocklington\nN 19\nQ 9\nA 2")).ends_with("'9' to be prime, but it is not prime")
    );
    for n in [0, 1, 2047] {
        assert!(rejection(&claim(n, "")).ends_with("it is not prime"));
    }
}

#[test]
fn a_cycle_proves_nothing() {
    let step = |n: &str, q: &str| format!("Type Pocklington\nN {n}\nQ {q}\nA 2\n");
    for blocks in [step(N, N), step(N, Q) + &step(Q, N)] {
        assert!(rejection(&claim(N, &blocks)).contains("breaks the condition"));
        let certificate: Certificate = claim(N, &blocks).parse().unwrap();
        assert!(certificate.check_closure().is_err());
        assert!(certificate.tree().to_string().lines().count() <= 3);
    }
}

#[test]
fn comments_bases_and_text_in_front_are_read() {
    let text = "\u{feff}Found at last.\r\n[MPU - Primality Certificate]\r\nVersion 1.0\r\n# 3803\r\nBase 16\r\n\
                Proof for:\r\n\r\nN eDb\r\nBase 62\r\n  Type bls3\r\nQ Uf\r\nN\tzL\r\nBase 10\r\nA -3\r\n";
    let expected = Certificate::new(3803.into(), vec![block(3803, Theorem::Bls3 { q: 1901.into(), a: (-3).into() })]);
    assert_eq!(text.parse::<Certificate>().unwrap(), expected);
    assert_eq!(
        Certificate::parse_all(&text.replace("Found at last.", "").repeat(2).replace('\u{feff}', "")).unwrap().len(),
        2
    );
}

#[test]
fn text_between_blocks_the_case_of_keys_and_line_ends_change_nothing() {
    let plain = claim(N, &(top_block() + Q_BLOCK));
    let prose = "A 27 digit prime.\nN is prime\nType it in again\nA remark\nBase of the tower\nTime 5\n--\n7\n";
    let annotated = claim(N, &format!("{prose}{}{prose}{Q_BLOCK}{prose}", top_block()));
    let expected: Certificate = plain.parse().unwrap();
    assert_eq!(expected.steps(), 2);
    for text in [plain.to_lowercase(), plain.to_uppercase(), plain.replace('\n', "\r"), annotated] {
        assert_eq!(text.parse::<Certificate>().unwrap(), expected, "{text}");
    }
    assert!(rejection(&claim(7, "Type Magic").replace('\n', "\r")).starts_with("line 4: "));
}

#[test]
fn text_hides_neither_a_block_nor_a_value() {
    let cases = [
        ("Tpye Small\nN 9", "line 4: 'Tpye Small': neither a value nor a 'Type', but line 5 is a value"),
        ("Type Small\nN 7\nnote\nN 9", "line 6: 'note': neither a value nor a 'Type'"),
        ("Type Small block\nN 9", "not a type of block"),
        ("Type Small\nN 7\nn 9", "a second 'N'"),
        ("Type Small\nN 7\nZ 9", "no place"),
        ("Type Small\nN is 7", "its N is missing"),
        ("Type BLS5\nN 7\nQ[1] 3\nA0 3\n-", "the line of dashes that ends it is missing"),
        ("Type BLS5\nN 7\nQ[1] 3\nA[0] is three\n-", "expected a name and a natural number"),
        ("7", "line 4: '7': digits without a name"),
        ("Proof for:\nN 9", "a second claim"),
        ("[MPU - Primality Certificate\nProof for: N 91", "line 4: '[MPU - Primality Certificate': a damaged header"),
        ("Proof for: N 91", "a damaged claim"),
        ("\n7", "line 5: '7': digits without a name"),
        ("Base 16\nType Small\nN B\nFF", "line 7: 'FF': digits without a name"),
        ("[PRIMO - Primality Certificate]\nN=9", "no 'Format=' follows"),
        ("Done.\ntype small\nn 9", "breaks the condition"),
    ];
    for (blocks, cause) in cases {
        let message = rejection(&claim(7, blocks));
        assert!(message.contains(cause), "{message}");
    }
    for (header, cause) in [("[MPU - Primality Certificate", "a damaged header"), ("MPU", "a claim needs a line above")]
    {
        let text = format!("{header}\nProof for:\nN 91\nType Small\nN 91\n{}", claim(7, ""));
        assert!(rejection(&text).contains(cause));
    }
}

#[test]
fn a_malformed_certificate_is_refused_by_its_line() {
    let cases = [
        ("Type BL", "line 4: 'Type BL': not a type of block"),
        ("Type BLS3\nN 7\nQ 3", "line 4: 'Type BLS3': its A is missing"),
        ("Type Small\nN 7\nN 7", "line 6: 'N 7': a second 'N' in one block"),
        ("Type Small\nN 7\nQ 3", "line 6: 'Q 3': this has no place under 'Type Small'"),
        ("Type Small\nN -7", "line 5: 'N -7': expected a name and a natural number in base 10"),
        ("Type Small\nN 7x", "line 5: 'N 7x': expected a name and a natural number in base 10"),
        ("Type BLS5\nN 7\nQ[1] 3", "line 4: 'Type BLS5': the line of dashes that ends it is missing"),
        ("Type BLS5\nN 7\nQ[2] 3\n-", "line 6: 'Q[2] 3': this has no place under 'Type BLS5'"),
        ("Type BLS5\nN 7\n-\nQ[1] 3", "line 7: 'Q[1] 3': expected 'Type' after the end of a block"),
        ("Base 7", "line 4: 'Base 7': the base must be 10, 16 or 62"),
    ];
    for (blocks, message) in cases {
        assert_eq!(rejection(&claim(7, blocks)), message);
    }
    let too_large = claim("9".repeat(400_000), "").parse::<Certificate>().unwrap_err();
    assert!(too_large.kind() == ErrorKind::Invalid && too_large.to_string().ends_with("2^20 bits"));
    assert_eq!("7 is prime".parse::<Certificate>().unwrap_err().kind(), ErrorKind::Invalid);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// Zeros and ones reach every division and every modulus.
    #[test]
    fn no_small_values_make_the_verifier_panic_or_accept_a_composite(kind in 0..9usize, values in vec(-1..8i32, 7)) {
        let (name, keys) = [
            ("Pocklington", "N Q A"), ("BLS3", "N Q A"), ("BLS15", "N Q LP LQ"), ("BLS5", "N Q[1] A[0] A[1]"),
            ("Lucas", "N Q[1] Q[2] A"), ("ECPP", "N A B M Q X Y"), ("ECPP3", "N S R A B T"), ("ECPP4", "N S R J T"),
            ("Morrison", "N LP Q[1] Q[2]"),
        ][kind];
        let lines: Vec<_> = keys.split(' ').zip(&values).map(|(key, value)| format!("{key} {value}")).collect();
        let text = claim(values[0], &format!("Type {name}\n{}\n-", lines.join("\n")));
        let accepted = text.parse::<Certificate>().is_ok_and(|certificate| certificate.verify().is_ok());
        prop_assert!(!accepted || [2, 3, 5, 7].contains(&values[0]));
    }
}
