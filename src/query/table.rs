//! The counts of a census by decade, as the papers print them.

use rug::Integer;

use super::{Set, Spec};
use crate::{Pseudoprime, engine::Tally, number::Range};

/// The counts of a census up to each power of ten.
///
/// ```
/// use primescan::{Scan, Set};
///
/// let table = Scan::new(0, 100_000).set(Set::Carmichael).count()?.table.unwrap();
/// assert_eq!(table.columns, ["3", "4", "all"]);
/// assert_eq!(table.rows.last(), Some(&(100_000.into(), vec![12, 4, 16])));
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Table {
    /// For Carmichael numbers, each number of prime factors and then `all`. For pseudoprimes, the kind that was asked
    /// for and each stricter one.
    pub columns: Vec<String>,
    /// Each power of ten in the range, and its stop, with each column's count from the range's start up to there.
    pub rows: Vec<(Integer, Vec<u64>)>,
}

impl Table {
    pub(super) fn new(spec: &Spec, tally: &Tally) -> Self {
        let mut columns: Vec<String> = if spec.set == Set::Pseudoprimes {
            let kinds = Pseudoprime::ALL.into_iter().filter(|&kind| kind >= spec.options.kind.unwrap_or_default());
            kinds.map(|kind| kind.to_string()).collect()
        } else {
            tally.table.keys().cloned().collect()
        };
        if spec.set == Set::Carmichael {
            // By number, with the class of those whose factors are unknown last.
            columns.sort_by_key(|class| class.parse().unwrap_or(u32::MAX));
        }
        let Range { start, stop } = &spec.range;
        let mut rows = Vec::new();
        let (mut decade, mut power) = (1, Integer::from(10));
        while rows.last().is_none_or(|(bound, _)| bound < stop) {
            if power >= *start {
                let up_to = |class| tally.table.get(class).map_or(0, |counts| counts.iter().take(decade + 1).sum());
                let mut counts: Vec<u64> = columns.iter().map(up_to).collect();
                counts.extend((spec.set == Set::Carmichael).then_some(counts.iter().sum::<u64>()));
                rows.push((stop.min(&power).clone(), counts));
            }
            (decade, power) = (decade + 1, power * 10);
        }
        columns.extend((spec.set == Set::Carmichael).then(|| "all".to_owned()));
        Self { columns, rows }
    }
}
