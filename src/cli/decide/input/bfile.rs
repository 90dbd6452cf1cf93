//! The b-files of the OEIS: each row holds an index, which counts up by one, and a term.

use super::{
    cell::Radix,
    chunk::Rows,
    comment::uncommented,
    options::Options,
    words::{is_surely_grouped, words},
};

pub(super) struct BFile {
    radix: Radix,
    /// The index of the next row, if every row since the last sound one stands for a term.
    counted: i128,
    /// The index of the row above. After a jump, the count goes on from here.
    last: Option<i128>,
}

impl BFile {
    /// The reader for a file that begins with `rows`, if their first column counts up.
    pub(super) fn recognise(rows: &[&str], options: &Options) -> Option<Self> {
        let radix = options.radix;
        let index = |row: &&str| entry(row, radix).filter(|(_, term)| radix.is_numeric(term)).map(|(index, _)| index);
        let indices: Vec<_> = rows.iter().map(index).collect();
        let (skipped, first) = indices.iter().zip(0..).find_map(|(index, skipped)| Some((skipped, (*index)?)))?;
        let known: Vec<_> = indices.iter().flatten().collect();
        let (steps, pairs) = (known.windows(2).filter(|pair| *pair[1] == pair[0] + 1).count(), known.len() - 1);
        // Most sequences start at 0 or 1, so these need less proof than other offsets.
        let is_usual = first == 0 || first == 1;
        let counts_up = match pairs {
            0 => rows.len() == 1 && is_usual && !radix.is_one_number(rows[0]),
            _ => 2 * steps + usize::from(is_usual) > pairs && 2 * known.len() >= rows.len(),
        };
        // 1 009 and 2 003 count up too, but a term has no zeros in front.
        let is_bfile = options.is_bfile || counts_up && !rows.iter().any(|row| is_surely_grouped(row));
        is_bfile.then_some(Self { radix, counted: first - skipped, last: None })
    }

    pub(super) fn take(&mut self, line: u64, text: &str, rows: &mut Rows) {
        let (expected, found) = (self.counted, entry(text, self.radix));
        self.counted += 1;
        let Some((index, term)) = found else {
            return rows.bad(line, text, "not an index and a term, as the other rows of this b-file are");
        };
        if index == expected || self.last == Some(index - 1) {
            self.counted = index + 1;
            rows.cell(line, term);
        } else {
            rows.bad(line, text, format_args!("the index should be {expected}; --column 2 reads a term at any index"));
        }
        self.last = Some(index);
    }
}

/// The index and the term of a row.
fn entry(row: &str, radix: Radix) -> Option<(i128, &str)> {
    let mut words = words(uncommented(row), radix);
    let (index, term) = (words.next()?, words.next()?);
    let index: i64 = index.strip_suffix(':').unwrap_or(index).parse().ok()?;
    words.next().is_none().then_some((index.into(), term))
}
