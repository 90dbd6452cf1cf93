//! Whether given numbers are prime, with the evidence.
//!
//! [`check`] answers for one number. [`Check`] has the options, and takes many numbers at once through the thread
//! pool and the SIMD lanes.

mod answer;
mod builder;
mod decider;
mod explain;
mod given;
mod number;
mod queue;

pub use answer::{Answer, Verdict};
pub use builder::{Check, check};
pub(crate) use decider::{Decider, Usage};
pub use queue::Queue;
