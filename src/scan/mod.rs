//! The job that all sieved sets share, and its planner. A set supplies a [`Finder`].

mod finder;
mod job;
mod planner;
mod prepared;
mod wheel_range;

pub(crate) use finder::Finder;
pub(crate) use job::{SieveJob, error_bound_log2};
pub(crate) use planner::Demand;
pub(crate) use prepared::{PreparedScan, ScanSettings};
pub(crate) use wheel_range::WheelRange;
