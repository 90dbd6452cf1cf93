//! Known numbers past 10^24 and 2^64, each in the position that should hold it, and small trees in many shares.

use std::{ops::Range, sync::Arc};

use rug::Integer;

use super::{
    Construction, by_forest,
    share::Share,
    work_items::{ItemKind, WorkItem},
};
use crate::{
    Control, Machine, Method, Pseudoprime, Scan, Set, Simd,
    census::{Family, Filter, Search, Target},
    engine::{Job, Purpose},
    machine::Step,
    sieve::primes_up_to,
};

/// A prepared job. Its list of primes is cut short, which only makes some nodes walk that would branch.
fn prepared(family: Family, search: Search, start: u128, stop: u128) -> Arc<Construction> {
    filtered(family, Filter::default(), search, start, stop)
}

fn filtered(family: Family, filter: Filter, search: Search, start: u128, stop: u128) -> Arc<Construction> {
    of_first_forests(usize::MAX, family, filter, search, start..stop)
}

/// The range holds its end too.
fn of_first_forests(
    count: usize,
    family: Family,
    filter: Filter,
    search: Search,
    Range { start, end: stop }: Range<u128>,
) -> Arc<Construction> {
    let range = crate::number::Range { start: start.into(), stop: stop.into() };
    let target = Target { family, filter, range, wants_finds: true, wants_factors: true };
    let mut bounds = search.bounds(&target).unwrap();
    bounds.truncate(count);
    for bounds in &mut bounds {
        bounds.listed = bounds.listed.min(match bounds.largest_last {
            true if bounds.costs.has_gcd => 750_000,
            true => 30_000_000,
            false => 100_000,
        });
    }
    let job = Construction::new(
        target,
        bounds,
        search.layout(),
        &Machine::new(None, Simd::Auto, None).unwrap(),
        Purpose::Answer,
    );
    let job = Arc::new(job.unwrap());
    job.prepare(&(0..1), &Control::new()).unwrap();
    job
}

fn lines(step: Step<crate::engine::UnitResult>) -> Vec<String> {
    match step {
        Step::Done(result) => result.finds.finds().map(|find| find.to_string()).collect(),
        Step::Split(tasks) => tasks.flat_map(|task| lines(task(&Control::new()).unwrap())).collect(),
    }
}

/// Asserts that exactly one of some shares of a root or an order holds the number with these primes.
fn check(job: &Arc<Construction>, kind: ItemKind, value: u64, shares: impl Fn(u64) -> Range<u64>, primes: &[u128]) {
    let factors = Vec::from_iter(primes.iter().map(u128::to_string)).join(" * ");
    let line = format!("{} = {factors}", primes.iter().product::<u128>());
    let run = |position: u64| lines(job.clone().run(position..position + 1, &Control::new()).unwrap());
    let found = job.items.positions(kind, value, shares).flat_map(run).filter(|found| *found == line);
    assert_eq!(found.count(), 1, "{line}");
}

#[test]
fn carmichael_numbers_past_1e24_are_in_the_tree_of_their_second_largest_prime() {
    let chernick = &[198_001_417, 396_002_833, 594_004_249][..];
    let many_small = &[11, 13, 17, 19, 29, 31, 41, 43, 61, 71, 73, 109, 113, 127, 181];
    let one_huge = &[12_391, 24_781, 37_171, 2_853_444_555_361];
    for (primes, width) in [(chernick, 1 << 66), (many_small, 1 << 16), (one_huge, 1 << 40)] {
        let n: u128 = primes.iter().product();
        let job = prepared(Family::Carmichael, Search::LargestLast, n - width, n + 1);
        check(&job, ItemKind::Roots, primes[primes.len() - 2] as u64, |count| 0..count, primes);
    }
}

fn to_bases(bases: impl IntoIterator<Item = Integer>) -> Family {
    Family::Pseudoprimes { kind: Pseudoprime::Fermat, bases: Vec::from_iter(bases) }
}

