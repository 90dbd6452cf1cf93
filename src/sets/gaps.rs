//! Gaps between consecutive primes that both lie in the range, whose jobs are those of [`gaps`](crate::gaps).

use std::sync::Arc;

use super::definition::{Definition, JobRequest};
use crate::{
    Result,
    engine::{Job, Purpose},
    find::Shape,
    gaps::{GapJob, GapQuestion, PlainSearch},
};

pub(super) const GAPS: Definition =
    Definition { noun: "gap", shape: Shape::Gap, options: &["min_gap", "min_merit", "records"], job };

/// A check takes the plain search, which shares the least with a search by windows.
fn job(request: JobRequest) -> Result<Arc<dyn Job>> {
    let JobRequest { range, options, purpose, stops_early, .. } = request;
    let (least, merit) = (options.min_gap.unwrap_or(1), options.min_merit.unwrap_or(0.0));
    let mut question = GapQuestion { least, merit, records: options.records };
    question.least = question.least_from(&range.start);
    let plain = request.sieve_only(range, PlainSearch(question))?;
    if purpose == Purpose::Answer && GapJob::suits(&question, plain.settings()) {
        return Ok(Arc::new(GapJob::new(question, plain, stops_early)));
    }
    Ok(Arc::new(plain))
}
