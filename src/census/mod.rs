//! Jobs for pseudoprimes and Carmichael numbers.

mod settings;

pub use settings::{Method, Pseudoprime};
