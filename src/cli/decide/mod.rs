//! The commands about single numbers: `check`, `prove`, `witnesses` and `generate`.
