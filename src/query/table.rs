//! The setters that ask for a table, and the check of that table against the set.

use std::{collections::BTreeSet, sync::Arc};

use rug::Integer;

use super::spec::Spec;
use crate::{
    Error, Result, Scan, Set,
    census::{ByKind, ByPrimeFactors},
    table::{Classes, Grid, Grouping, Statistic, TableQuestion},
};

impl Scan {
    /// Makes a count give a [table](crate::table) too, with a row for each power of ten in the range and one for its stop.
    /// Each of the other setters of a table implies this one, and `false` withdraws them all.
    pub fn table(mut self, table: bool) -> Self {
        self.spec.table = table.then(|| self.spec.table.take().unwrap_or_default());
        self
    }

    /// Puts the rows of the table at the positive multiples of `width` in the range, and at its stop.
    pub fn every(mut self, width: impl Into<Integer>) -> Self {
        let question = self.table_question();
        (question.every, question.at) = (Some(width.into()), Vec::new());
        self
    }

    /// Puts the rows of the table at those of these numbers that lie in the range, and at its stop.
    pub fn rows_at(mut self, bounds: impl IntoIterator<Item = impl Into<Integer>>) -> Self {
        let bounds = BTreeSet::from_iter(bounds.into_iter().map(Into::into).chain([self.spec.range.stop.clone()]));
        let question = self.table_question();
        (question.every, question.at) = (None, Vec::from_iter(bounds));
        self
    }

    /// Makes each row of the table hold only the finds since the row before, instead of all from the start.
    pub fn per_row(mut self, per_row: bool) -> Self {
        if per_row || self.spec.table.is_some() {
            self.table_question().per_row = per_row;
        }
        self
    }

    /// Splits each row of the table into groups.
    pub fn by(mut self, grouping: Grouping) -> Self {
        self.table_question().by = Some(grouping);
        self
    }

    /// Gives each cell of the table these values beside its count.
    pub fn with(mut self, statistics: impl IntoIterator<Item = Statistic>) -> Self {
        self.table_question().with = Vec::from_iter(BTreeSet::from_iter(statistics));
        self
    }

    fn table_question(&mut self) -> &mut TableQuestion {
        self.spec.table.get_or_insert_default()
    }
}

impl Spec {
    /// Checks the table that is asked for, if there is one.
    pub(crate) fn grid(&self) -> Result<Option<Arc<Grid>>> {
        let Some(question) = &self.table else { return Ok(None) };
        self.range.validate()?;
        if self.first.is_some() {
            return Err(Error::misplaced("first", "a table is of the whole range, not of its first finds"));
        }
        let refuse = |by: Grouping, sets: &str| {
            Err(Error::invalid(by, format_args!("that is for {sets}, not {}", self.set)).of_setting("by"))
        };
        let bases = if self.tests.bases.is_empty() { vec![2.into()] } else { self.tests.bases.clone() };
        let classes: Option<Arc<dyn Classes>> = match (question.by, self.set) {
            (None | Some(Grouping::Residue(_)), _) | (Some(Grouping::Gap), Set::Gaps) => None,
            (Some(Grouping::Kind), Set::Pseudoprimes) => Some(Arc::new(ByKind::new(&self.options.kinds, bases))),
            (Some(Grouping::PrimeFactors), Set::Pseudoprimes | Set::Carmichael) => {
                Some(Arc::new(ByPrimeFactors { bases }))
            }
            (Some(by @ Grouping::Gap), _) => return refuse(by, "gaps"),
            (Some(by @ Grouping::Kind), _) => return refuse(by, "pseudoprimes"),
            (Some(by @ Grouping::PrimeFactors), _) => return refuse(by, "pseudoprimes and carmichael"),
        };
        Ok(Some(Arc::new(Grid::new(question, &self.range, classes)?)))
    }
}
