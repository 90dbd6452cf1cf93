//! Each term against its definition, each numeric bound at its limit, and the whole against the sieve.

use std::{ops::Range, sync::LazyLock};

use rand_chacha::{
    ChaCha8Rng,
    rand_core::{RngCore, SeedableRng},
};
use rayon::prelude::*;

use super::{
    a, c,
    composites::{self, BLOCK, Composites},
    filter::OFFSET_BITS,
    formula::{self, Formula, over_segments},
    group::{Group, MOST_ROWS},
    line::{self, Term, WIDTH},
    phi::K,
    primes::{Interval, PiSegment, PrimeTable},
    quotient::{Dividend, MAX_DIVISOR, MAX_QUOTIENT, root},
    ranks::{Ranks, bits_through},
    segment::{self, PresievePatterns, Segment},
    sigma,
    tables::Tables,
    tuning::{MAX_X, MAX_Z, MIN_X, SumBounds, Tuning},
};
use crate::{
    Control, ErrorKind, Result,
    arith::simd::Backend,
    sieve::{Geometry, Sieve, primes_up_to, wheel},
};

const LISTED: u64 = 40_000_000;
static PRIMES: LazyLock<Vec<u64>> = LazyLock::new(|| primes_up_to(LISTED));

struct Random(ChaCha8Rng);

impl Random {
    fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    fn among(&mut self, range: Range<u64>) -> u64 {
        range.start + self.0.next_u64() % (range.end - range.start)
    }

    /// A number whose logarithm is uniform.
    fn sized(&mut self, least: u64, most: u64) -> u64 {
        let share = self.among(0..1001) as f64 / 1000.0;
        (least as f64 * (most as f64 / least as f64).powf(share)) as u64
    }

    /// The four corners of the valid tunings, the two that are used, and two more.
    fn tunings(&mut self, x: u128) -> Vec<Tuning> {
        let mut any = || self.sized(root::<3>(x), root::<2>(x));
        let wanted = [(0, 0), (0, u64::MAX), (root::<2>(x) / 2, u64::MAX), (u64::MAX, 0), (any(), 0), (any(), any())];
        let others = wanted.map(|(y, z)| Tuning::nearest(x, y, z));
        [Tuning::new(x), Tuning::new(x).for_check(x)].into_iter().chain(others).collect()
    }
}

fn count(backend: Backend, x: u128, tuning: Tuning) -> i128 {
    let (formula, control) = (Formula::new(Group::of_one(x), tuning).unwrap(), Control::new());
    formula.prepare(&[x], backend, &control).unwrap().run(0..formula.extent(), &control).unwrap()[0]
}

/// A term for the one x of the tables.
fn sum_term(tables: &Tables, term: Term, numbers: Range<u64>, control: &Control) -> Result<i128> {
    Ok(formula::sum_term(tables, &[tables.bounds], term, numbers, control)?[0])
}

/// One of the back ends, so that a loop takes each in turn.
fn in_turn(index: usize) -> Backend {
    let backends = Backend::available();
    backends[index % backends.len()]
}

fn pi(n: u64) -> i128 {
    assert!(n <= LISTED);
    PRIMES.partition_point(|&p| p <= n) as i128
}

fn primes(above: u64, upto: u64) -> impl Iterator<Item = u64> {
    PRIMES[pi(above.min(upto)) as usize..pi(upto) as usize].iter().copied()
}

fn is_prime(n: u64) -> bool {
    n > 1 && primes(0, n.isqrt()).all(|p| !n.is_multiple_of(p))
}

/// μ(m) if the prime factors of m all lie above p and up to y, and else 0.
fn mu(mut m: u64, p: u64, y: u64) -> i128 {
    let mut mu = 1;
    for &q in PRIMES.iter() {
        if m == 1 {
            break;
        }
        let q = if q * q > m { m } else { q };
        if m.is_multiple_of(q) {
            (m, mu) = (m / q, -mu);
            if q <= p || q > y || m.is_multiple_of(q) {
                return 0;
            }
        }
    }
    mu
}

