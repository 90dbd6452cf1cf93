//! `primescan read`.

use std::{
    path::{Path, PathBuf},
    time::Instant,
};

use clap::Args;
use primescan::{Control, Integer, Scan, quote, store::ResultFile};

use crate::{
    error::Result,
    exit_status::Status,
    file::CountView,
    list::JsonList,
    options::ReportOptions,
    output::{Stdout, note, print_with},
    plot::{Canvas, PlotOptions, ReadyPlot},
    question::Question,
    range,
    report::Report,
    same_file,
    table::TableOptions,
};

const AFTER_HELP: &str = "\
Every byte is checked against the manifest before it is used. A row of several integers is printed with spaces. A table, a \
plot or JSON is what `count` or `list` would give: a list makes any table, and a count the one that it holds or a coarser one.

Examples:
  primescan list 1e6 -o primes.bitmap --format bitmap
  primescan read primes.bitmap 5e5 +100
  primescan read primes.bitmap --every 1e3 --by residue:4 --csv --plot race.svg";

/// Print a result file as text, or make a table or a plot from it
#[derive(Args, Debug)]
#[command(override_usage = "primescan read [OPTIONS] FILE [RANGE]", after_help = AFTER_HELP)]
pub(crate) struct Read {
    /// A file that `-o` has written
    file: PathBuf,

    /// Only the finds whose first number is in the range: STOP, START STOP or START +WIDTH
    range: Vec<String>,

    /// Read from START to START + WIDTH
    #[arg(short, long = "dist", value_name = "WIDTH")]
    distance: Option<String>,

    #[command(flatten)]
    plot: PlotOptions,

    #[command(flatten)]
    table: TableOptions,

    #[command(flatten)]
    report: ReportOptions,
}

impl Read {
    pub(crate) fn run(self, control: &Control) -> Result<Status> {
        let whole = self.range.is_empty() && self.distance.is_none();
        let range = if whole { None } else { Some(range::parse(&self.range, self.distance.as_deref())?) };
        same_file::keep_stdout_off(&same_file::files_of_input(&self.file))?;
        let file = ResultFile::open(&self.file)?.control(control);
        let (start, mut stop) = (file.bounds().0, file.bounds().1.clone());
        match &range {
            _ if self.table.is_given() || self.plot.is_given() || self.report.json => {
                self.answer(&file, range.as_ref(), control)?;
                // A list of the first finds ends before its range does.
                stop = stop.min(Question::of(&file.question()?).bounds().1);
            }
            Some((from, to)) => file.write_range(from, to, Stdout::new())?,
            None => file.write(Stdout::new())?,
        }
        // No find lies below 2, so a file that starts there lacks nothing before it.
        if range.is_some_and(|(from, to)| (from < *start && *start > 2) || to > stop) && !self.report.quiet {
            note(format_args!("'{}' covers only {} to {}", self.file.display(), quote(start), quote(stop)));
        }
        Ok(Status::Done)
    }

    /// Prints and draws what `count` would, or for the JSON of a list, what `list` would.
    fn answer(&self, file: &ResultFile, range: Option<&(Integer, Integer)>, control: &Control) -> Result<()> {
        let started = Instant::now();
        let stored = range.map_or_else(|| file.question(), |(start, stop)| file.question_about(start, stop))?;
        let (scan, view) = self.ask(stored, file.is_list());
        let (question, (start, stop)) = (Question::of(&scan), file.bounds());
        let canvas = |path: &Path| Canvas::new(path, &same_file::files_of_input(&self.file));
        let plot = self.plot.plot(&question, canvas, || Ok((start.clone(), stop.clone())))?;
        let progress = self.report.progress(control, None);
        let mut summary = file.answer(&plot.as_ref().map_or_else(|| scan.clone(), |plot| plot.ask(&scan)))?;
        drop(progress);
        let plot = plot.map(|plot| plot.prepare(&mut summary));
        let report = Report::new(&question, &summary, started);
        if view.json && file.is_list() && !self.table.is_given() {
            // The finds that start in the range but end past it come last.
            let ((start, stop), mut json, mut left) = (question.bounds(), JsonList::default(), summary.count as usize);
            file.visit_range(start, stop, |batch| {
                let wanted = left.min(batch.len());
                left -= wanted;
                json.push(batch.finds().take(wanted))
            })?;
            json.finish(&report)?;
        } else {
            print_with(|out| view.write(&report, out))?;
        }
        self.report.summary(report.line());
        plot.map_or(Ok(()), ReadyPlot::draw)
    }

    /// Adds the flags to the question of a file. Its own table stays, unless they shape another.
    fn ask(&self, stored: Scan, is_list: bool) -> (Scan, CountView) {
        let (asked, mut options) = self.table.apply(stored.clone().table(false));
        // The count of a census always holds its table.
        options.table |= !is_list && !self.table.is_given();
        let keeps_table = Question::of(&stored).table().is_some() && !self.table.shapes_table();
        (if keeps_table { stored } else { asked }, CountView { json: self.report.json, options })
    }
}
