//! The number in one cell of a file, with what spreadsheets and people put around it taken off.

use rug::Integer;

use crate::{Error, Result, number};

/// The digits that a spreadsheet, like any double, is sure to keep.
const FLOAT_DIGITS: usize = 15;
/// A mantissa with this many decimals was printed by a program, not typed.
const PRINTED_DECIMALS: usize = 4;

/// Spaces, and the marks that cannot be seen: zero-width space, direction marks, byte order mark and DOS's end of file.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}' | '\u{1a}')
}

pub(super) fn read(cell: &str) -> Result<Integer> {
    let text = bare(cell);
    if is_rounded(text) {
        let cause = "a spreadsheet or a float has rounded this number; save the column as text, with every digit";
        return Err(Error::invalid(text, cause));
    }
    if is_date(text) {
        return Err(Error::invalid(text, "a date, not a number"));
    }
    number::parse(text)
}

/// Whether `cell` is one number, rounded or not.
pub(super) fn is_one_number(cell: &str) -> bool {
    is_rounded_number(cell) || read(cell).is_ok()
}

pub(super) fn is_rounded_number(cell: &str) -> bool {
    is_rounded(bare(cell))
}

/// Whether `cell` is meant as a number, valid or not, and not as a title or a name.
pub(super) fn is_numeric(cell: &str) -> bool {
    let text = bare(cell);
    let has_word = || text.split(|c: char| !c.is_alphabetic()).any(|letters| letters.chars().count() >= 3);
    text.trim_start_matches(['+', '-', '−', '(', '.']).starts_with(char::is_numeric)
        && !is_date(text)
        && (!has_word() || is_one_number(text))
}

/// Without a comment, empty cells after it, quotes, and the `="…"` or `'…` that keep a spreadsheet from rounding.
fn bare(cell: &str) -> &str {
    let comment = [" #", "\t#", " //", "\t//"].iter().filter_map(|mark| cell.find(mark)).min();
    // A '#' that nothing follows is a primorial.
    let comment = comment.filter(|&start| cell[start..].trim() != "#");
    let text = cell[..comment.unwrap_or(cell.len())].trim_start_matches(is_blank);
    let text = text.trim_end_matches(|c| is_blank(c) || c == ',' || c == ';');
    let text = text.strip_prefix('=').unwrap_or(text);
    let quoted = [('"', '"'), ('\'', '\''), ('“', '”')].into_iter();
    let inside = quoted.filter_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close)).next();
    inside.unwrap_or(text.strip_prefix('\'').unwrap_or(text)).trim_matches(is_blank)
}

/// Whether `text` is a float as programs print them, such as `1.23457E+17`, and has lost digits or may have.
fn is_rounded(text: &str) -> bool {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa.split_once(['.', ',']).unwrap_or((mantissa, ""));
    let all_digits = whole.bytes().chain(decimals.bytes()).all(|byte| byte.is_ascii_digit());
    let Some(power) = exponent.parse::<u16>().ok().filter(|_| all_digits && !whole.is_empty()) else { return false };
    let is_printed = match mantissa.len() == text.len() {
        true => text.ends_with(".0"),
        false => exponent.starts_with('+') || decimals.len() >= if text.contains('E') { 1 } else { PRINTED_DECIMALS },
    };
    is_printed && (usize::from(power) > decimals.len() || whole.len() + usize::from(power) > FLOAT_DIGITS)
}

/// `2024-03-01` and `1/2/2024`, which would otherwise be read as a difference and a quotient.
fn is_date(text: &str) -> bool {
    let shape = |mark| -> Option<Vec<usize>> {
        text.split(mark).map(|part| part.bytes().all(|byte| byte.is_ascii_digit()).then_some(part.len())).collect()
    };
    ['-', '/', '.'].into_iter().filter_map(shape).any(|shape| matches!(shape[..], [4, 2, 2] | [1 | 2, 1 | 2, 4]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_surrounds_a_number_is_taken_off() {
        let cells = ["\u{feff}30 ", "\"30\"", "'30", "=\"30\"", "30,,", "30 # thirty", "5 #", "30.0", "3.0E+01", "3e1"];
        for cell in cells {
            assert_eq!(read(cell).unwrap(), 30, "{cell}");
        }
    }

    #[test]
    fn a_float_that_may_have_lost_digits_is_refused() {
        let cells = ["1.23457E+17", "1,23457E+17", "1E+17", "1.2E17", "1.2345678901234568e16", "9007199254740993.0"];
        for cell in cells {
            assert!(read(cell).unwrap_err().to_string().contains("rounded"), "{cell}");
        }
        for cell in ["2.5e10", "1e100", "1E6", "1e17+3", "123456789012345678901"] {
            assert!(read(cell).is_ok(), "{cell}");
        }
    }
}
