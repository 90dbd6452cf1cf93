//! Splits text at its spaces, except those inside an expression, and recognises digits that are grouped in threes.

use std::iter;

use super::{
    calls::{after_call, outside_calls},
    cell::Radix,
    characters::{INFIX, SIGNS, is_blank},
    comment::uncommented,
    digits::{is_digits, is_integer},
};

/// The words of `text`, where an expression such as `6 * 7# + 67` is one.
pub(super) fn words(text: &str, radix: Radix) -> impl Iterator<Item = &str> {
    let mut rest = text;
    iter::from_fn(move || {
        let start = rest.trim_start_matches(is_blank);
        let (mut word, mut after) = first_word(start);
        if is_mathematical(word, radix) {
            loop {
                let (next, beyond) = first_word(after);
                if !is_mathematical(next, radix) || !joins(word, next, || is_mathematical(first_word(beyond).0, radix))
                {
                    break;
                }
                (word, after) = (&start[..start.len() - beyond.len()], beyond);
            }
        }
        rest = after;
        (!word.is_empty()).then_some(word)
    })
}

/// The text up to the first space, and the rest. A typographic space before three digits groups them, and is no end.
fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches(is_blank);
    let groups = |place: usize, c: char| {
        !c.is_ascii() && digits_before(text, place) > 0 && digits_from(text, place + c.len_utf8()) == 3
    };
    let end = outside_calls(text).find(|&(place, c)| is_blank(c) && !groups(place, c));
    text.split_at(end.map_or(text.len(), |(place, _)| place))
}

/// Whether `word` can be a part of an expression.
fn is_mathematical(word: &str, radix: Radix) -> bool {
    let core = word.trim_start_matches(|c| INFIX.contains(&c) || "()#!".contains(c));
    !word.is_empty()
        && (core.chars().next().is_none_or(|c| radix.is_digit(c) || ",;".contains(c)) || after_call(core).is_some())
}

/// Whether `next` carries on the expression `so_far`.
fn joins(so_far: &str, next: &str, has_operand: impl Fn() -> bool) -> bool {
    if so_far.ends_with(INFIX) || so_far.ends_with('(') {
        return !so_far.trim_start_matches(INFIX).is_empty();
    }
    if !so_far.ends_with(|c: char| c.is_alphanumeric() || ")#!".contains(c)) {
        return false;
    }
    if next.trim_start_matches(INFIX).is_empty() {
        return has_operand();
    }
    if next.starts_with(SIGNS) {
        // 5 -1 is two columns, but 2^61 -1 is one.
        return !so_far.contains(SIGNS) && so_far.contains(|c| INFIX.contains(&c) || "#!".contains(c));
    }
    next.starts_with(INFIX) || next.starts_with([')', '#', '!'])
}

/// Whether `text` begins like `100 primes`, with a number and then a word.
pub(super) fn is_phrase(text: &str, radix: Radix) -> bool {
    let mut words = words(uncommented(text).split(['\t', ';', '|']).next().unwrap_or(""), radix);
    let is_number =
        |word: &str| word.trim_end_matches([']', ')']).ends_with(char::is_numeric) && radix.is_numeric(word);
    words.next().is_some_and(is_number)
        && words.next().is_some_and(|word| word.starts_with(char::is_alphabetic) && !radix.is_numeric(word))
}

fn digits_before(text: &str, place: usize) -> usize {
    text.as_bytes()[..place].iter().rev().take_while(|byte| byte.is_ascii_digit()).count()
}

fn digits_from(text: &str, place: usize) -> usize {
    text.as_bytes()[place..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// The end of the run of groups whose first `mark` is at `place`, and whether one of them begins with a zero.
fn groups_from(text: &str, place: usize, mark: u8) -> Option<(usize, bool)> {
    let (bytes, lead) = (text.as_bytes(), digits_before(text, place));
    let is_inside_run = matches!(bytes[..place - lead], [.., b'0'..=b'9', before] if before == mark || before == b'.');
    if !(1..=3).contains(&lead) || bytes[place - lead] == b'0' || is_inside_run {
        return None;
    }
    let (mut end, mut has_zero) = (place, false);
    while bytes.get(end) == Some(&mark) {
        match digits_from(text, end + 1) {
            0 => break,
            3 => (end, has_zero) = (end + 4, has_zero || bytes[end + 1] == b'0'),
            _ => return None,
        }
    }
    (end > place).then_some((end, has_zero))
}

/// Where the number ends, if the comma at `place` can only group its digits. Zeros show that, as in `1,000,003`.
pub(super) fn end_of_grouping(text: &str, place: usize) -> Option<usize> {
    groups_from(text, place, b',').filter(|&(_, has_zero)| has_zero).map(|(end, _)| end)
}

/// If `text` is digits in threes between spaces or commas, whether one of the groups begins with a zero.
fn grouping(text: &str) -> Option<bool> {
    let place = digits_from(text, 0);
    let mark = text.as_bytes().get(place).filter(|mark| b" ,".contains(mark))?;
    groups_from(text, place, *mark).filter(|&(end, _)| end == text.len()).map(|(_, has_zero)| has_zero)
}

fn trimmed(text: &str) -> &str {
    uncommented(text).trim_matches(|c| is_blank(c) || ",;".contains(c))
}

/// Whether `text`, like `1 000 003`, is one number with grouped digits and cannot be several.
pub(super) fn is_surely_grouped(text: &str) -> bool {
    grouping(trimmed(text)) == Some(true)
}

/// Whether `text`, like `101 103`, `101,103` or `103 -2`, is one number but may as well be several.
pub(super) fn has_two_readings(text: &str) -> bool {
    let text = trimmed(text);
    let is_signed = |second: &str| is_integer(second) && !is_digits(second);
    grouping(text) == Some(false)
        || text.split_once([' ', '\t']).is_some_and(|(first, second)| is_digits(first) && is_signed(second.trim()))
}