/// φ(n, a) by inclusion and exclusion.
fn legendre(n: u128, a: usize) -> i128 {
    match a.checked_sub(1) {
        None => n as i128,
        Some(_) if n <= u128::from(PRIMES[a - 1]) => n.min(1) as i128,
        Some(a) => legendre(n, a) - legendre(n / u128::from(PRIMES[a]), a),
    }
}

/// The terms as the paper states them, each over the part whose argument is among some numbers.
struct Definition<'a> {
    bounds: SumBounds,
    /// π, for those numbers.
    pi: &'a dyn Fn(u64) -> i128,
}

impl Definition<'_> {
    fn over(&self, divisor: u64) -> u64 {
        u64::try_from(self.bounds.x / u128::from(divisor)).unwrap()
    }

    /// The m up to `most` that put x/(pm) among `numbers`.
    fn divisors(&self, p: u64, most: u64, numbers: &Range<u64>) -> Range<u64> {
        let bound = |n: u64| (self.bounds.x / u128::from(p) / u128::from(n.max(1))).min(most.into()) as u64 + 1;
        bound(numbers.end)..bound(numbers.start)
    }

    fn a(&self, numbers: &Range<u64>) -> i128 {
        let mut sum = 0;
        for p in primes(self.bounds.star, self.bounds.cube_root) {
            let divisors = self.divisors(p, self.over(p).isqrt(), numbers);
            for q in primes(p.max(divisors.start - 1), divisors.end - 1) {
                let n = self.over(p * q);
                sum += (self.pi)(n) * if n < self.bounds.y { 2 } else { 1 };
            }
        }
        sum
    }

    fn b(&self, numbers: &Range<u64>) -> i128 {
        let divisors = self.divisors(1, self.bounds.square_root, numbers);
        divisors.filter(|&p| p > self.bounds.y && is_prime(p)).map(|p| (self.pi)(self.over(p))).sum()
    }

    /// The sum of −μ(m)·value(x/(pm), p, m) over the leaves of the primes up to x* that are hard, or that are not.
    fn leaves(&self, numbers: &Range<u64>, hard: bool, value: impl Fn(u64, u64, u64) -> i128) -> i128 {
        let SumBounds { x, y, z, star, .. } = self.bounds;
        let mut sum = 0;
        for p in primes(PRIMES[K - 1], star) {
            let is_hard = |m| u128::from(m) * u128::from(p).pow(3) <= x;
            for m in self.divisors(p, z, numbers).filter(|&m| m > 1 && m * p > z && is_hard(m) == hard) {
                let mu = mu(m, p, y);
                sum -= if mu == 0 { 0 } else { mu * value(self.over(p * m), p, m) };
            }
        }
        sum
    }

    fn c(&self, numbers: &Range<u64>) -> i128 {
        self.leaves(numbers, false, |n, p, _| (self.pi)(n) - pi(p) + 2)
    }

    fn d(&self, numbers: &Range<u64>) -> i128 {
        self.leaves(numbers, true, |n, p, _| match p.pow(3) > n {
            // What is left is 1, the primes from p up, and the products of two of them.
            true => (self.pi)(n) - pi(p) + 2 + primes(p - 1, n.isqrt()).map(|q| pi(n / q) - pi(q) + 1).sum::<i128>(),
            false => legendre(n.into(), pi(p) as usize - 1),
        })
    }

    fn phi0(&self, numbers: &Range<u64>) -> i128 {
        let SumBounds { x, y, z, .. } = self.bounds;
        let divisors = numbers.start.max(1)..numbers.end.min(z + 1);
        divisors.map(|m| mu(m, PRIMES[K - 1], y) * legendre(x / u128::from(m), K)).sum()
    }

    /// With each closed form written out as the sum that it comes from.
    fn sigma(&self) -> i128 {
        let SumBounds { y, star, cube_root, square_root, .. } = self.bounds;
        let middle = self.over(y).isqrt();
        let [a, b, c, d, s] = [pi(y), pi(cube_root), pi(middle), pi(star), (self.pi)(square_root)];
        (a - 1 + (a..s).sum::<i128>())
            + (0..a - b).sum::<i128>()
            + a * (b - c - (d + 1..=c).map(|i| i - 2).sum::<i128>())
            + (d..b).map(|i| i * i - 1).sum::<i128>()
            + a * primes(star, middle).map(|p| pi(self.over(p * y))).sum::<i128>()
            + primes(middle, cube_root).map(|p| pi(self.over(p * p))).sum::<i128>()
            - primes(star, cube_root).map(|p| pi(self.over(p).isqrt()).pow(2)).sum::<i128>()
    }
}

