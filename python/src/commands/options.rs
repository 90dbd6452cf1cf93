//! The groups of keywords that several commands share.

use primescan::{Scan, Set, SetOption, Setter, decide::Check, store::Output};
use pyo3::prelude::*;

use crate::{
    errors::invalid,
    keywords::{Keywords, With, narrow},
};

/// Makes a function that applies the keywords of the primality test, for each builder that has their setters.
macro_rules! with_tests {
    ($($function:ident => $builder:ty),*) => {$(
        pub(super) fn $function(builder: $builder, keywords: &mut Keywords) -> PyResult<$builder> {
            Ok(builder
                .prove(keywords.flag("prove")?)
                .with(keywords.choice("test")?, <$builder>::test)
                .with(keywords.integers("bases", ",")?, <$builder>::bases)
                .with(keywords.unsigned("rounds")?, <$builder>::rounds)
                .with(keywords.typed("max_error", "a float")?, <$builder>::max_error)
                .with(keywords.unsigned("seed")?, <$builder>::seed)
                .with(keywords.choice("aks")?, <$builder>::aks))
        }
    )*};
}

with_tests!(scan_with_tests => Scan, check_with_tests => Check);

/// Applies the keywords that say how a range is searched.
pub(super) fn search(scan: Scan, keywords: &mut Keywords) -> PyResult<Scan> {
    let scan = scan.with(keywords.choice("method")?, Scan::method);
    scan_with_tests(scan.with(keywords.unsigned("sieve_depth")?, Scan::sieve_depth), keywords)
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
            Setter::U32(set) => scan.with(keywords.unsigned(keyword)?, set),
            Setter::U64(set) => scan.with(keywords.unsigned(keyword)?, set),
            Setter::Integer(set) => scan.with(keywords.integer(keyword)?, set),
            Setter::Real(set) => scan.with(keywords.typed(keyword, "a float")?, set),
            Setter::Offsets(set) => scan.with(offsets(keywords, keyword)?, set),
            Setter::Expressions(set) => scan.with(keywords.strings(keyword)?, set),
            Setter::Kinds(set) => scan.with(keywords.choices(keyword)?, set),
        };
    }
    let scan = scan
        .with(keywords.choice::<Set>("set")?, Scan::set)
        .with(keywords.unsigned("first")?, Scan::first)
        .with(shard(keywords)?, |scan, (index, count)| scan.shard(index, count));
    search(scan, keywords)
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
