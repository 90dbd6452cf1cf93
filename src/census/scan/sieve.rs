//! The sieve of a window. A multiple n of p can be a find only if the order of p divides n − 1, or n + 1 for a Lucas
//! test. That is so for one class modulo p·order(p), and the sieve crosses off all the other multiples.
//!
//! The orders of a Lucas test depend on its parameters, and those on n. So the smallest primes sieve once for each of the
//! likely parameters, by [patterns](crate::census::pattern). A larger prime spares its class for all of them at once.

use rug::Integer;

use crate::{
    arith::{
        remainder,
        simd::{Backend, kernel},
    },
    census::{
        criterion::Criterion,
        lucas::Parameters,
        pattern::{Cursor, PIECE, decode},
        settings::Pseudoprime,
    },
    sieve::{pattern::Pattern, primes_up_to},
};

/// The primes below this have patterns, which take up to their square in bytes.
const PATTERN_PRIMES: u64 = 64;
/// The parameters that the sieve knows, and those that the tests in lanes know. One odd number in 2^k has none of the
/// first k, and skips that stage.
const SIEVED_CHOICES: usize = 6;
const TESTED_CHOICES: usize = 16;

/// The multiples of a prime that may be finds.
#[derive(Clone, Copy)]
struct Class {
    residue: u64,
    modulus: u64,
}

impl Class {
    /// Those that are `sign` modulo the order. The prime itself is 1 or −1 modulo that.
    fn new(prime: u64, order: u64, sign: i64) -> Self {
        let cofactor = if (prime as i64 - sign) % order as i64 == 0 { 1 } else { order - 1 };
        Self { residue: prime * cofactor % (prime * order), modulus: prime * order }
    }
}

/// The parameters of the numbers that come first to the symbol −1 for their discriminant.
pub(super) struct Choice {
    pub(super) parameters: Parameters,
    /// (D|n) for each n of a period.
    pub(super) symbols: Vec<i8>,
    /// The numbers that take these parameters, and those that go on to later ones.
    patterns: [Pattern; 2],
}

impl Choice {
    fn likely(kind: Pseudoprime) -> Vec<Self> {
        let choice = |(parameters, _): (Parameters, _)| {
            let period = 4 * parameters.discriminant().unsigned_abs();
            let symbols = Vec::from_iter((0..period).map(|n| parameters.symbol(&(n | 1).into()) as i8));
            let patterns =
                [-1, 1].map(|symbol| Pattern::keeping(period / 4, PIECE, |n| symbols[(n % period) as usize] == symbol));
            Self { parameters, symbols, patterns }
        };
        Parameters::possible(kind).take(TESTED_CHOICES).map(choice).collect()
    }
}

pub(super) struct WindowSieve {
    backend: Backend,
    /// What the prime 2 leaves.
    twos: Pattern,
    has_evens: bool,
    /// None for a test to bases.
    pub(super) choices: Vec<Choice>,
    /// The patterns of the smallest odd primes: for each of the first choices, or once if there is none.
    patterns: Vec<Vec<Pattern>>,
    /// The other primes, each with the classes that it spares.
    primes: Vec<(u64, Vec<Class>)>,
}

impl WindowSieve {
    pub(super) fn for_bases(criterion: &Criterion, depth: u64, backend: Backend) -> Self {
        let class = |_, prime| criterion.factor(prime).map(|factor| Class::new(prime, factor.order, 1));
        let sieve = Self::new(Vec::new(), class, depth, backend);
        if !criterion.allows_even() {
            return sieve;
        }
        let barred = (2..10).find(|&exponent| !criterion.allows_power(2, 1, exponent));
        let twos = Pattern::keeping(64, PIECE, |n| barred.is_none_or(|exponent| n.trailing_zeros() < exponent));
        Self { twos, has_evens: true, ..sieve }
    }

    pub(super) fn for_lucas(kind: Pseudoprime, depth: u64, backend: Backend) -> Self {
        let choices = Choice::likely(kind);
        let parameters = Vec::from_iter(choices.iter().map(|choice| choice.parameters));
        let class = |choice: usize, prime| parameters[choice].order(prime).map(|order| Class::new(prime, order, -1));
        Self::new(choices, class, depth, backend)
    }