/// A and C, without its constant part.
fn easy(tables: &Tables, numbers: &Range<u64>) -> [i128; 2] {
    let control = Control::new();
    [a::sum, c::sum].map(|sum| {
        let sum = |bounds: &SumBounds, segment: &PiSegment| sum(tables, bounds, segment, &control);
        over_segments(tables, &[tables.bounds], numbers.clone(), 104, &control, sum).unwrap()[0]
    })
}

#[test]
fn each_term_equals_its_definition() {
    let (mut random, control) = (Random::new(1), Control::new());
    for x in [MIN_X, 83_521, 1_000_003, 31_415_926, 1_000_000_000] {
        for tuning in random.tunings(x) {
            let bounds = SumBounds::new(x, tuning).unwrap();
            let (definition, all) = (Definition { bounds, pi: &pi }, &(0..u64::MAX));
            let sums = [Definition::phi0, Definition::d, Definition::a, Definition::c, Definition::b];
            let [phi0, d, a, c, b] = sums.map(|sum| sum(&definition, all));
            for backend in Backend::available() {
                let tables = Tables::new(backend, bounds, &control).unwrap();
                let numbers = line::sections(&bounds, x).map(|section| section.numbers(&section.span).unwrap());
                let sum = |term| sum_term(&tables, term, numbers[term as usize].clone(), &control).unwrap();
                let constant = c::constant(&tables, &bounds, &control).unwrap();
                let found = [Term::Sigma, Term::Phi0, Term::D, Term::B].map(sum);
                assert_eq!(found, [definition.sigma() + constant, phi0, d, -b], "{bounds:?} {backend:?}");
                assert_eq!(easy(&tables, &numbers[Term::AC as usize]), [a, c - constant], "{bounds:?} {backend:?}");
            }
        }
    }
}

#[test]
fn pieces_of_each_term_equal_their_definitions_past_2_to_the_64() {
    let (x, control) = ((1 << 64) + 1_234_567_890, Control::new());
    let bounds = SumBounds::new(x, Tuning { y: 15_000_000, z: 30_000_000 }).unwrap();
    // π(3·10^8) and π(2^32) are known values.
    let near = |n: u64| match n {
        ..=LISTED => pi(n),
        300_000_000..300_010_000 => 16_252_325 + (300_000_001..=n).filter(|&n| is_prime(n)).count() as i128,
        _ => 203_280_221 + ((1 << 32) + 1..=n).filter(|&n| is_prime(n)).count() as i128,
    };
    let definition = Definition { bounds, pi: &near };
    let piece = |start: u64, positions: u64| start / WIDTH * WIDTH..(start / WIDTH + positions) * WIDTH;
    // The weight in A changes at y, and above y no leaf of C is reflected.
    let (at_y, above_y) = (piece(bounds.y - 1, 2), piece(24_000_000, 1));
    let constant = definition.leaves(&above_y, false, |_, p, m| if is_prime(m) { 2 - pi(p) } else { 0 });
    let (a, easy_above) = (definition.a(&at_y), [definition.a(&above_y), definition.c(&above_y) - constant]);
    let pieces = [
        (Term::Phi0, piece(0, 10)),
        (Term::Phi0, piece(bounds.y - 1000, 10)),
        (Term::Phi0, piece(bounds.z - 1000, 10)),
        (Term::D, piece(300_000_000, 1)),
        (Term::B, piece(1 << 32, 4)),
    ];
    let expected = pieces.clone().map(|(term, numbers)| match term {
        Term::Phi0 => definition.phi0(&numbers),
        Term::D => definition.d(&numbers),
        _ => -definition.b(&numbers),
    });
    assert!(!expected.contains(&0) && !easy_above.contains(&0));
    for backend in Backend::available() {
        let tables = Tables::new(backend, bounds, &control).unwrap();
        assert_eq!(pieces.clone().map(|(term, numbers)| sum_term(&tables, term, numbers, &control).unwrap()), expected);
        assert_eq!((easy(&tables, &at_y)[0], easy(&tables, &above_y)), (a, easy_above));
    }
    let tables = Tables::new(Backend::best(), bounds, &control).unwrap();
    assert_eq!(sigma::sum(&tables, &bounds, 203_280_221, &control).unwrap(), definition.sigma());
}

