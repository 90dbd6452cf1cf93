//! The extra strong Lucas test (Grantham 2001) with Baillie's parameters. Its failures are OEIS A217719.
//!
//! Q is 1, and P is the least integer from 3 for which D = P² − 4 has the Jacobi symbol (D|n) = −1. With
//! n + 1 = 2^s·d and d odd, n passes if U_d ≡ 0 and V_d ≡ ±2, or V_(d·2^k) ≡ 0 for some k < s − 1. That implies the
//! strong Lucas test for P and Q, and with Q = 1 a step of the ladder takes two products instead of three.

use rug::Integer;

use crate::arith::{
    Mask, Modulus, Numbers, Twos, WordModulus,
    lanes::{Arithmetic, Kernel, lanes_of},
    simd::kernel,
};

/// The odd primes that can divide P² − 4 = (P − 2)(P + 2) for P up to `QUICK_P`.
const QUICK_PRIMES: [u32; 8] = [3, 5, 7, 11, 13, 17, 19, 23];
const QUICK_P: u32 = 26;
/// Eight times the product of `QUICK_PRIMES`: the symbols of all these D depend only on n modulo it.
const QUICK_MODULUS: u32 = 892_371_480;

/// The test for each of some odd numbers from 3.
pub(super) fn run(arithmetic: Arithmetic, numbers: Numbers) -> Vec<bool> {
    let mut quick: Vec<u32> = numbers.residues::<QUICK_MODULUS>().collect();
    arithmetic.backend().enter(kernel!(|| {
        for residue in &mut quick {
            *residue = quick_parameters(*residue);
        }
    }));
    let mut settled = Vec::new();
    let choose = |(index, &quick): (usize, &u32)| {
        choose(quick, || numbers.source.get(numbers.keys[index])).unwrap_or_else(|prime| {
            settled.push((index, prime));
            3
        })
    };
    let parameters: Vec<u64> = quick.iter().enumerate().map(choose).collect();
    let mut answers = arithmetic.run(&Lucas::ExtraStrong, numbers, [Numbers::words(&parameters)]);
    for (index, prime) in settled {
        answers[index] = prime;
    }
    answers
}

/// The test for one odd word from 3.
pub(super) fn passes_word(n: u64) -> bool {
    let p = choose(quick_parameters((n % u64::from(QUICK_MODULUS)) as u32), || n.into());
    let m = WordModulus::new(n);
    p.map_or_else(|prime| prime, |p| passes(&m, &m.small(p), Lucas::ExtraStrong) != 0)
}

/// P, or whether n is prime if the search for P settles that.
#[inline]
fn choose(quick: u32, n: impl FnOnce() -> Integer) -> Result<u64, bool> {
    if quick == 0 { search(&n()) } else { Ok(quick.trailing_zeros().into()) }
}

/// The same for any odd n from 3, by trying each P in turn.
pub(crate) fn search(n: &Integer) -> Result<u64, bool> {
    // No D has the symbol −1 for a square.
    if n.is_perfect_square() {
        return Err(false);
    }
    let mut p = 3u64;
    loop {
        match Integer::from(p * p - 4).jacobi(n) {
            -1 => return Ok(p),
            // A prime first divides D at P = n − 2. A composite has shared a factor with an earlier D by then.
            0 => return Err(*n == p + 2),
            _ => p += 1,
        }
    }
}

/// The mask of the P up to `QUICK_P` for which `prime` divides P² − 4 an odd number of times.
const fn odd_powers(prime: u32) -> u32 {
    let (mut mask, mut p) = (0, 3);
    while p <= QUICK_P {
        let mut d = p * p - 4;
        while d % prime == 0 {
            d /= prime;
            mask ^= 1 << p;
        }
        p += 1;
    }
    mask
}

/// For each of `QUICK_PRIMES`, the mask of its non-zero squares and its `odd_powers`.
const QUICK_MASKS: [(u32, u32); 8] = {
    let (mut masks, mut i) = ([(0, 0); 8], 0);
    while i < masks.len() {
        let (prime, mut root) = (QUICK_PRIMES[i], 1);
        while root < prime {
            masks[i].0 |= 1 << (root * root % prime);
            root += 1;
        }
        masks[i].1 = odd_powers(prime);
        i += 1;
    }
    masks
};

