//! Textbook RSA with a key from the library's primes, and with keys in which one "prime" is composite.
//!
//! It shows why a trial encryption is no test of a key: it is only one more Fermat test, which a Carmichael number
//! passes. This is a lesson and no cipher, for it has no padding and its arithmetic is not constant-time.

use primescan::{Integer, Result, decide::check, number::parse, proof::Generator};

const PUBLIC_EXPONENT: u32 = 65537;
const MESSAGES: u32 = 100;

fn main() -> Result<()> {
    let p = random_prime(512)?;
    let cases = [
        ("a prime", random_prime(512)?, MESSAGES),
        ("a Carmichael number", parse("600000787 * 1200001573 * 1800002359")?, MESSAGES),
        ("another composite", parse("(2^61-1) * (2^89-1)")?, 0),
    ];
    for (kind, q, expected) in cases {
        let recovered = round_trips(&p, &q);
        println!("q is {kind}: {recovered} of {MESSAGES} messages decrypt; check says {}", check(q)?.verdict);
        assert_eq!(recovered, expected);
    }
    Ok(())
}

/// A prime p for which the public exponent is invertible modulo p−1.
fn random_prime(bits: u32) -> Result<Integer> {
    loop {
        let prime = Generator::bits(bits).generate()?.prime;
        if prime.mod_u(PUBLIC_EXPONENT) != 1 {
            return Ok(prime);
        }
    }
}

/// How many messages survive encryption and decryption with a key that takes `p` and `q` to be prime.
fn round_trips(p: &Integer, q: &Integer) -> u32 {
    let (modulus, public) = (Integer::from(p * q), Integer::from(PUBLIC_EXPONENT));
    let totient = Integer::from(p - 1) * Integer::from(q - 1);
    let private = public.clone().invert(&totient).expect("the exponent divides neither p-1 nor q-1");
    let raise = |base: Integer, exponent| base.pow_mod(exponent, &modulus).expect("a positive exponent");
    let messages = (1..=MESSAGES).map(|index| Integer::from(1_000_003) * index);
    messages.map(|message| u32::from(raise(raise(message.clone(), &public), &private) == message)).sum()
}

#[test]
fn a_carmichael_factor_decrypts_and_another_composite_does_not() {
    main().unwrap();
}
