//! What a finished scan says of itself: a line for people, and an object for programs.

use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

use primescan::{Certainty, Summary};
use serde_json::{Map, Value};

use crate::{description, output, question::Question, table::CountOptions};

/// A finished scan.
pub(crate) struct Report<'a> {
    question: &'a Question,
    pub(crate) summary: &'a Summary,
    time: Duration,
}

impl<'a> Report<'a> {
    pub(crate) fn new(question: &'a Question, summary: &'a Summary, started: Instant) -> Self {
        Self { question, summary, time: started.elapsed() }
    }

    /// The one-line summary of a range.
    pub(crate) fn line(&self) -> String {
        self.line_about(&description::range(self.question))
    }

    /// The one-line summary, in which `place` says where the finds were looked for.
    pub(crate) fn line_about(&self, place: &str) -> String {
        let Summary { certainty, method, simd, threads, .. } = self.summary;
        let mut line = format!("{}, {certainty}", description::answer(self.question, self.summary));
        // A bound that rounds up to 2^0 says nothing.
        if let Some(exponent) = self.summary.error_bound_log2.map(f64::ceil).filter(|&exponent| exponent < 0.0) {
            line += &format!(" (chance of error at most 2^{exponent})");
        }
        line += &format!("; {method}; {place}");
        if let Some(seed) = self.summary.seed {
            line += &format!("; seed {seed}");
        }
        if *certainty != Certainty::Proven {
            line += "; --prove would prove it";
        }
        let plural = if *threads == 1 { "" } else { "s" };
        line + &format!("; {simd}, {threads} thread{plural}, {}", seconds(self.time))
    }

    /// The JSON object, on one line.
    pub(crate) fn json(&self, options: &CountOptions) -> String {
        output::to_string(|out| self.write_json(options, out))
    }

    pub(crate) fn write_json(&self, options: &CountOptions, out: &mut dyn Write) -> io::Result<()> {
        let mut object = self.object();
        object.extend(self.question.set_options());
        options.write_json(object, self.summary, out)
    }

    /// The fields that every set has.
    pub(crate) fn object(&self) -> Map<String, Value> {
        let Self { question, summary, time } = self;
        let count = summary.exact_count();
        let fields: [(&str, Option<Value>); 13] = [
            ("set", Some(question.set.to_string().into())),
            ("start", Some(question.start.clone().into())),
            ("stop", Some(question.stop.clone().into())),
            ("shard", question.shard().map(Into::into)),
            ("count", Some(count.to_u64().map_or_else(|| count.to_string().into(), Into::into))),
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
pub(crate) fn seconds(time: Duration) -> String {
    format!("{:.3} s", time.as_secs_f64())
}
