//! Cuts blocks of bytes into lines, which end with LF, CRLF or CR.
//!
//! Lines that a backslash continues are joined, and a very long line is passed on in pieces. Neither depends on where
//! the blocks end.

use super::{comment::uncommented, decode, refusal::Refusal};

/// The longest line that is held whole: several times the longest number.
pub(super) const MAX_LINE: usize = 1 << 22;

/// A line, or a piece of a very long one.
#[derive(Clone, Copy)]
pub(super) struct InputLine<'a> {
    /// Counted from 1. Joined lines have the number of the first.
    pub(super) number: u64,
    pub(super) bytes: &'a [u8],
    /// Another piece of the same line follows.
    pub(super) is_cut: bool,
}

/// A line that is held back, as text, until the layout of its file is known.
pub(super) struct Sampled {
    pub(super) number: u64,
    pub(super) text: String,
    pub(super) is_cut: bool,
}

#[derive(Default)]
pub(super) struct Lines {
    /// The line ends so far.
    ended: u64,
    /// How many of those lie inside the line being read, after backslashes.
    joined: u64,
    /// The start of the line being read, from earlier blocks and before backslashes.
    begun: Vec<u8>,
    /// A backslash has been taken off, and nothing but indentation has followed it.
    is_dangling: bool,
    after_cr: bool,
    /// A backslash at the end of a line is a character like any other.
    keeps_backslashes: bool,
}

impl Lines {
    /// Lines that no backslash continues.
    pub(super) fn unjoined() -> Self {
        Self { keeps_backslashes: true, ..Self::default() }
    }

    #[inline]
    pub(super) fn take(
        &mut self,
        block: &[u8],
        mut each: impl FnMut(InputLine) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let mut start = 0;
        for end in memchr::memchr2_iter(b'\n', b'\r', block) {
            let bytes = &block[start..end];
            if self.after_cr && bytes.is_empty() && block[end] == b'\n' {
                // This is the second half of CRLF.
            } else if self.begun.is_empty() && !self.is_dangling && !bytes.trim_ascii_end().ends_with(b"\\") {
                each(InputLine { number: self.number(), bytes, is_cut: false })?;
                (self.ended, self.joined) = (self.ended + 1, 0);
            } else {
                self.append(bytes, &mut each)?;
                self.end_line(&mut each)?;
            }
            (start, self.after_cr) = (end + 1, block[end] == b'\r');
        }
        self.after_cr &= start == block.len();
        self.append(&block[start..], &mut each)
    }

    /// Passes on the last line. A backslash that nothing follows stays on it, to show that its number is cut short.
    pub(super) fn finish(&mut self, mut each: impl FnMut(InputLine) -> Result<(), Refusal>) -> Result<(), Refusal> {
        if self.is_dangling {
            self.begun.push(b'\\');
        }
        each(InputLine { number: self.number(), bytes: &self.begun, is_cut: false })
    }

    fn number(&self) -> u64 {
        self.ended - self.joined + 1
    }

    fn append(
        &mut self,
        mut bytes: &[u8],
        each: &mut impl FnMut(InputLine) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        if self.is_dangling {
            // Mathematica's terminal puts an empty line and a '>' in front of the rest of a number.
            bytes = &bytes[bytes.iter().take_while(|byte| b" \t>".contains(byte)).count()..];
            self.is_dangling = bytes.is_empty();
        }
        self.begun.extend_from_slice(bytes);
        while self.begun.len() > MAX_LINE {
            let (number, front) = (self.number(), &self.begun[..MAX_LINE]);
            let end = place_to_cut(front).ok_or_else(|| too_long(number))?;
            each(InputLine { number, bytes: &front[..end], is_cut: true })?;
            self.begun.drain(..end);
        }
        Ok(())
    }

    fn end_line(&mut self, each: &mut impl FnMut(InputLine) -> Result<(), Refusal>) -> Result<(), Refusal> {
        if !self.is_dangling {
            match self.begun.trim_ascii_end().strip_suffix(b"\\") {
                Some(front) if !self.keeps_backslashes && (self.joined > 0 || may_continue(front)) => {
                    self.begun.truncate(front.len());
                    self.is_dangling = true;
                }
                _ => {
                    each(InputLine { number: self.number(), bytes: &self.begun, is_cut: false })?;
                    self.begun.clear();
                }
            }
        }
        (self.ended, self.joined) = (self.ended + 1, if self.is_dangling { self.joined + 1 } else { 0 });
        Ok(())
    }
}

/// Whether a backslash after `front` continues it. One that ends a comment or the name of a folder does not.
fn may_continue(front: &[u8]) -> bool {
    let text = decode::text(front);
    let word = text.rsplit([' ', '\t', ',', ';', '|', '=']).next().unwrap_or("");
    let is_foreign = |c: char| c.is_alphabetic() && !c.is_ascii_hexdigit() && !"xX".contains(c) || c == '\\';
    // The digit stands for what follows, which tells a comment from a primorial at the end.
    let is_comment = !uncommented(&format!("{text}+0")).ends_with("+0");
    !word.contains(is_foreign) && !word.ends_with(':') && !is_comment
}

/// The end of the last comma or semicolon, or else of the last space that splits no expression.
fn place_to_cut(bytes: &[u8]) -> Option<usize> {
    let parts_numbers = |&place: &usize| {
        bytes[place].is_ascii_alphanumeric()
            && bytes[place - 1].is_ascii_whitespace()
            && bytes[..place].trim_ascii_end().last().is_some_and(u8::is_ascii_alphanumeric)
    };
    let after_mark = memchr::memrchr3(b',', b';', b'|', bytes).map(|place| place + 1);
    after_mark.or_else(|| (1..bytes.len()).rev().find(parts_numbers))
}

pub(super) fn too_long(line: u64) -> Refusal {
    let advice = "--all reads a list of any length, but --column and a single number need shorter lines";
    Refusal { line: Some(line), message: format!("the line is longer than 4 MiB; {advice}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lines_do_not_depend_on_where_the_blocks_end() {
        let text = b"12\\\r\n  34\\ \r\n \r\n>  56\r\n# a\\\n7\r\rC:\\\n8\\\n";
        let expected = [(1, "123456"), (5, "# a\\"), (6, "7"), (7, ""), (8, "C:\\"), (9, "8\\")];
        for size in 1..=text.len() {
            let (mut lines, mut found) = (Lines::default(), Vec::new());
            let mut keep = |line: InputLine| {
                found.push((line.number, decode::text(line.bytes).into_owned()));
                Ok(())
            };
            assert!(text.chunks(size).all(|block| lines.take(block, &mut keep).is_ok()) && lines.finish(keep).is_ok());
            assert_eq!(found, expected.map(|(number, text)| (number, text.to_owned())), "blocks of {size}");
        }
    }
}
