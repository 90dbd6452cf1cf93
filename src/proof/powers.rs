//! Powers and terms of Lucas sequences for the search for a proof. Long ones are taken in stretches, with a checkpoint in
//! the journal after each.

use std::{hash::Hasher, ops::Range};

use rug::Integer;
use siphasher::sip128::{Hasher128, SipHasher13};

use super::journal::{Checkpoint, Journal};
use crate::{
    Control, Result,
    arith::{GmpModulus, Modulus, lucas_v, pow_mod},
    primality::{LucasTerms, base_sets::FIRST_PRIMES, lucas, passes_bpsw},
};

/// An exponent is long from this size. A shorter one takes milliseconds, or seconds modulo the largest n.
const LONG_BITS: u32 = 2048;
/// The bits of the exponent between two checkpoints, which take about a second modulo the largest n.
const STRETCH: u32 = 64;

/// The arithmetic of one search.
#[derive(Clone, Copy)]
pub(super) struct Powers<'a> {
    pub(super) control: &'a Control,
    /// `None` for a proof that is not saved.
    pub(super) journal: Option<&'a dyn Journal>,
}

impl<'a> Powers<'a> {
    /// Whether n is worth a search for its proof. A prime always is, whatever the journal says.
    ///
    /// A long test is that of Fermat to base 2 and then V_(n+1) ≡ 2, which is BPSW without its conditions on square roots.
    pub(super) fn is_probable_prime(self, n: &Integer) -> Result<bool> {
        let Some(journal) = self.journal_for(n) else { return Ok(passes_bpsw(n)) };
        if FIRST_PRIMES.iter().any(|&prime| n.is_divisible_u(prime as u32)) {
            return Ok(false);
        }
        let Ok(p) = lucas::search(n) else { return Ok(false) };
        let (two, minus_one, plus_one) = (Integer::from(2), Integer::from(n - 1), Integer::from(n + 1));
        let passes = self.power_is_one(&two, &minus_one, n)? && self.lucas_v(&p.into(), &plus_one, n)? == 2;
        Ok(passes || journal.is_resumed() && passes_bpsw(n))
    }

    /// Whether `base`^`exponent` ≡ 1 modulo an odd n > 1.
    pub(super) fn power_is_one(self, base: &Integer, exponent: &Integer, n: &Integer) -> Result<bool> {
        let Some(journal) = self.journal_for(exponent) else { return Ok(pow_mod(base, exponent, n) == 1) };
        let (m, key) = (GmpModulus(n), key("power", [base, exponent, n]));
        let factor = m.residue(base);
        let [power] = self.in_stretches(journal, &key, exponent, [1.into()], |[power], bits| {
            let mut x = m.residue(power);
            for bit in bits.clone().rev() {
                m.square(&mut x);
                if exponent.get_bit(bit) {
                    m.mul(&mut x, &factor);
                }
            }
            *power = m.value(&x, 0);
            // A proof may take thousands of powers, so the journal keeps only the answer of one that has ended.
            if bits.start == 0 && *power != 1 {
                *power = Integer::ZERO;
            }
            Ok(())
        })?;
        Ok(power == 1)
    }

    /// V_k modulo n of the Lucas sequence with the parameter P and Q = 1, for k > 0.
    pub(super) fn lucas_v(self, p: &Integer, k: &Integer, n: &Integer) -> Result<Integer> {
        let Some(journal) = self.journal_for(k) else { return lucas_v(p, k, n, self.control) };
        let (twos, key) = (k.find_one(0).unwrap_or(0), key("lucas", [p, k, n]));
        let [v, _] = self.in_stretches(journal, &key, k, [2.into(), p.clone()], |[v, next], bits| {
            if bits.end <= twos {
                // Only doublings are left, and V_(2^i·j)(P) = V_(2^i)(V_j(P)) needs no second term.
                (*v, *next) = (lucas_v(v, &(Integer::from(1) << bits.len()), n, self.control)?, Integer::ZERO);
                return Ok(());
            }
            let mut terms = LucasTerms::new(p, &1.into(), n);
            (terms.v, terms.next) = (v.clone(), next.clone());
            for bit in bits.rev() {
                terms.step(k.get_bit(bit));
            }
            (*v, *next) = (terms.v, terms.next);
            Ok(())
        })?;
        Ok(v)
    }

