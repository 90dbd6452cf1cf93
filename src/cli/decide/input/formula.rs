//! Files whose header is a formula and whose rows hold its variables: PFGW's ABC and ABCD, and NewPGen's.
//!
//! `ABC $a*2^$b+1` takes the values of `$a` and `$b` from each row. `ABCD $a*2^$b+1 [3 189]` is itself the first
//! candidate, and each row holds what to add to the values.

use primescan::{Integer, quote};

use super::{
    cell::Radix,
    characters::is_blank,
    chunk::Rows,
    comment::uncommented,
    digits::{is_digits, is_integer},
    newpgen, pfgw,
    refusal::Refusal,
};

/// How the calls of the parser's functions begin.
const FUNCTIONS: [&str; 4] = ["R(", "Phi(", "F(", "L("];

pub(super) struct AbcFormula {
    /// The text before the first variable.
    front: String,
    /// Each variable's place in a row, and the text after it.
    terms: Vec<(usize, String)>,
    /// The values in a row.
    width: usize,
    /// The values so far, in an ABCD file.
    sums: Option<Vec<Integer>>,
}

impl AbcFormula {
    /// Whether `text` is the header of such a file, in a variant that is read or not.
    pub(super) fn is_header(text: &str) -> bool {
        parse_header(text).is_some()
    }

    /// The reader for the rows under `text`, if that is a header.
    pub(super) fn open(line: u64, text: &str, radix: Radix, rows: &mut Rows) -> Result<Option<Self>, Refusal> {
        let Some(header) = parse_header(text) else { return Ok(None) };
        let formula = header.map_err(|cause| Refusal::at(line, text, cause))?;
        if radix != Radix::Decimal {
            return Err(Refusal::at(line, text, "the values under a formula are decimal; leave out --hex"));
        }
        formula.push_sums(line, text, rows)?;
        Ok(Some(formula))
    }

    fn new(text: &str) -> Result<Self, String> {
        if text.contains(['&', '|']) {
            return Err("an ABC file with several formulas, joined by '&' or '|', is not read; keep one of them".into());
        }
        let mut parts = text.trim().split('$');
        let front = parts.next().unwrap_or("").to_owned();
        let term = |part: &str| match part.bytes().next().map(|byte| byte.to_ascii_lowercase()) {
            Some(letter @ b'a'..=b'z') => Ok((usize::from(letter - b'a'), part[1..].to_owned())),
            _ => Err("a letter must follow each '$' of an ABC formula".to_owned()),
        };
        let terms: Vec<_> = parts.map(term).collect::<Result<_, _>>()?;
        // Any comma but those of Phi would group the digits of two values into one number.
        let knows_commas = text.matches(',').count() <= text.to_lowercase().matches("phi(").count();
        for fixed in [&front].into_iter().chain(terms.iter().map(|(_, after)| after)) {
            if let Some(name) = foreign_name(fixed, knows_commas) {
                let known = "$a to $z, arithmetic, R, Phi, F and L";
                return Err(format!("an ABC formula with {} is not read; only {known} are", quote(name)));
            }
        }
        let width = terms.iter().map(|(place, _)| place + 1).max().ok_or("the ABC formula has no variable")?;
        Ok(Self { front, terms, width, sums: None })
    }

    /// Reads what follows `ABCD`.
    fn with_start(text: &str) -> Result<Self, String> {
        let parts = text.trim_end().strip_suffix(']').and_then(|text| text.rsplit_once('['));
        let (formula, start) = parts.ok_or("an ABCD header ends with its first values, in square brackets")?;
        let formula = Self::new(formula)?;
        let sums = integers(start, formula.width).ok_or_else(|| format!("{} in the brackets", formula.expected()))?;
        Ok(Self { sums: Some(sums), ..formula })
    }

    fn expected(&self) -> String {
        format!("the formula needs {} integer{}", self.width, if self.width == 1 { "" } else { "s" })
    }

    pub(super) fn take(&mut self, line: u64, text: &str, rows: &mut Rows) -> Result<(), Refusal> {
        let row = without_remark(uncommented(text));
        let Some(sums) = &mut self.sums else {
            let values = values(row);
            if values.len() == self.width
                && values.iter().all(|&value| is_integer(value) || value == "+" || value == "-")
            {
                self.push(line, text, &values, rows)?;
            } else {
                rows.bad(line, text, self.expected());
            }
            return Ok(());
        };
        let Some(steps) = integers(row, self.width) else {
            let cause = format!("{}, and the later rows of an ABCD file depend on this one", self.expected());
            return Err(Refusal::at(line, text, cause));
        };
        sums.iter_mut().zip(steps).for_each(|(sum, step)| *sum += step);
        self.push_sums(line, text, rows)
    }

