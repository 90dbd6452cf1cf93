//! Verdicts on given numbers, with their evidence, one at a time or in bulk.
