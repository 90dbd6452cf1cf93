//! Holds the first lines of a file back until they show its layout.
//!
//! A slow pipe is read from the few lines that it has sent, since its sender may be waiting for their answers. That
//! reading is on trial: once the whole sample has come, it is read afresh, and any difference is an error. So the speed
//! of a pipe never changes an answer unnoticed.

use std::time::{Duration, Instant};

use super::{
    chunk::Rows,
    comment::holds_nothing,
    decode,
    digits::is_digits,
    lines::{InputLine, MAX_LINE, Sampled, too_long},
    options::{Options, Selection},
    reader::{FileKind, Reader},
    refusal::Refusal,
    survey::{Reading, Survey},
};

/// The rows from which the layout is decided. Rows of three-digit numbers can pass for grouped digits, and an
/// ascending file has fewer than this many before one that cannot.
const SAMPLE_ROWS: usize = 1024;
/// The memory that those rows may take, with the comments among them.
const SAMPLE_BYTES: usize = 2 * MAX_LINE;
/// How long a pipe is given to show more rows. A longer wait delays the first answer, and a shorter one makes more
/// trials fail on a busy machine. Rows of plain digits seldom turn out to be anything but a list.
const WAIT: Duration = Duration::from_millis(750);
const WAIT_AFTER_DIGITS: Duration = Duration::from_millis(150);

pub(super) struct FileLayout {
    options: Options,
    /// `None` until a layout has been found.
    reader: Option<Reader>,
    /// `None` once the layout is certain.
    sample: Option<Sample>,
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
        let kind = match options.selection {
            Selection::Strict => FileKind::Strict,
            Selection::Auto if is_typed => FileKind::List,
            _ => return Self { options, reader: None, sample: Some(Sample::default()) },
        };
        Self { reader: Some(Reader::new(kind, &options)), options, sample: None }
    }

    /// When to stop waiting for more of the sample.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let (Some(sample), None) = (&self.sample, &self.reader) else { return None };
        let is_plain = sample.lines.iter().all(|line| is_digits(&line.text));
        Some(sample.since? + if is_plain { WAIT_AFTER_DIGITS } else { WAIT })
    }

    /// Adds what one line holds to `rows`.
    #[inline]
    pub(super) fn take(&mut self, line: InputLine, rows: &mut Rows) -> Result<(), Refusal> {
        match &mut self.reader {
            Some(reader) if self.sample.is_none() => reader.take(line, rows),
            _ => self.gather(line, rows),
        }
    }

    /// Starts a trial with the lines so far, if they hold a row, because the next are slow to come.
    pub(super) fn settle_early(&mut self, rows: &mut Rows) -> Result<(), Refusal> {
        if let Some(sample) = &mut self.sample {
            sample.since = None;
            rows.start_digest();
            self.reader = sample.read(&self.options, false, rows)?;
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, rows: &mut Rows) -> Result<(), Refusal> {
        self.settle(rows)?;
        self.reader.as_mut().map_or(Ok(()), |reader| reader.finish(rows))
    }

    fn gather(&mut self, line: InputLine, rows: &mut Rows) -> Result<(), Refusal> {
        let text = decode::without_colours(&decode::text(line.bytes)).into_owned();
        if let Some(reader) = &mut self.reader {
            reader.take_text(line.number, &text, line.is_cut, rows)?;
        }
        let sample = self.sample.get_or_insert_default();
        if !holds_nothing(&text) {
            sample.rows += 1;
            sample.since.get_or_insert_with(Instant::now);
        }
        sample.bytes += text.len() + size_of::<Sampled>();
        sample.lines.push(Sampled { number: line.number, text, is_cut: line.is_cut });
        if sample.rows >= SAMPLE_ROWS || sample.bytes >= SAMPLE_BYTES || line.is_cut {
            // A sample of nothing but comments gives no reader, and the next line starts another.
            self.settle(rows)?;
            if self.reader.is_none() && line.is_cut {
                return Err(too_long(line.number));
            }
        }
        Ok(())
    }

    /// Decides the layout from the whole sample.
    fn settle(&mut self, rows: &mut Rows) -> Result<(), Refusal> {
        let Some(sample) = self.sample.take() else { return Ok(()) };
        let given = rows.take_digest();
        if self.reader.is_none() {
            self.reader = sample.read(&self.options, true, rows)?;
            return Ok(());
        }
        let mut afresh = Rows::new(None, self.options.radix);
        afresh.start_digest();
        let cause = "the first lines came slowly, and were not read as the later ones show they should be, so do not \
                     rely on the answers above; save the input to a file, or give --strict for one number a line";
        self.reader = sample
            .read(&self.options, true, &mut afresh)
            .map_err(|refusal| Refusal { message: format!("{}. Also, {cause}", refusal.message), ..refusal })?;
        if afresh.take_digest() != given {
            return Err(Refusal { line: None, message: cause.to_owned() });
        }
        Ok(())
    }
}

impl Sample {
    /// Reads the lines if they show a layout, and returns the reader for the rest. `is_whole` says that no more of the
    /// sample will come.
    fn read(&self, options: &Options, is_whole: bool, rows: &mut Rows) -> Result<Option<Reader>, Refusal> {
        let Some(Reading { start, mut reader }) = Survey::new(&self.lines, options).plan(is_whole, rows)? else {
            return Ok(None);
        };
        for line in &self.lines[start..] {
            reader.take_text(line.number, &line.text, line.is_cut, rows)?;
        }
        Ok(Some(reader))
    }
}
