//! The formats of a result file, and their headers.

use std::{fmt, path::Path};

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{Error, Result, Set, error::Setting, find::Encoding, number::Range, query::Spec};

/// How a result file holds a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    /// One find a line, in decimal.
    Text,
    /// Little-endian 64-bit integers.
    U64,
    /// The same behind NumPy's header, so that `numpy.load(path, mmap_mode="r")` opens it.
    Npy,
    /// For primes only: a header, and then one byte for 30 numbers.
    Bitmap,
}

impl Format {
    /// The format that a file's name implies.
    pub(super) fn of(path: &Path) -> Self {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy")) {
            Self::Npy
        } else {
            Self::Text
        }
    }

    pub(super) fn encoding(self) -> Encoding {
        match self {
            Self::Text => Encoding::Text,
            Self::U64 | Self::Npy => Encoding::U64,
            Self::Bitmap => Encoding::Bitmap,
        }
    }

    /// Refuses a list that the format cannot hold.
    pub(super) fn validate(self, spec: &Spec) -> Result<()> {
        let primes = spec.set == Set::Primes && spec.options.class.is_none() && spec.first.is_none();
        if self.encoding() == Encoding::U64 && spec.range.stop > u64::MAX {
            let others = if primes { "text or bitmap" } else { "text" };
            let cause = format!("the format {self} holds only numbers below 2^64; use {} {others}", Setting("format"));
            return Err(Error::invalid(&spec.range.stop, cause));
        }
        if self != Self::Text && spec.options.factors {
            return Err(Error::misplaced("factors", "only the format text holds factors"));
        }
        if self == Self::Bitmap && !primes {
            return Err(Error::invalid(
                spec.set,
                format_args!("a bitmap holds only primes, and all of them; use {} text, u64 or npy", Setting("format")),
            ));
        }
        Ok(())
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Text => "text",
            Self::U64 => "u64",
            Self::Npy => "npy",
            Self::Bitmap => "bitmap",
        })
    }
}

/// The header of version 1.0 of NumPy's format. Its length is fixed, so the data can be written before it.
pub(super) fn npy_header(rows: u64, columns: usize) -> Vec<u8> {
    let shape = if columns == 1 { format!("({rows},)") } else { format!("({rows}, {columns})") };
    let dictionary = format!("{{'descr': '<u8', 'fortran_order': False, 'shape': {shape}, }}");
    [&b"\x93NUMPY\x01\x00"[..], &118u16.to_le_bytes(), format!("{dictionary:117}\n").as_bytes()].concat()
}

/// The header of a bitmap of `bytes` bytes that starts at `base`, a multiple of 30, and holds the primes in `numbers`.
pub(super) fn bitmap_header(base: &Integer, numbers: Option<&Range>, bytes: u64) -> Vec<u8> {
    const VERSION: u32 = 1;
    let line = numbers.map_or_else(|| format!("{base} 1 0\n"), |numbers| format!("{base} {numbers}\n"));
    let length = (24 + line.len()).next_multiple_of(64);
    let (version, header_length) = (VERSION.to_le_bytes(), (length as u32).to_le_bytes());
    let mut header = [&b"PRIMEMAP"[..], &version, &header_length, &bytes.to_le_bytes(), line.as_bytes()].concat();
    header.resize(length, 0);
    header
}