/// The mask of the P with (D|n) = −1, from n modulo `QUICK_MODULUS` and without a branch. It is empty for one n in
/// 500, and for n with a small factor.
#[inline(always)]
fn quick_parameters(n: u32) -> u32 {
    // The symbol is multiplicative in D, and reciprocity gives it for each prime.
    let mut negative = if n % 8 == 3 || n % 8 == 5 { const { odd_powers(2) } } else { 0 };
    let mut coprime = true;
    for (prime, (squares, powers)) in QUICK_PRIMES.into_iter().zip(QUICK_MASKS) {
        let residue = n % prime;
        coprime &= residue != 0;
        negative ^= powers * ((!squares >> residue ^ (n & prime) >> 1) & 1);
    }
    if coprime { negative } else { 0 }
}

/// The lanes that pass with the parameter P.
///
/// The ladder holds V_k and V_(k+1) as the one with the even index and the one with the odd. It reads the bits of n
/// rather than those of n + 1: they are the same above bit s, and from there down the complement.
///
/// ```text
/// (V_0, V_1) ← (2, P)
/// for each bit of n + 1, from the highest down to bit 1, which takes k to 2k or 2k + 1:
///     V_(2k+1) ← V_k·V_(k+1) − P, and V_2k ← V_k² − 2 or V_(2k+2) ← V_(k+1)² − 2
///     at k = d, a lane passes if (V_k, V_(k+1)) ≡ ±(2, P), since D·U_k = 2·V_(k+1) − P·V_k and D is a unit
///     from k = d on, but for the last step, it passes if V_k ≡ 0
/// ```
fn passes<M: Modulus>(m: &M, p: &M::Residue, test: Lucas) -> Mask {
    let (zero, two) = (m.zero(), m.sum(&m.one(), &m.one()));
    let (minus_two, minus_p) = (m.negated(&two), m.negated(p));
    let (less_two, less_p) = (m.addend(&minus_two), m.addend(&minus_p));
    let mut twos = Twos::of_n_plus_one(m);
    let greatest = twos.greatest();
    let (mut in_chain, mut passed) = (0, 0);
    // Only the last few steps come here, so its arithmetic is not inlined.
    let mut judge = |i: u32, at_d: Mask, in_chain: Mask, even: M::Residue, odd: M::Residue| {
        if at_d != 0 {
            let (plus, minus) = (m.equal(&odd, &two), m.equal(&odd, &minus_two));
            passed |= at_d & ((plus & m.equal(&even, p)) | (minus & m.equal(&even, &minus_p)));
        }
        if i > 1 || test == Lucas::Plain {
            let mut v = even;
            m.select(at_d, &mut v, &odd);
            passed |= if i > 1 { in_chain & m.equal(&v, &zero) } else { m.equal(&m.squared(v), &m.sum(&two, &two)) };
        }
    };
    m.inlined(
        #[inline(always)]
        |m| {
            let (mut even, mut odd, mut old_even, mut last_bit) = (two.clone(), p.clone(), m.zero(), 0);
            for i in (1..m.bits().max(greatest + 1)).rev() {
                let at_d = if i <= greatest { twos.take(i) } else { 0 };
                in_chain |= at_d;
                let bit = m.bit(i) ^ in_chain;
                old_even.clone_from(&even);
                m.select(bit ^ last_bit, &mut even, &odd);
                last_bit = bit;
                m.square_add(&mut even, &less_two);
                m.mul_add(&mut odd, &old_even, &less_p);
                if in_chain != 0 {
                    judge(i, at_d, in_chain, even.clone(), odd.clone());
                }
            }
        },
    );
    passed
}

/// A test with Q = 1 and a given P for each number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lucas {
    ExtraStrong,
    /// Only V_(n+1) ≡ 2, which one more squaring at the end of the ladder shows.
    Plain,
}

impl Kernel<1> for Lucas {
    type Output = bool;

    fn run<M: Modulus>(&self, m: &M, [p]: [M::Residue; 1]) -> impl Iterator<Item = bool> {
        lanes_of::<M>(passes(m, &p, *self))
    }
}
