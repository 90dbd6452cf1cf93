//! Finds comments, which open with `#` or `//`, and tells them from primorials.

use super::{
    characters::{INFIX, SIGNS, is_blank},
    digits::is_digits,
};

/// Whether a line is empty, a row of empty cells, or a comment.
pub(super) fn holds_nothing(line: &str) -> bool {
    let text = line.trim_start_matches(is_blank);
    text.starts_with('#') || text.starts_with("//") || text.chars().all(|c| is_blank(c) || ",;|\"".contains(c))
}

/// `text` up to its comment.
pub(super) fn uncommented(text: &str) -> &str {
    &text[..marks(text).find(|&place| opens_comment(text, place)).unwrap_or(text.len())]
}

/// The same for a row with several numbers, where a `#` that only numbers follow may end one of them.
pub(super) fn uncommented_row(text: &str) -> &str {
    let is_figure = |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) && !word.contains(char::is_alphabetic);
    let ends_number = |place: usize| {
        let after = text[place..].strip_prefix('#').filter(|after| after.starts_with(is_blank));
        follows_value(&text[..place])
            && after.is_some_and(|after| after.split_whitespace().take(8).all(|word| word == "#" || is_figure(word)))
    };
    &text[..marks(text).find(|&place| opens_comment(text, place) && !ends_number(place)).unwrap_or(text.len())]
}

fn marks(text: &str) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(b'#', b'/', text.as_bytes())
}

/// Whether a comment opens at `place`.
pub(super) fn opens_comment(text: &str, place: usize) -> bool {
    let (before, rest) = text.split_at(place);
    if !before.is_empty() && !before.ends_with(is_blank) {
        return false;
    }
    match (rest.strip_prefix('#'), rest.strip_prefix("//")) {
        (Some(after), _) => !(follows_value(before) && may_follow_primorial(after)),
        // Python writes a quotient as (10**23 - 1) // 9, and its numerator alone is not the number meant.
        (_, Some(after)) => !(before.trim_end().ends_with(')') && is_digits(after.trim())),
        _ => false,
    }
}

fn follows_value(before: &str) -> bool {
    before.trim_end().ends_with(|c: char| c.is_numeric() || c.is_ascii_hexdigit() || ")!#".contains(c))
}

/// Whether an expression can go on, or end, with `after`.
fn may_follow_primorial(after: &str) -> bool {
    let rest = after.trim_start_matches(|c| is_blank(c) || c == '!');
    let operand = ["**", "<<"].iter().find_map(|token| rest.strip_prefix(token)).or_else(|| rest.strip_prefix(INFIX));
    let is_number = |operand: &str| {
        let operand = operand.trim_start_matches(|c| is_blank(c) || c == '(');
        let operand = operand.strip_prefix(SIGNS).unwrap_or(operand);
        let literal = operand.split(|c: char| !c.is_alphanumeric()).next().unwrap_or("");
        literal.starts_with(|c: char| c.is_ascii_digit()) && literal.chars().all(|c| c.is_ascii_hexdigit() || c == 'x')
    };
    rest.is_empty()
        || rest.starts_with([')', ']', '}', ',', ';', '|'])
        || after.starts_with('"')
        || after.starts_with(is_blank) && (rest.starts_with('#') || rest.starts_with("//"))
        || operand.is_some_and(is_number)
}
