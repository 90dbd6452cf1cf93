//! The certificates of Marcel Martin's Primo: an INI file whose numbered sections lead from `[Candidate]` down below 2^64.
//!
//! In format 4 a step's keys give its kind. R is the next N.
//!
//! | keys | `Type` | step | block |
//! |---|---|---|---|
//! | S, B | 1 | N − 1 = S·R, with the base B | `Pocklington` |
//! | S, Q | 2 | N + 1 = S·R, with the Lucas sequence (2, Q) for an odd Q, and otherwise (1, Q) | `BLS15` |
//! | S, W, A, B, T | 3 | N + 1 − W = S·R, on a twist of the curve (A, B) | `ECPP3` |
//! | S, W, J, T | 4 | the same for the curve with the invariant J | `ECPP4` |
//!
//! Format 3 gives each step its `Type` and its R, and no W. A last step of `Type=0` ends the chain. Format 4 is written.

use std::collections::BTreeMap;

use rug::Integer;

use super::{
    Block, Certificate, CertificateFormat, Theorem,
    chain::next_prime,
    text::{Line, is_digits},
};
use crate::{Result, quote};

pub(super) const HEADER: &str = "[PRIMO - Primality Certificate]";
/// The most bits that the N of all steps may have together. A step does not spell out its N, so a short file could
/// otherwise fill any memory. A proof of 100000 digits stays below it.
const MAX_TOTAL_BITS: u64 = 1 << 30;

pub(super) fn write(certificate: &Certificate) -> Result<String> {
    let hex = |value: &Integer| match value.cmp0() {
        std::cmp::Ordering::Equal => "0".to_owned(),
        sign => format!("{}${:X}", if sign.is_lt() { "-" } else { "" }, value.clone().abs()),
    };
    let steps = certificate.chain(CertificateFormat::Primo)?;
    let mut text = format!("{HEADER}\nFormat=4\nTestCount={}\n\n[Candidate]\nN={}\n", steps.len(), hex(&certificate.n));
    for (number, step) in (1..).zip(&steps) {
        let centred = |value: &Integer| value.clone().div_rem_round(step.n.clone()).1;
        // With T = x, L is the square y², and the twist is the curve itself.
        let ((w, s), t) = (step.trace_and_cofactor(), step.x.clone().modulo(&step.n));
        let [s, w, a, b, t] = [s, w, centred(&step.a), centred(&step.b), t].map(|value| hex(&value));
        text += &format!("\n[{number}]\nS={s}\nW={w}\nA={a}\nB={b}\nT={t}\n");
    }
    Ok(text)
}

/// Reads the lines from a header up to the next certificate, and adds the sizes of its steps' N to `total_bits`.
///
/// Sections other than the candidate and the steps, such as comments, times and the signature, say nothing of the proof.
pub(super) fn read(lines: &[Line], total_bits: &mut u64) -> Result<Certificate> {
    let mut sections = lines.chunk_by(|_, next| next.section().is_none());
    let preamble = sections.next().unwrap_or(lines);
    let mut sections = sections.filter(|section| is_candidate(section[0]) || is_step(section[0]));
    let first = sections.next();
    let format = format(preamble, first.is_some())?;
    let n = candidate(first.ok_or_else(|| lines[0].damaged("no '[Candidate]' follows"))?)?;

    let (mut blocks, mut next_n, mut count, mut has_ended) = (Vec::new(), n.clone(), 0, false);
    for section in sections {
        let heading = section[0];
        count += 1;
        if is_candidate(heading) {
            return Err(heading.damaged(format_args!("a second claim needs its own '{HEADER}'")));
        } else if has_ended {
            return Err(heading.damaged("no step may follow that of 'Type=0'"));
        } else if heading.step_number() != Some(count) {
            return Err(heading.damaged(format_args!("expected step [{count}]")));
        }
        *total_bits += u64::from(next_n.significant_bits());
        if *total_bits > MAX_TOTAL_BITS {
            return Err(heading.unread("the N of all steps may have at most 2^30 bits together"));
        }
        let step = Step::read(section, &next_n)?;
        let theorem = match format {
            Format::Three => step.in_format_3()?,
            Format::Four => Some(step.in_format_4()?),
        };
        has_ended = theorem.is_none();
        if let Some(theorem) = theorem {
            let block = Block { n: next_n, theorem };
            next_n = block.premises()[0].0.clone();
            blocks.push(block);
        }
    }
    if format == Format::Three && !has_ended {
        return Err(lines[0].damaged("its last step, of 'Type=0', is missing"));
    }
    check_figure(preamble, "TestCount", || count)?;
    Ok(Certificate::new(n, blocks))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Three,
    Four,
}