    /// The journal, if a power with this exponent is to be kept in it.
    fn journal_for(self, exponent: &Integer) -> Option<&'a dyn Journal> {
        self.journal.filter(|_| exponent.significant_bits() >= LONG_BITS)
    }

    /// Takes the terms through the bits of `exponent` from the highest down, or on from their checkpoint.
    fn in_stretches<const N: usize>(
        self,
        journal: &dyn Journal,
        key: &str,
        exponent: &Integer,
        mut terms: [Integer; N],
        advance: impl Fn(&mut [Integer; N], Range<u32>) -> Result<()>,
    ) -> Result<[Integer; N]> {
        let mut bits_left = exponent.significant_bits();
        if let Some(checkpoint) = journal.recall_power(key)
            && checkpoint.bits_left <= bits_left
            && let Ok(saved) = checkpoint.terms.try_into()
        {
            (bits_left, terms) = (checkpoint.bits_left, saved);
        }
        while bits_left > 0 {
            self.control.check()?;
            let stretch = bits_left.saturating_sub(STRETCH)..bits_left;
            bits_left = stretch.start;
            advance(&mut terms, stretch)?;
            journal.record_power(key, &Checkpoint { bits_left, terms: terms.to_vec() })?;
            self.control.set_progress(1.0 - f64::from(bits_left) / f64::from(exponent.significant_bits()));
        }
        Ok(terms)
    }
}

/// The name of a power in the journal: its kind, and a hash of its base, its exponent and its modulus.
fn key(kind: &str, operands: [&Integer; 3]) -> String {
    let mut hasher = SipHasher13::new();
    for operand in operands {
        hasher.write(format!("{operand:x} ").as_bytes());
    }
    format!("{kind} {:032x}", hasher.finish128().as_u128())
}

#[cfg(test)]
mod tests {
    use std::{collections::BTreeMap, sync::Mutex};

    use super::*;
    use crate::{Error, number::parse, proof::Link};

    /// Keeps each checkpoint, and ends the run there.
    #[derive(Default)]
    struct Killer(Mutex<BTreeMap<String, Checkpoint>>);

    impl Journal for Killer {
        fn is_resumed(&self) -> bool {
            !self.0.lock().unwrap().is_empty()
        }

        fn record_probable_prime(&self) {}

        fn recall(&self, _: &Integer) -> Vec<Link> {
            Vec::new()
        }

        fn record(&self, _: &Integer, _: &[Link]) -> Result<()> {
            Ok(())
        }

        fn recall_power(&self, key: &str) -> Option<Checkpoint> {
            self.0.lock().unwrap().get(key).cloned()
        }

        fn record_power(&self, key: &str, checkpoint: &Checkpoint) -> Result<()> {
            self.0.lock().unwrap().insert(key.into(), checkpoint.clone());
            Err(Error::interrupted())
        }

        fn flush(&self) -> Result<()> {
            Ok(())
        }
    }

    fn resumed<T>(journal: &Killer, work: impl Fn(Powers) -> Result<T>) -> T {
        let powers = Powers { control: &Control::new(), journal: Some(journal) };
        assert!(work(powers).is_err());
        (0..100).find_map(|_| work(powers).ok()).expect("each run gains a stretch")
    }

    #[test]
    fn a_power_that_is_killed_at_every_checkpoint_ends_on_the_same_value() {
        let (n, control) = (parse("2^127-1").unwrap(), Control::new());
        for exponent in
            ["3^1300", "2^2100", "3^700*2^1001", "(2^127-2)*5^900", "3^1300*2^64"].map(|k| parse(k).unwrap())
        {
            let (journal, base) = (Killer::default(), Integer::from(7));
            let is_one = resumed(&journal, |powers| powers.power_is_one(&base, &exponent, &n));
            assert_eq!(is_one, pow_mod(&base, &exponent, &n) == 1);
            let v = resumed(&journal, |powers| powers.lucas_v(&base, &exponent, &n));
            assert_eq!(v, lucas_v(&base, &exponent, &n, &control).unwrap());
        }
    }

    #[test]
    fn a_false_checkpoint_does_not_make_a_prime_composite() {
        let (journal, n) = (Killer::default(), parse("2^2203-1").unwrap());
        assert!(resumed(&journal, |powers| powers.is_probable_prime(&n)));
        journal.0.lock().unwrap().values_mut().for_each(|checkpoint| checkpoint.terms[0] += 1);
        assert!(Powers { control: &Control::new(), journal: Some(&journal) }.is_probable_prime(&n).unwrap());
        // It passes Fermat's test to base 2.
        assert!(!resumed(&journal, |powers| powers.is_probable_prime(&parse("2^2207-1").unwrap())));
    }
}
