//! Probable-prime tests: what they are, which of them a request calls for, and how certain a pass is.

mod baillie_psw;
pub(crate) mod base_sets;
mod candidate_batch;
pub(crate) mod chain;
mod fermat;
pub(crate) mod lucas;
mod lucas_sequence;
mod lucas_tests;
pub(crate) mod miller;
pub(crate) mod miller_rabin;
pub(crate) mod random_base;
mod settings;
mod test_plan;
#[cfg(test)]
mod tests;

pub(crate) use baillie_psw::{is_prime_u64, passes_bpsw};
pub(crate) use candidate_batch::Failure;
pub(crate) use fermat::FermatTest;
pub(crate) use lucas::Lucas;
pub(crate) use lucas_sequence::LucasTerms;
pub(crate) use lucas_tests::{LucasParameters, LucasTest};
pub use settings::{Aks, Certainty, Test};
pub(crate) use settings::{TestSettings, draw_seed, validate_bases};
pub(crate) use test_plan::TestPlan;
