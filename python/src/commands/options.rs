//! The groups of keywords that several commands share.

use std::str::FromStr;

use primescan::{
    Error, Integer, Scan, Set, SetOption, Setter,
    decide::Check,
    store::Output,
    table::{Grouping, Statistic},
};
use pyo3::prelude::*;

use crate::{
    errors::{exception, invalid},
    keywords::{Given, Keywords, narrow},
};

/// Makes a function that applies the keywords of the primality test, for each builder that has their setters.
macro_rules! with_tests {
    ($($function:ident => $builder:ty),*) => {$(
        pub(super) fn $function(builder: $builder, keywords: &mut Keywords) -> PyResult<$builder> {
            Ok(builder
                .prove(keywords.flag("prove")?)
                .given(keywords.choice("test")?, <$builder>::test)
                .given(keywords.integers("bases", ",")?, <$builder>::bases)
                .given(keywords.unsigned("rounds")?, <$builder>::rounds)
                .given(keywords.typed("max_error", "a float")?, <$builder>::max_error)
                .given(keywords.unsigned("seed")?, <$builder>::seed)
                .given(keywords.choice("aks")?, <$builder>::aks))
        }
    )*};
}

with_tests!(scan_with_tests => Scan, check_with_tests => Check);

/// Applies the keywords that say how a range is searched.
pub(super) fn search(scan: Scan, keywords: &mut Keywords) -> PyResult<Scan> {
    let scan = scan.given(keywords.choice("method")?, Scan::method);
    scan_with_tests(scan.given(keywords.unsigned("sieve_depth")?, Scan::sieve_depth), keywords)
}

/// The whole question about a range. Without `set`, a pattern or a form implies its own.
pub(super) fn scan(keywords: &mut Keywords) -> PyResult<Scan> {
    let mut scan = Scan::new(keywords.required("start")?, keywords.required("stop")?);
    for option in SetOption::ALL {
        if let Some(other) = option.requires
            && keywords.has(option.keyword)?
            && !keywords.has(other)?
        {
            return Err(invalid(other, format_args!("it must be given with {}", option.keyword)));
        }
    }
    for &SetOption { keyword, setter, .. } in SetOption::ALL {
        scan = match setter {
            Setter::Flag(set) => set(scan, keywords.flag(keyword)?),
            Setter::U32(set) => scan.given(keywords.unsigned(keyword)?, set),
            Setter::U64(set) => scan.given(keywords.unsigned(keyword)?, set),
            Setter::Integer(set) => scan.given(keywords.integer(keyword)?, set),
            Setter::Real(set) => scan.given(keywords.typed(keyword, "a float")?, set),
            Setter::Offsets(set) => scan.given(offsets(keywords, keyword)?, set),
            Setter::Expressions(set) => scan.given(keywords.strings(keyword)?, set),
            Setter::Kinds(set) => scan.given(keywords.choices(keyword)?, set),
        };
    }
    let scan = scan
        .given(keywords.choice::<Set>("set")?, Scan::set)
        .given(keywords.unsigned("first")?, Scan::first)
        .given(shard(keywords)?, |scan, (index, count)| scan.shard(index, count));
    search(scan, keywords)
}

/// The table that the keywords ask for.
pub(super) struct TableRequest {
    is_wanted: bool,
    every: Option<Integer>,
    per_row: bool,
    by: Option<Grouping>,
    statistics: Option<Vec<Statistic>>,
}

impl TableRequest {
    pub(super) fn read(keywords: &mut Keywords) -> PyResult<Self> {
        fn parsed<T: FromStr<Err = Error>>(word: &str) -> PyResult<T> {
            word.trim().parse().map_err(|error| exception(&error, &[]))
        }
        let names = keywords.strings("with_")?.filter(|names| !names.is_empty()).map(|names| names.join(","));
        Ok(Self {
            is_wanted: keywords.flag("table")?,
            every: keywords.integer("every")?,
            per_row: keywords.flag("per_row")?,
            by: keywords.typed::<String>("by", "a string")?.as_deref().map(parsed).transpose()?,
            statistics: names.map(|names| names.split(',').map(parsed).collect()).transpose()?,
        })
    }

    /// Whether it says what the table holds, and not only that there is one.
    pub(super) fn has_shape(&self) -> bool {
        self.every.is_some() || self.per_row || self.by.is_some() || self.statistics.is_some()
    }

    pub(super) fn is_wanted(&self) -> bool {
        self.is_wanted || self.has_shape()
    }

    /// Without a shape, any table that the scan already asks for stays.
    pub(super) fn apply(self, scan: Scan) -> Scan {
        if !self.has_shape() {
            return if self.is_wanted { scan.table(true) } else { scan };
        }
        let scan = scan.table(false).with(self.statistics.unwrap_or_default()).per_row(self.per_row);
        scan.given(self.every, Scan::every).given(self.by, Scan::by)
    }
}

fn offsets(keywords: &mut Keywords, keyword: &str) -> PyResult<Option<Vec<u64>>> {
    let offsets = keywords.integers(keyword, ",")?;
    offsets.map(|offsets| offsets.iter().map(|offset| narrow(keyword, offset)).collect()).transpose()
}

fn shard(keywords: &mut Keywords) -> PyResult<Option<(u32, u32)>> {
    match keywords.integers("shard", "/")?.as_deref() {
        None => Ok(None),
        Some([index, count]) => Ok(Some((narrow("shard", index)?, narrow("shard", count)?))),
        Some(_) => Err(invalid("shard", "it must be a pair such as (3, 16), or a string such as \"3/16\"")),
    }
}

/// The file that `output` names, with what becomes of an earlier one there.
pub(super) fn output(keywords: &mut Keywords) -> PyResult<Option<Output>> {
    let (resume, force) = (keywords.flag("resume")?, keywords.flag("force")?);
    match keywords.path("output")? {
        None if resume || force => Err(invalid(if resume { "resume" } else { "force" }, "it needs output")),
        path => Ok(path.map(|path| Output::new(path).resume(resume).force(force))),
    }
}

/// The bytes that a list may take, if it has a limit.
pub(super) fn room(keywords: &mut Keywords) -> PyResult<Option<u64>> {
    keywords.typed("_room", "an int")
}
