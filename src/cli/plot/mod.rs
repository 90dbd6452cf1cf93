//! `--plot`: what each figure shows.

mod axis;
pub(super) mod bench;
mod canvas;
mod finds;
mod magnitude;
mod positions;
mod request;
mod table;

pub(super) use self::{
    canvas::Canvas,
    request::{Plot, PlotOptions, ReadyPlot},
};
