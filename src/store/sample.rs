//! Draws spans of a result to compute again, none of them twice.

use std::time::Duration;

use rand_chacha::{
    ChaCha8Rng,
    rand_core::{RngCore, SeedableRng},
};

use super::manifest::Manifest;
use crate::engine::{Job, Span};

/// A source of spans, each with the number of its finds where the manifest has it.
pub(super) enum Sampler {
    /// Any positions can be compared. Spans start short, and grow while they are quick to compute.
    Anywhere { random: Box<ChaCha8Rng>, left: Vec<Span>, length: u64, pace: Duration },
    /// Only the spans that the manifest records can. They are drawn from the back.
    Recorded(Vec<(Span, i128)>),
}

impl Sampler {
    /// Spans of `span` that take about `pace` each.
    pub(super) fn anywhere(span: Span, pace: Duration, seed: u64) -> Self {
        let left = if span.is_empty() { Vec::new() } else { vec![span] };
        Self::Anywhere { random: Box::new(ChaCha8Rng::seed_from_u64(seed)), left, length: 4, pace }
    }

    /// The recorded spans in random order, the cheaper half first.
    pub(super) fn recorded(manifest: &Manifest, job: &dyn Job, seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let work = |span: &Span| job.work_before(span.end) - job.work_before(span.start);
        let mut spans: Vec<_> = manifest.spans().collect();
        spans.sort_by(|(a, _), (b, _)| work(b).total_cmp(&work(a)));
        let half = spans.len() / 2;
        let (dear, cheap) = spans.split_at_mut(half);
        dear.sort_by_cached_key(|_| random.next_u64());
        cheap.sort_by_cached_key(|_| random.next_u64());
        Self::Recorded(spans)
    }

    /// The next span, given the time that the last one took.
    pub(super) fn draw(&mut self, last: Duration) -> Option<(Span, Option<i128>)> {
        match self {
            Self::Recorded(spans) => spans.pop().map(|(span, count)| (span, Some(count))),
            Self::Anywhere { random, left, length, pace } => {
                if last < *pace {
                    *length = length.saturating_mul(if last < *pace / 4 { 4 } else { 2 });
                }
                let positions: u64 = left.iter().map(|span| span.end - span.start).sum();
                let mut skip = random.next_u64().checked_rem(positions)?;
                let mut index = 0;
                while skip >= left[index].end - left[index].start {
                    skip -= left[index].end - left[index].start;
                    index += 1;
                }
                let gap = left.swap_remove(index);
                let start = gap.start + skip / *length * *length;
                let end = gap.end.min(start.saturating_add(*length));
                left.extend([gap.start..start, end..gap.end].into_iter().filter(|span| !span.is_empty()));
                Some((start..end, None))
            }
        }
    }
}
