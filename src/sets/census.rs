//! Pseudoprimes and Carmichael numbers, whose jobs are those of [`census`].

use std::sync::Arc;

use super::definition::{Definition, JobRequest};
use crate::{
    Error, Method, Result, Test,
    census::{self, Family, Search, Target},
    engine::Job,
    find::{Encoding, Shape},
    primality::{TestSettings, validate_bases},
};

pub(super) const PSEUDOPRIMES: Definition = Definition {
    noun: "pseudoprime",
    shape: Shape::Number,
    options: &["kind", "factors", "method"],
    job: |request| {
        if request.options.kinds.len() > 1 {
            return Err(Error::misplaced("kind", "a census is of one kind"));
        }
        let (kind, mut bases) =
            (request.options.kinds.first().copied().unwrap_or_default(), request.tests.bases.clone());
        match (kind.takes_bases(), bases.is_empty()) {
            (true, true) => bases.push(2.into()),
            (false, false) => return Err(Error::misplaced("bases", format_args!("the kind {kind} takes no bases"))),
            _ => {}
        }
        job(request, "pseudoprimes", Family::Pseudoprimes { kind, bases })
    },
};

pub(super) const CARMICHAEL: Definition = Definition {
    noun: "Carmichael number",
    shape: Shape::Number,
    options: &["prime_factors", "factors", "method"],
    job: |request| job(request, "carmichael", Family::Carmichael { prime_factors: request.options.prime_factors }),
};

fn job(request: JobRequest, name: &str, family: Family) -> Result<Arc<dyn Job>> {
    let JobRequest { range, options, tests, sieve_depth, encoding, machine, purpose, earlier, .. } = request;
    let unused = [
        (tests.test != Test::Auto, "test"),
        (tests.rounds.is_some(), "rounds"),
        (tests.max_error.is_some(), "max_error"),
        (tests.aks.is_some(), "aks"),
        (sieve_depth.is_some(), "sieve_depth"),
        (!tests.bases.is_empty() && matches!(family, Family::Carmichael { .. }), "bases"),
    ];
    if let Some((_, setting)) = unused.into_iter().find(|(given, _)| *given) {
        return Err(Error::misplaced(setting, format_args!("the set {name} has no use for that option")));
    }
    if let Some(method @ Method::Combinatorial) = options.method {
        return Err(Error::invalid(method, format_args!("that method is for primes, not {name}")).of_setting("method"));
    }
    validate_bases(&tests.bases)?;
    let wants_finds = encoding != Encoding::Count;
    let target = Target { family, range: range.clone(), wants_finds, wants_factors: wants_finds && options.factors };
    let method = match options.method.unwrap_or_default() {
        Method::Construct if request.stops_early => {
            return Err(Error::misplaced(
                "first",
                "a construction finds its numbers in no order, so it has no first ones",
            ));
        }
        _ if request.stops_early => Method::Scan,
        method => method,
    };
    let search = match earlier {
        Some(earlier) => Search::recorded(&target, &earlier.layout),
        None => Search::choose(&target, method),
    }?;
    census::job(target, search, &TestSettings { bases: Vec::new(), ..tests.clone() }, machine, purpose)
}
