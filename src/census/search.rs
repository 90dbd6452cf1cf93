//! The choice among the ways to take a census, and its record in a manifest.
//!
//! Each search has its own positions. The choice depends on the question alone, so that shards fit together wherever
//! they are computed.

use serde::{Deserialize, Serialize};

use super::{
    construct::{self, Bounds},
    scan,
    target::{Family, Target},
};
use crate::{
    Error, Method, Result,
    engine::{Layout, Line},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "census", rename_all = "kebab-case")]
pub(crate) enum Search {
    Scan,
    /// A construction that starts from the largest prime of a find.
    LargestFirst,
    /// A construction that ends with it.
    LargestLast,
    /// A construction for each of the first discriminants of a Lucas kind.
    ByDiscriminant,
}

impl Search {
    /// The cheapest that the method and the limits allow.
    pub(crate) fn choose(target: &Target, method: Method) -> Result<Self> {
        // Only a single base, or powers of one, can make the largest prime dear to find last.
        let has_one_base = target
            .criterion()
            .is_some_and(|criterion| !criterion.bases().is_empty() && !criterion.has_independent_bases());
        let allowed = |search: &Self| match search {
            Self::Scan => method != Method::Construct,
            _ if method == Method::Scan => false,
            Self::LargestLast => target.criterion().is_some(),
            Self::LargestFirst => has_one_base,
            Self::ByDiscriminant => target.criterion().is_none(),
        };
        let (mut best, mut limits) = (None, Vec::new());
        for search in
            [Self::Scan, Self::LargestLast, Self::LargestFirst, Self::ByDiscriminant].into_iter().filter(allowed)
        {
            match search.nanoseconds(target) {
                Ok(time) if best.is_none_or(|(_, least)| time < least) => best = Some((search, time)),
                Ok(_) => {}
                Err(limit) => limits.push(limit),
            }
        }
        best.map(|(search, _)| search).ok_or_else(|| match method {
            Method::Construct => Error::invalid(&target.range.stop, &limits[0]),
            Method::Scan => Error::invalid(&target.range, &limits[0]),
            _ => Error::invalid(
                &target.range,
                format_args!("past the limits of a census: {}, and {}", limits[1], limits[0]),
            ),
        })
    }

    /// About its time, the same on every machine, or the limit that rules it out.
    fn nanoseconds(self, target: &Target) -> std::result::Result<f64, String> {
        let (limit, name) = construct::limit(target);
        match self {
            Self::Scan if target.range.width() > scan::MAX_WIDTH => Err("a scan may be at most 2^50 wide".into()),
            Self::Scan => Ok(scan::nanoseconds(target)),
            _ if target.range.stop > limit => Err(format!("construction stops at {name}")),
            _ => self
                .bounds(target)
                .map(|forests| construct::nanoseconds(&forests))
                .ok_or("that search is for another kind".into()),
        }
    }

    /// The question in the terms of a construction, if the search is one: the bounds of each forest.
    pub(super) fn bounds(self, target: &Target) -> Option<Vec<Bounds>> {
        match (self, target.criterion(), &target.family) {
            (Self::LargestFirst, Some(criterion), _) => Some(vec![Bounds::largest_first(target, criterion)]),
            (Self::LargestLast, Some(criterion), _) => Some(vec![Bounds::largest_last(target, criterion)]),
            (Self::ByDiscriminant, None, Family::Pseudoprimes { kind, .. }) => Some(Bounds::lucas(target, *kind)),
            _ => None,
        }
    }

    /// What a manifest records.
    pub(super) fn layout(self) -> Layout {
        Layout::new(if self == Self::Scan { Line::Wheel } else { Line::Construction }, &self)
    }

    /// That of an earlier run.
    pub(crate) fn recorded(target: &Target, layout: &Layout) -> Result<Self> {
        let search: Self = layout.choices()?;
        search.nanoseconds(target).map_err(|limit| Error::invalid(&target.range, limit))?;
        Ok(search)
    }
}