#[test]
fn leaves_equal_their_definitions_where_x_over_p_passes_2_to_the_64() {
    let (x, control) = ((1 << 70) + 12_345, Control::new());
    let bounds = SumBounds::new(x, Tuning { y: 15_000_000, z: 30_000_000 }).unwrap();
    let definition = Definition { bounds, pi: &pi };
    // Leaves are so sparse here that each piece holds one: of a prime m, and of a product of two and of three primes.
    let leaves = [(17, 14_999_981), (19, 4999 * 5003), (23, 293 * 307 * 311)];
    let pieces = leaves.map(|(p, m)| definition.over(p * m) / WIDTH * WIDTH).map(|start| start..start + WIDTH);
    let expected = pieces.clone().map(|numbers| definition.d(&numbers));
    assert!(!expected.contains(&0));
    for backend in Backend::available() {
        let tables = Tables::new(backend, bounds, &control).unwrap();
        assert_eq!(pieces.clone().map(|numbers| sum_term(&tables, Term::D, numbers, &control).unwrap()), expected);
        assert_eq!(sum_term(&tables, Term::Phi0, 0..2400, &control).unwrap(), definition.phi0(&(0..2400)));
    }
}

#[test]
fn the_count_agrees_with_the_sieve_for_every_x_up_to_1e5() {
    (0..=100_000u64).into_par_iter().for_each(|x| {
        assert_eq!(count(in_turn(x as usize), x.into(), Tuning::new(x.into())), pi(x), "{x}");
    });
}

#[test]
fn the_count_agrees_with_the_sieve_around_powers_of_primes() {
    let mut random = Random::new(2);
    let powers = |power| primes(0, 6400).map(move |p: u64| p.pow(power)).take_while(|&n| n < LISTED);
    for (index, n) in powers(2).step_by(8).chain(powers(3)).chain(powers(4)).enumerate() {
        for x in [n - 1, n, n + 1] {
            for tuning in random.tunings(x.into()) {
                assert_eq!(count(in_turn(index), x.into(), tuning), pi(x), "{x} {tuning:?}");
            }
        }
    }
}

#[test]
fn powers_of_ten_have_their_known_counts_on_every_back_end() {
    // OEIS A006880.
    for (power, known) in [(10, 455_052_511), (11, 4_118_054_813), (12, 37_607_912_018), (13, 346_065_536_839)] {
        let x = 10u128.pow(power);
        for backend in Backend::available() {
            assert_eq!(
                [Tuning::new(x), Tuning::new(x).for_check(x)].map(|tuning| count(backend, x, tuning)),
                [known; 2]
            );
        }
    }
}

#[test]
fn any_tuning_and_any_partition_of_the_line_give_the_same_count() {
    let (mut random, control) = (Random::new(3), Control::new());
    for round in 0..24 {
        let x = u128::from(random.sized(1000, 300_000_000_000));
        let expected = count(Backend::best(), x, Tuning::new(x));
        for tuning in random.tunings(x) {
            let formula = Formula::new(Group::of_one(x), tuning).unwrap();
            let (prepared, extent) = (formula.prepare(&[x], in_turn(round), &control).unwrap(), formula.extent());
            let mut cuts: Vec<u64> = (0..6).flat_map(|_| [random.among(0..extent), random.sized(1, extent)]).collect();
            for section in &formula.sections {
                cuts.push(section.span.start + random.sized(1, section.span.end - section.span.start));
            }
            cuts.extend([0, extent]);
            cuts.sort_unstable();
            let sum: i128 = cuts.windows(2).map(|cut| prepared.run(cut[0]..cut[1], &control).unwrap()[0]).sum();
            assert_eq!(sum, expected, "{x} {tuning:?} {cuts:?}");
        }
    }
}

