//! A finished table.

use std::{collections::BTreeSet, fmt, iter, sync::Arc};

use rug::Integer;

use super::{
    cells::{Cells, Record, Totals, length_while, merge},
    grid::Grid,
    question::{Grouping, Statistic},
    reciprocal::ReciprocalSum,
};

/// The table of a count. It is held compactly, and gives its cells one by one. The [module](super) has an example.
#[derive(Clone)]
pub struct Tabulation {
    grid: Arc<Grid>,
    /// One run, whose cells each hold only their own row.
    records: Arc<Vec<u8>>,
}

/// The finds of one row and group.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// The last number of the row. It counts from the range's start, or with [`per_row`](crate::Scan::per_row) from just
    /// past the bound before.
    pub bound: Integer,
    /// Which part of the row this is, if rows are split.
    pub group: Option<Group>,
    /// How many finds it has. For a shard of [`Method::Combinatorial`](crate::Method) it is a part of a sum, and may be
    /// negative.
    pub count: i128,
    /// [`Statistic::First`], if it was asked for and there is a find.
    pub first: Option<Integer>,
    /// [`Statistic::Last`], likewise.
    pub last: Option<Integer>,
    /// [`Statistic::Sum`], if it was asked for.
    pub sum: Option<Integer>,
    /// [`Statistic::ReciprocalSum`], likewise.
    pub reciprocal_sum: Option<ReciprocalSum>,
}

/// What the finds of a cell have in common.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Group {
    /// A residue, the size of a gap, or a number of prime factors.
    Number(u64),
    /// A kind of pseudoprime, as [`Pseudoprime`](crate::Pseudoprime) displays it.
    Name(String),
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Name(name) => name.fmt(f),
        }
    }
}

/// The counts of a table, with a column for each group. A census always has one, up to each power of ten.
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
    /// Each group and then `all`: for Carmichael numbers, each number of prime factors. For pseudoprimes, the kind that was
    /// asked for and each stricter one.
    pub columns: Vec<String>,
    /// Each row's bound, with the count of each column. For a census, from the range's start up to there.
    pub rows: Vec<(Integer, Vec<u64>)>,
}

impl Tabulation {
    pub(crate) fn new(grid: Arc<Grid>, cells: &Cells) -> Self {
        Self { grid, records: cells.sorted() }
    }

    /// How the rows are split.
    pub fn grouping(&self) -> Option<Grouping> {
        self.grid.question.by
    }

    /// The values beside each count, in the order of [`Statistic::ALL`].
    pub fn statistics(&self) -> &[Statistic] {
        &self.grid.question.with
    }

    /// The distance between rows, unless they are at the powers of ten.
    pub fn row_width(&self) -> Option<&Integer> {
        self.grid.question.every.as_ref()
    }

    /// Whether each row holds only the finds since the row before.
    pub fn is_per_row(&self) -> bool {
        self.grid.question.per_row
    }

    /// The bound of each row, ascending.
    pub fn bounds(&self) -> impl ExactSizeIterator<Item = Integer> + '_ {
        (0..self.grid.rows.len() as usize).map(|row| self.grid.rows.bound(row as u64))
    }

    /// The cells, ascending by bound and then by group. A group with no find has none; a row that is not split always has one.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        let names = self.names();
        self.rows().flat_map(move |(bound, run)| {
            let (names, mut at) = (names.clone(), 0);
            let mut lacks_cell = run.is_empty() && self.grouping().is_none();
            iter::from_fn(move || {
                if std::mem::take(&mut lacks_cell) {
                    return Some(self.cell(&bound, None, Totals::default()));
                }
                let record = Record::first(&run[at..])?;
                at += record.bytes.len();
                let group = self.grouping().map(|_| group(&names, record.key.group));
                Some(self.cell(&bound, group, record.totals()))
            })
        })
    }

    /// Its counts with a column for each group, unless there are more groups than `most_groups`.
    pub fn by_columns(&self, most_groups: usize) -> Option<Table> {
        (self.groups(most_groups).len() <= most_groups).then(|| self.in_columns())
    }

    /// Those that have a name or a find, ascending. It stops looking once they are more than `most`.
    fn groups(&self, most: usize) -> Vec<u64> {
        let mut groups = BTreeSet::from_iter(0..self.names().len() as u64);
        for record in Record::all(&self.records).filter(|_| self.grouping().is_some()) {
            groups.insert(record.key.group);
            if groups.len() > most {
                break;
            }
        }
        Vec::from_iter(groups)
    }

    pub(crate) fn in_columns(&self) -> Table {
        let (names, groups) = (self.names(), self.groups(usize::MAX));
        // The kinds overlap, and the first holds them all.
        let has_sum = self.grouping() != Some(Grouping::Kind);
        let mut columns = Vec::from_iter(groups.iter().map(|&number| group(&names, number).to_string()));
        columns.extend(has_sum.then(|| "all".to_owned()));
        let row = |(bound, run): (Integer, Arc<Vec<u8>>)| {
            let mut counts = vec![0u64; columns.len()];
            for record in Record::all(&run) {
                let count = record.totals().count.clamp(0, u64::MAX.into()) as u64;
                for column in
                    groups.binary_search(&record.key.group).ok().into_iter().chain(has_sum.then_some(groups.len()))
                {
                    counts[column] = counts[column].saturating_add(count);
                }
            }
            (bound, counts)
        };
        Table { rows: self.rows().map(row).collect(), columns }
    }

    fn names(&self) -> Arc<[String]> {
        self.grid.classes.as_ref().map(|classes| classes.names()).unwrap_or_default().into()
    }

    /// The bound of each row, and a record for each of its groups.
    fn rows(&self) -> impl Iterator<Item = (Integer, Arc<Vec<u8>>)> + '_ {
        let (mut rest, mut running) = (&self.records[..], Arc::<Vec<u8>>::default());
        (0..).zip(self.bounds()).map(move |(row, bound)| {
            let (own, later) = rest.split_at(length_while(rest, |key| key.row <= row));
            rest = later;
            if self.is_per_row() {
                running = Arc::new(own.to_vec());
            } else if !own.is_empty() {
                running = Arc::new(merge(&running, own, |key| key.group));
            }
            (bound, running.clone())
        })
    }

    fn cell(&self, bound: &Integer, group: Option<Group>, totals: Totals) -> Cell {
        let (grid, Totals { count, first, last, sum, reciprocals }) = (&self.grid, totals);
        Cell {
            bound: bound.clone(),
            group,
            count,
            first: (count > 0 && grid.wants(Statistic::First)).then_some(first),
            last: (count > 0 && grid.wants(Statistic::Last)).then_some(last),
            sum: grid.wants(Statistic::Sum).then_some(sum),
            reciprocal_sum: grid.wants(Statistic::ReciprocalSum).then(|| grid.scale.round(&reciprocals)),
        }
    }
}

fn group(names: &[String], number: u64) -> Group {
    names.get(number as usize).cloned().map_or(Group::Number(number), Group::Name)
}

impl PartialEq for Tabulation {
    fn eq(&self, other: &Self) -> bool {
        self.grid.question == other.grid.question && self.cells().eq(other.cells())
    }
}

impl fmt::Debug for Tabulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Tabulation");
        fields.field("question", &self.grid.question).field("rows", &self.grid.rows.len()).finish_non_exhaustive()
    }
}