    fn push_sums(&self, line: u64, text: &str, rows: &mut Rows) -> Result<(), Refusal> {
        let Some(sums) = &self.sums else { return Ok(()) };
        self.push(line, text, &Vec::from_iter(sums.iter().map(Integer::to_string)), rows)
    }

    fn push(&self, line: u64, text: &str, values: &[impl AsRef<str>], rows: &mut Rows) -> Result<(), Refusal> {
        match self.substitute(values) {
            Ok(expression) => match pfgw::disagreement(&expression) {
                Some(cause) => return Err(Refusal::at(line, &expression, cause)),
                None => rows.cell(line, &expression),
            },
            Err(cause) => rows.bad(line, text, cause),
        }
        Ok(())
    }

    /// Pastes the values in as text, as PFGW does, unless that may not be what the formula means.
    fn substitute(&self, values: &[impl AsRef<str>]) -> Result<String, &'static str> {
        let mut expression = self.front.clone();
        for (place, after) in &self.terms {
            let value = values[*place].as_ref();
            if pfgw::ends_with_operand(&expression) {
                // In $a*2^$b$c the sign of $c is the operator. In $a!$b a value without one is the step of a
                // multifactorial, but the sums of an ABCD file cannot show whether they have a plus sign.
                let is_step = expression.ends_with('!') && self.sums.is_none();
                if is_digits(value) && !is_step {
                    return Err(
                        "a value that has no operator before it needs a sign, or PFGW runs the digits together",
                    );
                }
            } else if !is_integer(value) {
                return Err("a sign stands where the formula needs a number");
            } else if value.starts_with('-')
                && ["^", "**", "!", "#"].iter().any(|tight| after.trim_start().starts_with(tight))
            {
                return Err(
                    "PFGW pastes a negative value in as text, and reads -3^2 as -9; put the variable in brackets",
                );
            }
            expression += value;
            expression += after;
            if expression.len() > super::lines::MAX_LINE {
                return Err("the formula with these values is longer than 4 MiB");
            }
        }
        Ok(expression)
    }
}

/// The first name or sign that is not read in a part of a formula between its variables.
fn foreign_name(part: &str, knows_commas: bool) -> Option<&str> {
    let is_known = |c: char| c.is_ascii_digit() || is_blank(c) || "+-*/^()!#<".contains(c) || c == ',' && knows_commas;
    part.split_inclusive(is_known).find_map(|piece| {
        let is_function = FUNCTIONS.iter().any(|function| piece.eq_ignore_ascii_case(function));
        let name = piece.trim_end_matches(is_known);
        (!is_function && !name.is_empty()).then_some(name)
    })
}

/// The formula of a header, or why it is not read. Any other line gives `None`.
fn parse_header(line: &str) -> Option<Result<AbcFormula, String>> {
    let line = without_remark(line).trim_matches(is_blank);
    let (keyword, rest) = line.split_at(line.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(line.len()));
    let is = |name: &str| keyword.eq_ignore_ascii_case(name);
    // A title may begin with ABC too, and so may a hexadecimal number.
    let has_formula = rest.contains('$') || rest.starts_with(is_blank) && rest.contains('^');
    let refuse = |cause: &str| Some(Err(cause.to_owned()));
    if has_formula && is("ABC") {
        Some(AbcFormula::new(rest))
    } else if has_formula && is("ABCD") {
        Some(AbcFormula::with_start(rest))
    } else if has_formula && is("ABC2") {
        refuse("an ABC2 file, which gives ranges, is not read; only ABC and ABCD are")
    } else if is("ABCZ") || is("PrZ") {
        refuse("a compressed ABCZ or PrZ file is not read; only ABC and ABCD are")
    } else if is_srsieve_sequence(line) {
        refuse("srsieve's own format is not read; convert the file to ABC, ABCD or NewPGen")
    } else {
        line.contains(':').then(|| newpgen::formula(line))?.map(|formula| AbcFormula::new(&formula?))
    }
}

/// Whether `line` is like `3*2^n+1`, under which srsieve lists the values of n.
fn is_srsieve_sequence(line: &str) -> bool {
    line.split_once("^n").is_some_and(|(front, c)| front.split('*').all(is_digits) && is_integer(c))
}

/// In these formats `//` opens a comment even with no space before it.
fn without_remark(line: &str) -> &str {
    line.split_once("//").map_or(line, |(front, _)| front)
}

fn values(row: &str) -> Vec<&str> {
    row.split(is_blank).filter(|value| !value.is_empty()).collect()
}

/// The integers of `row`, if it holds `count` of them and nothing else.
fn integers(row: &str, count: usize) -> Option<Vec<Integer>> {
    let values = values(row);
    if values.len() != count || !values.iter().all(|value| is_integer(value)) {
        return None;
    }
    values.iter().map(|value| value.parse().ok()).collect()
}
