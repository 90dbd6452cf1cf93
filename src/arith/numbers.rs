//! Many numbers without an allocation for each.

use std::f64::consts::LN_2;

use rug::{Integer, integer::Order};

/// Turns a 64-bit key into a number. A test filters the keys and leaves the source as it is.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Source<'a> {
    /// The number is this one plus the key.
    Offset(&'a Integer),
    /// The key is an index among numbers of `width` little-endian words each.
    Words { words: &'a [u64], width: usize },
}

static ZERO: Integer = Integer::ZERO;

impl Source<'_> {
    /// The key is the number.
    pub(crate) const KEYS: Source<'static> = Source::Offset(&ZERO);

    pub(crate) fn get(self, key: u64) -> Integer {
        match self {
            Self::Offset(base) => Integer::from(base + key),
            Self::Words { words, width } => Integer::from_digits(&words[key as usize * width..][..width], Order::Lsf),
        }
    }

    /// The number modulo 2^64.
    #[inline]
    pub(crate) fn low_word(self, key: u64) -> u64 {
        match self {
            Self::Offset(base) => base.to_u64_wrapping().wrapping_add(key),
            Self::Words { words, width } => words[key as usize * width],
        }
    }

    /// Writes the number's low words into all of `out`.
    #[inline]
    pub(crate) fn write(self, key: u64, out: &mut [u64]) {
        let (words, mut carry) = match self {
            Self::Offset(base) => (base.as_limbs(), key),
            Self::Words { words, width } => (&words[key as usize * width..][..width], 0),
        };
        for (i, word) in out.iter_mut().enumerate() {
            let overflow;
            (*word, overflow) = words.get(i).copied().unwrap_or(0).overflowing_add(carry);
            carry = overflow.into();
        }
    }
}

/// The numbers that some keys stand for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Numbers<'a> {
    pub(crate) source: Source<'a>,
    pub(crate) keys: &'a [u64],
}

impl<'a> Numbers<'a> {
    pub(crate) fn words(values: &'a [u64]) -> Self {
        Self { source: Source::KEYS, keys: values }
    }

    pub(crate) fn len(self) -> usize {
        self.keys.len()
    }

    pub(crate) fn slice(self, range: std::ops::Range<usize>) -> Self {
        Self { keys: &self.keys[range], ..self }
    }

    /// The least and the greatest number; zeros if there are none.
    #[inline(always)]
    pub(crate) fn bounds(self) -> (Integer, Integer) {
        let Some(&first) = self.keys.first() else { return (Integer::ZERO, Integer::ZERO) };
        let (mut least, mut greatest) = (first, first);
        match self.source {
            Source::Offset(_) => {
                for &key in self.keys {
                    (least, greatest) = (least.min(key), greatest.max(key));
                }
            }
            Source::Words { words, width } => {
                let digits = |key: u64| words[key as usize * width..][..width].iter().rev();
                for &key in self.keys {
                    if digits(key).lt(digits(least)) {
                        least = key;
                    } else if digits(key).gt(digits(greatest)) {
                        greatest = key;
                    }
                }
            }
        }
        (self.source.get(least), self.source.get(greatest))
    }

    /// Each number modulo `M`.
    pub(crate) fn residues<const M: u32>(self) -> impl Iterator<Item = u32> {
        let modulus = u64::from(M);
        let base = if let Source::Offset(base) = self.source { u64::from(base.mod_u(M)) } else { 0 };
        self.keys.iter().map(move |&key| match self.source {
            Source::Offset(_) => ((base + key % modulus) % modulus) as u32,
            Source::Words { words, width } => remainder(&words[key as usize * width..][..width], modulus) as u32,
        })
    }
}

/// `width` bits of a little-endian number, from bit `first` up.
#[inline(always)]
pub(crate) fn bit_field(words: &[u64], first: usize, width: u32) -> u64 {
    let word = |index: usize| u128::from(words.get(index).copied().unwrap_or(0));
    ((word(first / 64) | word(first / 64 + 1) << 64) >> (first % 64)) as u64 & ((1 << width) - 1)
}

/// A little-endian number modulo a word.
#[inline]
pub(crate) fn remainder(words: &[u64], modulus: u64) -> u64 {
    words.iter().rev().fold(0, |rest, &word| ((u128::from(rest) << 64 | u128::from(word)) % u128::from(modulus)) as u64)
}

/// ln n for n of any size, the same on every machine. Below 2 it is ln 2, so that it can be divided by.
pub(crate) fn log(n: &Integer) -> f64 {
    let (mantissa, exponent) = n.to_f64_exp();
    (libm::log(mantissa) + f64::from(exponent) * LN_2).max(LN_2)
}
