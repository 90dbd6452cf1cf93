//! The elliptic curve certificates of PARI/GP, which its manual specifies under `primecert`.
//!
//! One is a vector of steps [N, t, s, a, [x, y]]. The curve y² = x³ + ax + b through that point has N + 1 − t points, and
//! the next N is that over s. For a prime below 2^64 the certificate is the prime itself.

use rug::Integer;

use super::{Certificate, CertificateFormat, CurveStep, chain::next_prime, text::Line};
use crate::Result;

pub(super) fn write(certificate: &Certificate) -> Result<String> {
    let steps = certificate.chain(CertificateFormat::Pari)?.into_iter().map(|step| {
        let (t, s) = step.trace_and_cofactor();
        format!("[{}, {t}, {s}, {}, [{}, {}]]", step.n, step.a, step.x, step.y)
    });
    // GP reads an expression a line.
    let steps = Vec::from_iter(steps).join(", ");
    Ok(if steps.is_empty() { format!("{}\n", certificate.n) } else { format!("[{steps}]\n") })
}

/// A certificate, and where it ends.
pub(super) struct Vector {
    pub(super) certificate: Certificate,
    /// In bytes.
    pub(super) length: usize,
    pub(super) last_line: usize,
}

/// The vector that `text` opens with. Its first character is a bracket on that line. `None` if that opens no claim.
pub(super) fn read(text: &str, line: usize) -> Result<Option<Vector>> {
    let start = Line::opening(text, line);
    let mut reader = Reader { rest: &text[1..], line };
    match reader.opening() {
        Opening::Text => Ok(None),
        Opening::Cut => Err(start.damaged("the text ends inside a vector")),
        Opening::Unread(cause) => Err(start.unread(cause)),
        Opening::Steps => {
            let certificate = reader.certificate()?;
            Ok(Some(Vector { certificate, length: text.len() - reader.rest.len(), last_line: reader.line }))
        }
    }
}

/// The step with these values, which follows `previous` in its chain.
pub(super) fn step([n, t, s, a, x, y]: [Integer; 6], previous: Option<&CurveStep>) -> Result<CurveStep, &'static str> {
    if previous.is_some_and(|previous| previous.q != n) {
        return Err("N is not the (N+1-t)/s of the step before");
    }
    let m = Integer::from(&n - &t) + 1u32;
    let q = next_prime(&m, &s).filter(|_| n > 0).ok_or("(N+1-t)/s is no positive integer")?;
    let b = (y.clone().square() - (x.clone().square() + &a) * &x).modulo(&n);
    Ok(CurveStep { n, a, b, m, q, x, y })
}

/// What a bracket opens.
enum Opening {
    Text,
    Steps,
    Cut,
    Unread(&'static str),
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Reader<'a> {
    /// Looks ahead from just after a bracket.
    fn opening(mut self) -> Opening {
        if self.takes('*') && self.peek().is_some_and(|c| c == '[' || c.is_ascii_digit()) {
            return Opening::Unread("Magma's certificates are not read; primecertexport(c, 1) writes Primo's format");
        }
        if self.rest.starts_with("1]\\n") {
            return Opening::Unread("the certificate is in a quoted string; print that string first");
        }
        let is_nested = self.takes('[');
        if is_nested && self.takes('[') && self.peek() != Some('[') {
            return Opening::Unread("a vector of certificates is not read; write each by itself");
        }
        if is_nested && self.closes_too_soon_for_a_step() {
            return Opening::Text;
        }
        let has_number = !self.digits().is_empty();
        let has_comma = has_number && self.takes(',');
        match self.peek() {
            Some('[') if has_comma => Opening::Unread(
                "PARI's n-1 certificates are not read, nor is a vector of certificates; primecert(n) makes one that is",
            ),
            Some('\'' | '"') if has_comma => Opening::Unread("Math::Prime::Util's old arrays are not read"),
            Some(c) if c.is_alphabetic() && is_nested && self.has_long_number() => {
                Opening::Unread("a vector with expressions is not read; let GP print its value")
            }
            // A link in a wiki, or the names of a step's values.
            Some(c) if c.is_alphabetic() && !has_number => Opening::Text,
            _ if is_nested => Opening::Steps,
            None => Opening::Cut,
            Some(_) => Opening::Text,
        }
    }

    /// Whether the open bracket closes with no other in it and fewer than three commas, as in `[[2, 2], [3, 1]]`.
    fn closes_too_soon_for_a_step(&self) -> bool {
        let inside = self.rest.split_inclusive(['[', ']']).next().unwrap_or("");
        inside.ends_with(']') && inside.matches(',').count() < 3
    }

    /// Whether a number of ten digits or more stands before the next bracket.
    fn has_long_number(&self) -> bool {
        let inside = self.rest.split(['[', ']']).next().unwrap_or("");
        inside.split(|c: char| !c.is_ascii_digit()).any(|digits| digits.len() >= 10)
    }

    fn place(&self) -> Line<'a> {
        Line::opening(self.rest, self.line)
    }

