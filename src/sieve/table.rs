//! The sieving primes, as a bitmap that all threads build together and then share.

use std::ops::RangeInclusive;

use rayon::prelude::*;
use rug::Integer;

use super::{
    Geometry, MIN_DEPTH, Sieve, bitmap,
    buffer::Buffer,
    residues::{Origin, Places},
    wheel::{self, SPAN, bit, bits_below},
};
use crate::{Control, Result, arith::simd::Backend};

/// The primes from 7 up to a limit.
pub(super) struct Table {
    backend: Backend,
    /// The last byte is exact too, though it may reach past the limit.
    pub(super) bytes: Buffer,
}

impl Table {
    pub(super) fn new(backend: Backend, geometry: Geometry, limit: u64, control: &Control) -> Result<Self> {
        let mut bytes = Buffer::new((limit / SPAN + 1) as usize)?;
        let end = bytes.len() as u64 * SPAN;
        if limit <= MIN_DEPTH {
            for n in (7..end).filter(|&n| (2..=n.isqrt()).all(|d| n % d != 0)) {
                bytes[(n / SPAN) as usize] |= bit(n % SPAN);
            }
        } else {
            let sieve = Sieve::new(backend, geometry, end.isqrt(), control)?;
            let fill = |(index, bytes): (usize, &mut [u8])| {
                let first = Integer::from(index * geometry.segment);
                bytes.copy_from_slice(&sieve.window(&first, bytes.len(), control)?);
                Ok(())
            };
            if bytes.len() <= geometry.segment {
                fill((0, &mut bytes))?;
            } else {
                bytes.par_chunks_mut(geometry.segment).enumerate().try_for_each(fill)?;
            }
        }
        Ok(Self { backend, bytes })
    }

    /// Calls `visit` with the primes in `range`, ascending, a few at a time: a base, and what to add to it.
    fn for_each_piece(&self, range: RangeInclusive<u64>, mut visit: impl FnMut(u64, &[u32])) {
        if range.is_empty() {
            return;
        }
        let (start, end) = range.into_inner();
        let (first, last) = (start / SPAN, end / SPAN);
        // Only the first and the last byte can hold primes outside the range.
        let mut before = (self.bytes[first as usize] & bits_below(start % SPAN)).count_ones() as usize;
        bitmap::for_each_piece(self.backend, &self.bytes[first as usize..=last as usize], |base, offsets| {
            let base = base + first * SPAN;
            let after = offsets.iter().rev().take_while(|&&offset| base + u64::from(offset) > end).count();
            visit(base, &offsets[std::mem::take(&mut before)..offsets.len() - after]);
        });
    }

    /// Calls `visit` with the primes in `range`, ascending, each with its place at `origin`.
    pub(super) fn locate(&self, range: RangeInclusive<u64>, origin: &Origin, mut visit: impl FnMut(&Places)) {
        let mut places = Places::new();
        let mut flush = |places: &mut Places| {
            origin.locate(self.backend, places);
            visit(places);
            places.count = 0;
        };
        self.for_each_piece(range, |base, mut offsets| {
            while !offsets.is_empty() {
                let room = &mut places.primes[places.count..];
                let (now, later) = offsets.split_at(offsets.len().min(room.len()));
                self.backend.enter(
                    #[inline(always)]
                    || {
                        for (prime, &offset) in room.iter_mut().zip(now) {
                            *prime = base as f64 + f64::from(offset as i32);
                        }
                    },
                );
                (places.count, offsets) = (places.count + now.len(), later);
                if places.count == Places::CAPACITY {
                    flush(&mut places);
                }
            }
        });
        flush(&mut places);
    }
}

/// The primes up to `limit`, for a limit whose list fits in memory.
pub(crate) fn primes_up_to(limit: u64) -> Vec<u64> {
    let table = Table::new(Backend::best(), Geometry::detect(), limit, &Control::new());
    // Nothing cancels that control, and the bitmap is far smaller than the list.
    let table = table.unwrap_or_else(|_| std::alloc::handle_alloc_error(std::alloc::Layout::new::<u8>()));
    let mut primes: Vec<u64> = wheel::PRIMES.into_iter().filter(|&prime| prime <= limit).collect();
    table.for_each_piece(7..=limit, |base, offsets| primes.extend(offsets.iter().map(|&at| base + u64::from(at))));
    primes
}
