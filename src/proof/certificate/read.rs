//! Finds all the certificates in a text, whatever their formats and their order.
//!
//! A certificate runs from the line that opens it to the next such line. Each reader skips free text, so a line that is
//! part of a claim in another format than the one around it is refused here. No claim is passed over.

use super::{Certificate, CertificateFormat, mpu_read, mpu_write, pari_export, pieces::Pieces, primo, text::Line};
use crate::{Error, ErrorKind, Result, primality::is_prime_u64};

/// What some lines are read as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// The text in front of the first certificate.
    Text,
    Mpu,
    Primo,
    PariExport,
}

/// The certificates in their order, each with its format.
pub(super) fn all(text: &str) -> Result<Vec<(Certificate, CertificateFormat)>> {
    let Pieces { lines, vectors } = Pieces::of(text)?;
    let mut vectors = vectors.into_iter().peekable();
    let (mut found, mut primo_bits) = (Vec::new(), 0);
    for (form, first, lines) in split(&lines) {
        while let Some((_, certificate)) = vectors.next_if(|&(lines_before, _)| lines_before <= first) {
            found.push((certificate, CertificateFormat::Pari));
        }
        lines.iter().try_for_each(|&line| check_belongs(line, form))?;
        match form {
            Form::Text => {}
            Form::Mpu => found.push((mpu_read::read(lines)?, CertificateFormat::Mpu)),
            Form::Primo => found.push((primo::read(lines, &mut primo_bits)?, CertificateFormat::Primo)),
            Form::PariExport => found.push((pari_export::read(lines)?, CertificateFormat::Pari)),
        }
    }
    found.extend(vectors.map(|(_, certificate)| (certificate, CertificateFormat::Pari)));
    if !found.is_empty() {
        return Ok(found);
    }
    // For PARI a small prime is its own certificate. Any other lone number is far more likely a count than a forgery.
    if let [line] = lines[..]
        && let Ok(n) = line.text.parse()
        && is_prime_u64(n)
    {
        return Ok(vec![(Certificate::new(n.into(), Vec::new()), CertificateFormat::Pari)]);
    }
    let (mpu, primo) = (mpu_write::HEADER, primo::HEADER);
    let message = format!("not a certificate: it holds neither '{mpu}' nor '{primo}', nor PARI's '[[' or '[1]'");
    Err(Error::new(ErrorKind::Invalid, message))
}

/// The lines of each certificate, with the index of the first.
fn split<'a>(lines: &'a [Line<'a>]) -> Vec<(Form, usize, &'a [Line<'a>])> {
    let (mut parts, mut form, mut first) = (Vec::new(), Form::Text, 0);
    for index in 0..lines.len() {
        if let Some(next) = opened_by(&lines[index..], form) {
            parts.push((form, first, &lines[first..index]));
            (form, first) = (next, index);
        }
    }
    parts.push((form, first, &lines[first..]));
    parts
}

/// The form of the certificate that these lines open, if they open one. `current` is that of the lines before them.
fn opened_by(lines: &[Line], current: Form) -> Option<Form> {
    if let Some(format) = lines[0].header() {
        return Some(if format == CertificateFormat::Mpu { Form::Mpu } else { Form::Primo });
    }
    // Primo numbers its steps as PARI's export does, but never gives their N.
    let has_n = || lines.get(1).and_then(|line| line.pair()).is_some_and(|(key, _)| key.eq_ignore_ascii_case("N"));
    let is_export = match lines[0].step_number() {
        Some(1) => current != Form::Primo || has_n(),
        _ => pari_export::small_prime(lines[0]).is_some(),
    };
    is_export.then_some(Form::PariExport)
}

/// Refuses a line of a certificate whose start is lost.
fn check_belongs(line: Line, form: Form) -> Result<()> {
    let is_candidate = line.section().is_some_and(|name| name.eq_ignore_ascii_case("Candidate"));
    let missing = match form {
        _ if form != Form::Mpu && mpu_read::is_part_of_claim(line) => mpu_write::HEADER,
        _ if form != Form::Primo && is_candidate => primo::HEADER,
        _ if form != Form::PariExport && pari_export::is_part_of_claim(line) => "[1]",
        Form::Text | Form::Mpu if line.step_number().is_some() => "[1]",
        _ => return Ok(()),
    };
    Err(line.damaged(format_args!("a claim needs a line above it that reads '{missing}'")))
}
