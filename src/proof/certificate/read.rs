//! Finds all the certificates in a text, whatever their formats and their order.
//!
//! A certificate runs from the line that opens it to the next such line. Each reader skips free text, so a line that is
//! part of a claim in another format than the one around it is refused here. No claim is passed over.

use std::collections::BTreeSet;

use super::{
    Certificate, CertificateFormat, mpu_read, mpu_write, pari_export,
    pieces::Pieces,
    primo,
    text::{Line, is_digits},
};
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
    if !vectors.is_empty() && lines.iter().all(|line| is_digits(line.text, 10) || line.text == ";") {
        return vectors_and_numbers(vectors, &lines);
    }
    let mut vectors = vectors.into_iter().peekable();
    let (mut found, mut primo_bits) = (Vec::new(), 0);
    for (form, first, lines) in split(&lines) {
        while let Some((_, certificate)) = vectors.next_if(|&(lines_before, _)| lines_before <= first) {
            found.push((certificate, CertificateFormat::Pari));
        }
        check_belong(lines, form)?;
        match form {
            Form::Text => {}
            Form::Mpu => found.push((mpu_read::read(lines)?, CertificateFormat::Mpu)),
            Form::Primo => found.push((primo::read(lines, &mut primo_bits)?, CertificateFormat::Primo)),
            Form::PariExport => found.push((pari_export::read(lines)?, CertificateFormat::Pari)),
        }
    }
    found.extend(vectors.map(|(_, certificate)| (certificate, CertificateFormat::Pari)));
    if !found.is_empty() {
        check_sentences(&lines, &found)?;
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

/// What GP prints for a series of primes: a vector for a large one, and a small one as it is. Its 0 and 1 are no and yes.
fn vectors_and_numbers(
    vectors: Vec<(usize, Certificate)>,
    lines: &[Line],
) -> Result<Vec<(Certificate, CertificateFormat)>> {
    let mut found = vectors;
    for (index, line) in lines.iter().enumerate().filter(|(_, line)| is_digits(line.text, 10)) {
        let n = line.natural(line.text, 10)?;
        if n >= 2 {
            found.push((index, Certificate::new(n, Vec::new())));
        }
    }
    found.sort_by_key(|&(lines_before, _)| lines_before);
    Ok(found.into_iter().map(|(_, certificate)| (certificate, CertificateFormat::Pari)).collect())
}

/// Refuses a line "n is prime." unless n has a certificate, or is a prime below 2^64.
fn check_sentences(lines: &[Line], found: &[(Certificate, CertificateFormat)]) -> Result<()> {
    let certified = BTreeSet::from_iter(found.iter().map(|(certificate, _)| certificate.n()));
    for &line in lines {
        let Some(digits) = pari_export::called_prime(line) else { continue };
        let n = line.natural(digits, 10)?;
        if !certified.contains(&n) && !n.to_u64().is_some_and(is_prime_u64) {
            return Err(line.damaged("no certificate proves this"));
        }
    }
    Ok(())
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
        _ => pari_export::small_prime(lines).is_some(),
    };
    is_export.then_some(Form::PariExport)
}

/// Refuses a line of a certificate whose start is lost.
fn check_belong(lines: &[Line], form: Form) -> Result<()> {
    let mut section = "";
    for (index, &line) in lines.iter().enumerate() {
        if pari_export::is_prefixed(line) {
            return Err(line.unread(pari_export::PREFIXED));
        }
        if mpu_read::is_prefixed(&lines[index..]) {
            return Err(line.unread("the lines of a certificate have other text in front of them; remove that first"));
        }
        section = line.section().unwrap_or(section);
        // In Primo's comments, a line such as "Type ECPP" is prose unless a value follows it.
        let is_prose = form == Form::Primo
            && section.eq_ignore_ascii_case("Comments")
            && !lines.get(index + 1).is_some_and(|&next| mpu_read::is_value(next));
        // Primo's reader would take a value with text in front of its key for free text.
        let has_long_key = line.pair().is_some_and(|(key, _)| key.trim_end_matches('$').len() > 1);
        let is_read_by_primo = form == Form::Primo && (!has_long_key || line.text.starts_with(';'));
        let missing = match form {
            _ if form != Form::Mpu && !is_prose && mpu_read::is_part_of_claim(line) => mpu_write::HEADER,
            _ if form != Form::Primo && section.eq_ignore_ascii_case("Candidate") => primo::HEADER,
            _ if !is_read_by_primo && primo::is_part_of_step(&lines[index..]) => primo::HEADER,
            _ if form != Form::PariExport && pari_export::is_part_of_claim(&lines[index..]) => "[1]",
            Form::Text | Form::Mpu if line.step_number().is_some() => "[1]",
            _ => continue,
        };
        return Err(line.damaged(format_args!("a claim needs a line above it that reads '{missing}'")));
    }
    Ok(())
}
