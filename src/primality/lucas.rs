//! The extra strong Lucas test (Grantham 2001) with Baillie's parameters. Its failures are OEIS A217719.
//!
//! Q is 1, and P is the least integer from 3 for which D = P² − 4 has the Jacobi symbol (D|n) = −1. With
//! n + 1 = 2^s·d and d odd, n passes if U_d ≡ 0 and V_d ≡ ±2, or V_(d·2^k) ≡ 0 for some k < s − 1. That implies the
//! strong Lucas test for P and Q, and with Q = 1 a step of the ladder takes two products instead of three.

use rug::Integer;

use crate::arith::{
    Modulus, Numbers,
    batch::{Column, Kernel, Ring, Route, Shape},
    simd::Lanes,
};

/// The odd primes that can divide P² − 4 = (P − 2)(P + 2) for P up to `QUICK_P`.
const QUICK_PRIMES: [u32; 8] = [3, 5, 7, 11, 13, 17, 19, 23];
const QUICK_P: u32 = 26;
/// Eight times the product of `QUICK_PRIMES`: the symbols of all these D depend only on n modulo it.
const QUICK_MODULUS: u32 = 892_371_480;

/// The test for each of some odd numbers from 3.
pub(crate) fn run(route: Route, numbers: Numbers) -> Vec<bool> {
    let mut quick: Vec<u32> = numbers.residues::<QUICK_MODULUS>().collect();
    route.backend().enter(
        #[inline(always)]
        || {
            for residue in &mut quick {
                *residue = quick_parameters(*residue);
            }
        },
    );
    let mut settled = Vec::new();
    let choose = |(index, &quick): (usize, &u32)| {
        choose(quick, || numbers.source.get(numbers.keys[index])).unwrap_or_else(|prime| {
            settled.push((index, prime));
            3
        })
    };
    let parameters: Vec<u64> = quick.iter().enumerate().map(choose).collect();
    let mut answers = route.run(&Lucas, numbers, [Numbers::words(&parameters)]);
    for (index, prime) in settled {
        answers[index] = prime;
    }
    answers
}

/// The test for one odd word from 3.
pub(super) fn passes_word(n: u64) -> bool {
    let p = choose(quick_parameters((n % u64::from(QUICK_MODULUS)) as u32), || n.into());
    p.map_or_else(|prime| prime, |p| passes(&crate::arith::WordModulus::new(n), p))
}

/// P, or whether n is prime if the search for P settles that.
#[inline]
fn choose(quick: u32, n: impl FnOnce() -> Integer) -> Result<u64, bool> {
    if quick == 0 { search(&n()) } else { Ok(quick.trailing_zeros().into()) }
}

fn search(n: &Integer) -> Result<u64, bool> {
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

fn passes<M: Modulus>(modulus: &M, p: u64) -> bool {
    let (bits, s, bit) = modulus.neighbour(1);
    let (zero, two, p) = (modulus.small(0), modulus.small(2), modulus.small(p));
    let double = |v: &M::Residue| modulus.sub(&modulus.mul(v, v), &two);
    // (V_k, V_(k+1)), from V_2k = V_k² − 2 and V_(2k+1) = V_k·V_(k+1) − P.
    let (mut v, mut next) = (two.clone(), p.clone());
    for index in (s..bits).rev() {
        let odd = modulus.sub(&modulus.mul(&v, &next), &p);
        (v, next) = if bit(index) { (odd, double(&next)) } else { (double(&v), odd) };
    }
    // D·U_d = 2·V_(d+1) − P·V_d, and D is a unit.
    (v == two && next == p)
        || (v == modulus.sub(&zero, &two) && next == modulus.sub(&zero, &p))
        || (1..s).any(|_| {
            let doubled = double(&v);
            std::mem::replace(&mut v, doubled) == zero
        })
}

/// The test with a given P for each number.
struct Lucas;

impl Kernel<1> for Lucas {
    #[inline(always)]
    fn lanes<B: Lanes, S: Shape<B>>(&self, ring: &mut Ring<B, S>, n: Column<B>, [p]: [Column<B>; 1]) -> u64 {
        let b = ring.lanes;
        let radix_squared = ring.radix_squared();
        let mut two = ring.zero();
        two.as_mut()[0] = b.splat(2);
        // Each constant c as c, −c, and −c·R for adding to a product before its reduction.
        let mut forms = [(two, ring.zero(), ring.zero()), (ring.limbs_of(p), ring.zero(), ring.zero())];
        for (plus, minus, addend) in &mut forms {
            ring.mul_reduced(plus, &radix_squared);
            *minus = ring.negated(plus);
            addend.clone_from(minus);
            ring.mul_reduced(addend, &radix_squared);
        }
        let [(two, minus_two, less_two), (p, minus_p, less_p)] = forms;

        // The ladder holds V_k and V_(k+1) as the one with the even index and the one with the odd. It reads the bits
        // of n rather than n + 1: they are the same above bit s, and from there down the complement.
        let (s, greatest_s) = n.neighbour_twos(1);
        let (mut even, mut odd, mut old_even) = (two.clone(), p.clone(), ring.zero());
        let (mut in_chain, mut passed, mut last_bit) = (b.splat(0), b.splat(0), b.splat(0));
        for i in (1..n.bits().max(greatest_s + 1)).rev() {
            let mut bit = n.bit(i);
            let at_d = b.equal(s, b.splat(i.into()));
            if i <= greatest_s {
                in_chain = b.or(in_chain, at_d);
                bit = b.xor(bit, b.shift_right(in_chain, 63));
            }
            old_even.clone_from(&even);
            ring.assign_where(b.sub(b.splat(0), b.xor(bit, last_bit)), &mut even, &odd);
            last_bit = bit;
            ring.square(&mut even, Some(&less_two));
            ring.mul(&mut odd, &old_even, Some(&less_p));
            if i <= greatest_s {
                ring.reduce(&mut even);
                ring.reduce(&mut odd);
                let plus = b.and(ring.equal(&odd, &two), ring.equal(&even, &p));
                let minus = b.and(ring.equal(&odd, &minus_two), ring.equal(&even, &minus_p));
                passed = b.or(passed, b.and(at_d, b.or(plus, minus)));
                if i > 1 {
                    let zero = ring.zero();
                    let vanishes = b.select(at_d, ring.equal(&odd, &zero), ring.equal(&even, &zero));
                    passed = b.or(passed, b.and(in_chain, vanishes));
                }
            }
        }
        b.mask_bits(passed)
    }

    fn scalar<M: Modulus>(&self, modulus: &M, [p]: [&Integer; 1]) -> bool {
        passes(modulus, p.to_u64_wrapping())
    }
}
