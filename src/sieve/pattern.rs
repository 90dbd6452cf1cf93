//! Periodic bitmaps, which sieve by small moduli a vector at a time.
//!
//! Bits that repeat with the period s also repeat every s bytes. So a sieve by small moduli is a row of ANDs, each of which
//! starts at the right byte of its pattern. That byte is its *phase*.

/// Bytes that repeat, and are read in runs of a fixed length. A clear bit is one that the pattern strikes.
pub(crate) struct Pattern {
    /// One period and a run more, so that a run never wraps.
    bytes: Box<[u8]>,
    period: u32,
    /// The length of a run, modulo the period.
    step: u32,
}

impl Pattern {
    /// Repeats the bytes of one period.
    pub(crate) fn new(mut bytes: Vec<u8>, run: usize) -> Self {
        let period = bytes.len();
        bytes.reserve_exact(run);
        while bytes.len() < period + run {
            bytes.extend_from_within(..bytes.len().min(period + run - bytes.len()));
        }
        Self { bytes: bytes.into(), period: period as u32, step: (run % period) as u32 }
    }

    /// The pattern of `period` bytes that strikes some progressions of bits. Each is given by its first bit and its step,
    /// which divides the period.
    pub(crate) fn striking(period: usize, run: usize, progressions: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut bytes = vec![0xff; period];
        for (first, step) in progressions {
            for bit in (first..8 * step).step_by(step) {
                for byte in bytes[bit / 8..].iter_mut().step_by(step) {
                    *byte &= !(1 << (bit % 8));
                }
            }
        }
        Self::new(bytes, run)
    }

    /// The pattern of `period` bytes that keeps the bits that `keep` wants.
    pub(crate) fn keeping(period: u64, run: usize, keep: impl Fn(u64) -> bool) -> Self {
        let byte = |index: u64| (0..8).map(|bit| u8::from(keep(8 * index + bit)) << bit).sum();
        Self::new((0..period).map(byte).collect(), run)
    }

    pub(crate) fn period(&self) -> u32 {
        self.period
    }

    /// The first `N` bytes of the run at a phase.
    #[inline(always)]
    pub(crate) fn run_at<const N: usize>(&self, phase: u32) -> &[u8; N] {
        self.bytes[phase as usize..][..N].try_into().expect("the slice has that length")
    }

    /// The run at a phase, which then moves on to the next run. `RUN` is the length that the pattern was made for.
    #[inline(always)]
    pub(crate) fn next_run<const RUN: usize>(&self, phase: &mut u32) -> &[u8; RUN] {
        let run = self.run_at(*phase);
        let next = phase.wrapping_add(self.step);
        *phase = next.min(next.wrapping_sub(self.period));
        run
    }
}