#[test]
fn pseudoprimes_past_2_64_are_with_their_root_or_its_order() {
    let job = prepared(to_bases([2.into()]), Search::LargestFirst, 0, 1 << 70);
    check(&job, ItemKind::Roots, 17_179_869_337, |count| 0..count, &[8_589_934_669, 17_179_869_337]);
    check(&job, ItemKind::Orders, 61, |count| 0..count, &[367, (1 << 61) - 1]);
    check(&job, ItemKind::Orders, 77, |count| 0..count, &[3, 5, 113, 581_283_643_249_112_959]);
}

#[test]
fn psi_9_psi_12_and_psi_13_are_in_the_tree_of_their_second_largest_prime() {
    let psi_9 = &[149_491, 747_451, 34_233_211][..];
    let psi_12 = &[399_165_290_221, 798_330_580_441];
    let psi_13 = &[1_287_836_182_261, 2_575_672_364_521];
    for (count, primes, stop) in [(11, psi_9, Some(1 << 82)), (12, psi_12, None), (13, psi_13, None)] {
        let bases = Vec::from_iter(primes_up_to(41).into_iter().take(count).map(Integer::from));
        let family = Family::Pseudoprimes { kind: Pseudoprime::Strong, bases };
        let job = prepared(family, Search::LargestLast, 0, stop.unwrap_or(primes.iter().product()));
        check(&job, ItemKind::Roots, primes[primes.len() - 2] as u64, |count| 0..count, primes);
    }
}

/// The least prime above 2^`bits` that is 1 modulo `order`, and a base that has that order modulo it, and is 1 modulo
/// `order` + 1.
fn prime_and_base(bits: u32, order: u128) -> (u128, Integer) {
    let terms = ((1u128 << bits) / order..).map(|k| Integer::from(k * order + 1));
    let p = terms.into_iter().find(|p| p.is_probably_prime(9) != rug::integer::IsPrime::No).unwrap();
    let power = |x: &Integer, exponent: Integer| x.clone().pow_mod(&exponent, &p).unwrap();
    let mut roots = (2..).map(|x| power(&Integer::from(x), p.clone() / order));
    let root = roots.find(|root| (1..order).all(|e| power(root, e.into()) != 1)).unwrap();
    let mut bases = (0u32..).map(|k| p.clone() * k + &root);
    let base = bases.find(|base| base.mod_u(2 * order as u32 + 2) == order as u32 + 2).unwrap();
    (p.to_u128_wrapping(), base)
}

/// From 0 the prime comes from a gcd, and in a window from a search.
#[test]
fn a_huge_prime_is_found_for_two_bases_up_to_2_82() {
    for (bits, order) in [(63, 1008), (72, 1008), (77, 30)] {
        let (p, base) = prime_and_base(bits, order);
        let n = p * (order + 1);
        let family = to_bases([base.clone().square() % n, base]);
        for (start, stop) in [(0, 1 << 82), (n - 1_000_000, n)] {
            let job = prepared(family.clone(), Search::LargestLast, start, stop);
            check(&job, ItemKind::Roots, order as u64 + 1, |_| 0..1, &[order + 1, p]);
        }
    }
}

#[test]
fn a_huge_prime_is_found_by_search_in_doubles_in_words_and_past_them() {
    for (bits, order) in [(49, 1008), (55, 1008), (60, 100), (63, 30), (65, 22)] {
        let (p, base) = prime_and_base(bits, order);
        let primes = [order + 1, p];
        let (n, stop) = (p * (order + 1), (p + p / 3) * (order + 1));
        let job = prepared(to_bases([base.clone()]), Search::LargestFirst, 0, stop);
        let least = u128::from(job.bounds[0].largest_root);
        let near = |count: u64| ((p - least) as f64 / (p + p / 3 - least) as f64 * count as f64) as u64;
        check(&job, ItemKind::Orders, order as u64, |count| near(count) - 2..near(count) + 3, &primes);
        let job = prepared(to_bases([base]), Search::LargestLast, n - 10_000_000, n);
        check(&job, ItemKind::Roots, order as u64 + 1, |count| 0..count, &primes);
    }
}

