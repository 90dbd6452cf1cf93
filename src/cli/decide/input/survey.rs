//! Tells from the first lines of a file, taken together, where its data begins and what layout it has.

use primescan::quote;

use super::{
    all::{All, is_set_apart, numbers},
    bfile::BFile,
    cell::Radix,
    chunk::Rows,
    columns::Columns,
    comment::{holds_nothing, is_numbered_row, uncommented},
    formula::AbcFormula,
    headings::{Role, is_plainly_words, roles},
    hexadecimal::{self, looks_hexadecimal},
    lines::{Sampled, too_long},
    lists::Lists,
    log::is_log,
    opening::opening,
    options::{CHOOSE, Column, Options, Selection},
    reader::{FileKind, Reader},
    refusal::Refusal,
    words::{has_two_readings, is_phrase, is_surely_grouped},
};

/// The lines of title and header that may stand above the numbers.
const MOST_HEADINGS: usize = 50;

pub(super) struct Reading {
    /// The place in the sample at which `reader` begins.
    pub(super) start: usize,
    pub(super) reader: Reader,
}

pub(super) struct Survey<'a> {
    sample: &'a [Sampled],
    options: &'a Options,
    columns: Columns<'a>,
    /// The lines that hold something, and their places in the sample.
    texts: Vec<&'a str>,
    places: Vec<usize>,
}

impl<'a> Survey<'a> {
    pub(super) fn new(sample: &'a [Sampled], options: &'a Options) -> Self {
        let mut lines: Vec<_> = sample.iter().map(|line| line.text.as_str()).zip(0..).collect();
        lines.retain(|(text, _)| !holds_nothing(text));
        let mut titles = lines.iter().take_while(|(text, _)| !options.radix.starts_like_number(text));
        let declaration = titles.position(|(text, _)| declared_delimiter(text).is_some());
        let delimiter = declaration.and_then(|row| declared_delimiter(lines.remove(row).0));
        let (texts, places) = lines.into_iter().unzip();
        Self { sample, options, columns: Columns::new(options, delimiter), texts, places }
    }

    /// The plan for the file, after a remark on each line above its data. There is none if the sample has no data yet.
    pub(super) fn plan(&self, is_whole: bool, rows: &mut Rows) -> Result<Option<Reading>, Refusal> {
        let Some(mut plan) = self.find_data(is_whole)? else {
            let is_hopeless = is_whole && !self.texts.is_empty() || self.texts.len() > MOST_HEADINGS;
            return if is_hopeless { Err(self.nothing_found()) } else { Ok(None) };
        };
        self.report_headings(&mut plan, rows);
        rows.is_warned |= self.sample[plan.start..].iter().any(|line| is_surely_grouped(&line.text));
        Ok(Some(plan))
    }

    /// Names each line above the data as a heading or as a bad row.
    fn report_headings(&self, plan: &mut Reading, rows: &mut Rows) {
        // A header that the user has named needs no remark.
        let is_named = matches!(self.options.selection, Selection::Column(Column::Name(_)));
        let count = self.places.partition_point(|&place| place + usize::from(is_named) < plan.start);
        let lines = &self.texts[..count];
        let kind = &mut plan.reader.kind;
        let roles = match kind {
            FileKind::Table(table) if !is_named => roles(lines, self.texts[count], table),
            _ => vec![Role::Title; count],
        };
        for (row, (&text, role)) in lines.iter().zip(roles).enumerate() {
            let line = self.sample[self.places[row]].number;
            let starts_like_data = !is_aside(text) && self.options.radix.starts_like_number(text);
            let fault = match role {
                Role::Header => None,
                Role::Row => Some("a row without a number in the column"),
                _ if is_numbered_row(text) && !matches!(kind, FileKind::Table(_) | FileKind::All(_)) => continue,
                _ if starts_like_data && !self.options.has_column() => {
                    Some("starts like data, but is unlike the rows below")
                }
                _ if is_plainly_words(text) || AbcFormula::is_header(text) => None,
                // These skip text further down too.
                _ if matches!(kind, FileKind::All(_) | FileKind::Lists) && !is_numbered_row(text) => None,
                _ => Some("neither a number nor words"),
            };
            match fault {
                Some(fault) => rows.bad(line, text, format_args!("{fault}; put '# ' in front of a title")),
                None => rows.remark(line, text, "a heading"),
            }
        }
    }

