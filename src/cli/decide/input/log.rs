//! The logs of LLR, PFGW, PRST and their like, in which each result begins with its number: `5*2^13+1 is prime!`.

use super::{
    cell::Radix,
    chunk::Rows,
    headings::is_plainly_words,
    words::{is_phrase, words},
};

/// The words that follow the number in a result.
const VERBS: [&str; 4] = ["is", "has", "may", "trivially"];

/// Whether more of `lines` are results than begin with a number in another way.
pub(super) fn is_log(lines: &[&str], radix: Radix) -> bool {
    let (results, others): (Vec<&str>, Vec<&str>) = lines.iter().partition(|line| subject(line, radix).is_some());
    results.len() > others.iter().filter(|line| radix.starts_like_number(line)).count()
}

pub(super) fn take(line: u64, text: &str, radix: Radix, rows: &mut Rows) {
    let entry = without_time(text);
    match subject(text, radix) {
        Some(number) => rows.cell(line, number),
        None if entry.trim().is_empty() => {}
        None if is_phrase(entry, radix) => rows.bad(line, text, "begins with a number, but is no result"),
        None if may_be_number(entry, radix) => rows.cell(line, words(entry, radix).next().unwrap_or(text)),
        None if has_late_result(entry, radix) => rows.bad(line, text, "the number of this result is not in column 1"),
        None => rows.remark(line, text, "text, and is skipped"),
    }
}

/// The number whose result `line` states, if it begins with one.
fn subject(line: &str, radix: Radix) -> Option<&str> {
    let mut words = words(without_time(line), radix);
    let (first, second) = (words.next()?, words.next()?);
    // The answers of check itself have a colon.
    let is_result = VERBS.contains(&second) || first.ends_with(':') && !second.contains(char::is_numeric);
    (is_result && may_be_number(first, radix) && !first.contains(['\t', ';', '|'])).then_some(first)
}

/// Whether a result stands further on in `entry`.
fn has_late_result(entry: &str, radix: Radix) -> bool {
    let words = Vec::from_iter(words(entry, radix));
    words.windows(2).skip(1).any(|pair| VERBS.contains(&pair[1]) && may_be_number(pair[0], radix))
}

/// A number that cannot be read counts too, such as `M61`.
fn may_be_number(text: &str, radix: Radix) -> bool {
    radix.starts_like_number(text) || !is_plainly_words(text)
}

/// Without a time in square brackets in front.
fn without_time(line: &str) -> &str {
    match line.trim_start().strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((time, entry)) if time.contains(':') => entry,
        _ => line,
    }
}
