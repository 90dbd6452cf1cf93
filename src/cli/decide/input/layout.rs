//! Holds the first lines of a file back until they show its layout, and then gives each line to the right reader.

use std::{
    mem,
    time::{Duration, Instant},
};

use super::{
    all::All,
    cell::Radix,
    chunk::Rows,
    comment::holds_nothing,
    decode,
    digits::{is_digits, plain_word},
    formula::AbcFormula,
    lines::{InputLine, MAX_LINE, Sampled, too_long},
    lists::Lists,
    opening::opening,
    options::{Options, Selection},
    refusal::Refusal,
    survey::{FileKind, Reading, Survey},
};

/// The rows from which the layout is decided. Rows of three-digit numbers can pass for grouped digits, and an
/// ascending file has fewer than this many before one that cannot.
const SAMPLE_ROWS: usize = 1024;
/// The memory that those rows may take, with the comments among them.
const SAMPLE_BYTES: usize = 2 * MAX_LINE;
/// How long a pipe is given to show more rows. A longer wait delays the first answer, and a shorter one lets a busy
/// machine change the reading. Rows of plain digits seldom turn out to be anything but a list.
const WAIT: Duration = Duration::from_millis(750);
const WAIT_AFTER_DIGITS: Duration = Duration::from_millis(150);

pub(super) struct FileLayout {
    options: Options,
    /// `None` while the sample is gathered.
    shape: Option<FileKind>,
    lists: Lists,
    sample: Sample,
    /// The last piece was cut from a line that goes on.
    is_midline: bool,
}

#[derive(Default)]
struct Sample {
    lines: Vec<Sampled>,
    rows: usize,
    bytes: usize,
    /// When the oldest row came that no survey has seen.
    since: Option<Instant>,
}

impl FileLayout {
    /// A person at a terminal types no title, so there `is_typed` makes each line a number unless an option is given.
    pub(super) fn new(options: Options, is_typed: bool) -> Self {
        let shape = (is_typed && options.selection == Selection::Auto).then_some(FileKind::List);
        Self { lists: Lists::new(&options), options, shape, sample: Sample::default(), is_midline: false }
    }

