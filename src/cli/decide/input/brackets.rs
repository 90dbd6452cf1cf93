//! The syntax of bracketed lists, tuples and objects, as Python, JSON, PARI, Mathematica and primesieve print them.
//!
//! The scanner takes a line or a piece of one at a time and holds only the item being read, so a list may have any
//! length. A round bracket is taken for part of an expression until a comma shows that it opens a tuple.

use std::mem;

use super::{
    cell::Radix,
    characters::is_blank,
    comment::opens_comment,
    lines::MAX_LINE,
    opening::is_collection,
    refusal::Refusal,
    words::{end_of_grouping, is_surely_grouped, words},
};

const MAX_DEPTH: usize = 64;

/// A bracket that is open.
pub(super) struct Frame {
    open: char,
    line: u64,
    /// The items and lists that it has held so far.
    pub(super) length: usize,
    /// The key of the member being read, in an object.
    pub(super) key: Option<String>,
    has_comma: bool,
    has_items: bool,
}

/// What the scanner finds inside some open brackets, which come with it, outermost first.
pub(super) enum Event<'a> {
    Item(&'a str),
    Key(&'a str),
    /// The innermost bracket, which has held items, closes.
    Close,
}

pub(super) trait Listener: FnMut(u64, Event, &[Frame]) {}
impl<F: FnMut(u64, Event, &[Frame])> Listener for F {}

pub(super) struct Scanner {
    radix: Radix,
    /// Spaces separate items even between commas.
    splits_at_spaces: bool,
    frames: Vec<Frame>,
    /// The text since the last separator, and the line on which it begins.
    item: String,
    line: u64,
    /// The places in `item` of the brackets that are open in it.
    inner: Vec<usize>,
    /// The quote that has opened a string, and whether a backslash has just come in it.
    string: Option<(char, bool)>,
    /// The line being read goes on in another piece.
    is_cut: bool,
}

impl Scanner {
    pub(super) fn new(radix: Radix, splits_at_spaces: bool) -> Self {
        let (frames, item, inner) = Default::default();
        Self { radix, splits_at_spaces, frames, item, line: 0, inner, string: None, is_cut: false }
    }

    /// Whether the next line belongs to a list that has begun.
    #[inline]
    pub(super) fn is_open(&self) -> bool {
        !self.frames.is_empty() || !self.inner.is_empty() || self.is_cut
    }

    pub(super) fn take(
        &mut self,
        line: u64,
        text: &str,
        is_cut: bool,
        each: &mut impl Listener,
    ) -> Result<(), Refusal> {
        let mut grouped_until = 0;
        for (place, c) in text.char_indices() {
            if self.item.is_empty() {
                self.line = line;
            }
            if let Some((quote, is_escaped)) = self.string {
                self.string = (is_escaped || c != quote).then_some((quote, !is_escaped && c == '\\'));
                self.item.push(c);
                continue;
            }
            if c == ',' && place >= grouped_until {
                grouped_until = end_of_grouping(text, place).unwrap_or(0);
            }
            match c {
                '#' | '/' if opens_comment(text, place) => break,
                ',' if place < grouped_until => self.item.push(c),
                _ => self.step(line, c, each).map_err(|cause| Refusal::at(line, text, cause))?,
            }
        }
        self.is_cut = is_cut;
        if !is_cut {
            self.string = None;
        }
        if self.string.is_none() && self.inner.is_empty() {
            self.pause(line, each);
        }
        if !is_cut && !self.item.is_empty() {
            // Two spaces never group digits, so the end of a line cannot join two numbers into one.
            self.item += "  ";
        }
        if self.item.len() > MAX_LINE {
            return Err(Refusal::at(self.line, &self.item, "an item of the list is longer than 4 MiB"));
        }
        Ok(())
    }

    /// Refuses a list that the file ends in. Its last item may be cut short, and is not passed on.
    pub(super) fn finish(&self) -> Result<(), Refusal> {
        let cause = "the bracket is never closed, so the list may be cut short";
        match (self.frames.first(), self.item.trim()) {
            (Some(frame), "") => Err(Refusal::at(frame.line, &frame.open.to_string(), cause)),
            (_, "") => Ok(()),
            (_, item) => Err(Refusal::at(self.line, item, "the file ends here with a bracket that is never closed")),
        }
    }

    /// Takes one character that is outside strings and comments.
    fn step(&mut self, line: u64, c: char, each: &mut impl Listener) -> Result<(), String> {
        match c {
            _ if is_blank(c) && self.item.is_empty() => {}
            '"' | '\'' if c == '"' || !self.item.ends_with(|c: char| c.is_ascii_digit()) => {
                self.string = Some((c, false));
                self.item.push(c);
            }
            ',' | ';' if self.open_tuples() => {
                if let Some(frame) = self.frames.last_mut() {
                    frame.has_comma |= c == ',';
                }
                self.end_item(each);
                if let Some(frame) = self.frames.last_mut() {
                    frame.key = None;
                }
            }
            ':' if self.inner.is_empty() && self.frames.last().is_some_and(|frame| frame.open == '{') => {
                let text = mem::take(&mut self.item);
                let key = text.trim().trim_matches(['"', '\'']);
                each(line, Event::Key(key), &self.frames);
                if let Some(frame) = self.frames.last_mut() {
                    frame.key = Some(key.to_owned());
                }
            }
            '[' | '{' if self.open_tuples() && self.item.trim().is_empty() => self.open(c, line),
            '(' | '[' | '{' => {
                self.inner.push(self.item.len());
                self.item.push(c);
            }
            ')' | ']' | '}' if self.inner.pop().is_none() => self.close(line, c, each)?,
            // PARI marks a column vector with a tilde.
            '~' if self.item.is_empty() => {}
            _ => self.item.push(c),
        }
        match self.frames.len() + self.inner.len() {
            ..=MAX_DEPTH => Ok(()),
            _ => Err(format!("more than {MAX_DEPTH} levels of brackets")),
        }
    }

    /// Takes the brackets that are open in the item for those of tuples, if they all can be.
    fn open_tuples(&mut self) -> bool {
        let mut start = 0;
        for &place in &self.inner {
            if !self.item[place..].starts_with('(') || !is_collection(&self.item[start..place]) {
                return false;
            }
            start = place + 1;
        }
        self.item.drain(..start);
        for _ in mem::take(&mut self.inner) {
            self.open('(', self.line);
        }
        true
    }

    fn open(&mut self, open: char, line: u64) {
        self.frames.push(Frame { open, line, length: 0, key: None, has_comma: false, has_items: false });
    }

    fn close(&mut self, line: u64, close: char, each: &mut impl Listener) -> Result<(), String> {
        match (self.frames.last(), close) {
            (Some(Frame { open: '(', .. }), ')') | (Some(Frame { open: '[', .. }), ']') => {}
            (Some(Frame { open: '{', .. }), '}') => {}
            (Some(frame), _) => return Err(format!("a '{close}' closes the '{}' of line {}", frame.open, frame.line)),
            (None, _) => return Err(format!("a '{close}' has no bracket to close")),
        }
        self.end_item(each);
        if self.frames.last().is_some_and(|frame| frame.has_items) {
            each(line, Event::Close, &self.frames);
        }
        self.frames.pop();
        if let Some(frame) = self.frames.last_mut() {
            frame.length += 1;
        }
        Ok(())
    }

    /// Whether the item is several, as those of NumPy's `[2 3 5]` are.
    fn is_spaced(&self) -> bool {
        (self.splits_at_spaces || self.frames.last().is_some_and(|frame| !frame.has_comma))
            && !self.item.contains(['"', '\''])
            && !is_surely_grouped(&self.item)
    }

    fn end_item(&mut self, each: &mut impl Listener) {
        let (is_spaced, mut item) = (self.is_spaced(), mem::take(&mut self.item));
        if is_spaced {
            words(&item, self.radix).for_each(|word| self.pass_on(word, each));
        } else if !item.trim().is_empty() {
            self.pass_on(item.trim(), each);
        }
        item.clear();
        self.item = item;
    }

    /// At the end of a line or a piece, passes on what the next cannot add to.
    fn pause(&mut self, line: u64, each: &mut impl Listener) {
        if self.frames.is_empty() {
            self.end_item(each);
        } else if self.is_spaced() {
            let item = mem::take(&mut self.item);
            let mut words = words(&item, self.radix).peekable();
            while let Some(word) = words.next() {
                if words.peek().is_some() {
                    self.pass_on(word, each);
                    self.line = line;
                } else {
                    self.item = format!("{word} ");
                }
            }
        }
    }

    fn pass_on(&mut self, item: &str, each: &mut impl Listener) {
        each(self.line, Event::Item(item), &self.frames);
        if let Some(frame) = self.frames.last_mut() {
            (frame.length, frame.has_items) = (frame.length + 1, true);
        }
    }
}
