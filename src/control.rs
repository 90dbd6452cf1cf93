//! The handle through which a caller watches and stops a run.

use std::sync::{
    Arc, Mutex, Weak,
    atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed},
};

use crate::{Error, Result, sync::lock};

/// Watches and stops a run from another thread. Clones share their state.
///
/// ```
/// use primescan::{Control, ErrorKind, Scan};
///
/// let control = Control::new();
/// control.cancel();
/// let error = Scan::new(0, 1u64 << 60).control(&control).count().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Interrupted);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<State>);

#[derive(Debug, Default)]
struct State {
    cancelled: AtomicBool,
    /// The bits of an `f64`.
    progress: AtomicU64,
    /// A control whose progress adds to that, and the share of the whole that it stands for.
    followed: Mutex<(Weak<State>, f64)>,
    /// The bits of an `f64` as well.
    scanned: AtomicU64,
    /// 0 for none.
    bits_left: AtomicU32,
    /// The phases that are under way, oldest first. A control shares them with its children.
    phases: Arc<Mutex<Vec<String>>>,
    parent: Option<Control>,
}

/// Ends a phase when it is dropped.
struct Phase(Control, String);

impl Drop for Phase {
    fn drop(&mut self) {
        let Self(control, name) = self;
        let mut phases = lock(&control.0.phases);
        if let Some(index) = phases.iter().rposition(|phase| phase == name) {
            phases.remove(index);
        }
    }
}

impl Control {
    /// A control that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the run to stop. It then fails with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted).
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed) || self.0.parent.as_ref().is_some_and(Self::is_cancelled)
    }

    /// The share of the work that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        let (followed, share) = &*lock(&self.0.followed);
        let under_way = followed.upgrade().map_or(0.0, |state| share * Self(state).progress());
        (f64::from_bits(self.0.progress.load(Relaxed)) + under_way).clamp(0.0, 1.0)
    }

    /// Sets the share that is done, for a caller whose work is made of several runs.
    pub fn set_progress(&self, share: f64) {
        let mut followed = lock(&self.0.followed);
        *followed = Default::default();
        self.0.progress.store(share.to_bits(), Relaxed);
    }

    /// Adds the progress of a child, which has that share of the work, until the progress is next set.
    pub(crate) fn follow(&self, child: &Self, share: f64) {
        *lock(&self.0.followed) = (Arc::downgrade(&child.0), share);
    }

    /// What the run is busy with, such as `building tables`, while the share that is done does not tell. Of several phases
    /// it is the one that began first.
    pub fn phase(&self) -> Option<String> {
        lock(&self.0.phases).first().cloned()
    }

    /// Names the [phase](Self::phase) until the returned value is dropped.
    ///
    /// ```
    /// let control = primescan::Control::new();
    /// let phase = control.child().enter_phase("warming up");
    /// assert_eq!(control.phase().as_deref(), Some("warming up"));
    /// drop(phase);
    /// assert_eq!(control.phase(), None);
    /// ```
    #[must_use = "the phase ends when this is dropped"]
    pub fn enter_phase(&self, name: &str) -> impl Send + use<> {
        lock(&self.0.phases).push(name.to_owned());
        Phase(self.clone(), name.to_owned())
    }

    /// About how many numbers have been scanned. `None` before the first, and for work that does not go through its range,
    /// such as a count by formula or a construction.
    pub fn scanned(&self) -> Option<f64> {
        Some(f64::from_bits(self.0.scanned.load(Relaxed))).filter(|&numbers| numbers > 0.0)
    }

    pub(crate) fn set_scanned(&self, numbers: f64) {
        self.0.scanned.store(numbers.to_bits(), Relaxed);
    }

    /// While an elliptic curve proof looks for its chain of primes: the size of the least so far.
    pub fn bits_left(&self) -> Option<u32> {
        Some(self.0.bits_left.load(Relaxed)).filter(|&bits| bits > 0)
    }

    pub(crate) fn set_bits_left(&self, bits: Option<u32>) {
        self.0.bits_left.store(bits.unwrap_or(0), Relaxed);
    }

    pub(crate) fn add_progress(&self, share: f64) {
        // The closure never declines, so the update cannot fail.
        let _ = self.0.progress.fetch_update(Relaxed, Relaxed, |bits| Some((f64::from_bits(bits) + share).to_bits()));
    }

    /// A control that stops when this one does, can be stopped alone, and keeps its own progress.
    pub fn child(&self) -> Self {
        Self(Arc::new(State { phases: self.0.phases.clone(), parent: Some(self.clone()), ..State::default() }))
    }

    /// Fails once the run is cancelled. Long loops call this every few milliseconds.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::interrupted()) } else { Ok(()) }
    }
}
