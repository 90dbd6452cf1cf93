//! Finds comments, which open with `#` or `//`, and tells them from primorials and from cells that begin with `#`.

use super::{
    calls::after_call,
    characters::{INFIX, SIGNS, is_blank},
    digits::is_digits,
};

/// The errors of spreadsheets that have no `!`, `?` or `/` to show them: Excel's `#N/A` in German, Dutch and Danish, and
/// its cell that waits for data.
const BARE_ERRORS: [&str; 4] = ["NV", "NB", "I.T", "GETTING_DATA"];

/// Whether a line is empty, a row of empty cells, Markdown's fence, or a comment.
pub(super) fn holds_nothing(line: &str) -> bool {
    let text = line.trim_start_matches(is_blank);
    opens_comment(text, 0) && !is_numbered_row(text) || text.chars().all(|c| is_blank(c) || ",;|\"`".contains(c))
}

/// Whether `text` begins with a spreadsheet's error in any language, such as `#N/A`, `#DIV/0!` or `#NAME?`.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let Some(after) = text.strip_prefix('#') else { return false };
    let name = after.split(|c| is_blank(c) || ",;|\"".contains(c)).next().unwrap_or("");
    let is_marked = name.ends_with(['!', '?']) || name.contains('/');
    is_marked && name.contains(char::is_uppercase) && !name.contains(char::is_lowercase) || BARE_ERRORS.contains(&name)
}

/// Whether `line` is like `#1,91` or `#1 91`: a label that begins with `#`, and cells after it. In a table that is a
/// row, and elsewhere a comment.
pub(super) fn is_numbered_row(line: &str) -> bool {
    let text = line.trim_start_matches(is_blank);
    let Some(after) = text.strip_prefix('#') else { return false };
    let is_figure = |text: &str| text.trim_start_matches([' ', '"']).starts_with(|c: char| c.is_ascii_digit());
    if after.starts_with(is_blank) || is_spreadsheet_error(text) {
        return false;
    }
    match after.split_once([',', ';', '|', '\t']) {
        Some((label, cells)) => {
            label.split(' ').next().is_some_and(is_digits)
                || !label.contains(' ') && cells.split([',', ';', '|', '\t']).any(is_figure)
        }
        None => after.split_once(' ').is_some_and(|(label, cells)| is_digits(label) && is_figure(cells)),
    }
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

/// The places at which a comment may open.
fn marks(text: &str) -> impl Iterator<Item = usize> {
    memchr::memchr2_iter(b'#', b'/', text.as_bytes()).skip(usize::from(is_numbered_row(text)))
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
