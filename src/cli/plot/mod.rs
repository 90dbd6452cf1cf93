//! `--plot`: what each figure shows.

mod axis;
pub(super) mod bench;
mod canvas;
mod data;
mod magnitude;
mod request;

pub(super) use self::{canvas::Canvas, request::Plot};
