//! Reads the text format of Math::Prime::Util. It checks a certificate's form, and none of its mathematics.
//!
//! Free text may stand between blocks and after them. It ends the block above it, and a value that follows it is
//! refused, as is any text that reads like the start of a claim. Whatever is skipped can only take blocks away, and what
//! is left is verified in full.

use std::collections::BTreeMap;

use rug::Integer;

use super::{
    Block, Certificate, Theorem,
    mpu_write::HEADER,
    text::{Line, is_digits},
};
use crate::{Result, error::quote};

/// The values that may be negative.
const SIGNED: [&str; 8] = ["A", "B", "J", "T", "X", "Y", "LP", "LQ"];
const TYPES: [&str; 10] =
    ["SMALL", "POCKLINGTON", "BLS3", "BLS5", "BLS15", "LUCAS", "MORRISON", "ECPP", "ECPP3", "ECPP4"];

/// Whether a line is one that only this format has.
pub(super) fn is_part_of_claim(line: Line) -> bool {
    match line.role(10) {
        Role::ProofFor | Role::Damaged => true,
        Role::Type => is_known_type(line.words().1),
        _ => false,
    }
}

/// Whether these lines open with `Proof for:` and its N, and have text in front of them, as in a log or a quoted mail.
pub(super) fn is_prefixed(lines: &[Line]) -> bool {
    let [first, second, ..] = lines else { return false };
    let prefix = first.text.strip_suffix("Proof for:").filter(|prefix| !prefix.is_empty());
    prefix.is_some() && second.text.rsplit_once("N ").is_some_and(|(_, digits)| is_digits(digits.trim_start(), 16))
}

/// Whether a line is a name and its value, such as `N 97`.
pub(super) fn is_value(line: Line) -> bool {
    matches!(line.role(16), Role::Value)
}

fn is_known_type(name: &str) -> bool {
    TYPES.iter().any(|known| name.eq_ignore_ascii_case(known))
}

/// What a line is meant to be, whether or not it is well formed.
enum Role {
    Version,
    Base,
    /// `Proof for:`.
    ProofFor,
    Type,
    Value,
    Dashes,
    /// `Proof for:` with more on its line, or cut short.
    Damaged,
    Text,
}

impl<'a> Line<'a> {
    /// Its first word in capitals, and the rest.
    fn words(self) -> (String, &'a str) {
        let (key, rest) = self.text.split_once(char::is_whitespace).unwrap_or((self.text, ""));
        (key.to_ascii_uppercase(), rest.trim_start())
    }

    /// A sentence may open with a key, as "A proof follows" does, so the rest of the line counts too.
    fn role(self, radix: u32) -> Role {
        let (key, rest) = self.words();
        let second = rest.split_whitespace().next().unwrap_or("");
        let is_pair = second == rest;
        let is_figure = second.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
        let has_word = || rest.split(|c: char| !c.is_alphabetic()).any(|letters| letters.len() >= 3);
        let is_value = || match is_pair {
            true => is_figure || second.is_empty() || is_digits(second.trim_start_matches('-'), radix),
            false => is_figure && !has_word(),
        };
        match key.as_str() {
            _ if key.starts_with('-') => Role::Dashes,
            "VERSION" if is_figure => Role::Version,
            "BASE" if is_pair || is_value() => Role::Base,
            "PROOF" if rest.eq_ignore_ascii_case("for:") => Role::ProofFor,
            "PROOF" if second.eq_ignore_ascii_case("for:") || rest.eq_ignore_ascii_case("for") => Role::Damaged,
            "TYPE" if is_pair || is_known_type(second) => Role::Type,
            _ if key.starts_with("Q[") || key.starts_with("A[") => Role::Value,
            "LP" | "LQ" => Role::Value,
            _ if matches!(key.as_bytes(), [b'A'..=b'Z']) && is_value() => Role::Value,
            _ => Role::Text,
        }
    }
}

/// Reads the lines from a header up to the next certificate.
pub(super) fn read(lines: &[Line]) -> Result<Certificate> {
    let mut radix = 10;
    let mut sections: Vec<Section> = Vec::new();
    for (index, &line) in lines.iter().enumerate().skip(1) {
        // A last line that is not understood has been cut short, and is no sign of another version.
        let is_last = index + 1 == lines.len();
        match (line.role(radix), sections.last_mut()) {
            (Role::Version, None) if line.words().1.split('.').next() != Some("1") => {
                return Err(line.unread("only version 1 of the format is known"));
            }
            (Role::Base, _) => {
                let known = line.words().1.parse().ok().filter(|base| [10, 16, 62].contains(base));
                let refuse = if is_last { Line::damaged } else { Line::unread };
                radix = known.ok_or_else(|| refuse(line, "the base must be 10, 16 or 62"))?;
            }
            (Role::Type, Some(_))
                if !is_last && !is_known_type(line.words().1.split_whitespace().next().unwrap_or("")) =>
            {
                return Err(line.unread("this type of block is not known"));
            }
            (Role::Damaged, _) => return Err(line.damaged("a damaged claim")),
            (Role::ProofFor, None) | (Role::Type, Some(_)) => sections.push(Section::new(line)),
            (Role::ProofFor, Some(_)) => {
                return Err(line.damaged(format_args!("a second claim needs its own '{HEADER}'")));
            }
            (Role::Type | Role::Value, None) => return Err(line.damaged("expected 'Proof for:'")),
            (Role::Value, Some(section)) => section.read(line, radix)?,
            (Role::Dashes, Some(section)) => _ = section.end.get_or_insert(End::Dashes),
            (Role::Text | Role::Version, Some(section)) => section.skip(line, radix)?,
            (Role::Text | Role::Version | Role::Dashes, None) => {}
        }
    }
    let mut sections = sections.into_iter();
    let mut claim = sections.next().ok_or_else(|| lines[0].damaged("no 'Proof for:' follows"))?;
    let n = claim.take("N")?;
    claim.finish()?;
    Ok(Certificate::new(n, sections.map(Section::into_block).collect::<Result<_>>()?))
}

