//! Exact integers as people write them, and ranges of them.

pub(crate) mod decimal;
mod range;

pub(crate) use range::Range;
