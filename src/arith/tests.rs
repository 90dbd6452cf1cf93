//! Every kind of modulus against plain GMP integers, and the doubles at their limits.

use proptest::{collection::vec, prelude::*, test_runner::RngSeed};
use rug::{Integer, integer::Order, ops::RemRounding};

use super::{
    float::{FloatModulus, MAX_QUOTIENT},
    lanes::{Arithmetic, Kernel},
    simd::Backend,
    *,
};

/// The bits of n that the powers below take as their exponent. More would only make long numbers slow to test.
const EXPONENT_BITS: u32 = 200;

/// Takes each operation of the interface once, on residues that earlier ones have left unreduced.
struct EveryOperation;

impl Kernel<2> for EveryOperation {
    type Output = Vec<Integer>;

    fn run<M: Modulus>(&self, m: &M, [a, b]: [M::Residue; 2]) -> impl Iterator<Item = Vec<Integer>> {
        let (sum, difference) = (m.sum(&a, &b), m.difference(&a, &b));
        let (product, square) = (m.product(&sum, &difference), m.squared(sum.clone()));
        let (mut chosen, mut fused) = (a.clone(), sum.clone());
        m.select(m.bit(1), &mut chosen, &b);
        m.inlined(
            #[inline(always)]
            |m| {
                m.mul_add(&mut fused, &difference, &m.addend(&b));
                m.square_add(&mut fused, &m.addend(&difference));
            },
        );
        let shift = m.bits().saturating_sub(EXPONENT_BITS) + 1;
        let powers = [Base::Two, Base::Any(&a)].map(|base| {
            let mut power = m.pow(base, shift);
            m.pow_step(&mut power, base, shift - 1);
            power
        });
        let brought_in = m.residues(|lane| -m.n(lane).square() - 7);
        let masks = [
            m.equal(&product, &m.difference(&m.squared(a.clone()), &m.squared(b.clone()))),
            m.equal(&a, &b),
            m.equals_plus_or_minus_one(&a).0,
            m.equals_plus_or_minus_one(&a).1,
        ];
        let residues = [[sum, difference], [product, square], [chosen, fused], powers, [brought_in, m.negated(&a)]];
        (0..M::LANES).map(move |lane| {
            let values = residues.iter().flatten().map(|x| m.value(x, lane));
            values.chain(masks.map(|mask| (mask >> lane & 1).into())).collect()
        })
    }
}

/// What `EveryOperation` must give, where `bits` is the size of the greatest modulus.
fn expected(n: &Integer, a: &Integer, b: &Integer, bits: u32) -> Vec<Integer> {
    let (sum, difference) = (Integer::from(a + b), Integer::from(a - b));
    let product = Integer::from(&sum * &difference);
    let exponent = Integer::from(n >> bits.saturating_sub(EXPONENT_BITS));
    let values = [
        [sum.clone(), difference.clone()],
        [product.clone(), sum.square()],
        [if n.get_bit(1) { b.clone() } else { a.clone() }, (product + b).square() + &difference],
        [2.into(), a.clone()].map(|base| pow_mod(&base, &exponent, n)),
        [(-7).into(), (-a).into()],
    ];
    let masks = [true, difference.is_divisible(n), a.is_congruent(&1.into(), n), a.is_congruent(&(-1).into(), n)];
    values.into_iter().flatten().map(|value| value.rem_euc(n)).chain(masks.map(Integer::from)).collect()
}

/// Checks every arithmetic that takes some moduli of one size, each with its operands a and b.
fn check_all(cases: &[[Integer; 3]]) {
    let bits = cases[0][0].significant_bits();
    let width = bits.div_ceil(64) as usize;
    let mut words = vec![0; 3 * cases.len() * width];
    cases
        .iter()
        .flatten()
        .zip(words.chunks_mut(width))
        .for_each(|(value, words)| value.write_digits(words, Order::Lsf));
    let keys = [0, 1, 2].map(|column| Vec::from_iter((0..cases.len() as u64).map(|case| 3 * case + column)));
    let [n, a, b] = keys.each_ref().map(|keys| Numbers { source: Source::Words { words: &words, width }, keys });
    let wanted: Vec<_> = cases.iter().map(|[n, a, b]| expected(n, a, b, bits)).collect();
    for arithmetic in Backend::available().into_iter().flat_map(|backend| Arithmetic::candidates(backend, bits)) {
        assert!(arithmetic.run(&EveryOperation, n, [a, b]) == wanted, "{arithmetic:?} at {bits} bits");
    }
}