    fn find_data(&self, is_whole: bool) -> Result<Option<Reading>, Refusal> {
        let (options, radix) = (self.options, self.options.radix);
        let plan = |start, kind| Ok(Some(Reading { start, reader: Reader::new(kind, options) }));
        if options.index() == Some(0) && is_log(&self.texts, radix) {
            return plan(0, FileKind::Log);
        }
        let all = if options.selection == Selection::All { All::new(&self.texts, radix) } else { None };
        for (row, &text) in self.texts.iter().enumerate().take(MOST_HEADINGS + 1) {
            let (start, from_here) = (self.places[row], &self.texts[row..]);
            if AbcFormula::is_header(text) {
                if options.has_column() {
                    continue;
                }
                // A list gives way to the formula when it meets the header.
                return plan(start, FileKind::List);
            }
            if self.opens_lists(from_here) {
                let lists = Lists::survey(&self.sample[start..], options)?;
                return Ok(Some(Reading { start, reader: Reader::of_lists(lists, options) }));
            }
            if is_title_with_number_first(from_here, radix) {
                continue;
            }
            let is_data = match (&options.selection, &all) {
                (Selection::Column(Column::Name(_)), _) if radix.starts_like_number(text) => break,
                (Selection::Column(Column::Name(_)), _) => false,
                (Selection::Column(_), _) if is_numbered_row(text) => true,
                // While the input pauses, a lone sentence is more likely a title than a row with a label.
                (_, Some(all)) => {
                    all.is_row(text)
                        && (is_whole
                            || from_here.len() > 1
                            || radix.starts_like_number(text)
                            || is_set_apart(text, radix))
                }
                _ => radix.starts_like_number(text) || self.columns.is_labelled_row(self.above(row), from_here),
            };
            if is_data {
                if radix == Radix::Decimal
                    && let Some(row) = hexadecimal::telling_row(&self.texts, row)
                {
                    return Err(self.refuse(row, "the digits look hexadecimal; read them with --hex"));
                }
                return match all {
                    Some(all) => plan(start, FileKind::All(all)),
                    None => plan(start, self.kind_of_rows(row, is_whole)?),
                };
            }
        }
        let Selection::Column(Column::Name(name)) = &options.selection else { return Ok(None) };
        let end = self.places.get(MOST_HEADINGS).map_or(self.sample.len(), |place| place + 1);
        let Some((place, kind)) = self.columns.under_header(&self.sample[..end], name)? else { return Ok(None) };
        plan(place + 1, kind)
    }

    fn above(&self, row: usize) -> Option<&'a str> {
        row.checked_sub(1).map(|above| self.texts[above])
    }

    fn refuse(&self, row: usize, cause: &str) -> Refusal {
        Refusal::at(self.sample[self.places[row]].number, self.texts[row], cause)
    }

    /// Whether the first of `texts` opens a list. Above rows of numbers, `range = [1, 100]` is a title.
    fn opens_lists(&self, texts: &[&str]) -> bool {
        let radix = self.options.radix;
        let is_bare_data =
            |next: &&str| opening(next, radix).map_or(radix.starts_like_number(next), |list| !list.is_named);
        opening(texts[0], radix)
            .is_some_and(|list| !(list.is_named && list.is_closed && texts.get(1).is_some_and(is_bare_data)))
    }

    /// The kind of the rows from `row` on.
    fn kind_of_rows(&self, row: usize, is_whole: bool) -> Result<FileKind, Refusal> {
        if let Some(cut) = self.sample.last().filter(|line| line.is_cut) {
            return Err(too_long(cut.number));
        }
        let (options, radix, texts) = (self.options, self.options.radix, &self.texts[row..]);
        if !options.has_column()
            && let Some(bfile) = BFile::recognise(texts, options)
        {
            return Ok(FileKind::BFile(bfile));
        }
        let has_parts = |text: &&str| numbers(uncommented(text), radix).nth(1).is_some();
        let is_several = |text: &&str| has_parts(text) && !radix.is_one_number(text) && opening(text, radix).is_none();
        let several = texts.iter().copied().filter(is_several).count();
        let table = self.columns.table(self.above(row), texts, several > 0, is_whole);
        if let Some(table) = table.map_err(|cause| self.refuse(row, &cause))? {
            return Ok(FileKind::Table(table));
        }
        // Beside rows that can only be several numbers, 101 103 is several too.
        let split = several + texts.iter().filter(|text| has_two_readings(text) && radix.is_one_number(text)).count();
        match texts.iter().position(is_several) {
            Some(first) if 2 * split + usize::from(first == 0) > texts.len() => {
                Err(self.refuse(row + first, &format!("several columns hold numbers; {CHOOSE}")))
            }
            _ => Ok(FileKind::List),
        }
    }

    fn nothing_found(&self) -> Refusal {
        let radix = self.options.radix;
        let what = match &self.options.selection {
            Selection::Column(Column::Name(name)) => format!("no column is named {}", quote(name)),
            Selection::Column(Column::Index(index)) => format!("column {} holds no number", index + 1),
            _ => "there is no number".to_owned(),
        };
        let any = |test: &dyn Fn(&str) -> bool| self.texts.iter().any(|text| test(text));
        let is_hexadecimal = |word: &str| word.len() > 1 && looks_hexadecimal(word.trim());
        let advice = if radix == Radix::Decimal && any(&|text| text.split([',', ';', '\t']).any(is_hexadecimal)) {
            "; --hex reads hexadecimal digits"
        } else if self.options.selection == Selection::Auto && any(&|text| numbers(text, radix).next().is_some()) {
            "; --all or --column reads numbers that stand among words"
        } else {
            ""
        };
        let lines: Vec<_> = self.texts.iter().take(3).map(quote).collect();
        Refusal { line: None, message: format!("{what} in the lines that begin {}{advice}", lines.join(", ")) }
    }
}

/// The delimiter that a line such as `sep=;` gives.
fn declared_delimiter(text: &str) -> Option<u8> {
    match text.trim_matches('"').strip_prefix("sep=")?.as_bytes() {
        &[delimiter] => Some(delimiter),
        _ => None,
    }
}

/// Whether the first of `texts` is like `100 primes`, while most of the others are not.
fn is_title_with_number_first(texts: &[&str], radix: Radix) -> bool {
    let is_phrase = |text: &&str| is_phrase(text, radix);
    is_phrase(&texts[0])
        && (is_aside(texts[0]) || 2 * texts[1..].iter().copied().filter(is_phrase).count() < texts.len() - 1)
}

/// Whether a phrase stands in brackets, and so is a remark and no damaged row.
fn is_aside(text: &str) -> bool {
    text.trim_start().starts_with(['(', '['])
}