    fn new(choices: Vec<Choice>, class: impl Fn(usize, u64) -> Option<Class>, depth: u64, backend: Backend) -> Self {
        let (mut primes, cases) = (primes_up_to(depth.max(2)), 0..choices.len().clamp(1, SIEVED_CHOICES));
        let larger = primes.split_off(primes.partition_point(|&prime| prime < PATTERN_PRIMES));
        let pattern = |choice: usize, prime: u64| match class(choice, prime) {
            Some(Class { residue, modulus }) => {
                Pattern::keeping(modulus, PIECE, |n| n % prime != 0 || n % modulus == residue)
            }
            None => Pattern::keeping(prime, PIECE, |n| n % prime != 0),
        };
        let patterns = cases.clone().map(|choice| primes[1..].iter().map(|&prime| pattern(choice, prime)).collect());
        let classes = |prime| (prime, cases.clone().filter_map(|choice| class(choice, prime)).collect());
        let (patterns, primes) = (patterns.collect(), larger.into_iter().map(classes).collect());
        Self { backend, twos: Pattern::keeping(1, PIECE, |n| n % 2 == 1), has_evens: false, choices, patterns, primes }
    }

    /// What is left of the `length` numbers from `origin`, a multiple of 8, but for those at the offsets `dropped`.
    pub(super) fn survivors(&self, origin: &Integer, length: usize, dropped: impl Iterator<Item = usize>) -> Vec<u32> {
        let [mut alive, unsieved] = self.apply_patterns(origin, length.div_ceil(64) * 8);
        self.cross_off(origin, length, &mut alive);
        alive.iter_mut().zip(unsieved).for_each(|(byte, more)| *byte |= more);
        dropped.for_each(|at| alive[at / 8] &= !(1 << (at % 8)));
        let (mut offsets, mut decoded) = (Vec::new(), [0; _]);
        self.backend.enter(kernel!(|| {
            for (first, piece) in (0..).step_by(8 * PIECE).zip(alive.chunks(PIECE)) {
                offsets.extend(decode::<4>(piece, &mut decoded).iter().map(|offset| first + offset));
            }
        }));
        offsets.truncate(offsets.partition_point(|&offset| (offset as usize) < length));
        offsets
    }

    /// The bits that the patterns leave, and those of the numbers with none of the sieved parameters.
    fn apply_patterns(&self, origin: &Integer, bytes: usize) -> [Vec<u8>; 2] {
        let first_byte = Integer::from(origin >> 3u32);
        let start = |pattern| Cursor::new(pattern, remainder(first_byte.as_limbs(), Pattern::period(pattern).into()));
        let mut twos = start(&self.twos);
        let mut choices = Vec::from_iter(self.choices.iter().map(|choice| choice.patterns.each_ref().map(start)));
        let mut primes: Vec<Vec<Cursor>> =
            self.patterns.iter().map(|of_choice| of_choice.iter().map(start).collect()).collect();
        let [mut alive, mut later] = [0, 0xff].map(|byte| vec![byte; bytes]);
        self.backend.enter(kernel!(|| {
            for (alive, later) in alive.chunks_mut(PIECE).zip(later.chunks_mut(PIECE)) {
                twos.apply(later);
                for (index, primes) in primes.iter_mut().enumerate() {
                    let chosen = &mut [0; PIECE][..later.len()];
                    chosen.copy_from_slice(later);
                    if let Some([taking, going_on]) = choices.get_mut(index) {
                        taking.apply(chosen);
                        going_on.apply(later);
                    } else {
                        later.fill(0);
                    }
                    for prime in primes {
                        prime.apply(chosen);
                    }
                    for (byte, chosen) in alive.iter_mut().zip(chosen) {
                        *byte |= *chosen;
                    }
                }
            }
        }));
        [alive, later]
    }

    fn cross_off(&self, origin: &Integer, length: usize, alive: &mut [u8]) {
        let members = |Class { residue, modulus }| {
            let first = (residue + modulus - remainder(origin.as_limbs(), modulus)) % modulus;
            (first as usize..length).step_by(modulus as usize)
        };
        let mut spared = Vec::new();
        for &(prime, ref classes) in &self.primes {
            spared.extend(
                classes.iter().flat_map(|&class| members(class)).map(|at| (at / 8, alive[at / 8] & 1 << (at % 8))),
            );
            let multiples = Class { residue: prime, modulus: if self.has_evens { prime } else { 2 * prime } };
            members(multiples).for_each(|at| alive[at / 8] &= !(1 << (at % 8)));
            spared.drain(..).for_each(|(byte, bit)| alive[byte] |= bit);
        }
    }
}
