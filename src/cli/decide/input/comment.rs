//! Finds comments, which open with `#` or `//`, and tells them from primorials and from cells that begin with `#`.

use super::{
    calls::{after_call, has_variable},
    cell::Radix,
    characters::{DELIMITERS, INFIX, SIGNS, is_blank},
    digits::is_digits,
};

/// The errors that have no capitals with a `!`, `?` or `/` to show them. Most are `#N/A` in another language.
const OTHER_ERRORS: &str =
    "NV NB I.T YOK HIÁNYZIK NEDOSTUPNÝ NENÍ_K_DISPOZICI GETTING_DATA ERROR Error Num! Div/0! n/a";

/// Whether a line is empty, a row of empty cells, Markdown's fence, or a comment.
pub(super) fn holds_nothing(line: &str) -> bool {
    let text = line.trim_start_matches(is_blank);
    opens_comment(text, 0) && !is_numbered_row(text) || text.chars().all(|c| is_blank(c) || ",;|\"`".contains(c))
}

/// Whether `text` begins with a spreadsheet's error in any language, such as `#N/A`, `#NAME?` or `Err:502`.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let Some(after) = text.strip_prefix('#') else { return text.strip_prefix("Err:").is_some_and(is_digits) };
    let name = after.split(|c| is_blank(c) || ",;|\"".contains(c)).next().unwrap_or("");
    let is_marked = name.ends_with(['!', '?']) || name.contains('/');
    is_marked && name.contains(char::is_uppercase) && !name.contains(char::is_lowercase)
        || OTHER_ERRORS.split(' ').any(|known| known == name)
}

/// Whether `line` is like `#1,91` or `#1 91`: a label that begins with `#`, and cells after it. In a table that is a
/// row, and elsewhere a comment.
pub(super) fn is_numbered_row(line: &str) -> bool {
    let text = line.trim_start_matches(is_blank);
    let Some(after) = text.strip_prefix('#') else { return false };
    if after.starts_with(is_blank) || is_spreadsheet_error(text) {
        return false;
    }
    let is_value = |cell: &str| {
        let first = cell.split_whitespace().next().unwrap_or("");
        is_spreadsheet_error(first) || Radix::Decimal.starts_like_number(cell) && !has_variable(first)
    };
    let Some((label, cells)) = after.split_once(DELIMITERS) else {
        return after.split_once(' ').is_some_and(|(label, cells)| is_digits(label) && is_value(cells));
    };
    // The comma of a sentence has a space after it, or groups digits.
    let is_sentence = label.contains(' ') && (cells.starts_with(' ') || label.ends_with(char::is_numeric));
    label.split(' ').next().is_some_and(is_digits) || !is_sentence && cells.split(DELIMITERS).any(is_value)
}

/// `text` up to its comment.
pub(super) fn uncommented(text: &str) -> &str {
    &text[..comments(text).next().unwrap_or(text.len())]
}

/// The same for a row with several numbers, where a `#` that only numbers follow may end one of them.
pub(super) fn uncommented_row(text: &str) -> &str {
    let is_figure = |word: &str| word.starts_with(|c: char| c.is_ascii_digit()) && !word.contains(char::is_alphabetic);
    let ends_number = |place: usize| {
        let after = text[place..].strip_prefix('#').filter(|after| after.starts_with(is_blank));
        follows_value(&text[..place])
            && after.is_some_and(|after| after.split_whitespace().take(8).all(|word| word == "#" || is_figure(word)))
    };
    &text[..comments(text).find(|&place| !ends_number(place)).unwrap_or(text.len())]
}

/// The places at which a comment opens.
fn comments(text: &str) -> impl Iterator<Item = usize> {
    let marks = memchr::memchr2_iter(b'#', b'/', text.as_bytes()).skip(usize::from(is_numbered_row(text)));
    marks.filter(|&place| opens_comment(text, place))
}

/// Whether a comment opens at `place`.
pub(super) fn opens_comment(text: &str, place: usize) -> bool {
    let (before, rest) = text.split_at(place);
    if !before.is_empty() && !before.ends_with(is_blank) || is_spreadsheet_error(rest) {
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
            || after_call(operand).is_some()
    };
    rest.is_empty()
        || rest.starts_with([')', ']', '}', ',', ';', '|'])
        || after.starts_with('"')
        || after.starts_with(is_blank) && (rest.starts_with('#') || rest.starts_with("//"))
        || operand.is_some_and(is_number)
}
