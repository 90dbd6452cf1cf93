//! Whether given numbers are prime, with the evidence.
//!
//! [`check`] answers for one number. [`Check`] has the options, and takes many numbers at once through the thread
//! pool and the SIMD lanes.

mod answer;
mod builder;
mod classic;
mod decider;
mod explain;
mod number;

pub(crate) use answer::Finding;
pub use answer::{Answer, Verdict};
pub use builder::{Check, check};
pub(crate) use decider::{Decider, UNCOUNTED};
pub(crate) use number::Number;
