//! The job that finds where some linear forms are all prime, by the sieve of progressions. Tuplets, safe primes and the
//! primes of a residue class are all that question.

mod candidates;
mod job;
mod members;
mod planner;
mod question;
#[cfg(test)]
mod tests;

pub(crate) use self::{
    candidates::CandidatesJob,
    job::{FormsJob, FormsSettings},
    question::{FormsQuestion, MAX_FORMS},
};
