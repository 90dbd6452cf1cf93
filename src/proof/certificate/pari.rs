//! The elliptic curve certificates of PARI/GP, which its manual specifies under `primecert`.
//!
//! One is a vector of steps [N, t, s, a, [x, y]]. The curve y² = x³ + ax + b through that point has N + 1 − t points, and
//! the next N is that over s. For a prime below 2^64 the certificate is the prime itself.

use rug::Integer;

use super::{Block, Certificate, CertificateFormat, Theorem, chain::next_prime, text::natural};
use crate::{Error, ErrorKind, Result, primality::is_prime_u64, quote};

pub(super) fn write(certificate: &Certificate) -> Result<String> {
    let steps = certificate.chain(CertificateFormat::Pari)?.into_iter().map(|step| {
        let (t, s) = step.trace_and_cofactor();
        format!("[{}, {t}, {s}, {}, [{}, {}]]", step.n, step.a, step.x, step.y)
    });
    // GP reads an expression a line.
    let steps = Vec::from_iter(steps).join(", ");
    Ok(if steps.is_empty() { format!("{}\n", certificate.n) } else { format!("[{steps}]\n") })
}

/// Each vector that opens a line, perhaps after a name and `=`. Other lines are skipped. None if there is no such vector.
pub(super) fn read(text: &str) -> Result<Vec<Certificate>> {
    // Any other lone number is far more likely a count than a forgery.
    if let Some(prime) = text.trim().parse().ok().filter(|&n| is_prime_u64(n)) {
        return Ok(vec![Certificate::new(prime.into(), Vec::new())]);
    }
    let (mut certificates, mut reader) = (Vec::new(), Reader { text, at: 0 });
    while reader.at < text.len() {
        let line = text[reader.at..].split(['\n', '\r']).next().unwrap_or("");
        let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || "%_ \t".contains(c));
        let start = line.split_once('=').filter(|(name, _)| is_name(name)).map_or(0, |(name, _)| name.len() + 1);
        let mut ahead = Reader { text, at: reader.at + start };
        if line[start..].trim_start().starts_with('[') && ahead.takes('[') && ahead.peek() == Some('[') {
            certificates.push(ahead.certificate()?);
            reader = ahead;
        } else if ahead.at > reader.at + start && ahead.number().is_ok() && ahead.takes(',') && ahead.takes('[') {
            return Err(ahead.refuse("PARI's n-1 certificates are not read; primecert(n) makes an elliptic curve one"));
        } else {
            reader.at += line.len() + 1;
        }
    }
    Ok(certificates)
}

struct Reader<'a> {
    text: &'a str,
    /// In bytes.
    at: usize,
}

impl Reader<'_> {
    fn refuse(&self, cause: impl std::fmt::Display) -> Error {
        let (before, rest) = self.text.split_at(self.at);
        let line = 1
            + before.lines().flat_map(|line| line.split('\r')).count().saturating_sub(1)
            + usize::from(before.ends_with(['\n', '\r']));
        let rest = String::from_iter(rest.chars().take_while(|c| !c.is_control()).take(20));
        Error::new(ErrorKind::Damaged, format_args!("line {line}, at {}: {cause}", quote(rest)))
    }

    /// The next character. GP ignores white space, also inside a number, and a backslash that ends a line.
    fn peek(&mut self) -> Option<char> {
        let mut rest = self.text[self.at..].trim_start();
        while let Some(after) = rest.strip_prefix('\\').filter(|after| after.starts_with(['\n', '\r'])) {
            rest = after.trim_start();
        }
        self.at = self.text.len() - rest.len();
        rest.chars().next()
    }

    fn takes(&mut self, wanted: char) -> bool {
        let is_next = self.peek() == Some(wanted);
        self.at += usize::from(is_next);
        is_next
    }

    fn expect(&mut self, marks: &str) -> Result<()> {
        match marks.chars().find(|&mark| !self.takes(mark)) {
            Some(mark) => Err(self.refuse(format_args!("expected '{mark}' in a step [N, t, s, a, [x, y]]"))),
            None => Ok(()),
        }
    }

    fn number(&mut self) -> Result<Integer> {
        let (is_negative, mut digits) = (self.takes('-'), String::new());
        while let Some(digit) = self.peek().filter(char::is_ascii_digit) {
            digits.push(digit);
            self.at += 1;
        }
        let value = if digits.is_empty() { Err("expected an integer".into()) } else { natural(&digits, 10) };
        value.map(|value| if is_negative { -value } else { value }).map_err(|cause| self.refuse(cause))
    }

    /// The steps, and the bracket that ends them.
    fn certificate(&mut self) -> Result<Certificate> {
        let mut blocks = vec![self.step()?];
        while self.takes(',') {
            blocks.push(self.step()?);
        }
        self.expect("]")?;
        Ok(Certificate::new(blocks[0].n.clone(), blocks))
    }

    fn step(&mut self) -> Result<Block> {
        let mut after = |marks: &str| self.expect(marks).and_then(|()| self.number());
        let [n, t, s, a, x, y] = [after("[")?, after(",")?, after(",")?, after(",")?, after(",[")?, after(",")?];
        let m = Integer::from(&n - &t) + 1u32;
        let q = next_prime(&m, &s).filter(|_| n > 0);
        let q = q.ok_or_else(|| self.refuse("in the step that ends here, (N+1-t)/s is no positive integer"))?;
        self.expect("]]")?;
        let b = (y.clone().square() - (x.clone().square() + &a) * &x).modulo(&n);
        Ok(Block { n, theorem: Theorem::Ecpp { a, b, m, q, x, y } })
    }
}