fn format(preamble: &[Line], has_body: bool) -> Result<Format> {
    const KNOWN: &str = "only Primo's formats 3 and 4 are read";
    match only_entry(preamble, "Format")? {
        Some((_, "3")) => Ok(Format::Three),
        Some((_, "4")) => Ok(Format::Four),
        Some((line, "")) => Err(line.damaged("the format is missing")),
        Some((line, _)) => Err(line.unread(KNOWN)),
        None if has_body => Err(preamble[0].unread(format_args!("no 'Format=' follows, and {KNOWN}"))),
        None => Err(preamble[0].damaged("no 'Format=' follows")),
    }
}

fn is_candidate(heading: Line) -> bool {
    heading.section().is_some_and(|name| name.eq_ignore_ascii_case("Candidate"))
}

fn is_step(heading: Line) -> bool {
    heading.section().is_some_and(|name| name.starts_with(|c: char| c.is_ascii_digit()))
}

/// The number that is to be proven.
fn candidate(section: &[Line]) -> Result<Integer> {
    if !is_candidate(section[0]) {
        return Err(section[0].damaged("a step needs '[Candidate]' above it"));
    }
    let n = only_entry(section, "N")?.map(|(line, _)| number(line)).transpose()?;
    let n = n.filter(|n| *n >= 0).ok_or_else(|| section[0].damaged("its N is missing or negative"))?;
    for (key, radix) in [("BinarySize", 2), ("DecimalSize", 10), ("HexadecimalSize", 16)] {
        check_figure(section, key, || n.to_string_radix(radix).len())?;
    }
    Ok(n)
}

/// A figure that the proof does not need is a claim too.
fn check_figure(section: &[Line], key: &str, right: impl Fn() -> usize) -> Result<()> {
    match only_entry(section, key)? {
        Some((line, _)) if number(line)? != right() => Err(line.damaged(format_args!("it is {}", right()))),
        _ => Ok(()),
    }
}

/// The key of a line, without the `$` that marks a hexadecimal value.
fn key(line: Line<'_>) -> Option<&str> {
    line.pair().map(|(key, _)| key.strip_suffix('$').unwrap_or(key))
}

/// The line that has a key, and its value.
fn only_entry<'a>(section: &[Line<'a>], wanted: &str) -> Result<Option<(Line<'a>, &'a str)>> {
    let mut lines = section.iter().filter(|&&line| key(line).is_some_and(|key| key.eq_ignore_ascii_case(wanted)));
    let first = lines.next();
    if let Some(second) = lines.next() {
        return Err(second.damaged(format_args!("a second '{wanted}' in one section")));
    }
    Ok(first.and_then(|&line| Some((line, line.pair()?.1))))
}

/// A value is hexadecimal after `$` or `0x`, or if its key ends in `$`, and otherwise decimal.
fn number(line: Line) -> Result<Integer> {
    let (key, text) = line.pair().unwrap_or_default();
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let size = match ["$", "0x", "0X"].into_iter().find_map(|mark| unsigned.strip_prefix(mark)) {
        Some(digits) => line.natural(digits, 16)?,
        None => line.natural(unsigned, if key.ends_with('$') { 16 } else { 10 })?,
    };
    Ok(if unsigned == text { size } else { -size })
}

/// A numbered section.
struct Step<'a> {
    heading: Line<'a>,
    n: &'a Integer,
    /// By their keys in capitals.
    values: BTreeMap<String, Integer>,
}