#[test]
fn each_x_of_a_group_has_the_count_that_it_has_alone() {
    let (mut random, control) = (Random::new(7), Control::new());
    for round in 0..30 {
        let least = random.sized(MIN_X as u64, 30_000_000_000);
        let mut xs = Vec::from_iter((0..random.sized(1, 12)).map(|_| u128::from(random.among(least..2 * least))));
        xs.extend([least, 2 * least].map(u128::from));
        xs.sort_unstable_by(|a, b| b.cmp(a));
        let expected = Vec::from_iter(xs.iter().map(|&x| count(Backend::best(), x, Tuning::new(x))));
        let group = Group { greatest: xs[0], least: least.into(), rows: xs.len() };
        let (shared, widest) = (Tuning::shared(group), Tuning::nearest(group.least, u64::MAX, 0));
        for tuning in [shared, shared.for_check(xs[0]), Tuning::nearest(xs[0], 0, 0), widest] {
            let formula = Formula::new(group, tuning).unwrap();
            let (prepared, extent) = (formula.prepare(&xs, in_turn(round), &control).unwrap(), formula.extent());
            let cut = random.among(0..extent);
            let [before, after] = [0..cut, cut..extent].map(|span| prepared.run(span, &control).unwrap());
            assert_eq!(Vec::from_iter(before.iter().zip(after).map(|(a, b)| a + b)), expected, "{xs:?} {tuning:?}");
        }
    }
}

#[test]
fn the_tunings_of_a_group_suit_both_its_ends_up_to_the_limit() {
    for least in (15..80).map(|bits| 1 << bits).chain([MIN_X]) {
        assert_eq!(Tuning::shared(Group::of_one(least)), Tuning::new(least));
        for group in [2, 16, MOST_ROWS].map(|rows| Group { greatest: 2 * least, least, rows }) {
            let (tuning, ends) = (Tuning::shared(group), [least, group.greatest]);
            let other = tuning.for_check(group.greatest);
            assert!(
                other != tuning
                    && ends.iter().all(|&x| SumBounds::new(x, tuning).and(SumBounds::new(x, other)).is_ok()),
                "{group:?}"
            );
        }
    }
}

#[test]
fn units_cover_the_line_and_the_work_never_falls() {
    for x in [0, 100, MIN_X, 10u128.pow(9), 10u128.pow(14), 10u128.pow(17), 1 << 64, MAX_X] {
        let formula = Formula::new(Group::of_one(x), Tuning::new(x)).unwrap();
        let (mut rest, mut units) = (0..formula.extent(), 0);
        while !rest.is_empty() {
            let end = formula.unit_end(&rest, 64);
            assert!(rest.start < end && end <= rest.end);
            let work = [rest.start, rest.start + 1, end].map(|position| formula.work_before(position));
            assert!(work.is_sorted() && work[0] < work[2], "{x} {rest:?}");
            (rest.start, units) = (end, units + 1);
        }
        assert!(formula.work_before(0) == 0.0 && formula.work_before(rest.end) <= formula.nanoseconds());
        assert!(x < 10u128.pow(17) || units > 4 * 64, "{x} has {units} units");
    }
}

#[test]
fn the_tunings_and_the_line_are_the_same_on_every_machine() {
    let x = 10u128.pow(16);
    assert_eq!(
        [Tuning::new(x), Tuning::new(x).for_check(x)],
        [Tuning { y: 4_847_891, z: 6_463_854 }, Tuning { y: 3_635_919, z: 5_171_084 }]
    );
    assert_eq!(Formula::new(Group::of_one(x), Tuning { y: 4_000_000, z: 6_000_000 }).unwrap().extent(), 17_386_115);
}