/// The finds of a whole job, with each of its first trees and orders cut into so many shares.
fn finds_in_shares(job: &Arc<Construction>, count: u64) -> Vec<u128> {
    let mut items = Vec::new();
    for WorkItem { forest, kind, values, share } in (0..job.extent()).map(|position| job.items.at(position)) {
        if share.index == 0 {
            let count = if values.start < 1000 { count } else { 1 };
            items.extend((0..count).map(|index| WorkItem {
                forest,
                kind,
                values: values.clone(),
                share: Share { index, count },
            }));
        }
    }
    let lines = lines(job.clone().search(0..1, by_forest(items), &Control::new()).unwrap());
    let mut finds = Vec::from_iter(lines.iter().map(|line| line.split(' ').next().unwrap().parse().unwrap()));
    finds.sort_unstable();
    finds
}

/// Only a long job shares out its trees, so this does it to a short one. The scan shares no step with a construction.
#[test]
fn any_number_of_shares_of_a_tree_hold_each_of_its_finds_once() {
    use Pseudoprime::{Fermat, Strong};
    const STOP: u128 = 10_000_000;
    let kinds: [(_, &[u64]); 6] = [
        (Fermat, &[2]),
        (Fermat, &[3]),
        (Fermat, &[1_000_000_007]),
        (Fermat, &[2, 3]),
        (Strong, &[2, 3]),
        (Strong, &[5]),
    ];
    let scan = Scan::new(0, STOP).method(Method::Scan);
    let mut cases = vec![(Family::Carmichael, scan.clone().set(Set::Carmichael))];
    cases.push((Family::Carmichael, cases[0].1.clone().prime_factors(4)));
    for (kind, bases) in kinds {
        let family = Family::Pseudoprimes { kind, bases: bases.iter().map(|&base| base.into()).collect() };
        cases.push((family, scan.clone().set(Set::Pseudoprimes).kind(kind).bases(bases.to_vec())));
    }
    for (family, scan) in cases {
        let scanned: Vec<u128> = scan.iter().unwrap().map(Result::unwrap).collect();
        assert!(!scanned.is_empty());
        for search in [Search::LargestFirst, Search::LargestLast] {
            let filter = Filter { prime_factors: scan.spec.options.prime_factors, ..Filter::default() };
            let job = filtered(family.clone(), filter, search, 0, STOP);
            for count in [2, 7, 60] {
                assert_eq!(finds_in_shares(&job, count), scanned, "{family:?}, {search:?}, {count} shares");
            }
        }
    }
}

fn lucas(kind: Pseudoprime, cases: usize, stop: u128) -> Arc<Construction> {
    let family = Family::Pseudoprimes { kind, bases: Vec::new() };
    of_first_forests(cases, family, Filter::default(), Search::ByDiscriminant, 0..stop)
}

/// With few cases, most finds are late ones.
#[test]
fn any_number_of_shares_and_of_cases_hold_each_lucas_pseudoprime_once() {
    const STOP: u128 = 6_000_000;
    for kind in Pseudoprime::ALL.iter().copied().filter(|kind| !kind.takes_bases()) {
        let scan = Scan::new(0, STOP).method(Method::Scan).set(Set::Pseudoprimes).kind(kind);
        let scanned: Vec<u128> = scan.iter().unwrap().map(Result::unwrap).collect();
        for (cases, count) in [(3, 2), (6, 7), (usize::MAX, 30)] {
            let job = lucas(kind, cases, STOP);
            assert_eq!(finds_in_shares(&job, count), scanned, "{kind}, {cases} cases, {count} shares");
        }
    }
}

/// Twin primes with the symbols −1 and 1 have ranks that divide the number between them, and so their product plus 1.
#[test]
fn a_lucas_pseudoprime_near_2_64_is_in_the_tree_of_its_largest_prime() {
    let is_prime = crate::primality::is_prime_u64;
    let p = (0..u64::from(u32::MAX) - 2).rev().find(|&p| p % 5 == 2 && is_prime(p) && is_prime(p + 2)).unwrap();
    let job = lucas(Pseudoprime::Lucas, 1, 1 << 64);
    check(&job, ItemKind::Roots, p + 2, |count| 0..count, &[p.into(), (p + 2).into()]);
}
