use rug::ops::RemRounding;

use super::{
    class_polynomial::genus_factor,
    discriminants::{prime_discriminants, table},
    orders::{cornacchia, traces},
    *,
};
use crate::{Machine, arith::SquareRoots, number::parse, proof::Certificate};

fn prove(n: &Integer, backend: Backend, chain: Vec<Link>) -> (Certificate, Vec<Vec<Link>>) {
    let saved = Mutex::new(Vec::new());
    let save = |links: &[Link]| {
        saved.lock().unwrap().push(links.to_vec());
        Ok(())
    };
    let blocks = Ecpp { n, backend, control: &Control::new(), save: &save }.prove(chain).unwrap();
    (Certificate::new(n.clone(), blocks), saved.into_inner().unwrap())
}

#[test]
fn the_table_has_the_known_class_numbers() {
    let class_number = |d: &&discriminants::Discriminant| d.degree << (d.factors.len() - 1);
    let with = |h| Vec::from_iter(table(1).iter().filter(|d| class_number(d) == h).map(|d| d.size));
    let mut first = with(1);
    first.sort_unstable();
    assert_eq!(first, [3, 4, 7, 8, 11, 19, 43, 67, 163]);
    // OEIS A046125 and A003644.
    assert_eq!([2, 3, 4, 5, 6, 7, 8].map(|h| with(h).len()), [18, 16, 54, 25, 51, 31, 131]);
    assert_eq!(table(1).iter().filter(|d| d.degree == 1).count(), 65);
    assert_eq!([12, 16, 27, 1, 5460].map(prime_discriminants), [None, None, None, None, Some(vec![-3, 5, -7, 13, -4])]);
}

/// Points are counted one x at a time, on the curve of every root.
#[test]
fn each_root_of_a_genus_factor_has_a_curve_with_one_of_the_traces() {
    let control = Control::new();
    for discriminant in table(0).iter().step_by(7).filter(|d| d.size > 4 && d.degree <= 12).take(150) {
        let (size, factors) = (discriminant.size, &discriminant.factors);
        let norms = (1u32..).flat_map(|u| [1, 2].map(|v| (u, u * u + size * v * v))).filter(|(_, norm)| norm % 4 == 0);
        let (u, n) = norms
            .map(|(u, norm)| (u, Integer::from(norm / 4)))
            .find(|(_, n)| *n > size.max(2000) && n.is_probably_prime(9) != rug::integer::IsPrime::No)
            .unwrap();
        let squares = Vec::from_iter(factors.iter().map(|&q| Integer::from(q)));
        let roots = SquareRoots::new(&n, Backend::best()).of(&squares, &control).unwrap().unwrap();
        let solution = cornacchia(&n, &Integer::from(&n << 2).sqrt(), size, roots.iter().product()).unwrap();
        assert_eq!(Vec::from_iter(traces(size, &solution.0, &solution.1)), [-i64::from(u), u.into()]);

        let (f, p) = (genus_factor(factors, &roots, &n, &control).unwrap(), n.to_u32().unwrap());
        let js =
            Vec::from_iter((0..p).filter(|&j| f.iter().rev().fold(Integer::ZERO, |value, c| (value * j + c) % p) == 0));
        assert_eq!(js.len(), discriminant.degree as usize, "{size}");
        let [a, b] = crate::proof::certificate::curve_with_invariant(&js[0].into());
        let symbol = |x: u32| crate::proof::certificate::cubic(&a, &b, &x.into()).rem_euc(&n).jacobi(&n);
        assert_eq!((0..p).map(symbol).sum::<i32>().unsigned_abs(), u, "{size}");
    }
}

#[test]
fn stripping_removes_exactly_the_small_primes() {
    let numbers = Vec::from_iter((1..40u32).map(|k| parse("10^30").unwrap() + k * k * 2039));
    for (exponent, threads) in [(11, 1), (21, 3)] {
        let machine = Machine::new(Some(threads), crate::Simd::Auto, None).unwrap();
        let primes = crate::sieve::primes_up_to(1 << exponent);
        let expected = |n: &Integer| {
            primes.iter().filter(|&&p| n.is_divisible_u(p as u32)).fold(n.clone(), |n, &p| n.remove_factor(&p.into()).0)
        };
        assert_eq!(machine.install(|| orders::strip(&numbers, exponent)), Vec::from_iter(numbers.iter().map(expected)));
    }
}

#[test]
fn primes_of_every_size_get_the_same_valid_proof_on_every_machine() {
    let sizes = (65..140)
        .chain([200, 256, 383, 512])
        .map(|bits| parse(&format!("2^{bits}-2^{}", bits / 3)).unwrap().next_prime());
    for n in sizes.chain(["2^127-1", "3*2^189+1", "2^64+13"].map(|n| parse(n).unwrap())) {
        let (certificate, _) = prove(&n, Backend::best(), Vec::new());
        for (backend, threads) in Backend::available().into_iter().zip([1, 3, 2, 5]) {
            let machine = Machine::new(Some(threads), backend.simd(), None).unwrap();
            certificate.verify_on(&machine, &Control::new()).unwrap();
            assert_eq!(machine.install(|| prove(&n, backend, Vec::new()).0), certificate);
        }
    }
}

#[test]
fn a_proof_goes_on_from_every_state_that_it_saves() {
    let n = parse("10^100+267").unwrap();
    let (certificate, states) = prove(&n, Backend::best(), Vec::new());
    assert!(states.len() > 2 * certificate.steps());
    for state in states {
        assert!(Link::form_a_chain(&n, &state));
        assert_eq!(prove(&n, Backend::best(), state).0, certificate);
    }
}

#[test]
fn a_composite_in_the_chain_is_abandoned_and_one_at_its_head_is_an_error() {
    let (n, composite) = (parse("10^40+121").unwrap(), parse("3317044064679887385961981").unwrap());
    let (certificate, states) = prove(&n, Backend::best(), Vec::new());
    let (other, _) = prove(&n, Backend::best(), vec![Link { q: composite.clone(), ..states[0][0].clone() }]);
    other.verify().unwrap();
    assert_ne!(other, certificate);
    let ecpp = Ecpp { n: &composite, backend: Backend::best(), control: &Control::new(), save: &|_| Ok(()) };
    assert_eq!(ecpp.prove(Vec::new()).unwrap_err().kind(), ErrorKind::Inconsistent);
}
