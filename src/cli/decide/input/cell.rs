//! The number in one cell of a file, with what spreadsheets and people put around it taken off.

use primescan::{ErrorKind, Integer, number, quote};

use super::{
    calls::after_call,
    characters::{SIGNS, is_blank},
    comment::{is_spreadsheet_error, uncommented},
    digits::is_digits,
    hexadecimal::looks_hexadecimal,
};
use crate::error::{Error, Result};

/// The digits that a spreadsheet, like any double, is sure to keep.
const FLOAT_DIGITS: usize = 15;
/// A mantissa with this many decimals was printed by a program, not typed.
const PRINTED_DECIMALS: usize = 4;
/// What people and programs write where a number is missing.
const PLACEHOLDERS: [&str; 12] = ["", "-", "?", "na", "n/a", "<na>", "nan", "inf", "-inf", "null", "none", "undefined"];

/// The base of digits that have no prefix.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Radix {
    #[default]
    Decimal,
    Hexadecimal,
}

impl Radix {
    pub(super) fn is_digit(self, c: char) -> bool {
        c.is_numeric() || self == Self::Hexadecimal && c.is_ascii_hexdigit()
    }

    /// The value of a number or an expression that has nothing around it.
    pub(super) fn parse(self, text: &str) -> Result<Integer> {
        if self == Self::Decimal {
            return Ok(number::parse(text)?);
        }
        let mut prefixed = String::new();
        for part in text.split_inclusive(|c: char| !c.is_ascii_alphanumeric() && c != '_') {
            let has_prefix = matches!(part.as_bytes(), [b'0', b'x' | b'X' | b'o' | b'O', ..]);
            if part.starts_with(|c: char| c.is_ascii_alphanumeric()) && !has_prefix && !part.ends_with('(') {
                prefixed += "0x";
            }
            prefixed += part;
        }
        // The refusal quotes what the user wrote.
        number::parse(&prefixed).map_err(|error| {
            Error::new(ErrorKind::Invalid, error.to_string().replacen(&quote(&prefixed), &quote(text), 1))
        })
    }

    /// The number in `cell`.
    pub(super) fn read(self, cell: &str) -> Result<Integer> {
        let text = bare(cell);
        let cause = if self == Self::Decimal && is_rounded(cell) {
            "a spreadsheet or a float has rounded this number; save the column as text, with every digit"
        } else if is_date(text) {
            "a date, not a number"
        } else if is_spreadsheet_error(text) {
            "a spreadsheet's error, not a number"
        } else if text.ends_with('\\') {
            "a backslash says that the number goes on, but nothing follows"
        } else {
            match self.parse(text) {
                Err(_) if self == Self::Decimal && looks_hexadecimal(text) => {
                    "not a decimal number; --hex reads hexadecimal"
                }
                outcome => return outcome,
            }
        };
        Err(Error::invalid(text, cause))
    }

    /// Whether `cell` is one number, rounded or not.
    pub(super) fn is_one_number(self, cell: &str) -> bool {
        is_rounded(cell) || self.read(cell).is_ok()
    }

    /// Whether `cell` is meant as a number, valid or not, and not as a title or a name.
    pub(super) fn is_numeric(self, cell: &str) -> bool {
        let text = bare(cell);
        let may_be_name = || has_word(text) || after_call(text).is_some() || is_spreadsheet_error(text);
        self.starts_like_number(text) && (!may_be_name() || self.is_one_number(text))
    }

