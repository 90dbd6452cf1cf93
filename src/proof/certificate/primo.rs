//! Format 4 of Marcel Martin's Primo: an INI file whose numbered sections lead from `[Candidate]` down below 2^64.
//!
//! A step's keys give its kind. R is the next N.
//!
//! | keys | step | block |
//! |---|---|---|
//! | S, B | N − 1 = S·R, with the base B | `Pocklington` |
//! | S, Q | N + 1 = S·R, with the Lucas sequence (2, Q) for an odd Q, and otherwise (1, Q) | `BLS15` |
//! | S, W, A, B, T | N + 1 − W = S·R, on a twist of the curve (A, B) | `ECPP3` |
//! | S, W, J, T | the same for the curve with the invariant J | `ECPP4` |

use std::collections::BTreeMap;

use rug::Integer;

use super::{
    Block, Certificate, CertificateFormat, Theorem,
    chain::next_prime,
    text::{Line, natural},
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

/// Reads from each header up to the next. Lines in front of the first are skipped.
pub(super) fn read(lines: &[Line]) -> Result<Vec<Certificate>> {
    let first = lines.iter().position(|line| line.reads(HEADER)).unwrap_or(lines.len());
    let mut bits = 0;
    lines[first..].chunk_by(|_, next| !next.reads(HEADER)).map(|lines| certificate(lines, &mut bits)).collect()
}

/// Sections other than the candidate and the steps, such as comments, times and the signature, say nothing of the proof.
fn certificate(lines: &[Line], bits: &mut u64) -> Result<Certificate> {
    let mut sections = lines.chunk_by(|_, next| name(*next).is_none());
    let preamble = sections.next().unwrap_or(lines);
    match preamble.iter().find_map(|&line| pair(line).filter(|(key, _)| key == "FORMAT").map(|pair| (line, pair.1))) {
        Some((_, "4")) => {}
        Some((line, _)) => return Err(line.refuse("only Primo's format 4 is read")),
        None => return Err(lines[0].refuse("no 'Format=4' follows")),
    }
    // The candidate, and the N of the next step.
    let (mut numbers, mut blocks): (Option<(Integer, Integer)>, _) = (None, Vec::new());
    for section in sections {
        let (heading, name) = (section[0], name(section[0]).unwrap_or(""));
        match (&mut numbers, name.eq_ignore_ascii_case("Candidate")) {
            (Some(_), true) => return Err(heading.refuse(format_args!("a second claim needs its own '{HEADER}'"))),
            (None, true) => {
                let own = section.iter().filter(|&&line| pair(line).is_some_and(|(key, _)| key == "N"));
                let n = values(own)?.remove("N").filter(|n| *n >= 0);
                let n = n.ok_or_else(|| heading.refuse("its N is missing or negative"))?;
                numbers = Some((n.clone(), n));
            }
            _ if !name.starts_with(|c: char| c.is_ascii_digit()) => {}
            (Some((_, n)), _) if name.parse() == Ok(blocks.len() + 1) => {
                *bits += u64::from(n.significant_bits());
                if *bits > MAX_TOTAL_BITS {
                    return Err(heading.refuse("the N of all steps may have at most 2^30 bits together"));
                }
                blocks.push(step(section, n)?);
            }
            (Some(_), _) => return Err(heading.refuse(format_args!("expected step [{}]", blocks.len() + 1))),
            (None, _) => return Err(heading.refuse("a step needs '[Candidate]' above it")),
        }
    }
    let (n, _) = numbers.ok_or_else(|| lines[0].refuse("no '[Candidate]' follows"))?;
    Ok(Certificate::new(n, blocks))
}

/// The block for n, which becomes the next N.
fn step(section: &[Line], n: &mut Integer) -> Result<Block> {
    let (heading, values) = (section[0], values(section[1..].iter())?);
    let keys = Vec::from_iter(values.keys().map(String::as_str)).join(" ");
    let value = |key: &str| values[key].clone();
    let next = |trace: Integer, order: &str| {
        let r = next_prime(&(&*n - trace + 1u32), &values["S"]).filter(|r| r < n);
        r.ok_or_else(|| heading.refuse(format_args!("({order})/S is no positive integer below N")))
    };
    let theorem = match keys.as_str() {
        "B S" => Theorem::Pocklington { q: next(2.into(), "N-1")?, a: value("B") },
        "Q S" => {
            let lp = Integer::from(if values["Q"].is_odd() { 2 } else { 1 });
            Theorem::Bls15 { q: next(0.into(), "N+1")?, lp, lq: value("Q") }
        }
        "A B S T W" => {
            let r = next(value("W"), "N+1-W")?;
            Theorem::Ecpp3 { s: value("S"), r, a: value("A"), b: value("B"), t: value("T") }
        }
        "J S T W" => Theorem::Ecpp4 { s: value("S"), r: next(value("W"), "N+1-W")?, j: value("J"), t: value("T") },
        _ => return Err(heading.refuse(format_args!("no kind of step has the keys {}", quote(keys)))),
    };
    let block = Block { n: n.clone(), theorem };
    n.clone_from(block.premises()[0].0);
    Ok(block)
}

/// The name of the section that a line opens.
fn name(line: Line<'_>) -> Option<&str> {
    line.text.strip_prefix('[')?.strip_suffix(']').map(str::trim)
}

/// The key in capitals, and the value.
fn pair(line: Line<'_>) -> Option<(String, &str)> {
    line.text.split_once('=').map(|(key, value)| (key.trim().to_ascii_uppercase(), value.trim()))
}

/// Numbers are hexadecimal after `$` or `0x`, and otherwise decimal. A line that opens with `;` is a comment.
fn values<'a>(lines: impl Iterator<Item = &'a Line<'a>>) -> Result<BTreeMap<String, Integer>> {
    let mut values = BTreeMap::new();
    for &line in lines.filter(|line| !line.text.starts_with(';')) {
        let (key, text) = pair(line).ok_or_else(|| line.refuse("expected a name, '=' and a number"))?;
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let hex = ["$", "0x", "0X"].into_iter().find_map(|mark| unsigned.strip_prefix(mark));
        let size = natural(hex.unwrap_or(unsigned), if hex.is_some() { 16 } else { 10 });
        let size = size.map_err(|cause| line.refuse(cause))?;
        if values.insert(key.clone(), if unsigned == text { size } else { -size }).is_some() {
            return Err(line.refuse(format_args!("a second {} in one section", quote(key))));
        }
    }
    Ok(values)
}
