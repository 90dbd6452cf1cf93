//! Jobs over sieved ranges: the planner, primes, tuplets and gaps.

use std::sync::Arc;

use rug::{Integer, integer::IsPrime};

use crate::{
    Control, Error, Result,
    engine::{Encoding, Job, Machine, Part, Span, Step},
    number::Range,
    primality::Certainty,
};

/// Tests every number of the range with GMP.
struct Plain(Range, Encoding);

pub(crate) fn job(range: &Range, encoding: Encoding, _: &Machine) -> Result<Arc<dyn Job>> {
    if range.width() > 1u128 << 64 {
        return Err(Error::invalid(range, "a range that must be sieved may be at most 2^64 wide"));
    }
    if encoding == Encoding::U64 && range.stop > u64::MAX {
        return Err(Error::invalid(range, "past 2^64"));
    }
    Ok(Arc::new(Plain(range.clone(), encoding)))
}

impl Job for Plain {
    fn extent(&self) -> u64 {
        (self.0.stop.clone() / 30u32 - self.0.start.clone() / 30u32).to_u64_wrapping() + 1
    }
    fn work_before(&self, position: u64) -> f64 {
        position as f64
    }
    fn prepare(&self, _: &Span, _: &Control) -> Result<()> {
        Ok(())
    }
    fn unit_end(&self, rest: &Span) -> u64 {
        rest.start + 1000
    }
    fn run(self: Arc<Self>, span: Span, _: &Control) -> Result<Step<Part>> {
        let mut part = Part { span: span.clone(), ..Part::default() };
        for position in span {
            let mut byte = 0;
            for residue in 0..30u32 {
                let n: Integer = (self.0.start.clone() / 30u32 + position) * 30u32 + residue;
                if n >= self.0.start && n <= self.0.stop && n.is_probably_prime(1) != IsPrime::No {
                    part.tally.count += 1;
                    part.tally.certainty = if n > u64::MAX { Certainty::Probable } else { Certainty::Proven };
                    byte |= u8::from(n > 5) << (residue * 8 / 30);
                    match self.1 {
                        Encoding::Text => part.bytes.extend(format!("{n}\n").bytes()),
                        Encoding::U64 => part.bytes.extend(n.to_u64_wrapping().to_le_bytes()),
                        _ => {}
                    }
                }
            }
            if self.1 == Encoding::Bitmap {
                part.bytes.push(byte);
            }
        }
        Ok(Step::Done(part))
    }
    fn numbers(&self, span: &Span) -> Option<Range> {
        let at = |position: u64| -> Integer { (self.0.start.clone() / 30u32 + position) * 30u32 };
        Some(Range {
            start: at(span.start).max(self.0.start.clone()),
            stop: (at(span.end) - 1u32).min(self.0.stop.clone()),
        })
    }
    fn method(&self) -> String {
        "GMP".into()
    }
}
