//! `--plot` for `count`, `list` and `read`: its flags, and the choice of the figure.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use primescan::{Certainty, Integer, Scan, Set, Summary};

use super::{
    canvas::{Canvas, Figure},
    finds,
    positions::Positions,
    table::Drawing,
};
use crate::{
    description,
    error::{Error, Result},
    question::Question,
};

#[derive(Args, Debug)]
#[command(about = None)]
pub(crate) struct PlotOptions {
    /// Draw the result
    ///
    /// A table is drawn as a line for each group, as a race of residue classes, or as the histogram of gaps. Without one the
    /// plot shows the density of primes or tuplets, the gaps by size and position, or a census by decade.
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// primes: plot li(x) - pi(x), the distance of their count from the logarithmic integral
    #[arg(long, value_name = "CURVE", requires = "plot", hide_short_help = true)]
    against: Option<Curve>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Curve {
    Li,
}

/// A figure that has been asked for.
pub(crate) struct Plot<'a> {
    canvas: Canvas,
    question: &'a Question,
    positions: Positions,
    is_against_li: bool,
}

impl PlotOptions {
    pub(crate) fn is_given(&self) -> bool {
        self.plot.is_some()
    }

    /// Refuses a plot that cannot be drawn, before the work. `canvas` checks its file, and `shard_bounds` gives
    /// the first and the last number of a shard.
    pub(crate) fn plot<'a>(
        &self,
        question: &'a Question,
        canvas: impl FnOnce(&Path) -> Result<Canvas>,
        shard_bounds: impl FnOnce() -> Result<(Integer, Integer)>,
    ) -> Result<Option<Plot<'a>>> {
        let Some(path) = &self.plot else { return Ok(None) };
        let (canvas, table) = (canvas(path)?, question.table());
        if question.is_partial_sum() {
            return Err(Error::invalid(
                "--plot",
                "a shard of the formula counts nothing; plot the merged result with `read`",
            ));
        }
        let is_split = table.is_some_and(|table| table.contains_key("by"));
        if self.against.is_some() && (!question.is_all_primes() || question.shard().is_some() || is_split) {
            return Err(Error::invalid(
                "--against",
                "li(x) is for all the primes of a range, with no --by and no shard",
            ));
        }
        // The rows of a table that is asked for go through the whole range.
        let bounds = if question.shard().is_some() && table.is_none() { shard_bounds()? } else { question.bounds() };
        let positions = Positions::new(bounds, !table.is_some_and(|table| table.contains_key("every")));
        Ok(Some(Plot { canvas, question, positions, is_against_li: self.against.is_some() }))
    }
}

impl Plot<'_> {
    /// Whether it needs a table that was not asked for. A census and a search for records keep all that they draw.
    pub(crate) fn needs_own_table(&self) -> bool {
        self.question.table().is_none() && !self.question.is_census() && !self.question.wants_records()
    }

    /// The scan whose summary has all that the figure needs.
    pub(crate) fn ask(&self, scan: &Scan) -> Scan {
        if !self.needs_own_table() {
            return scan.clone();
        }
        finds::ask(scan.clone(), self.question.set, &self.positions).per_row(!self.is_against_li)
    }

    /// Makes the figure from the summary of that scan, and leaves the summary as it was asked for.
    pub(crate) fn prepare(self, summary: &mut Summary) -> ReadyPlot {
        let Self { question, positions, .. } = &self;
        let mut figure = match (summary.tabulation(), &summary.table) {
            (Some(table), _) if self.is_against_li => Drawing { table, question, positions }.distance_from_li(),
            (Some(table), _) if !self.needs_own_table() => Drawing { table, question, positions }.figure(),
            (Some(table), _) if question.set != Set::Gaps => finds::density(table, question, positions),
            (_, Some(table)) => finds::census(table, question),
            _ => finds::gaps(summary, question, positions),
        };
        figure.caption.insert_str(0, &caption(question, summary));
        if self.needs_own_table() {
            summary.take_tabulation();
        }
        ReadyPlot { canvas: self.canvas, figure }
    }
}

/// A figure that waits until the result is printed, so that a failure to write it loses nothing.
pub(crate) struct ReadyPlot {
    canvas: Canvas,
    figure: Figure,
}

impl ReadyPlot {
    pub(crate) fn draw(self) -> Result<()> {
        self.canvas.draw(&self.figure)
    }
}

/// The whole question with its answer. Where that is not proven, it depends on the tests too.
fn caption(question: &Question, summary: &Summary) -> String {
    let Summary { certainty, method, .. } = summary;
    let link = if question.shard().is_some() { " of the scan " } else { " " };
    let caption =
        format!("{}{link}{}, {certainty}", description::answer(question, summary), description::range(question));
    if *certainty == Certainty::Proven { caption } else { format!("{caption}; {method}") }
}
