//! Figures as the benchmark's sentences give them.

pub(super) use crate::report::counted;

/// A share from 0 to 1, in whole per cent.
pub(super) fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}