fn check_words<const N: usize>(words: &[u64]) {
    let [n, a, b] = [0, 8, 16].map(|start| Integer::from_digits(&words[start..start + N], Order::Lsf));
    let n = n | 3u32;
    let m = WordModulus::<N>::of(&n);
    let found = EveryOperation.run(&m, [m.residue(&a), m.residue(&b)]).next().unwrap();
    assert_eq!(found, expected(&n, &a, &b, n.significant_bits()), "{n}");
}

#[test]
fn the_longest_numbers_of_each_back_end_do_not_overflow_its_sums() {
    let in_lanes = |backend: Backend, bits| match Arithmetic::candidates(backend, bits).next() {
        Some(Arithmetic::Lanes(chosen, _)) => chosen.simd() == backend.simd(),
        _ => false,
    };
    for backend in Backend::available() {
        let bits = match backend.simd() {
            crate::Simd::Ifma => 16_637,
            crate::Simd::Avx512 | crate::Simd::Avx2 | crate::Simd::Neon => 2237,
            crate::Simd::Portable => 1217,
            crate::Simd::Auto => unreachable!("a back end has a name"),
        };
        assert!(in_lanes(backend, bits) && !in_lanes(backend, bits + 1), "{backend:?}");
        // Every limb of n is full. The radix is 8 modulo n, so −1/8 is held as n − 1, whose limbs are full too.
        let n = (Integer::from(1) << bits) - 1u32;
        let full = &n - (Integer::from(1) << (bits - 3));
        check_all(&[
            [n.clone(), full.clone(), 0.into()],
            [n.clone(), full.clone(), full],
            [n.clone(), n - 1u32, 1.into()],
        ]);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn lanes_words_and_gmp_agree_with_plain_integers(
        bits in prop_oneof![2u32..130, 2u32..700],
        cases in vec(vec(prop_oneof![3 => any::<u64>(), 1 => Just(0), 1 => Just(u64::MAX)], 33), 1..40),
    ) {
        let number = |words: &[u64]| Integer::from_digits(words, Order::Lsf).keep_bits(bits);
        let case = |words: &Vec<u64>| {
            let n = number(&words[..11]) | 1u32 | Integer::from(1) << (bits - 1);
            [n, number(&words[11..22]), number(&words[22..])]
        };
        check_all(&Vec::from_iter(cases.iter().map(case)));
    }

    #[test]
    fn several_words_agree_with_plain_integers(words in vec(prop_oneof![any::<u64>(), Just(0), Just(u64::MAX)], 24)) {
        check_words::<1>(&words);
        check_words::<2>(&words);
        check_words::<3>(&words);
        check_words::<8>(&words);
    }

    #[test]
    fn doubles_keep_their_bounds_at_the_greatest_quotients(seeds in vec((any::<u64>(), 0u64..1000, 0u64..1000), 200)) {
        for (seed, below_a, below_b) in seeds {
            // Two residues as large as a modulus that is itself at the limit.
            let m = MAX_QUOTIENT - (seed >> (14 + seed % 50));
            let (a, b) = (m - below_a.min(m), m - below_b.min(m));
            let product = FloatModulus::new(m as f64).mul(a as f64, -(b as f64));
            prop_assert!(product.abs() <= 0.75 * m as f64);
            prop_assert_eq!((product as i128 + i128::from(a) * i128::from(b)) % i128::from(m), 0);

            let m = (seed >> (33 + seed % 31)).max(1);
            let x = (m as f64 * MAX_QUOTIENT as f64 - (seed % (1 << 40)) as f64).floor();
            let remainder = FloatModulus::new(m as f64).reduce(x);
            prop_assert!(remainder.abs() <= 0.625 * m as f64);
            prop_assert_eq!((x as i128 - remainder as i128) % i128::from(m), 0);
        }
    }
}
