//! A non-negative integer that needs no allocation while it fits a word.

use std::{borrow::Cow, io::Write};

use rug::Integer;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Number {
    Word(u64),
    /// At least 2^64.
    Big(Integer),
}

impl Number {
    pub(crate) fn integer(&self) -> Cow<'_, Integer> {
        match self {
            Self::Word(word) => Cow::Owned((*word).into()),
            Self::Big(big) => Cow::Borrowed(big),
        }
    }

    /// Its words, lowest first.
    pub(super) fn words(&self) -> &[u64] {
        match self {
            Self::Word(word) => std::slice::from_ref(word),
            Self::Big(big) => big.as_limbs(),
        }
    }

    /// Appends its decimal digits.
    #[inline]
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Word(word) => out.extend_from_slice(itoa::Buffer::new().format(*word).as_bytes()),
            // Writing to a vector cannot fail.
            Self::Big(big) => _ = write!(out, "{big}"),
        }
    }
}

impl From<Integer> for Number {
    fn from(value: Integer) -> Self {
        value.to_u64().map_or(Self::Big(value), Self::Word)
    }
}

impl From<Number> for Integer {
    fn from(value: Number) -> Self {
        match value {
            Number::Word(word) => word.into(),
            Number::Big(big) => big,
        }
    }
}
