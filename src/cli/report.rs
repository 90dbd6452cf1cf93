//! What a finished scan says of itself: a line for people, and an object for programs.

use std::time::{Duration, Instant};

use serde_json::{Map, Value};

use super::sets::{self, CountOptions};
use crate::{Scan, Summary, engine::Shard, query::Spec};

/// A finished scan.
pub(super) struct Report<'a> {
    pub(super) spec: &'a Spec,
    pub(super) shard: Shard,
    pub(super) summary: &'a Summary,
    pub(super) time: Duration,
}

impl<'a> Report<'a> {
    pub(super) fn new(scan: &'a Scan, summary: &'a Summary, started: Instant) -> Self {
        Self { spec: &scan.spec, shard: scan.shard, summary, time: started.elapsed() }
    }

    /// The one-line summary.
    pub(super) fn line(&self) -> String {
        let Summary { count, certainty, method, simd, threads, .. } = self.summary;
        let mut line = format!("{count} {}", sets::noun(self.spec, *count));
        if self.shard != Shard::WHOLE {
            line += &format!(" in shard {}", self.shard);
        }
        line += &format!(", {certainty}");
        if let Some(exponent) = self.summary.error_bound_log2 {
            line += &format!(" (chance of error at most 2^{})", exponent.ceil().min(0.0) as i64);
        }
        line += &format!("; {method}");
        if let Some(seed) = self.summary.seed {
            line += &format!("; seed {seed}");
        }
        let plural = if *threads == 1 { "" } else { "s" };
        line + &format!("; {simd}, {threads} thread{plural}, {}", seconds(self.time))
    }

    /// The JSON object, on one line.
    pub(super) fn json(&self, options: &CountOptions) -> String {
        let mut object = self.object();
        options.extend_json(self.spec, self.summary, &mut object);
        format!("{}\n", Value::Object(object))
    }

    /// The fields that every set has.
    pub(super) fn object(&self) -> Map<String, Value> {
        let Self { spec, shard, summary, time } = self;
        let fields: [(&str, Option<Value>); 13] = [
            ("set", Some(spec.set.to_string().into())),
            ("start", Some(spec.range.start.to_string().into())),
            ("stop", Some(spec.range.stop.to_string().into())),
            ("shard", (*shard != Shard::WHOLE).then(|| shard.to_string().into())),
            ("count", Some(summary.count.into())),
            ("certainty", Some(summary.certainty.to_string().into())),
            ("tested", Some(summary.tested.into())),
            ("method", Some(summary.method.clone().into())),
            ("seed", summary.seed.map(|seed| seed.to_string().into())),
            ("error_bound_log2", summary.error_bound_log2.map(Into::into)),
            ("simd", Some(summary.simd.to_string().into())),
            ("threads", Some(summary.threads.into())),
            ("seconds", Some((time.as_micros() as f64 / 1e6).into())),
        ];
        fields.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect()
    }
}

/// A time for a summary.
pub(super) fn seconds(time: Duration) -> String {
    format!("{:.3} s", time.as_secs_f64())
}
