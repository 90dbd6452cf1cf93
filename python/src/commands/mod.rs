//! The commands. Each reads its keywords, and gives the work that answers it.

mod decide;
mod files;
mod options;
mod proofs;
mod runs;
mod scans;

use pyo3::prelude::*;

pub(crate) use self::decide::is_prime;
use crate::{errors::invalid, keywords::Keywords, work::Work};

pub(crate) fn prepare(command: &str, keywords: &mut Keywords) -> PyResult<Work> {
    match command {
        "count" => scans::count(keywords),
        "table" => scans::table(keywords),
        "list" => scans::list(keywords),
        "save" => scans::save(keywords),
        "row_bytes" => scans::row_bytes(keywords),
        "stream" => scans::stream(keywords),
        "next" => scans::next(keywords),
        "nth" => scans::nth(keywords),
        "check" => decide::check(keywords),
        "are_prime" => decide::are_prime(keywords),
        "prove" => proofs::prove(keywords),
        "verify_certificates" => proofs::verify(keywords),
        "factor" => proofs::factor(keywords),
        "generate" => proofs::generate(keywords),
        "witnesses" => proofs::witnesses(keywords),
        "read" => files::read(keywords),
        "merge" => files::merge(keywords),
        "merge_parts" => files::merge_parts(keywords),
        "verify_result" => files::verify(keywords),
        "estimate" => runs::estimate(keywords),
        "status" => runs::status(keywords),
        _ => Err(invalid("command", format_args!("{}: there is none of that name", primescan::quote(command)))),
    }
}
