//! The lines above the first number. A row that would be bad further down is bad there too, unless it is plainly words.

use super::{
    calls::{after_call, has_variable},
    cell::{Radix, bare, has_word, is_date, is_placeholder},
    characters::is_blank,
    digits::{is_digits, is_sequence_name},
    table::TableReader,
};

/// With digits after them, these stand for Fermat, Fibonacci, Lucas and Mersenne numbers, and for repunits.
const LETTERS_OF_NUMBERS: [&str; 4] = ["F", "L", "M", "R"];

/// Whether `line` is words, as a title is, and cannot be a damaged number such as `M61`, `$97` or `NaN`.
pub(super) fn is_plainly_words(line: &str) -> bool {
    let text = bare(line);
    if is_placeholder(text) {
        return false;
    }
    let tokens = || text.split(|c| is_blank(c) || ",;|:=\"".contains(c));
    // A short name makes a title of "n 2^n-1" and "n < 1000", but it is a label in "p = 97".
    let has_value = !text.contains(['<', '>', '≤', '≥']) && tokens().any(|token| Radix::Decimal.is_one_number(token));
    !text.contains(char::is_numeric) || tokens().any(is_word) || tokens().any(is_short_name) && !has_value
}

/// A word that is no call of a function, an abbreviation such as `No.`, a date, or the name of an OEIS sequence.
fn is_word(token: &str) -> bool {
    let is_abbreviation = token.strip_suffix('.').is_some_and(|letters| letters.ends_with(char::is_alphabetic));
    // In the scripts of East Asia, which begin here, one character can be a word.
    let is_east_asian = token.contains(|c: char| c.is_alphabetic() && c >= '\u{3000}');
    has_word(token) && after_call(token).is_none()
        || is_abbreviation
        || is_east_asian
        || is_date(token)
        || token.get(..7).is_some_and(is_sequence_name)
}

/// Like `n`, `p1`, `x_12` or `pi(10^n)`. Without the underscore, more digits may be a number with a slip in front.
fn is_short_name(token: &str) -> bool {
    let token = match token.split_once('(') {
        Some((name, arguments)) if has_variable(arguments) => name,
        _ => token,
    };
    index_of_name(token).is_some_and(|index| index.len() <= 1 || token.contains('_'))
}

/// The digits at the end of `token`, if it is a name such as `p` or `V10` and does not stand for a number.
fn index_of_name(token: &str) -> Option<&str> {
    let (letters, index) = token.split_at(token.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let is_name = letters.starts_with(char::is_alphabetic) && letters.chars().all(|c| c.is_alphabetic() || c == '_');
    let is_number = !index.is_empty() && LETTERS_OF_NUMBERS.contains(&letters.trim_end_matches('_'));
    (is_name && !is_number).then_some(index)
}

/// What a line above the first row of a table is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It is judged as a line above a list is.
    Title,
    Header,
    /// A row that lacks its number.
    Row,
}

/// The role of each of the `lines` above the `first` row of a table. Titles stand above the header, and rows below it.
pub(super) fn roles(lines: &[&str], first: &str, table: &mut TableReader) -> Vec<Role> {
    let (first, column) = (table.cells(first), table.column);
    let cells: Vec<_> = lines.iter().map(|line| table.cells(line)).collect();
    let is_header = |cells: &Vec<String>| is_header(cells, &first, column);
    let header = cells.iter().position(is_header);
    let role = |(row, line): (usize, &&str)| {
        let Some(cell) = cells[row].get(column) else { return Role::Title };
        let fits = cells[row].len() == first.len();
        // Like "Primes, 2024" or "Top 10".
        let is_prose = line.contains(", ") || table.is_spaced();
        let is_row = match header {
            Some(header) if row == header => return Role::Header,
            Some(header) if row < header => false,
            // "Author,Jo" passes for a header, so "Date,2024-03-01" may still stand above the true one.
            _ if is_date(cell) && cells[row..].iter().any(is_header) => false,
            // A second header may give the units, but "about 97" and "####" are values.
            _ if is_name_of_column(cell) => {
                header.is_some() && (cell.starts_with('#') || cell.split(' ').any(is_digits))
            }
            None if is_prose && has_words_above_numbers(&cells[row][..column], &first) => false,
            _ if is_prose => fits && !Radix::Decimal.is_one_number(cell),
            _ => fits || header.is_some(),
        };
        if is_row { Role::Row } else { Role::Title }
    };
    lines.iter().enumerate().map(role).collect()
}

/// Whether `cells` are as many as those of the `first` row, and name the column. R's `V10` and the empty name of
/// pandas' index do not show that by themselves, so another column of numbers must have a name then.
fn is_header(cells: &[String], first: &[String], column: usize) -> bool {
    let Some(cell) = cells.get(column) else { return false };
    let may_be_name = (cell.is_empty() || index_of_name(cell).is_some()) && !cells.iter().any(|cell| is_digits(cell));
    cells.len() == first.len() && (is_name_of_column(cell) || may_be_name && has_words_above_numbers(cells, first))
}

/// Whether one of `cells` is plainly words where the `first` row has a number.
fn has_words_above_numbers(cells: &[String], first: &[String]) -> bool {
    let is_numeric = |cell| Radix::Decimal.is_numeric(cell);
    cells.iter().zip(first).any(|(cell, below)| is_plainly_words(cell) && !is_numeric(cell) && is_numeric(below))
}

fn is_name_of_column(cell: &str) -> bool {
    let is_value = Radix::Decimal.starts_like_number(cell) || is_date(cell);
    !is_placeholder(cell) && (has_variable(cell) || !is_value && is_plainly_words(cell))
}
