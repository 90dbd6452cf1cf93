//! The header of a NewPGen file: `sieve limit:type:chain length:base:mask`. Each row below it holds k and n.
//!
//! The letters and the bits of the mask are those that LLR's manual and PFGW's source list.

use super::digits::is_digits;

const PLUS: u32 = 0x1;
const MINUS: u32 = 0x2;
/// These say which variable was sieved and how a chain would go on. Neither changes a single number.
const IMMATERIAL: u32 = 0x100 | 0x400;

/// The bits that change the form of the numbers, each with its name.
const OTHER_FORMS: [(u32, &str); 5] = [
    (0x40, "primorials"),
    (0x80 | 0x800, "triplets or quadruplets"),
    (0x200, "b^n+2k-1"),
    (0x1000, "Sophie Germain pairs"),
    (0x8000, "b^n+k or b^n-k"),
];

/// If `line` is such a header, its formula as an ABC file would write it, or why it is not read.
pub(super) fn formula(line: &str) -> Option<Result<String, String>> {
    let fields: Vec<_> = line.split_whitespace().next()?.splitn(6, ':').collect();
    let (&[limit, kind, length, base], mask) = fields.split_first_chunk()?;
    // A chain has a digit for its type, but then the mask is never left out.
    let is_kind = kind.len() == 1 && (!is_digits(kind) || mask.len() == 1);
    let is_limit = limit.starts_with(|c: char| c.is_ascii_digit());
    if !is_limit || !is_kind || ![length, base].iter().chain(mask).all(|field| is_digits(field)) {
        return None;
    }
    let mask = mask.first().map_or(0, |mask| mask.parse().unwrap_or(u32::MAX)) & !IMMATERIAL;
    let is_single = matches!(length, "0" | "1");
    let name = match (kind.to_ascii_uppercase().as_str(), mask) {
        ("P", 0 | PLUS) if is_single => return Some(Ok(format!("$a*{base}^$b+1"))),
        ("M", 0 | MINUS) if is_single => return Some(Ok(format!("$a*{base}^$b-1"))),
        ("T", _) => "twins",
        ("S", _) => "Sophie Germain pairs",
        ("C" | "1" | "2", _) => "Cunningham chains",
        ("B" | "3", _) => "BiTwin chains",
        ("J" | "K", _) => "twins with a chain",
        ("Y" | "Z", _) => "the Lucky Plus or Lucky Minus forms",
        ("P" | "M", _) if mask == PLUS | MINUS => "twins",
        ("P" | "M", _) if !is_single => "chains",
        ("P" | "M", _) => "numbers whose type and mask disagree",
        _ => "an unknown type",
    };
    let name = OTHER_FORMS.iter().find(|(bits, _)| mask & bits != 0).map_or(name, |&(_, name)| name);
    Some(Err(format!("a NewPGen file of {name} is not read; only k*b^n+1 and k*b^n-1 are")))
}
