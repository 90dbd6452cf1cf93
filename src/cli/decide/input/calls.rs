//! Recognises calls of functions, such as `Phi(22, 10)`, whose commas and spaces separate no cells.

/// How far the end of a call is looked for, which keeps the work on a line linear.
const LONGEST_ARGUMENTS: usize = 256;

/// What follows the call with which `text` begins, if it begins with one. The function need not be one that is read.
pub(super) fn after_call(text: &str) -> Option<&str> {
    if !text.starts_with(|c: char| c.is_ascii_alphabetic()) {
        return None;
    }
    let after_name = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric());
    Some(&after_name[length_of_arguments(after_name)?..])
}

/// The characters of `text` with their places, without the arguments of any call.
pub(super) fn outside_calls(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut end_of_call = 0;
    text.char_indices().filter(move |&(place, c)| {
        if c == '(' && place >= end_of_call && text[..place].ends_with(|c: char| c.is_ascii_alphabetic()) {
            end_of_call = place + length_of_arguments(&text[place..]).unwrap_or(0);
        }
        place >= end_of_call
    })
}

/// The length of the brackets with which `text` begins, if they hold numbers. Those of `a(n)` and `pi(10^n)` do not.
fn length_of_arguments(text: &str) -> Option<usize> {
    text.strip_prefix('(')?;
    let (mut depth, mut length) = (0, 0);
    for c in text.chars().take(LONGEST_ARGUMENTS) {
        length += c.len_utf8();
        match c {
            '(' => depth += 1,
            ')' if depth == 1 => break,
            ')' => depth -= 1,
            '"' | ';' | '|' | '[' => return None,
            _ => {}
        }
    }
    let arguments = &text[..length];
    (arguments.contains(char::is_numeric) && !has_variable(arguments)).then_some(length)
}

/// Whether `text` has a name that is no function's, as `2^p-1` has.
pub(super) fn has_variable(text: &str) -> bool {
    let mut parts = text.split_inclusive(|c: char| !c.is_alphanumeric());
    parts.any(|part| part.starts_with(char::is_alphabetic) && !part.ends_with('(') && !part.contains(char::is_numeric))
}
