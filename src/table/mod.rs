//! Tables of any set: rows up to bounds, split into groups, with sums and other values beside each count.
//!
//! A [`Scan`](crate::Scan) asks for one through [`table`](crate::Scan::table), [`every`](crate::Scan::every),
//! [`per_row`](crate::Scan::per_row), [`by`](crate::Scan::by) and [`with`](crate::Scan::with). Its count then has a
//! [`Tabulation`].
//!
//! ```
//! use primescan::{Scan, table::{Grouping, Statistic}};
//!
//! let summary = Scan::new(0, 100).every(50).by(Grouping::Residue(4)).with([Statistic::Last]).count()?;
//! let last_cell = summary.tabulation().unwrap().cells().last().unwrap();
//! assert_eq!((last_cell.bound, last_cell.count, last_cell.last), (100.into(), 13, Some(83.into())));
//! # Ok::<(), primescan::Error>(())
//! ```
//!
//! A find belongs to the row and the residue of its first member. Every total is an exact integer that is a sum, a
//! minimum or a maximum over the finds, so no digit depends on how the work was divided.

mod bitmaps;
mod cells;
mod class_counts;
mod coarsen;
mod grid;
mod question;
mod reciprocal;
mod rows;
mod tabulate;
mod tabulation;

pub(crate) use bitmaps::Marked;
pub(crate) use cells::{CellWriter, Cells, Key, Totals};
pub(crate) use class_counts::ClassCounts;
pub(crate) use grid::{Classes, Grid};
pub(crate) use question::TableQuestion;
pub use question::{Grouping, Statistic};
pub use reciprocal::ReciprocalSum;
pub use tabulation::{Cell, Group, Table, Tabulation};
