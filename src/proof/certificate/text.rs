//! The lines and the numbers that the readers of certificates share.

use std::fmt;

use rug::Integer;

use crate::{Error, ErrorKind, error::quote, number::MAX_BITS};

/// A line without the space around it.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) text: &'a str,
    pub(super) number: usize,
}

impl<'a> Line<'a> {
    /// Those of a text that are neither empty nor comments.
    pub(super) fn all(text: &'a str) -> impl Iterator<Item = Self> {
        let lines = text.lines().flat_map(|line| line.split('\r')).zip(1..);
        lines
            .map(|(text, number)| Self { text: text.trim_start_matches('\u{feff}').trim(), number })
            .filter(|line| !line.text.is_empty() && !line.text.starts_with('#'))
    }

    pub(super) fn reads(self, header: &str) -> bool {
        self.text.eq_ignore_ascii_case(header)
    }

    pub(super) fn refuse(self, cause: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Damaged, format_args!("line {}: {}: {cause}", self.number, quote(self.text)))
    }
}

/// Base 62 has GMP's digits: 0 to 9, then the capitals, then the small letters.
pub(super) fn digit(c: char, radix: u32) -> Option<u32> {
    match radix {
        62 => c.to_digit(36).map(|digit| if c.is_ascii_lowercase() { digit + 26 } else { digit }),
        _ => c.to_digit(radix),
    }
}

pub(super) fn natural(digits: &str, radix: u32) -> Result<Integer, String> {
    let digits: Option<Vec<u32>> = digits.chars().map(|c| digit(c, radix)).collect();
    let digits = digits.filter(|digits| !digits.is_empty());
    let digits = digits.ok_or_else(|| format!("expected a name and a natural number in base {radix}"))?;
    // Ten digits of any of the bases fit a word.
    digits.chunks(10).try_fold(Integer::new(), |value, chunk| {
        let word = chunk.iter().fold(0, |word, &digit| word * u64::from(radix) + u64::from(digit));
        let value = value * u64::from(radix).pow(chunk.len() as u32) + word;
        if value.significant_bits() > MAX_BITS { Err("a number may have at most 2^20 bits".into()) } else { Ok(value) }
    })
}
