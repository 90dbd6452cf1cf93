//! Figures as the benchmark's sentences give them.

/// A share from 0 to 1, in whole per cent.
pub(super) fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

/// A count with its noun, such as "1 core" or "2 cores".
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
