//! Pseudoprimes and Carmichael numbers, whose jobs are those of [`census`].

use std::sync::Arc;

use super::{
    definition::{Definition, JobRequest},
    options::SetOptions,
};
use crate::{
    Error, Method, Pseudoprime, Result, Set, Test,
    census::{self, Family, Filter, Search, Stages, Target},
    engine::Job,
    find::{Encoding, Shape},
    number::Range,
    primality::{TestSettings, validate_bases},
};

pub(super) const PSEUDOPRIMES: Definition = Definition {
    noun: "pseudoprime",
    shape: Shape::Number,
    options: &["kind", "prime_factors", "modulus", "factors", "method"],
    job: |request| job(request, Set::Pseudoprimes),
};

pub(super) const CARMICHAEL: Definition = Definition {
    noun: "Carmichael number",
    shape: Shape::Number,
    options: &["prime_factors", "modulus", "factors", "method"],
    job: |request| job(request, Set::Carmichael),
};

/// What a question about one of these two sets looks for, as a count.
pub(crate) fn census_target(set: Set, range: &Range, options: &SetOptions, tests: &TestSettings) -> Result<Target> {
    let mut filter = Filter { prime_factors: options.prime_factors, ..Filter::default() };
    if let Some(class) = &options.class {
        class.validate()?;
        filter.class = Some((class.modulus.clone(), class.residue.clone()));
    }
    let mut family = Family::Carmichael;
    if set == Set::Pseudoprimes {
        let mut kinds = Pseudoprime::strictest(&options.kinds).into_iter();
        let (kind, mut bases) = (kinds.next().unwrap_or_default(), tests.bases.clone());
        match (kind.takes_bases(), bases.is_empty()) {
            (true, true) => bases.push(2.into()),
            (false, false) => return Err(Error::misplaced("bases", format_args!("the kind {kind} takes no bases"))),
            _ => {}
        }
        (family, filter.other_kinds) = (Family::Pseudoprimes { kind, bases }, kinds.collect());
    }
    Ok(Target { family, filter, range: range.clone(), wants_finds: false, wants_factors: false })
}

fn job(request: JobRequest, set: Set) -> Result<Arc<dyn Job>> {
    let JobRequest { range, options, tests, sieve_depth, encoding, machine, purpose, earlier, stops_early, .. } =
        request;
    let mut target = census_target(set, range, options, tests)?;
    let unused = [
        (tests.test != Test::Auto, "test"),
        (tests.rounds.is_some(), "rounds"),
        (tests.max_error.is_some(), "max_error"),
        (tests.aks.is_some(), "aks"),
        (sieve_depth.is_some(), "sieve_depth"),
        (!tests.bases.is_empty() && set == Set::Carmichael, "bases"),
    ];
    if let Some((_, setting)) = unused.into_iter().find(|(given, _)| *given) {
        return Err(Error::misplaced(setting, format_args!("the set {set} has no use for that option")));
    }
    let method = options.method.unwrap_or_default();
    if method == Method::Combinatorial {
        return Err(Error::invalid(method, format_args!("that method is for primes, not {set}")).of_setting("method"));
    }
    validate_bases(&tests.bases)?;
    target.wants_finds = encoding != Encoding::Count;
    target.wants_factors = target.wants_finds && options.factors;
    let tests = TestSettings { bases: Vec::new(), ..tests.clone() };

    let may_be_staged = earlier.is_none_or(|earlier| earlier.layout == Stages::recorded());
    if stops_early && may_be_staged && method != Method::Scan && Stages::suit(&target) {
        let (memory, machine) = (machine.memory, machine.clone());
        let job_of = move |stage: Target| {
            let search = Search::choose(&stage, method)?;
            census::job(stage, search, &tests, &machine, purpose)
        };
        return Ok(Arc::new(Stages::new(target, method, memory, Box::new(job_of))));
    }
    let search = match earlier {
        Some(earlier) => Search::recorded(&target, &earlier.layout),
        // No construction reaches this range, so one that is asked for is refused.
        None if stops_early && method == Method::Auto => Search::choose(&target, Method::Scan),
        None => Search::choose(&target, method),
    }?;
    census::job(target, search, &tests, machine, purpose)
}