#[test]
fn both_tunings_are_valid_and_differ_up_to_the_limit_and_fit_1_gib() {
    for x in (15..80).map(|bits| 1 << bits).chain([MIN_X, 10u128.pow(24), MAX_X]) {
        let tunings = [Tuning::new(x), Tuning::new(x).for_check(x)];
        assert_ne!(tunings[0].y, tunings[1].y);
        for tuning in tunings {
            assert!(Formula::new(Group::of_one(x), tuning).unwrap().memory(8) < 1 << 30, "{x}");
        }
    }
}

#[test]
fn an_x_past_the_limit_and_an_unsuitable_tuning_are_refused() {
    let refused = |x, y, z| {
        Formula::new(Group::of_one(x), Tuning { y, z }).is_err_and(|error| error.kind() == ErrorKind::Invalid)
    };
    for x in [MAX_X + 1, u128::MAX] {
        assert!(refused(x, Tuning::new(x).y, Tuning::new(x).for_check(x).z));
    }
    let x = 10u128.pow(12);
    assert!(!refused(x, 10_001, 160_016) && !refused(x, 1_000_000, 1_000_000));
    for (y, z) in [(0, 0), (10_000, 10_000), (10_001, 160_017), (20_000, 19_999), (100_000, 1_000_001), (!0, !0)] {
        assert!(refused(x, y, z), "{y} {z}");
    }
    assert!(refused(MAX_X, 1 << 29, 1 << 29) && !refused(MAX_X, (1 << 29) + 1, MAX_Z));
    assert!(refused(MAX_X, MAX_Z, MAX_Z + 1));
}

#[test]
fn a_cancelled_control_stops_the_tables_and_every_term() {
    let (x, cancelled) = (10u128.pow(12), Control::new());
    cancelled.cancel();
    let bounds = SumBounds::new(x, Tuning::new(x)).unwrap();
    assert!(Tables::new(Backend::best(), bounds, &cancelled).is_err());
    let tables = Tables::new(Backend::best(), bounds, &Control::new()).unwrap();
    for section in line::sections(&bounds, x) {
        let error = sum_term(&tables, section.term, section.numbers(&section.span).unwrap(), &cancelled).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Interrupted);
    }
}

#[test]
fn quotients_from_doubles_are_exact_up_to_their_limits() {
    let mut random = Random::new(4);
    for round in 0..100_000 {
        let m = [u64::from(MAX_DIVISOR) - random.among(0..4), random.sized(1, MAX_DIVISOR.into()), 1][round % 3];
        let q = [MAX_QUOTIENT, random.among(MAX_QUOTIENT / 2..MAX_QUOTIENT), random.sized(1, 1 << 50), 0][round % 4];
        for remainder in [0, m / 2, m - 1, random.among(0..m)] {
            let dividend = Dividend::new(u128::from(q) * u128::from(m) + u128::from(remainder), 1);
            assert_eq!(dividend.low_quotient(m as u32), q as u32, "{dividend:?} {m}");
        }
    }
}

#[test]
fn roots_are_exact_at_powers_up_to_2_to_the_100() {
    fn check<const N: u32>(random: &mut Random) {
        for base in (0..1000).map(|_| random.sized(1, 1 << (100 / N))).chain([1 << (100 / N)]) {
            let power = u128::from(base).pow(N);
            assert_eq!([root::<N>(power - 1), root::<N>(power)], [base - 1, base]);
        }
    }
    [check::<2>, check::<3>, check::<4>].iter().for_each(|check| check(&mut Random::new(5)));
}

#[test]
fn the_bits_up_to_n_are_counted_exactly_below_2_to_the_31() {
    for n in (0..1000).chain((1 << 31) - 1000..1 << 31) {
        assert_eq!(bits_through(n), n / 30 * 8 + (0..=n % 30).filter(|&r| wheel::bit(r.into()) != 0).count() as u32);
    }
}

