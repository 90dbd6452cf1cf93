//! Reads certificates from text. It checks their form, and none of their mathematics.

use std::{collections::BTreeMap, fmt};

use rug::Integer;

use super::{Block, Certificate, Method, write::HEADER};
use crate::{Error, ErrorKind, Result, error::quote, number::MAX_BITS};

/// The values that may be negative.
const SIGNED: [&str; 8] = ["A", "B", "J", "T", "X", "Y", "LP", "LQ"];

pub(super) fn certificates(text: &str) -> Result<Vec<Certificate>> {
    let lines = text.trim_start_matches('\u{feff}').lines().map(str::trim).zip(1..);
    let lines: Vec<Line> = lines
        .map(|(text, number)| Line { text, number })
        .skip_while(|line| line.text != HEADER)
        .filter(|line| !line.text.is_empty() && !line.text.starts_with('#'))
        .collect();
    if lines.is_empty() {
        return Err(Error::new(ErrorKind::Invalid, format_args!("not a certificate: no line reads '{HEADER}'")));
    }
    lines.chunk_by(|_, next| next.text != HEADER).map(certificate).collect()
}

#[derive(Clone, Copy)]
struct Line<'a> {
    text: &'a str,
    number: usize,
}

impl<'a> Line<'a> {
    /// Its first word, and the rest.
    fn words(self) -> (&'a str, &'a str) {
        self.text.split_once(char::is_whitespace).map_or((self.text, ""), |(key, value)| (key, value.trim_start()))
    }

    fn refuse(self, cause: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Damaged, format_args!("line {}: {}: {cause}", self.number, quote(self.text)))
    }
}

/// Reads the lines from one header up to the next.
fn certificate(lines: &[Line]) -> Result<Certificate> {
    let mut radix = 10;
    let mut sections: Vec<Section> = Vec::new();
    for &line in &lines[1..] {
        match (line.words(), sections.last_mut()) {
            (("Version", version), None) if version.split('.').next() == Some("1") => {}
            (("Version", _), None) => return Err(line.refuse("only version 1 of the format is known")),
            (("Base", base), _) => {
                let known = base.parse().ok().filter(|base| [10, 16, 62].contains(base));
                radix = known.ok_or_else(|| line.refuse("the base must be 10, 16 or 62"))?;
            }
            (("Proof", "for:"), None) | (("Type", _), Some(_)) => sections.push(Section::new(line)),
            (_, None) => return Err(line.refuse("expected 'Proof for:'")),
            (_, Some(section)) => section.read(line, radix)?,
        }
    }
    let mut sections = sections.into_iter();
    let mut claim = sections.next().ok_or_else(|| lines[0].refuse("no 'Proof for:' follows"))?;
    let n = claim.take("N")?;
    claim.finish()?;
    Ok(Certificate::new(n, sections.map(Section::into_block).collect::<Result<_>>()?))
}

/// The values under one `Type` line, or under `Proof for:`.
struct Section<'a> {
    heading: Line<'a>,
    values: BTreeMap<&'a str, (Integer, Line<'a>)>,
    /// A line of dashes has ended it.
    closed: bool,
}

impl<'a> Section<'a> {
    fn new(heading: Line<'a>) -> Self {
        Self { heading, values: BTreeMap::new(), closed: false }
    }

    fn read(&mut self, line: Line<'a>, radix: u32) -> Result<()> {
        if line.text.starts_with('-') {
            self.closed = true;
            return Ok(());
        }
        if self.closed {
            return Err(line.refuse("expected 'Type' after the end of a block"));
        }
        let (key, text) = line.words();
        let digits = text.strip_prefix('-').filter(|_| SIGNED.contains(&key));
        let value = natural(digits.unwrap_or(text), radix).map_err(|cause| line.refuse(cause))?;
        match self.values.insert(key, (if digits.is_some() { -value } else { value }, line)) {
            Some(_) => Err(line.refuse(format_args!("a second {} in one block", quote(key)))),
            None => Ok(()),
        }
    }

    fn optional(&mut self, key: &str) -> Option<Integer> {
        self.values.remove(key).map(|(value, _)| value)
    }

    fn take(&mut self, key: &str) -> Result<Integer> {
        self.optional(key).ok_or_else(|| self.heading.refuse(format_args!("its {key} is missing")))
    }

    /// Q[1], Q[2] and so on, up to the first that is missing.
    fn numbered_primes(&mut self) -> Vec<Integer> {
        (1..).map_while(|index| self.optional(&format!("Q[{index}]"))).collect()
    }

    fn finish(self) -> Result<()> {
        match self.values.values().map(|&(_, line)| line).min_by_key(|line| line.number) {
            Some(line) => Err(line.refuse(format_args!("this has no place under {}", quote(self.heading.text)))),
            None => Ok(()),
        }
    }

    fn into_block(mut self) -> Result<Block> {
        let name = self.heading.words().1.to_ascii_uppercase();
        let mut take = |key| self.take(key);
        let method = match name.as_str() {
            "SMALL" => Method::Small,
            "POCKLINGTON" => Method::Pocklington { q: take("Q")?, a: take("A")? },
            "BLS3" => Method::Bls3 { q: take("Q")?, a: take("A")? },
            "BLS15" => Method::Bls15 { q: take("Q")?, lp: take("LP")?, lq: take("LQ")? },
            "ECPP" => Method::Ecpp {
                a: take("A")?,
                b: take("B")?,
                m: take("M")?,
                q: take("Q")?,
                x: take("X")?,
                y: take("Y")?,
            },
            "ECPP3" => Method::Ecpp3 { s: take("S")?, r: take("R")?, a: take("A")?, b: take("B")?, t: take("T")? },
            "ECPP4" => Method::Ecpp4 { s: take("S")?, r: take("R")?, j: take("J")?, t: take("T")? },
            "LUCAS" => Method::Lucas { a: take("A")?, primes: self.numbered_primes() },
            "BLS5" if !self.closed => return Err(self.heading.refuse("the line of dashes that ends it is missing")),
            "BLS5" => {
                let primes = std::iter::once(2.into()).chain(self.numbered_primes());
                let with_base = |(index, q)| (q, self.optional(&format!("A[{index}]")).unwrap_or(2.into()));
                Method::Bls5 { pairs: primes.enumerate().map(with_base).collect() }
            }
            _ => return Err(self.heading.refuse("not a type of block")),
        };
        let n = self.take("N")?;
        self.finish()?;
        Ok(Block { n, method })
    }
}

/// Base 62 has GMP's digits: 0 to 9, then the capitals, then the small letters.
fn natural(digits: &str, radix: u32) -> Result<Integer, String> {
    let digit = |c: char| match radix {
        62 => c.to_digit(36).map(|digit| if c.is_ascii_lowercase() { digit + 26 } else { digit }),
        _ => c.to_digit(radix),
    };
    let digits: Option<Vec<u32>> = digits.chars().map(digit).collect();
    let digits = digits.filter(|digits| !digits.is_empty());
    let digits = digits.ok_or_else(|| format!("expected a name and a natural number in base {radix}"))?;
    // Ten digits of any of the bases fit a word.
    digits.chunks(10).try_fold(Integer::new(), |value, chunk| {
        let word = chunk.iter().fold(0, |word, &digit| word * u64::from(radix) + u64::from(digit));
        let value = value * u64::from(radix).pow(chunk.len() as u32) + word;
        if value.significant_bits() > MAX_BITS { Err("a number may have at most 2^20 bits".into()) } else { Ok(value) }
    })
}
