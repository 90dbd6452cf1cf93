//! The lines, the numbers and the two kinds of refusal that the readers of certificates share.

use std::fmt;

use rug::Integer;

use crate::{Error, ErrorKind, Result, error::quote, number::MAX_BITS};

/// A line or a part of one, without the space around it.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) text: &'a str,
    pub(super) number: usize,
}

impl<'a> Line<'a> {
    /// Enough of the line that `text` opens with to hold a header, or to show a place in a message.
    pub(super) fn opening(text: &'a str, number: usize) -> Self {
        let shown = text.chars().take(40).take_while(|c| !c.is_control());
        Self { text: text[..shown.map(char::len_utf8).sum()].trim_end(), number }
    }

    /// Refuses a certificate that breaks the rules of its format.
    pub(super) fn damaged(self, cause: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Damaged, format_args!("line {}: {}: {cause}", self.number, quote(self.text)))
    }

    /// Refuses a certificate that may well be sound, but is in another form or past a limit.
    pub(super) fn unread(self, cause: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Invalid, format_args!("not in a form that primescan reads: {}", self.damaged(cause)))
    }

    /// The name of the section that it opens, as in `[Candidate]`.
    pub(super) fn section(self) -> Option<&'a str> {
        self.text.strip_prefix('[')?.strip_suffix(']').map(str::trim)
    }

    /// The number of the step that it opens, as in `[1]`.
    pub(super) fn step_number(self) -> Option<usize> {
        self.section()?.parse().ok()
    }

    /// What stands before and after its `=`.
    pub(super) fn pair(self) -> Option<(&'a str, &'a str)> {
        self.text.split_once('=').map(|(key, value)| (key.trim(), value.trim()))
    }

    /// The value of some digits on this line.
    pub(super) fn natural(self, digits: &str, radix: u32) -> Result<Integer> {
        if !is_digits(digits, radix) {
            return Err(self.damaged(format_args!("expected a name and a natural number in base {radix}")));
        }
        let digits = Vec::from_iter(digits.chars().filter_map(|c| digit(c, radix)));
        let mut value = Integer::new();
        // Ten digits of any of the bases fit a word.
        for chunk in digits.chunks(10) {
            value *= u64::from(radix).pow(chunk.len() as u32);
            value += chunk.iter().fold(0, |word, &digit| word * u64::from(radix) + u64::from(digit));
            if value.significant_bits() > MAX_BITS {
                return Err(self.unread("a number may have at most 2^20 bits"));
            }
        }
        Ok(value)
    }

    /// The same for digits that may have a minus sign.
    pub(super) fn integer(self, text: &str, radix: u32) -> Result<Integer> {
        match text.strip_prefix('-') {
            Some(digits) => Ok(-self.natural(digits, radix)?),
            None => self.natural(text, radix),
        }
    }
}

/// Base 62 has GMP's digits: 0 to 9, then the capitals, then the small letters.
fn digit(c: char, radix: u32) -> Option<u32> {
    match radix {
        62 => c.to_digit(36).map(|digit| if c.is_ascii_lowercase() { digit + 26 } else { digit }),
        _ => c.to_digit(radix),
    }
}

/// Whether `text` is one or more digits.
pub(super) fn is_digits(text: &str, radix: u32) -> bool {
    !text.is_empty() && text.chars().all(|c| digit(c, radix).is_some())
}

/// Whether `text` starts with `start`, in capitals or not.
pub(super) fn opens_with(text: &str, start: &str) -> bool {
    text.get(..start.len()).is_some_and(|front| front.eq_ignore_ascii_case(start))
}
