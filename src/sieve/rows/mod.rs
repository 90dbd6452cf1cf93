//! Sieves some chosen residue classes of a wheel M side by side, to any depth. Each class is a *row* of bits.
//!
//! ```text
//! for each row: sieve it by the primes that hit it often enough, as a class of a stripe
//! for each residue r that is coprime to M:
//!     generate the larger primes that are r modulo M
//!     list the hits of each in all rows at once, and clear them through buckets
//! ```
//!
//! All threads share the work and the rows. So the cost of going through the larger primes is spread over as many bits as
//! the whole memory holds, however many threads there are. Those primes are never stored.

mod buckets;
mod plan;
#[cfg(test)]
mod tests;
mod walk;

use rayon::prelude::*;
use rug::Integer;

pub(crate) use self::plan::RowPlan;
use self::{buckets::SharedBuckets, walk::Walk};
use super::{buffer::Buffer, eratosthenes::bitmap_of_primes, sieving_primes::SievingPrimes, stripe::WheelSieve};
use crate::{Control, Result};

/// The rows of one stripe after another. It keeps its memory and its primes for as long as they suit the plans.
#[derive(Default)]
pub(crate) struct RowSieve {
    /// With its modulus and its depth.
    wheel: Option<(WheelSieve, (u32, u64))>,
    /// The rows, followed by the buckets.
    buffer: Option<Buffer>,
}

/// Bit t of a row stands for origin + offset + t·M. It is set for a prime, or for a number with no factor up to the depth.
pub(crate) struct Rows<'a> {
    words: &'a [u64],
    stride: usize,
}

impl Rows<'_> {
    /// The little-endian words of a row. The bits past its last turn are clear.
    pub(crate) fn row(&self, index: usize) -> &[u64] {
        &self.words[index * self.stride..][..self.stride]
    }
}

impl RowSieve {
    /// Sieves the class of each offset. Those are below M, and the numbers at them are coprime to it. The origin is past
    /// the depth, so that no prime strikes itself. `report` hears of each share of the work that has been done.
    pub(crate) fn sieve(
        &mut self,
        plan: &RowPlan,
        origin: &Integer,
        offsets: &[u32],
        control: &Control,
        report: &(dyn Fn(f64) + Sync),
    ) -> Result<Rows<'_>> {
        assert!(offsets.len() == plan.rows && *origin > plan.depth + u64::from(plan.modulus));
        self.fit(plan, control)?;
        let Self { wheel: Some((wheel, _)), buffer: Some(buffer) } = self else { unreachable!("they have been made") };
        let (bytes, waiting) = buffer.split_at_mut(plan.bytes());
        let walk_share = plan.walk_time() / plan.time();

        let stripe = wheel.stripe(origin, plan.turns, plan.class_depth(), control)?;
        let rows = bytes.par_chunks_exact_mut(plan.stride()).zip(offsets).with_max_len(1);
        rows.try_for_each(|(row, &offset)| {
            control.check()?;
            report((1.0 - walk_share) / plan.rows as f64);
            stripe.sieve(offset, plan.turns, |class| class.copy_survivors(row))
        })?;
        drop(stripe);

        if plan.has_walk() {
            let buckets = SharedBuckets::new(plan, bytes, waiting);
            Walk::new(plan, origin, offsets).run(wheel, &buckets, control, &|share| report(share * walk_share))?;
            buckets.finish(control)?;
        }
        Ok(Rows { words: bytemuck::cast_slice(bytes), stride: plan.stride() / 8 })
    }

    /// Replaces what does not suit the plan, and frees it first.
    fn fit(&mut self, plan: &RowPlan, control: &Control) -> Result<()> {
        let (needed, depth) = (plan.bytes() + plan.waiting_bytes(), plan.class_depth());
        self.buffer.take_if(|buffer| buffer.len() < needed || buffer.len() > 2 * needed);
        self.wheel.take_if(|&mut (_, (modulus, listed))| modulus != plan.modulus || listed < depth);
        if self.wheel.is_none() {
            // With a little to spare, it serves the next stripes too.
            let (backend, listed) = (plan.backend, plan.listed());
            let table = bitmap_of_primes(backend, plan.geometry, listed, control)?;
            let primes = SievingPrimes { backend, bytes: &table, first: 0 };
            let past_presieve = backend.tuning().sieve.presieve_limit as u64 + 1..=listed;
            let wheel = WheelSieve::new(primes, plan.geometry, plan.modulus, past_presieve)?;
            self.wheel = Some((wheel, (plan.modulus, listed)));
        }
        if self.buffer.is_none() {
            self.buffer = Some(Buffer::new(needed)?);
        }
        Ok(())
    }
}
