//! Gives each line of a file whose layout is known to the reader of that layout.

use std::mem;

use super::{
    all::All,
    bfile::BFile,
    cell::{Radix, bare},
    characters::is_blank,
    chunk::Rows,
    comment::{holds_nothing, is_numbered_row},
    decode,
    digits::plain_word,
    formula::AbcFormula,
    lines::{InputLine, too_long},
    lists::Lists,
    log,
    opening::opening,
    options::{Options, Selection},
    refusal::Refusal,
    table::TableReader,
    words::has_two_readings,
};

pub(super) enum FileKind {
    /// One number a line.
    List,
    /// The same, with nothing else on a line.
    Strict,
    /// Bracketed lists, with text between them.
    Lists,
    Log,
    Table(TableReader),
    BFile(BFile),
    AbcFormula(AbcFormula),
    All(All),
}

pub(super) struct Reader {
    pub(super) kind: FileKind,
    lists: Lists,
    options: Options,
    /// The last piece was cut from a line that goes on.
    is_midline: bool,
}

impl Reader {
    pub(super) fn new(kind: FileKind, options: &Options) -> Self {
        Self { kind, lists: Lists::new(options), options: options.clone(), is_midline: false }
    }

    pub(super) fn of_lists(lists: Lists, options: &Options) -> Self {
        Self { lists, ..Self::new(FileKind::Lists, options) }
    }

    /// Adds what one line holds to `rows`.
    #[inline]
    pub(super) fn take(&mut self, line: InputLine, rows: &mut Rows) -> Result<(), Refusal> {
        let wants_whole_lines = match &self.kind {
            FileKind::List | FileKind::Strict => true,
            FileKind::All(_) => !self.is_midline,
            FileKind::Table(table) => table.wants_whole_lines(),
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
        let text = decode::text(line.bytes);
        match self.kind {
            FileKind::Strict if line.is_cut => Err(too_long(line.number)),
            FileKind::Strict => self.take_row(line.number, &text, rows),
            _ => self.take_text(line.number, &decode::without_colours(&text), line.is_cut, rows),
        }
    }

    pub(super) fn take_text(&mut self, line: u64, text: &str, is_cut: bool, rows: &mut Rows) -> Result<(), Refusal> {
        let is_midline = mem::replace(&mut self.is_midline, is_cut);
        if self.lists.is_open() {
            return self.lists.take(line, text, is_cut, rows);
        }
        match &mut self.kind {
            FileKind::All(all) if is_midline => all.take(line, text, rows),
            FileKind::Table(table) if !is_cut => table.take(line, text, rows),
            FileKind::All(_) if is_numbered_row(text) && !is_cut => {
                rows.bad(line, text, "a row or a comment; put a space after the '#' of a comment");
            }
            _ if (holds_nothing(text) || is_numbered_row(text)) && !is_cut => {}
            _ => return self.take_content(line, text, is_cut, rows),
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, rows: &mut Rows) -> Result<(), Refusal> {
        if let FileKind::Table(table) = &mut self.kind {
            table.finish(rows);
        }
        self.lists.finish()
    }

    /// Reads a line that opens a list, is the header of a formula, or else is a row.
    fn take_content(&mut self, line: u64, text: &str, is_cut: bool, rows: &mut Rows) -> Result<(), Refusal> {
        if let Some(list) = self.list_in(text) {
            return self.lists.take(line, list, is_cut, rows);
        }
        if is_cut && !matches!(&self.kind, FileKind::All(all) if all.is_row(text)) {
            return Err(too_long(line));
        }
        if !matches!(self.kind, FileKind::Log)
            && let Some(formula) = AbcFormula::open(line, text, self.options.radix, rows)?
        {
            self.kind = FileKind::AbcFormula(formula);
            return Ok(());
        }
        self.take_row(line, text, rows)
    }

    /// The bracketed list that `text` opens. Among other rows, a list with a name is a remark such as
    /// `range = [1, 100]`, and a round bracket that stays open is a slip, which must not take the later rows with it.
    fn list_in<'a>(&self, text: &'a str) -> Option<&'a str> {
        let opening = opening(text, self.options.radix)?;
        let is_slip = !opening.is_closed && opening.list.starts_with('(');
        let is_data = match self.kind {
            FileKind::Lists => true,
            FileKind::All(_) => !opening.is_named,
            FileKind::List => !opening.is_named && !is_slip && !self.options.has_column(),
            _ => false,
        };
        is_data.then_some(opening.list)
    }

    fn take_row(&mut self, line: u64, text: &str, rows: &mut Rows) -> Result<(), Refusal> {
        let (options, radix) = (&self.options, self.options.radix);
        match &mut self.kind {
            FileKind::List => rows.loose_cell(line, text),
            FileKind::Strict => take_strictly(line, text.trim_matches(is_blank), rows),
            FileKind::Lists if !radix.starts_like_number(text) => rows.remark(line, text, "text, and is skipped"),
            FileKind::Lists if options.has_column() => rows.bad(line, text, "not in brackets, as the other rows are"),
            FileKind::Lists if options.selection == Selection::All => All::unlabelled(radix).take(line, text, rows),
            FileKind::Lists => rows.loose_cell(line, text),
            FileKind::Log => log::take(line, text, radix, rows),
            FileKind::Table(table) => table.take(line, text, rows),
            FileKind::BFile(bfile) => bfile.take(line, text, rows),
            FileKind::AbcFormula(formula) => formula.take(line, text, rows)?,
            FileKind::All(all) if all.is_row(text) => all.take(line, text, rows),
            FileKind::All(_) => rows.remark(line, text, "text, and is skipped"),
        }
        Ok(())
    }
}

fn take_strictly(line: u64, text: &str, rows: &mut Rows) {
    if bare(text) != text {
        rows.bad(line, text, "with --strict, a line holds an expression and nothing else");
    } else if has_two_readings(text) {
        rows.bad(line, text, "this may be one number or several, and --strict does not guess");
    } else if !text.is_empty() {
        rows.cell(line, text);
    }
}
