//! `--plot` for `count` and `list`: a figure that takes in the finds while they stream past.

use std::io;

use primescan::{Batch, Scan, Summary};

use super::{canvas::Canvas, data::PlotData};
use crate::{
    error::{Error, Result},
    question::Question,
};

/// A figure that has been asked for.
pub(crate) struct Plot<'a> {
    canvas: Canvas,
    data: PlotData<'a>,
}

impl<'a> Plot<'a> {
    pub(crate) fn new(canvas: Canvas, scan: &Scan, question: &'a Question) -> Result<Self> {
        let (start, stop) = scan.bounds()?;
        Ok(Self { canvas, data: PlotData::new(question, start, stop) })
    }

    /// Whether the figure needs to see the finds, or can be drawn from the totals.
    pub(crate) fn needs_finds(&self) -> bool {
        !self.data.question.is_census() && !self.data.question.wants_records()
    }

    /// Refuses a figure of finds for a run that keeps only their count, and may be resumed.
    pub(crate) fn admit_count_file(&self) -> Result<()> {
        if self.needs_finds() {
            return Err(Error::invalid("--plot", "`count -o` keeps no finds to draw; leave out -o, or use `list -o`"));
        }
        Ok(())
    }

    /// Takes in the next finds. It never fails, but has the form of a visitor.
    pub(crate) fn add(&mut self, batch: &Batch) -> io::Result<()> {
        if self.needs_finds() {
            self.data.add(batch);
        }
        Ok(())
    }

    pub(crate) fn draw(self, summary: &Summary) -> Result<()> {
        self.canvas.draw(&self.data.figure(summary))
    }
}
