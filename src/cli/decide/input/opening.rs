//! Tells a line that opens a bracketed list from a title or an expression in brackets.

use super::{
    cell::{Radix, without_output_label},
    characters::{DELIMITERS, INFIX, is_blank},
    comment::uncommented,
    words::is_phrase,
};

/// The names that may stand before the round bracket of a list. After any other, the commas separate arguments.
const COLLECTIONS: [&str; 13] =
    ["", "c", "array", "np.array", "list", "tuple", "set", "frozenset", "vec", "vecsmall", "vector", "mat", "matrix"];

pub(super) fn is_collection(name: &str) -> bool {
    // R's c(10, 5) is a list, but PFGW's C(10,5) is a binomial coefficient.
    name.trim() != "C" && COLLECTIONS.iter().any(|known| name.trim().eq_ignore_ascii_case(known))
}

/// A line that opens a list.
pub(super) struct Opening<'a> {
    /// The line from where the list begins.
    pub(super) list: &'a str,
    /// A name stands in front, as in `primes = [2, 3]`.
    pub(super) is_named: bool,
    /// The bracket closes on the same line.
    pub(super) is_closed: bool,
}

/// Whether `line` opens a list, and is not a title in brackets or an expression such as `(10^23-1)/9`.
pub(super) fn opening(line: &str, radix: Radix) -> Option<Opening<'_>> {
    let line = without_output_label(line).trim_matches(is_blank);
    let (front, body) = line.split_at(line.find(['(', '[', '{'])?);
    let (name, collection) = front.split_at(front.rfind(['=', ':']).map_or(0, |place| place + 1));
    let is_name = name.is_empty() || name.starts_with(char::is_alphabetic) && !name.contains(DELIMITERS);
    let is_round = body.starts_with('(');
    if !is_name || !(collection.trim().is_empty() || is_round && is_collection(collection)) {
        return None;
    }
    let inside = uncommented(body).trim_start_matches(|c| is_blank(c) || "([{".contains(c));
    let callee = inside.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '.');
    let begins_well = inside.is_empty()
        || inside.starts_with(['"', '\'', ']', '}'])
        || callee.starts_with('(')
        || radix.starts_like_number(inside) && !is_phrase(inside, radix);
    let end = end_of_brackets(body);
    let (held, after) = body.split_at(end.unwrap_or(body.len()));
    let after = uncommented(after).trim_start_matches(|c| is_blank(c) || "~,;".contains(c));
    // (1,009+2) is an expression with grouped digits.
    let is_expression = || held.contains(INFIX) && radix.is_one_number(held);
    let is_tuple = || held.contains([',', '[', '{']) && !is_expression() || inside.is_empty();
    let is_list = begins_well && (after.is_empty() || after.starts_with(['(', '[', '{'])) && (!is_round || is_tuple());
    is_list.then(|| Opening { list: &line[name.len()..], is_named: !name.is_empty(), is_closed: end.is_some() })
}

/// The end of the bracket that closes the one with which `text` begins.
fn end_of_brackets(text: &str) -> Option<usize> {
    let (mut depth, mut is_quoted) = (0usize, false);
    let closing = text.bytes().position(|byte| {
        match byte {
            b'"' => is_quoted = !is_quoted,
            b'(' | b'[' | b'{' if !is_quoted => depth += 1,
            b')' | b']' | b'}' if !is_quoted => depth -= 1,
            _ => {}
        }
        depth == 0
    });
    closing.map(|place| place + 1)
}
