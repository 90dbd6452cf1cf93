//! Primality certificates in the text format of Dana Jacobsen's Math::Prime::Util.
//!
//! A certificate is a set of blocks, each of which shows "if these Q are prime, so is N".

mod block;
mod conditions;
mod curve;
mod read;
#[cfg(test)]
mod tests;
mod tree;
mod write;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    str::FromStr,
};

use rayon::prelude::*;
use rug::Integer;

pub(super) use self::{
    block::{Block, Theorem},
    conditions::is_factored_enough,
};
use crate::{Control, Error, ErrorKind, Result, error::quote, machine::Pool, primality::passes_bpsw};

/// A claim that a number is prime, with the steps that show it.
///
/// It is displayed in, and parsed from, the text format of Math::Prime::Util. Parsing checks the form only: a
/// certificate from elsewhere proves nothing until [`verify`](Self::verify) has accepted it.
///
/// ```
/// use primescan::proof::Certificate;
///
/// let text = "[MPU - Primality Certificate]\nProof for:\nN 23\nType Pocklington\nN 23\nQ 11\nA 2\n";
/// let certificate: Certificate = text.parse()?;
/// certificate.verify()?;
/// assert_eq!(*certificate.n(), 23);
///
/// let forged: Certificate = text.replace("23", "45").parse()?;
/// assert!(forged.verify().is_err());
/// # Ok::<(), primescan::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Certificate {
    n: Integer,
    blocks: Vec<Block>,
}

impl Certificate {
    pub(super) fn new(n: Integer, blocks: Vec<Block>) -> Self {
        Self { n, blocks }
    }

    /// Reads all the certificates in `text`, of which there must be at least one. Text around blocks is ignored.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`] if there is none, and [`ErrorKind::Damaged`], with the line, if one is malformed.
    pub fn parse_all(text: &str) -> Result<Vec<Self>> {
        read::certificates(text)
    }

    /// The number that is claimed to be prime.
    pub fn n(&self) -> &Integer {
        &self.n
    }

    /// The number of blocks.
    pub fn steps(&self) -> usize {
        self.blocks.len()
    }

    /// Checks every condition of every block, and that the blocks lead from n down to primes below 2^64.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Damaged`], naming the first thing that does not hold.
    pub fn verify(&self) -> Result<()> {
        self.verify_with(&Control::new())
    }

    /// [`verify`](Self::verify), with a control through which another thread can watch and stop it.
    pub fn verify_with(&self, control: &Control) -> Result<()> {
        // The time that a block takes grows about as the cube of its size.
        let weight = |block: &Block| f64::from(block.n.significant_bits() + 1).powi(3);
        let total: f64 = self.blocks.iter().map(weight).sum();
        Pool::current()?;
        control.set_progress(0.0);
        let failure = self.blocks.par_iter().find_map_first(|block| {
            let outcome = block.verify(control);
            control.add_progress(weight(block) / total);
            outcome.err()
        });
        failure.map_or_else(|| self.check_closure(), Err)
    }

    /// The proof drawn as a tree, for a person to read.
    pub fn tree(&self) -> impl fmt::Display {
        tree::Tree(self)
    }

    /// Goes up from the least block. A number counts as proven only through smaller ones, so no cycle can pass.
    fn check_closure(&self) -> Result<()> {
        let mut ascending: Vec<&Block> = self.blocks.iter().collect();
        ascending.sort_by_key(|block| &block.n);
        let (mut proven, mut lacks) = (BTreeSet::new(), BTreeMap::new());
        let holds = |q: &Integer, proven: &BTreeSet<_>| if is_small(q) { passes_bpsw(q) } else { proven.contains(q) };
        for block in ascending {
            match block.premises().into_iter().map(|(q, _)| q).find(|q| !holds(q, &proven)) {
                Some(q) => _ = lacks.insert(&block.n, q),
                None => _ = proven.insert(&block.n),
            }
        }
        // A small number needs no block, but one that is given must hold.
        let mut gap = &self.n;
        if proven.contains(gap) || !lacks.contains_key(gap) && holds(gap, &proven) {
            return Ok(());
        }
        while let Some(premise) = lacks.remove(gap) {
            gap = premise;
        }
        let cause = if is_small(gap) { "it is not prime" } else { "no block proves it" };
        Err(Error::new(ErrorKind::Damaged, format_args!("the proof needs {} to be prime, but {cause}", quote(gap))))
    }
}

/// Whether `n` is below 2^64, where the BPSW test is known to be right.
pub(super) fn is_small(n: &Integer) -> bool {
    n.significant_bits() <= 64
}

impl FromStr for Certificate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match <[Self; 1]>::try_from(Self::parse_all(text)?) {
            Ok([certificate]) => Ok(certificate),
            Err(all) => Err(Error::new(ErrorKind::Invalid, format_args!("{} certificates, not one", all.len()))),
        }
    }
}
