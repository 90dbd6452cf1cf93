//! Notices hexadecimal digits in a file that is read as decimal, where rows such as `65` and `3E5` would be misread.

use super::{
    comment::uncommented,
    digits::{is_digits, is_sequence_name},
};

/// A word with this many digits, some of them letters, is no slip of the finger.
const TELLING_LENGTH: usize = 8;
/// The same for a word that begins with a capital, as `FFF1` does. `F5` and `A1` may be names.
const TELLING_CAPITALS: usize = 4;

/// Whether `text` is hexadecimal digits that are no decimal number, as `3E5` is, and no name of an OEIS sequence.
pub(super) fn looks_hexadecimal(text: &str) -> bool {
    let is_scientific = text.split_once(['e', 'E']).is_some_and(|(left, right)| is_digits(left) && is_digits(right));
    let is_binary = text.strip_prefix("0b").or(text.strip_prefix("0B")).is_some_and(is_digits);
    text.bytes().all(|byte| byte.is_ascii_hexdigit())
        && text.contains(char::is_alphabetic)
        && !(is_scientific || is_sequence_name(text) || is_binary)
}

/// The first row that shows the digits to be hexadecimal, if the rows as a whole do. `texts[start]` is the first that
/// begins like a decimal number.
pub(super) fn telling_row(texts: &[&str], start: usize) -> Option<usize> {
    // Lines right above the data may be rows that begin with a letter.
    let above = texts[..start].iter().rev().take_while(|text| marked_word(text).is_some()).count();
    let rows = &texts[start - above..];
    let marked: Vec<_> = rows.iter().filter_map(|row| marked_word(row)).collect();
    let with_digits = marked.iter().filter(|word| word.contains(char::is_numeric)).count();
    let is_telling = |word: &&str| {
        let least = if word.starts_with(char::is_uppercase) { TELLING_CAPITALS } else { TELLING_LENGTH };
        word.len() >= least && word.contains(char::is_numeric)
    };
    let has_one_width = rows.len() > 1 && rows.iter().all(|row| row.trim().len() == rows[0].trim().len());
    let is_frequent = 4 * marked.len() >= rows.len();
    let is_hexadecimal = above > 1
        || marked[..above].iter().any(is_telling)
        || is_frequent && (with_digits > 1 || with_digits == 1 && has_one_width || marked.iter().any(is_telling));
    let first = rows.iter().position(|row| marked_word(row).is_some())?;
    is_hexadecimal.then_some(start - above + first)
}

/// A word that looks hexadecimal, from a row that holds nothing but digits of that base.
fn marked_word(row: &str) -> Option<&str> {
    let mut words = uncommented(row).split(|c: char| c.is_whitespace() || ",;|\"".contains(c));
    let is_all_digits = words.clone().all(|word| word.bytes().all(|byte| byte.is_ascii_hexdigit()));
    words.find(|word| is_all_digits && word.len() > 1 && looks_hexadecimal(word))
}
