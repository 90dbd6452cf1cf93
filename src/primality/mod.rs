//! Primality tests: what they are, which of them a request calls for, and how certain a pass is.

mod settings;

pub use settings::{Aks, Certainty, Test};
pub(crate) use settings::{TestSettings, draw_seed, validate_bases};
