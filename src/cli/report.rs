//! What a finished scan says of itself: a line for people, and an object for programs.

use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

use primescan::{Certainty, Integer, Summary};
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
        line + &format!("; {simd}, {}, {}", counted(*threads, "thread"), seconds(self.time))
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
        let fields: [(&str, Option<Value>); 9] = [
            ("count", Some(count_json(&summary.exact_count()))),
            ("certainty", Some(summary.certainty.to_string().into())),
            ("tested", Some(summary.tested.into())),
            ("method", Some(summary.method.clone().into())),
            ("seed", summary.seed.map(|seed| seed.to_string().into())),
            ("error_bound_log2", summary.error_bound_log2.map(Into::into)),
            ("simd", Some(summary.simd.to_string().into())),
            ("threads", Some(summary.threads.into())),
            ("seconds", Some((time.as_micros() as f64 / 1e6).into())),
        ];
        range_json(question).into_iter().chain(object(fields)).collect()
    }
}

/// The fields that have a value.
pub(crate) fn object<const N: usize>(fields: [(&str, Option<Value>); N]) -> Map<String, Value> {
    fields.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect()
}

/// The set, the range and the shard.
fn range_json(question: &Question) -> Map<String, Value> {
    object([
        ("set", Some(question.set.to_string().into())),
        ("start", Some(question.start.clone().into())),
        ("stop", Some(question.stop.clone().into())),
        ("shard", question.shard().map(Into::into)),
    ])
}

/// The same with the options of the set.
pub(crate) fn question_json(question: &Question) -> Map<String, Value> {
    range_json(question).into_iter().chain(question.set_options()).collect()
}

/// A number, or a decimal string if it is negative or does not fit 64 bits.
pub(crate) fn count_json(count: &Integer) -> Value {
    count.to_u64().map_or_else(|| count.to_string().into(), Into::into)
}

/// A number with its noun, as in "2 threads".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A heading, and below it a line for each fact.
pub(crate) fn facts(heading: &str, facts: &[(&str, String)]) -> String {
    facts.iter().fold(format!("{heading}\n"), |text, (name, fact)| text + &format!("  {name:<8}{fact}\n"))
}

/// A time for a summary.
pub(crate) fn seconds(time: Duration) -> String {
    format!("{:.3} s", time.as_secs_f64())
}
