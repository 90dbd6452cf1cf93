//! One written number: its digits, their grouping, a decimal point and an exponent.

use rug::Integer;

use super::{
    MAX_BITS,
    operation::{Outcome, too_large},
};

/// Marks that group digits wherever they stand between two. Spaces, points and commas have other uses too.
const GROUP_MARKS: [char; 4] = ['_', '\'', '’', 'ʼ'];
/// The plain, no-break, figure, thin and narrow no-break spaces.
const SPACES: [char; 5] = [' ', '\u{a0}', '\u{2007}', '\u{2009}', '\u{202f}'];

/// The value `mantissa`·10^`exponent`, which may be a fraction.
pub(super) struct Literal {
    pub(super) mantissa: Integer,
    pub(super) exponent: Integer,
    /// It reads like `1.000`, whose point may as well group digits.
    pub(super) ambiguous: bool,
}

/// What a comma between digits does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comma {
    Groups,
    /// Among the arguments of a function.
    Separates,
}

/// Reads the literal at the front of `text`, and returns the text after it too.
pub(super) fn read(text: &str, comma: Comma) -> Outcome<(Literal, &str)> {
    let radix = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => 16,
        [b'0', b'o' | b'O', ..] => 8,
        [b'0', b'b' | b'B', ..] => 2,
        _ => return read_decimal(text, comma),
    };
    let (prefix, body) = text.split_at(2);
    let (digits, rest) = split_while(body, |c| c.is_ascii_alphanumeric() || c == '_');
    if let Some(stray) = digits.chars().find(|&c| !c.is_digit(radix) && c != '_') {
        return Err(format!("'{stray}' is not a digit in base {radix}"));
    }
    if digits.split('_').any(str::is_empty) {
        return Err(format!("digits must follow '{prefix}' and each '_'"));
    }
    let mantissa = from_digits(&digits.replace('_', ""), radix)?;
    Ok((Literal { mantissa, exponent: Integer::new(), ambiguous: false }, rest))
}

fn read_decimal(text: &str, comma: Comma) -> Outcome<(Literal, &str)> {
    let (first, mut rest) = split_while(text, |c| c.is_ascii_digit());
    let mut groups = Vec::new();
    while let Some((mark, group, after)) = next_group(rest) {
        if mark == ',' && comma == Comma::Separates {
            break;
        }
        groups.push((mark, group));
        rest = after;
    }
    let (exponent, rest) = read_exponent(rest)?;

    // The last mark is a decimal one if it is the only point, or a comma after grouping of another kind.
    let decimals = match groups[..] {
        [ref before @ .., ('.', group)] if before.iter().all(|&(mark, _)| mark != '.') => Some(group),
        [(mark, _), .., (',', group)] if mark != ',' => Some(group),
        [(',', _)] if exponent.is_some() => return Err("write the decimal comma as a point".into()),
        _ => None,
    };
    if decimals.is_some() {
        groups.pop();
    }
    let decimals = decimals.unwrap_or("");
    let leads_groups = (1..=3).contains(&first.len()) && !first.starts_with('0');
    if let Some(&(mark, _)) = groups.first() {
        if groups.iter().any(|&(other, _)| other != mark) {
            return Err("the digits are grouped by more than one kind of mark".into());
        }
        if !leads_groups || groups.iter().any(|(_, group)| group.len() != 3) {
            return Err(match mark {
                ' ' => "these are several numbers, or digits that are not grouped in threes".into(),
                ',' => "a fraction, a list, or digits that are not grouped in threes".into(),
                _ => "the digits are not grouped in threes".into(),
            });
        }
    }
    let ambiguous = groups.is_empty() && leads_groups && decimals.len() == 3 && exponent.is_none();
    let parts = std::iter::once(first).chain(groups.iter().map(|&(_, group)| group)).chain([decimals]);
    let mantissa = from_digits(&parts.collect::<String>(), 10)?;
    Ok((Literal { mantissa, exponent: exponent.unwrap_or_default() - decimals.len(), ambiguous }, rest))
}

/// A mark with the digits after it, and the text after those. Every kind of space comes back as a plain one.
fn next_group(text: &str) -> Option<(char, &str, &str)> {
    let mut chars = text.chars();
    let mark = match chars.next()? {
        mark if SPACES.contains(&mark) => ' ',
        mark if GROUP_MARKS.contains(&mark) || mark == '.' || mark == ',' => mark,
        _ => return None,
    };
    let (group, rest) = split_while(chars.as_str(), |c| c.is_ascii_digit());
    (!group.is_empty()).then_some((mark, group, rest))
}

fn read_exponent(text: &str) -> Outcome<(Option<Integer>, &str)> {
    let Some(signed) = text.strip_prefix(['e', 'E']) else { return Ok((None, text)) };
    let (digits, rest) = split_while(signed.strip_prefix(['+', '-']).unwrap_or(signed), |c| c.is_ascii_digit());
    if digits.is_empty() {
        return Err("the digits of an exponent must follow the 'e'".into());
    }
    let size = from_digits(digits, 10)?;
    Ok((Some(if signed.starts_with('-') { -size } else { size }), rest))
}

/// The value of digits that are all valid in `radix`.
pub(super) fn from_digits(digits: &str, radix: u32) -> Outcome {
    let digits = digits.trim_start_matches('0');
    if digits.is_empty() {
        return Ok(Integer::new());
    }
    if (digits.len() - 1).saturating_mul(radix.ilog2() as usize) >= MAX_BITS as usize {
        return Err(too_large());
    }
    Integer::from_str_radix(digits, radix as i32).map_err(|error| error.to_string())
}

pub(super) fn split_while(text: &str, belongs: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !belongs(c)).unwrap_or(text.len()))
}
