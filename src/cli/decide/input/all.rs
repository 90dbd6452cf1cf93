//! Finds every number of a line, whatever separates them.

use std::{collections::BTreeMap, iter};

use super::{
    calls::{after_call, outside_calls},
    cell::{self, Radix},
    chunk::Rows,
    comment::uncommented_row,
    digits::is_digits,
    hexadecimal::looks_hexadecimal,
    words::{end_of_grouping, is_surely_grouped, words},
};

/// What separates numbers, apart from spaces and commas.
const SEPARATORS: [char; 12] = ['\t', ';', '|', ':', '=', '&', '[', ']', '{', '}', '“', '”'];

/// How many lines with a label it takes to outweigh one that begins with a number.
const UNLABELLED_WEIGHT: usize = 8;

/// The reader for `--all`.
pub(super) struct All {
    radix: Radix,
    /// The words in front of the first number of a row. There are none unless rows have labels, as `alice 97` has.
    labels: usize,
}

impl All {
    /// The reader for a file that begins with `lines`, unless they hold no number.
    pub(super) fn new(lines: &[&str], radix: Radix) -> Option<Self> {
        let mut votes = BTreeMap::new();
        for (place, line) in lines.iter().enumerate() {
            if let Some(labels) = labels(line, radix) {
                // Titles can outnumber a few rows, so a row without a label counts for more. In ",97" it is just empty.
                let weight = if labels == 0 && !line.starts_with([',', ';']) { UNLABELLED_WEIGHT } else { 1 };
                let (count, last) = votes.entry(labels).or_insert((0, 0));
                (*count, *last) = (*count + weight, place);
            }
        }
        // On a tie, later lines win.
        votes.into_iter().max_by_key(|&(_, vote)| vote).map(|(labels, _)| Self { radix, labels })
    }

    /// Whether a line holds data, and is not a title or a trailer, with digits or without.
    pub(super) fn is_row(&self, text: &str) -> bool {
        match labels(text, self.radix) {
            Some(labels) => labels == 0 || labels == self.labels || self.labels > 0 && is_set_apart(text, self.radix),
            None => false,
        }
    }

    /// The reader for rows that begin with their numbers.
    pub(super) fn unlabelled(radix: Radix) -> Self {
        Self { radix, labels: 0 }
    }

    pub(super) fn take(&self, line: u64, text: &str, rows: &mut Rows) {
        let text = without_r_index(uncommented_row(text));
        match text.split_once(" = ").filter(|&(n, product)| is_digits(n.trim()) && is_factorisation(product)) {
            Some((n, product)) => iter::once(n).chain(product.split('*')).for_each(|part| rows.cell(line, part.trim())),
            None => numbers(text, self.radix).for_each(|number| rows.cell(line, number)),
        }
    }
}

/// The words of `text` that are meant as numbers.
pub(super) fn numbers(text: &str, radix: Radix) -> impl Iterator<Item = &str> {
    tokens(text, radix).filter(move |token| is_meant(token, radix))
}

/// A word that looks hexadecimal counts, so that it is refused and not passed over.
fn is_meant(token: &str, radix: Radix) -> bool {
    radix.starts_like_number(token) || token.len() >= 4 && token.contains(char::is_numeric) && looks_hexadecimal(token)
}

/// How many words stand before the first number, if there is one.
fn labels(text: &str, radix: Radix) -> Option<usize> {
    tokens(cell::without_output_label(uncommented_row(text)), radix).position(|token| is_meant(token, radix))
}

/// Whether a number stands after a separator, as in `p = 97`, and not in the run of a sentence.
pub(super) fn is_set_apart(text: &str, radix: Radix) -> bool {
    text.split(|c| SEPARATORS.contains(&c)).skip(1).any(|field| radix.starts_like_number(field))
        || text.match_indices(',').any(|(place, _)| {
            !text[..place].ends_with(char::is_numeric) && text[place + 1..].starts_with(|c| radix.is_digit(c))
        })
}

/// The words and numbers of `text`. A number in quotes stays whole, and so does one that can only be grouped digits.
fn tokens(text: &str, radix: Radix) -> impl Iterator<Item = &str> {
    text.split('"').enumerate().flat_map(move |(place, part)| {
        let is_quoted_number = place % 2 == 1 && part.contains([',', ' ']) && radix.is_one_number(part);
        part.split_inclusive(SEPARATORS).flat_map(move |field| match after_call(field.trim_start()) {
            // In "a(1) = 2" the call is a label, and stays one word with its sign.
            Some(rest) if rest.trim() == "=" => vec![field],
            _ => tokens_of_field(field.trim_end_matches(SEPARATORS), is_quoted_number, radix),
        })
    })
}

fn tokens_of_field(field: &str, is_quoted_number: bool, radix: Radix) -> Vec<&str> {
    if is_quoted_number || is_surely_grouped(field) || field.contains('E') && cell::is_rounded(field) {
        return vec![field];
    }
    let mut tokens = Vec::new();
    for part in between_commas(field) {
        if is_surely_grouped(part) {
            tokens.push(part);
        } else {
            tokens.extend(words(part, radix).map(without_punctuation));
        }
    }
    tokens
}

/// The parts of `text` between those commas that neither group digits nor separate arguments.
fn between_commas(text: &str) -> Vec<&str> {
    let (mut parts, mut start, mut grouped_until) = (Vec::new(), 0, 0);
    for (place, c) in outside_calls(text) {
        if c != ',' || place < grouped_until {
            continue;
        }
        match end_of_grouping(text, place) {
            Some(end) => grouped_until = end,
            None => {
                parts.push(&text[start..place]);
                start = place + 1;
            }
        }
    }
    parts.push(&text[start..]);
    parts
}

/// Without a full stop, and without the brackets of a tuple that it opens or closes.
fn without_punctuation(word: &str) -> &str {
    let mut word = word.strip_suffix('.').unwrap_or(word);
    let (opened, closed) = (word.matches('(').count(), word.matches(')').count());
    for _ in closed..opened {
        word = word.strip_prefix('(').unwrap_or(word);
    }
    for _ in opened..closed {
        word = word.strip_suffix(')').unwrap_or(word);
    }
    word
}

/// Without the `[1]` by which R numbers each line of a vector.
fn without_r_index(text: &str) -> &str {
    let parts = text.trim_start().strip_prefix('[').and_then(|rest| rest.split_once("] "));
    parts.filter(|(index, _)| is_digits(index)).map_or(cell::without_output_label(text), |(_, rest)| rest)
}

/// Whether `product` is like the `3^2 * 5 * 7` that follows a number to give its factors.
fn is_factorisation(product: &str) -> bool {
    product.split('*').all(|factor| factor.trim().split('^').all(is_digits))
}