#[test]
fn a_segment_counts_what_is_left_at_the_greatest_quotients() {
    let (mut random, list) = (Random::new(6), Vec::from_iter(primes(0, 1 << 20).map(|p| p as u32)));
    for (backend, positions) in Backend::available().into_iter().flat_map(|b| [(b, 3), (b, segment::BYTES as u64 / 8)])
    {
        let width = positions * WIDTH;
        let low = (MAX_QUOTIENT - width) / WIDTH * WIDTH;
        let patterns = PresievePatterns::new(backend, &list);
        let mut segment = Segment::new(backend, &patterns);
        segment.reset(low, low + width);
        let mut left = vec![true; width as usize];
        // Every small prime is taken, and then a few of each size up to the greatest x*.
        for a in (0..120).chain((120..list.len()).step_by(4001)) {
            let p = u64::from(list[a]);
            left.iter_mut().skip((low.next_multiple_of(p) - low) as usize).step_by(p as usize).for_each(|n| *n = false);
            if a >= K {
                segment.sieve(a, list[a]);
            }
        }
        for leaves in [1, segment::MANY_LEAVES] {
            segment.expect(leaves);
            for offset in [0, 1, random.among(0..width), random.among(0..width), width - 1] {
                let m = random.among(MAX_Z / 2..MAX_Z);
                let dividend = Dividend::new(u128::from(low + offset + 1) * u128::from(m) - 1, 1);
                let expected = left[..=offset as usize].iter().filter(|&&left| left).count() as u64;
                assert_eq!(segment.sum(dividend, &[m as u32; 301]), 301 * expected, "{backend:?} {offset}");
            }
        }
    }
}

#[test]
fn the_composites_have_their_sign_and_least_factor_up_to_the_greatest_z() {
    let factors = Vec::from_iter(primes(0, MAX_Z.isqrt()).map(|p| p as u32));
    // The second block has 32717·32719, whose least factor is near the greatest possible.
    for base in [0, 32_717 * 32_719 / BLOCK * BLOCK, (MAX_Z / BLOCK - 1) * BLOCK] {
        let expected = (base..base + BLOCK).filter(|&m| m > 1 && wheel::bit(m % 30) != 0);
        let expected = Vec::from_iter(expected.filter_map(|m| {
            let (least, mu) = (primes(0, m.isqrt()).find(|p| m % p == 0)?, mu(m, PRIMES[K - 1], m));
            (mu != 0).then(|| u32::from(mu < 0) << 31 | (pi(least) as u32) << OFFSET_BITS | (m - base) as u32)
        }));
        assert_eq!(composites::factor(base, &mut [0; BLOCK as usize / 30], &factors), expected);
    }
}

#[test]
fn the_tables_are_no_larger_than_announced() {
    let (backend, control) = (Backend::best(), Control::new());
    let sieve = Sieve::new(backend, Geometry::detect(), LISTED.isqrt(), &control).unwrap();
    for z in [31, 113, 1627, 24_137, 1_000_000, 20_000_000] {
        let primes = PrimeTable::new(backend, &sieve, z, z, &control).unwrap();
        let composites = Composites::new(backend, &primes, z, &control).unwrap().count(Interval::new(0, z)) as u64;
        assert!(4 * primes.list.len() as u64 + Ranks::memory(z) <= PrimeTable::memory(z, z), "{z}");
        assert!(4 * composites + Ranks::memory(z) <= Composites::memory(z), "{z}");
    }
}

#[test]
fn the_row_of_phi_equals_a_plain_sieve() {
    let (x, control) = (10u128.pow(12), Control::new());
    let Tables { phi, primes, .. } =
        Tables::new(Backend::best(), SumBounds::new(x, Tuning::new(x)).unwrap(), &control).unwrap();
    for n in [0, 1, 16, 17, 289, 30_030, 123_456, 3_000_017] {
        let mut left = vec![true; n as usize];
        let mut row = Vec::new();
        for (a, &p) in PRIMES[..300].iter().enumerate() {
            if a >= K {
                row.push(left.iter().filter(|&&left| left).count() as u64);
            }
            left.iter_mut().skip(p as usize - 1).step_by(p as usize).for_each(|left| *left = false);
        }
        assert_eq!(phi.row(&primes, n, 300, &control).unwrap(), row, "{n}");
    }
}