/// The values under one `Type` line, or under `Proof for:`.
struct Section<'a> {
    heading: Line<'a>,
    values: BTreeMap<String, (Integer, Line<'a>)>,
    end: Option<End<'a>>,
}

/// What has ended a section.
#[derive(Clone, Copy)]
enum End<'a> {
    Dashes,
    Text(Line<'a>),
}

impl<'a> Section<'a> {
    fn new(heading: Line<'a>) -> Self {
        Self { heading, values: BTreeMap::new(), end: None }
    }

    fn read(&mut self, line: Line<'a>, radix: u32) -> Result<()> {
        match self.end {
            Some(End::Dashes) => return Err(line.damaged("expected 'Type' after the end of a block")),
            Some(End::Text(text)) => {
                return Err(
                    text.damaged(format_args!("neither a value nor a 'Type', but line {} is a value", line.number))
                );
            }
            None => {}
        }
        let (key, text) = line.words();
        let value = if SIGNED.contains(&key.as_str()) { line.integer(text, radix) } else { line.natural(text, radix) };
        match self.values.insert(key.clone(), (value?, line)) {
            Some(_) => Err(line.damaged(format_args!("a second {} in one block", quote(key)))),
            None => Ok(()),
        }
    }

    /// Ends the section at a line of text. Bare digits after a value are no text: they may be its tail. In base 62 that
    /// takes a decimal digit among them, since any word is made of digits there.
    fn skip(&mut self, line: Line<'a>, radix: u32) -> Result<()> {
        let is_number =
            is_digits(line.text, radix) && (radix <= 16 || line.text.contains(|c: char| c.is_ascii_digit()));
        if self.end.is_none() && is_number && !self.values.is_empty() {
            return Err(line.damaged("digits without a name; a value must stand on one line"));
        }
        self.end.get_or_insert(End::Text(line));
        Ok(())
    }

    fn optional(&mut self, key: &str) -> Option<Integer> {
        self.values.remove(key).map(|(value, _)| value)
    }

    fn take(&mut self, key: &str) -> Result<Integer> {
        self.optional(key).ok_or_else(|| self.heading.damaged(format_args!("its {key} is missing")))
    }

    /// Q[1], Q[2] and so on, up to the first that is missing.
    fn numbered_primes(&mut self) -> Vec<Integer> {
        (1..).map_while(|index| self.optional(&format!("Q[{index}]"))).collect()
    }

    fn finish(self) -> Result<()> {
        match self.values.values().map(|&(_, line)| line).min_by_key(|line| line.number) {
            Some(line) => Err(line.damaged(format_args!("this has no place under {}", quote(self.heading.text)))),
            None => Ok(()),
        }
    }

    fn into_block(mut self) -> Result<Block> {
        let name = self.heading.words().1.to_ascii_uppercase();
        let mut take = |key| self.take(key);
        let theorem = match name.as_str() {
            "SMALL" => Theorem::Small,
            "POCKLINGTON" => Theorem::Pocklington { q: take("Q")?, a: take("A")? },
            "BLS3" => Theorem::Bls3 { q: take("Q")?, a: take("A")? },
            "BLS15" => Theorem::Bls15 { q: take("Q")?, lp: take("LP")?, lq: take("LQ")? },
            "ECPP" => Theorem::Ecpp {
                a: take("A")?,
                b: take("B")?,
                m: take("M")?,
                q: take("Q")?,
                x: take("X")?,
                y: take("Y")?,
            },
            "ECPP3" => Theorem::Ecpp3 { s: take("S")?, r: take("R")?, a: take("A")?, b: take("B")?, t: take("T")? },
            "ECPP4" => Theorem::Ecpp4 { s: take("S")?, r: take("R")?, j: take("J")?, t: take("T")? },
            "LUCAS" => Theorem::Lucas { a: take("A")?, primes: self.numbered_primes() },
            "MORRISON" => Theorem::Morrison { lp: take("LP")?, primes: self.numbered_primes() },
            "BLS5" if !matches!(self.end, Some(End::Dashes)) => {
                return Err(self.heading.damaged("the line of dashes that ends it is missing"));
            }
            "BLS5" => {
                let primes = std::iter::once(2.into()).chain(self.numbered_primes());
                let with_base = |(index, q)| (q, self.optional(&format!("A[{index}]")).unwrap_or(2.into()));
                Theorem::Bls5 { pairs: primes.enumerate().map(with_base).collect() }
            }
            _ => return Err(self.heading.damaged("not a type of block")),
        };
        let n = self.take("N")?;
        self.finish()?;
        Ok(Block { n, theorem })
    }
}