    /// Whether the first word of `text` is meant as a number. A date is not, and neither are `1000th` and `64-bit`.
    pub(super) fn starts_like_number(self, text: &str) -> bool {
        if is_digits(text) {
            return true;
        }
        let opens = |c| is_blank(c) || SIGNS.contains(&c) || "([{（［｛.=\"'“".contains(c);
        let text = without_output_label(text).trim_start_matches(opens);
        if let Some(rest) = after_call(text) {
            // In "a(1) = 2" the call is a label.
            return !rest.trim_start().starts_with('=');
        }
        if is_spreadsheet_error(text) {
            return true;
        }
        let word = text.split(|c| is_blank(c) || ";|\"])".contains(c)).next().unwrap_or("");
        let suffix = word.trim_start_matches(|c: char| c.is_ascii_digit() || c == ',');
        let is_adjective = ["st", "nd", "rd", "th"].contains(&suffix)
            || suffix
                .strip_prefix('-')
                .is_some_and(|rest| rest.chars().take(3).filter(|c| c.is_alphabetic()).count() == 3);
        let is_figure = match word.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("") {
            head if head.starts_with(char::is_numeric) => true,
            head => !head.is_empty() && head.chars().all(|c| self.is_digit(c)),
        };
        is_figure && !is_adjective && !is_date(word.split([',', 'T']).next().unwrap_or(""))
    }
}

/// Whether `text` has three letters in a row.
pub(super) fn has_word(text: &str) -> bool {
    text.split(|c: char| !c.is_alphabetic()).any(|letters| letters.chars().count() >= 3)
}

pub(super) fn is_placeholder(text: &str) -> bool {
    is_spreadsheet_error(text) || PLACEHOLDERS.iter().any(|known| text.eq_ignore_ascii_case(known))
}

/// Without the `%1 =` that PARI prints in front of a result, or the `Out[1]=` of Mathematica and IPython.
pub(super) fn without_output_label(text: &str) -> &str {
    let after_label = || {
        let (label, rest) = text.trim_start().split_at_checked(text.trim_start().find(['=', ':'])?)?;
        let label = label.trim_end();
        let count = label.strip_prefix('%').or_else(|| label.strip_prefix("Out[")?.strip_suffix(']'))?;
        is_digits(count).then(|| &rest[1..])
    };
    if text.trim_start().starts_with(['%', 'O']) { after_label().unwrap_or(text) } else { text }
}

/// Without a label, a comment, empty cells, quotes, and the `="…"` or `'…` that keep a spreadsheet from rounding.
pub(super) fn bare(cell: &str) -> &str {
    // A cell that is only a comment keeps its text, for the message that refuses it.
    let text = without_output_label(cell).trim_start_matches(is_blank);
    let text = if uncommented(text).is_empty() { text } else { uncommented(text) };
    let text = text.trim_end_matches(|c| is_blank(c) || ",;:".contains(c));
    let text = text.strip_prefix('=').unwrap_or(text);
    let quoted = [('"', '"'), ('\'', '\''), ('“', '”')].into_iter();
    let inside = quoted.filter_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close)).next();
    inside.unwrap_or(text.strip_prefix('\'').unwrap_or(text)).trim_matches(is_blank)
}

/// Whether `cell` is a float as programs print them, such as `1.23457E+17`, and has lost digits or may have.
pub(super) fn is_rounded(cell: &str) -> bool {
    let text = bare(cell);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let all_digits = whole.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit());
    if !all_digits || whole.is_empty() {
        return false;
    }
    let Ok(power) = exponent.parse::<u16>() else { return false };
    let is_printed = match mantissa.len() == text.len() {
        true => text.ends_with(".0"),
        false => exponent.starts_with('+') || decimals.len() >= if text.contains('E') { 1 } else { PRINTED_DECIMALS },
    };
    is_printed && (usize::from(power) > decimals.len() || whole.len() + usize::from(power) > FLOAT_DIGITS)
}

/// `2024-03-01` and `1/2/2024`, which would otherwise be read as a difference and a quotient.
pub(super) fn is_date(text: &str) -> bool {
    let shape = |mark| -> Option<Vec<usize>> {
        text.splitn(4, mark).map(|part| part.bytes().all(|byte| byte.is_ascii_digit()).then_some(part.len())).collect()
    };
    ['-', '/', '.'].into_iter().filter_map(shape).any(|shape| matches!(shape[..], [4, 2, 2] | [1 | 2, 1 | 2, 4]))
}
