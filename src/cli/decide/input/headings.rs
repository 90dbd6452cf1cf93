//! The lines above the first number. A row that would be bad further down is bad there too, unless it is plainly words.

use super::{
    calls::{after_call, has_variable},
    cell::{Radix, bare, is_date},
    characters::is_blank,
    comment::is_spreadsheet_error,
    digits::is_digits,
    table::TableReader,
};

/// What people and programs write where a number is missing.
const PLACEHOLDERS: [&str; 12] = ["", "-", "?", "na", "n/a", "<na>", "nan", "inf", "-inf", "null", "none", "undefined"];

/// Whether `line` is words, as a title is, and cannot be a damaged number such as `M61`, `$97` or `NaN`.
pub(super) fn is_plainly_words(line: &str) -> bool {
    let text = bare(line);
    if is_placeholder(text) {
        return false;
    }
    let tokens = || text.split(|c| is_blank(c) || ",;|:=\"".contains(c));
    // A letter or two make a header such as "n 2^n-1", but not beside a number, as in "p = 97".
    !text.contains(char::is_numeric)
        || tokens().any(is_word)
        || tokens().any(is_short_name) && !tokens().any(|token| Radix::Decimal.is_one_number(token))
}

/// Which of the `lines` above the `first` row of a table are rows that lack their number: those below the header that
/// have no name in the column. Without a header, they must have as many cells as the first row.
pub(super) fn rows_without_number(lines: &[&str], first: &str, table: &mut TableReader) -> Vec<usize> {
    let width = table.cells(first).len();
    let (mut rows, mut has_header) = (Vec::new(), false);
    for (row, line) in lines.iter().enumerate() {
        let cells = table.cells(line);
        let Some(cell) = cells.get(table.column()) else { continue };
        let fits = cells.len() == width;
        if has_header && cell.contains(' ') && cell.split(' ').any(is_digits) {
            // A cell such as "about 97" is no second header.
            rows.push(row);
        } else if is_name_of_column(cell) {
            if fits {
                (rows, has_header) = (Vec::new(), true);
            }
        } else if line.contains(", ") || table.is_spaced() {
            // "Primes, 2024" is prose, and so is "Top 10".
            if fits && !Radix::Decimal.is_one_number(cell) {
                rows.push(row);
            }
        } else if fits || has_header {
            rows.push(row);
        }
    }
    rows
}

fn is_name_of_column(cell: &str) -> bool {
    let is_value = Radix::Decimal.starts_like_number(cell) || is_date(cell);
    !is_placeholder(cell) && (has_variable(cell) || !is_value && is_plainly_words(cell))
}

pub(super) fn is_placeholder(text: &str) -> bool {
    is_spreadsheet_error(text) || PLACEHOLDERS.iter().any(|known| text.eq_ignore_ascii_case(known))
}

/// Three letters in a row, a word of another script, a date, or the name of an OEIS sequence.
fn is_word(token: &str) -> bool {
    let mut runs = token.split(|c: char| !c.is_alphabetic());
    runs.any(|letters| letters.len() >= 3) && after_call(token).is_none()
        || is_date(token)
        || token.strip_prefix(['A', 'b']).is_some_and(|id| id.len() >= 6 && id.get(..6).is_some_and(is_digits))
}

/// Like `n`, `p1` or `pi(10^n)`. `F5`, `L7`, `M7` and `R2` stand for numbers.
fn is_short_name(token: &str) -> bool {
    let token = match token.split_once('(') {
        Some((name, arguments)) if has_variable(arguments) => name,
        _ => token,
    };
    let letters = token.strip_suffix(|c: char| c.is_ascii_digit()).unwrap_or(token);
    let is_number = letters != token && ["F", "L", "M", "R"].contains(&letters);
    !letters.is_empty() && letters.chars().all(|c| c.is_alphabetic() || c == '_') && !is_number
}
