//! Cuts a text into lines, headers and PARI's vectors, in one pass.
//!
//! Every header and every vector opens with a bracket, so each bracket is looked at, wherever it stands: in the middle of
//! a line, or in a comment. One that opens or closes the remains of a certificate is refused here.

use super::{
    Certificate, CertificateFormat, mpu_write, pari, pari_export, primo,
    text::{Line, opens_with},
};
use crate::{Error, ErrorKind, Result};

const HEADERS: [(&str, CertificateFormat); 2] =
    [(mpu_write::HEADER, CertificateFormat::Mpu), (primo::HEADER, CertificateFormat::Primo)];
/// How the header of any program ends.
const HEADER_END: &str = "- Primality Certificate]";

/// A text in pieces, each kind in its order.
#[derive(Default)]
pub(super) struct Pieces<'a> {
    /// All but the empty ones and comments. A header is a line by itself.
    pub(super) lines: Vec<Line<'a>>,
    /// Each with the number of `lines` before it.
    pub(super) vectors: Vec<(usize, Certificate)>,
}

impl Line<'_> {
    /// The format whose header it is.
    pub(super) fn header(self) -> Option<CertificateFormat> {
        HEADERS.into_iter().find(|(header, _)| self.text.eq_ignore_ascii_case(header)).map(|(_, format)| format)
    }
}

impl<'a> Pieces<'a> {
    pub(super) fn of(text: &'a str) -> Result<Self> {
        check_encoding(text)?;
        let mut pieces = Self::default();
        // The text up to `start` is in pieces, and that up to `at` has been looked at.
        let (mut start, mut at, mut number) = (0, 0, 1);
        while let Some(offset) = text[at..].find(['\n', '\r', '[', ']']) {
            at += offset;
            let (before, rest) = (&text[start..at], &text[at..]);
            let mut length = 1;
            if rest.starts_with(']') {
                check_closing(&text[..at], rest, Line { text: &text[start..=at], number })?;
                at += 1;
                continue;
            } else if !rest.starts_with('[') {
                pieces.push(before, number);
                length += usize::from(rest.starts_with("\r\n"));
                number += 1;
            } else if let Some(header) = header_at(rest, number)? {
                pieces.push(before, number);
                pieces.push(header, number);
                length = header.len();
            } else if let Some(vector) = pari::read(rest, number)? {
                pieces.push(without_assignment(before), number);
                pieces.vectors.push((pieces.lines.len(), vector.certificate));
                (length, number) = (vector.length, vector.last_line);
            } else {
                check_is_no_prefixed_export(before, rest, number)?;
                at += 1;
                continue;
            }
            at += length;
            start = at;
        }
        pieces.push(&text[start..], number);
        Ok(pieces)
    }

    fn push(&mut self, text: &'a str, number: usize) {
        let text = trim(text);
        if !text.is_empty() && !text.starts_with('#') {
            self.lines.push(Line { text, number });
        }
    }
}

fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// Refuses a step of PARI's export that has text in front of its `[k]`, as in a log, a quoted mail or a comment.
fn check_is_no_prefixed_export(before: &str, rest: &str, number: usize) -> Result<()> {
    let after = rest[1..].trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix(']');
    let Some(below) = after.filter(|after| after.trim_start_matches([' ', '\t']).starts_with(['\n', '\r'])) else {
        return Ok(());
    };
    let mut lines = below.trim_start().split(['\n', '\r']).filter(|line| !line.is_empty());
    let is_step = ["N = ", "t = "].into_iter().all(|key| lines.next().is_some_and(|line| line.contains(key)));
    if is_step && !trim(before).is_empty() {
        return Err(Line::opening(rest, number).unread(pari_export::PREFIXED));
    }
    Ok(())
}

/// The header that `rest` opens with, if any.
fn header_at(rest: &str, number: usize) -> Result<Option<&str>> {
    let line = Line::opening(rest, number);
    for (header, _) in HEADERS {
        if opens_with(rest, header) {
            if rest[header.len()..].starts_with('\\') {
                return Err(line.unread("the certificate is in a quoted string; print that string first"));
            }
            return Ok(Some(&rest[..header.len()]));
        }
        let name = header.split_inclusive('-').next().unwrap_or(header);
        if opens_with(rest, name) && line.text.contains(']') {
            return Err(line.unread(format_args!("only '{header}' is known")));
        }
        if opens_with(rest, name) || line.text.len() > 1 && opens_with(header, line.text) {
            return Err(line.damaged("a damaged header"));
        }
    }
    Ok(None)
}

/// Refuses a bracket that ends a header or a vector which has not been read. It is the last of `line`.
fn check_closing(before: &str, rest: &str, line: Line) -> Result<()> {
    let end = line.text.get(line.text.len().saturating_sub(HEADER_END.len())..);
    if end.is_some_and(|end| end.eq_ignore_ascii_case(HEADER_END)) {
        return Err(line.unread("only the headers of Math::Prime::Util and of Primo are known"));
    }
    if ends_a_step(before, rest) {
        return Err(line.damaged("the end of one of PARI's vectors, without its start '[[N, '"));
    }
    Ok(())
}

/// Whether the bracket that `rest` opens with is the first of the `]]` in `a, [x, y]]`, or in what a cut leaves of that.
/// An index such as `a[i[0]]` and a table such as `[[2, 2], [3, 1]]` have other shapes.
fn ends_a_step(before: &str, rest: &str) -> bool {
    let ends_in_digit = |text: &str| text.trim_end().ends_with(|c: char| c.is_ascii_digit());
    let Some(after) = rest[1..].trim_start().strip_prefix(']').filter(|_| ends_in_digit(before)) else { return false };
    match before.rfind(['[', ']']).map(|at| before.split_at(at)) {
        Some((front, point)) if point.starts_with('[') => {
            let follows_number = front.trim_end().strip_suffix(',').is_some_and(ends_in_digit);
            point.contains(',') && (follows_number || after.trim_start().starts_with(']'))
        }
        _ => true,
    }
}

/// The text in front of a vector, less the `name =` that GP puts there.
fn without_assignment(text: &str) -> &str {
    match text.trim_end().strip_suffix('=') {
        Some(front) => front.trim_end().trim_end_matches(|c: char| c.is_ascii_alphanumeric() || "%_".contains(c)),
        None => text,
    }
}

/// Refuses a text in which a certificate has been decoded wrongly, as happens where files in UTF-8 and UTF-16 are joined.
fn check_encoding(text: &str) -> Result<()> {
    // UTF-16 that is taken for UTF-8 has a zero beside each letter. The other way round, two letters make one character.
    let merged = || text.chars().filter_map(|c| u16::try_from(c).ok()).filter(|&unit| unit > 0xff);
    let has_merged_claim = [u16::to_le_bytes, u16::to_be_bytes].into_iter().any(|bytes| {
        let letters = String::from_iter(merged().flat_map(bytes).map(char::from));
        ["rimality", "]]]", "\n t = ", "ispseudoprime"].into_iter().any(|mark| letters.contains(mark))
    });
    if has_merged_claim || text.contains("[\0") {
        let message = "not in a form that primescan reads: it is binary, or mixes UTF-16 with UTF-8; save it in UTF-8";
        return Err(Error::new(ErrorKind::Invalid, message));
    }
    Ok(())
}