impl<'a> Step<'a> {
    /// A line that opens with `;` is a comment. Free text may follow the values, but not stand among them.
    fn read(section: &[Line<'a>], n: &'a Integer) -> Result<Self> {
        let (mut values, mut text) = (BTreeMap::new(), None);
        for &line in section[1..].iter().filter(|line| !line.text.starts_with(';')) {
            let key = key(line).map(str::to_ascii_uppercase).filter(|key| key.len() == 1 || key == "TYPE");
            match (key, text) {
                (Some(key), None) if values.contains_key(&key) => {
                    return Err(line.damaged(format_args!("a second {} in one section", quote(key))));
                }
                (Some(key), None) => _ = values.insert(key, number(line)?),
                // Bare digits may be the tail of a value.
                (None, None) if !is_digits(line.text, 16) => text = Some(line),
                (None, Some(_)) => {}
                _ => return Err(text.unwrap_or(line).damaged("expected a name, '=' and a number")),
            }
        }
        Ok(Self { heading: section[0], n, values })
    }

    /// In alphabetical order.
    fn keys(&self) -> String {
        Vec::from_iter(self.values.keys().map(String::as_str)).join(" ")
    }

    fn value(&self, key: &str) -> Integer {
        self.values[key].clone()
    }

    /// `None` for the step that ends the chain.
    fn in_format_3(mut self) -> Result<Option<Theorem>> {
        let kind = self.values.remove("TYPE").ok_or_else(|| self.heading.damaged("its Type is missing"))?;
        let keys = match kind.to_u8() {
            Some(0) => "",
            Some(1) => "B R S",
            Some(2) => "Q R S",
            Some(3) => "A B R S T",
            Some(4) => "J R S T",
            _ => return Err(self.heading.unread("only the steps of Type 0 to 4 are known")),
        };
        if self.keys() != keys {
            let found = quote(self.keys());
            return Err(self.heading.damaged(format_args!("Type {kind} has the keys '{keys}', not {found}")));
        }
        let Some(r) = self.values.remove("R") else { return Ok(None) };
        let trace = Integer::from(self.n + 1) - &r * &self.values["S"];
        match kind.to_u8() {
            Some(1) if trace != 2 => return Err(self.heading.damaged("S·R is not N-1")),
            Some(2) if trace != 0 => return Err(self.heading.damaged("S·R is not N+1")),
            Some(1 | 2) => {}
            _ => _ = self.values.insert("W".into(), trace),
        }
        self.in_format_4().map(Some)
    }

    fn in_format_4(&self) -> Result<Theorem> {
        let value = |key| self.value(key);
        Ok(match self.keys().as_str() {
            "B S" => Theorem::Pocklington { q: self.next_n(2.into(), "N-1")?, a: value("B") },
            "Q S" => {
                let lp = Integer::from(if self.values["Q"].is_odd() { 2 } else { 1 });
                Theorem::Bls15 { q: self.next_n(0.into(), "N+1")?, lp, lq: value("Q") }
            }
            "A B S T W" => {
                let r = self.next_n(value("W"), "N+1-W")?;
                Theorem::Ecpp3 { s: value("S"), r, a: value("A"), b: value("B"), t: value("T") }
            }
            "J S T W" => {
                Theorem::Ecpp4 { s: value("S"), r: self.next_n(value("W"), "N+1-W")?, j: value("J"), t: value("T") }
            }
            keys => return Err(self.heading.damaged(format_args!("no kind of step has the keys {}", quote(keys)))),
        })
    }

    /// R, for the order N + 1 − `trace`.
    fn next_n(&self, trace: Integer, order: &str) -> Result<Integer> {
        let r = next_prime(&(self.n - trace + 1u32), &self.values["S"]);
        r.ok_or_else(|| self.heading.damaged(format_args!("({order})/S is no positive integer")))
    }
}

/// Whether these lines open with two values of a step, perhaps with text in front of them. One alone might be prose.
pub(super) fn is_part_of_step(lines: &[Line]) -> bool {
    let has_key = |line: &Line, keys: &str| {
        let Some((front, value)) = line.pair() else { return false };
        let key = front.rsplit(|c: char| !c.is_ascii_alphanumeric() && c != '$').next().unwrap_or(front);
        let is_hexadecimal =
            key.ends_with('$') || ["$", "0x"].iter().any(|mark| value.trim_start_matches('-').starts_with(mark));
        let letter = key.trim_end_matches('$');
        is_hexadecimal && letter.len() == 1 && keys.contains(letter)
    };
    matches!(lines, [first, second, ..] if has_key(first, "SWJB") && has_key(second, "WRABJTQ"))
}