    /// The next character. GP ignores comments, a backslash that ends a line, and white space, also inside a number.
    fn peek(&mut self) -> Option<char> {
        while let Some(length) = ignored(self.rest) {
            let (skipped, rest) = self.rest.split_at(length);
            self.line += skipped.matches(['\n', '\r']).count() - skipped.matches("\r\n").count();
            self.rest = rest;
        }
        self.rest.chars().next()
    }

    fn takes(&mut self, wanted: char) -> bool {
        let is_next = self.peek() == Some(wanted);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    fn expect(&mut self, marks: &str) -> Result<()> {
        match marks.chars().find(|&mark| !self.takes(mark)) {
            None => Ok(()),
            Some(_) if self.rest.starts_with(['x', '^', '*', '+']) => {
                Err(self.place().unread("the numbers in a vector must be written out in decimal"))
            }
            Some(mark) => Err(self.place().damaged(format_args!("expected '{mark}' in a step [N, t, s, a, [x, y]]"))),
        }
    }

    fn digits(&mut self) -> String {
        let mut digits = String::new();
        while self.peek().is_some_and(|c| c.is_ascii_digit()) {
            let rest = self.rest.trim_start_matches(|c: char| c.is_ascii_digit());
            digits += &self.rest[..self.rest.len() - rest.len()];
            self.rest = rest;
        }
        digits
    }

    /// The integer after these marks.
    fn integer_after(&mut self, marks: &str) -> Result<Integer> {
        self.expect(marks)?;
        let (is_negative, digits) = (self.takes('-'), self.digits());
        if digits.is_empty() {
            return Err(self.place().damaged("expected an integer"));
        }
        let size = self.place().natural(&digits, 10)?;
        Ok(if is_negative { -size } else { size })
    }

    /// The steps, and the bracket that ends them.
    fn certificate(&mut self) -> Result<Certificate> {
        let mut steps = Vec::new();
        while steps.is_empty() || self.takes(',') {
            self.peek();
            let place = self.place();
            let mut after = |marks| self.integer_after(marks);
            let values = [after("[")?, after(",")?, after(",")?, after(",")?, after(",[")?, after(",")?];
            self.expect("]]")?;
            steps.push(step(values, steps.last()).map_err(|cause| place.damaged(cause))?);
        }
        self.expect("]")?;
        Ok(Certificate::from_chain(steps))
    }
}

/// The length of what GP ignores at the start of `text`. A comment with a bracket in it might hide a claim, and is not
/// taken for one.
fn ignored(text: &str) -> Option<usize> {
    let spaces = text.len() - text.trim_start().len();
    if spaces > 0 {
        Some(spaces)
    } else if text.starts_with("\\\\") {
        text.find(['\n', '\r', '[']).filter(|&end| !text[end..].starts_with('['))
    } else if let Some(comment) = text.strip_prefix("/*") {
        let end = comment.char_indices().find(|&(at, c)| c == '[' || comment[at..].starts_with("*/"));
        end.filter(|&(_, c)| c != '[').map(|(at, _)| at + "/**/".len())
    } else {
        text.strip_prefix('\\').filter(|rest| rest.starts_with(['\n', '\r'])).map(|_| 1)
    }
}
