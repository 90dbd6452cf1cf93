//! A non-negative integer that needs no allocation while it fits a word.

use std::borrow::Cow;

use rug::{Assign, Integer};

use crate::{Result, number};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Number {
    Word(u64),
    /// At least 2^64.
    Big(Integer),
}

impl Number {
    /// Refuses a negative number, and one past the size limit.
    #[inline]
    pub(super) fn checked(n: &Integer) -> Result<Self> {
        if let Some(word) = n.to_u64() {
            return Ok(Self::Word(word));
        }
        number::validate(n)?;
        Ok(Self::Big(n.clone()))
    }

    pub(super) fn integer(&self) -> Cow<'_, Integer> {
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

    #[inline]
    pub(super) fn assign_to(&self, integer: &mut Integer) {
        match self {
            Self::Word(word) => integer.assign(*word),
            Self::Big(big) => integer.assign(big),
        }
    }
}

impl From<Integer> for Number {
    fn from(value: Integer) -> Self {
        value.to_u64().map_or(Self::Big(value), Self::Word)
    }
}