    /// When to stop waiting for more of the sample.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let is_plain = || self.sample.lines.iter().all(|line| is_digits(&line.text));
        self.sample.since.map(|since| since + if is_plain() { WAIT_AFTER_DIGITS } else { WAIT })
    }

    /// Adds what one line holds to `rows`.
    #[inline]
    pub(super) fn take(&mut self, line: InputLine, rows: &mut Rows) -> Result<(), Refusal> {
        let wants_whole_lines = match &self.shape {
            Some(FileKind::List) => true,
            Some(FileKind::All(_)) => !self.is_midline,
            Some(FileKind::TableReader(table)) => table.wants_whole_lines(),
            _ => false,
        };
        if wants_whole_lines
            && self.options.radix == Radix::Decimal
            && !self.lists.is_open()
            && let Some(word) = plain_word(line.bytes)
        {
            rows.word(line.number, word);
            return Ok(());
        }
        self.take_text(line.number, &decode::without_colours(&decode::text(line.bytes)), line.is_cut, rows)
    }

    /// Decides the layout from the lines so far, if they hold a row, because the next are slow to come.
    pub(super) fn settle_early(&mut self, rows: &mut Rows) -> Result<(), Refusal> {
        self.settle(false, rows)
    }

    pub(super) fn finish(&mut self, rows: &mut Rows) -> Result<(), Refusal> {
        if self.shape.is_none() {
            self.settle(true, rows)?;
        }
        if let Some(FileKind::TableReader(table)) = &mut self.shape {
            table.finish(rows);
        }
        self.lists.finish()
    }

    fn take_text(&mut self, line: u64, text: &str, is_cut: bool, rows: &mut Rows) -> Result<(), Refusal> {
        let (options, radix) = (&self.options, self.options.radix);
        let Some(shape) = &mut self.shape else {
            return self.gather(Sampled { number: line, text: text.to_owned(), is_cut }, rows);
        };
        let is_midline = mem::replace(&mut self.is_midline, is_cut);
        if self.lists.is_open() {
            return self.lists.take(line, text, is_cut, rows);
        }
        match shape {
            FileKind::All(all) if is_midline => all.take(line, text, rows),
            FileKind::TableReader(table) if !is_cut => table.take(line, text, rows),
            _ if holds_nothing(text) && !is_cut => {}
            _ => {
                // Among other rows, a list with a name is a remark such as "range = [1, 100]", and a round bracket that
                // stays open is a slip, which must not take the later rows with it.
                let list = opening(text, radix).filter(|opening| match shape {
                    FileKind::Lists => true,
                    FileKind::All(_) => !opening.is_named,
                    FileKind::List => {
                        !opening.is_named
                            && !options.has_column()
                            && (opening.is_closed || !opening.list.starts_with('('))
                    }
                    _ => false,
                });
                if let Some(opening) = list {
                    return self.lists.take(line, opening.list, is_cut, rows);
                }
                if is_cut && !matches!(shape, FileKind::All(all) if all.is_row(text)) {
                    return Err(too_long(line));
                }
                match AbcFormula::open(line, text, radix, rows)? {
                    Some(formula) => *shape = FileKind::AbcFormula(formula),
                    None => shape.take_row(line, text, options, rows)?,
                }
            }
        }
        Ok(())
    }

    fn gather(&mut self, line: Sampled, rows: &mut Rows) -> Result<(), Refusal> {
        let (sample, is_cut, number) = (&mut self.sample, line.is_cut, line.number);
        if !holds_nothing(&line.text) {
            sample.rows += 1;
            sample.since.get_or_insert_with(Instant::now);
        }
        sample.bytes += line.text.len() + size_of::<Sampled>();
        sample.lines.push(line);
        if sample.rows >= SAMPLE_ROWS || sample.bytes >= SAMPLE_BYTES || is_cut {
            let has_rows = sample.rows > 0;
            self.settle(has_rows, rows)?;
            if self.shape.is_none() {
                // The sample held only comments.
                self.sample = Sample::default();
                return if is_cut { Err(too_long(number)) } else { Ok(()) };
            }
        }
        Ok(())
    }

    /// Surveys the sample, and reads it if it shows a layout. `is_whole` says that no more of it will come.
    fn settle(&mut self, is_whole: bool, rows: &mut Rows) -> Result<(), Refusal> {
        self.sample.since = None;
        let Some(Reading { start, shape, lists }) =
            Survey::new(&self.sample.lines, &self.options).plan(is_whole, rows)?
        else {
            return Ok(());
        };
        self.shape = Some(shape);
        if let Some(lists) = lists {
            self.lists = lists;
        }
        let lines = mem::take(&mut self.sample).lines;
        lines[start..].iter().try_for_each(|line| self.take_text(line.number, &line.text, line.is_cut, rows))
    }
}

impl FileKind {
    /// Reads a line that is no comment, no header of a formula and no part of a bracketed list.
    fn take_row(&mut self, line: u64, text: &str, options: &Options, rows: &mut Rows) -> Result<(), Refusal> {
        match self {
            Self::List => rows.loose_cell(line, text),
            Self::Lists if !options.radix.starts_like_number(text) => rows.remark(line, text, "text, and is skipped"),
            Self::Lists if options.has_column() => rows.bad(line, text, "not in brackets, as the other rows are"),
            Self::Lists if options.selection == Selection::All => All::unlabelled(options.radix).take(line, text, rows),
            Self::Lists => rows.loose_cell(line, text),
            Self::TableReader(table) => table.take(line, text, rows),
            Self::BFile(bfile) => bfile.take(line, text, rows),
            Self::AbcFormula(formula) => formula.take(line, text, rows)?,
            Self::All(all) if all.is_row(text) => all.take(line, text, rows),
            Self::All(_) => rows.remark(line, text, "text, and is skipped"),
        }
        Ok(())
    }
}
