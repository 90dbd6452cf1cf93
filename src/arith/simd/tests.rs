//! Each back end's primitives against the same operation on one lane at a time.

use proptest::{array::uniform16, prelude::*, test_runner::RngSeed};

use super::*;
use crate::{Method, Scan, Set};

fn check_lanes<B: Lanes>(lanes: B, words: [[u64; 16]; 2], bits: u32) {
    let read = |vector| {
        let mut values = vec![0; B::COUNT];
        lanes.store(vector, &mut values);
        values
    };
    let limbs = words.map(|words| words.map(|word| word & B::LIMB_MAX));
    let each = |f: &dyn Fn(u64, u64) -> u64| Vec::from_iter((0..B::COUNT).map(|i| f(limbs[0][i], limbs[1][i])));
    let [a, b] = limbs.map(|limbs| lanes.load(&limbs));
    let (lane_max, shift) = (u64::MAX >> (64 - B::LANE_BITS), bits % B::LANE_BITS);
    let upper = |a, b| ((u128::from(a) * u128::from(b)) >> B::BITS) as u64;

    assert_eq!(read(lanes.shift_right(lanes.sub(a, b), shift)), each(&|a, b| (a.wrapping_sub(b) & lane_max) >> shift));
    assert_eq!(read(lanes.sub_if_fits(a, b)), each(&|a, b| a.checked_sub(b).unwrap_or(a)));
    assert_eq!(read(lanes.upper_limb(a, b)), each(&upper));
    assert_eq!(read(lanes.equal(a, b)), each(&|a, b| if a == b { lane_max } else { 0 }));

    let low = lanes.mul_low(lanes.widen(lanes.splat(0)), a, b);
    assert_eq!(read(lanes.limb(low)), each(&|a, b| a.wrapping_mul(b) & B::LIMB_MAX));
    assert_eq!(read(lanes.limb(lanes.mul_high(lanes.carry(low), a, b))), each(&upper));
    assert_eq!(read(lanes.mul_limb(low, b)), each(&|a, b| a.wrapping_mul(b).wrapping_mul(b) & B::LIMB_MAX));
    let doubled = lanes.double_where(lanes.widen(a), lanes.and(b, lanes.splat(1)));
    assert_eq!(read(lanes.limb(doubled)), each(&|a, b| a << (b & 1) & B::LIMB_MAX));

    let mask = lanes.mask_of(bits);
    assert_eq!(lanes.mask_bits(mask), bits % (1 << B::COUNT));
    let chosen = (0..B::COUNT).map(|i| if bits >> i & 1 == 1 { limbs[0][i] } else { limbs[1][i] });
    assert_eq!(read(lanes.select(mask, a, b)), Vec::from_iter(chosen));
}

fn check_lanes32<V: Lanes32>(v: V, words: [[u32; 16]; 2], table: [u32; 8]) {
    let read = |vector| {
        let mut values = vec![0; V::COUNT];
        v.store(vector, &mut values, 0);
        values
    };
    let pairs = || (0..V::COUNT).map(|i| (words[0][i], words[1][i]));
    let each = |f: &dyn Fn(u32, u32) -> u32| Vec::from_iter(pairs().map(|(a, b)| f(a, b)));
    let [a, b] = words.map(|words| v.load(&words, 0));

    assert_eq!(read(v.add(a, b)), each(&u32::wrapping_add));
    assert_eq!(read(v.mul(a, b)), each(&u32::wrapping_mul));
    assert_eq!(read(v.min(a, b)), each(&u32::min));
    assert_eq!(read(v.xor(a, b)), each(&|a, b| a ^ b));
    assert_eq!(read(v.shift_left(a, v.and(b, v.splat(31)))), each(&u32::wrapping_shl));
    assert_eq!(read(v.shift_right(a, v.and(b, v.splat(31)))), each(&u32::wrapping_shr));
    assert_eq!(read(v.look_up(table, v.and(a, v.splat(7)))), each(&|a, _| table[a as usize % 8]));

    let (selection, count) = v.less(a, b);
    let less = pairs().filter(|&(a, b)| (a as i32) < b as i32).map(|(a, _)| a);
    assert_eq!(read(v.pack(selection, a))[..count], Vec::from_iter(less));
}

/// Sixteen words, among which the extremes are common.
fn words() -> impl Strategy<Value = [u64; 16]> {
    uniform16(prop_oneof![4 => any::<u64>(), 1 => Just(0), 1 => Just(u64::MAX)])
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(9), failure_persistence: None, ..<_>::default() })]

    #[test]
    fn every_primitive_acts_on_each_lane_as_plain_code_does(a in words(), b in words(), bits: u32, table: [u32; 8]) {
        for backend in Backend::available() {
            in_vectors!(backend, |lanes| check_lanes(lanes, [a, b], bits), else check_lanes(Portable, [a, b], bits));
            in_lanes32!(backend, |v| check_lanes32(v, [a, b].map(|words| words.map(|word| word as u32)), table), else ());
        }
    }
}

/// Every test that takes each available back end relies on this.
#[test]
fn an_arm64_cpu_has_neon_and_prefers_it_and_any_other_refuses_it() {
    if cfg!(target_arch = "aarch64") {
        assert_eq!(Simd::available(), [Simd::Neon, Simd::Portable]);
    } else {
        let error = Backend::select(Simd::Neon).unwrap_err().to_string();
        assert!(error.starts_with("'neon': this CPU lacks that back end"), "{error}");
    }
}

#[test]
fn a_back_end_that_the_cpu_lacks_is_refused_by_name() {
    let error = Backend::select_among(Simd::Ifma, &[Backend::Portable(Portable)]).unwrap_err();
    assert_eq!(error.to_string(), "'ifma': this CPU lacks that back end; it has portable");
}

/// Small enough for an emulator, under which `scripts/test-arm` runs it.
#[test]
fn every_back_end_gives_the_published_counts() {
    // OEIS A006880, A007508, A055553 and A055550.
    let counts = [
        (Scan::new(0, 10u64.pow(8)).method(Method::Scan), 5_761_455),
        (Scan::new(0, 10u64.pow(12)), 37_607_912_018),
        (Scan::new(0, 10u64.pow(8)).set(Set::Twins), 440_312),
        (Scan::new(0, 10u64.pow(11)).set(Set::Carmichael), 3605),
        (Scan::new(0, 10u64.pow(9)).set(Set::Pseudoprimes), 5597),
    ];
    for simd in Simd::available() {
        for (scan, count) in &counts {
            assert_eq!(scan.clone().simd(simd).count().unwrap().count, *count, "{simd}");
        }
    }
}
