//! Primality certificates, in the formats of Math::Prime::Util, PARI/GP and Primo.
//!
//! A certificate is a set of blocks, each of which shows "if these Q are prime, so is N". The types of block are those
//! of the first format, and a step of the other two is one of them.

mod block;
mod chain;
mod conditions;
mod curve;
#[cfg(test)]
mod format_tests;
mod mpu_read;
mod mpu_write;
mod multiples;
mod pari;
mod pari_export;
mod pieces;
mod primo;
mod read;
#[cfg(test)]
mod tests;
mod text;
mod tree;

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt,
    str::FromStr,
};

use rayon::prelude::*;
use rug::Integer;
use serde::{Deserialize, Serialize};

use self::conditions::Scope;
pub(super) use self::{
    block::{Block, CurveStep, Theorem, cubic, curve_with_invariant},
    conditions::{exceeds_every_small_curve, is_factored_enough, omitting_each, reaches_cube_root},
    multiples::orders_hold,
};
use crate::{
    Control, Error, ErrorKind, Machine, Result, arith::simd::Backend, error::quote, machine::Pool,
    primality::passes_bpsw,
};

/// The elliptic curve steps that are verified together, which fill 128 cores.
const STEPS_AT_ONCE: usize = 1024;

/// A way to write a [`Certificate`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CertificateFormat {
    /// That of Dana Jacobsen's Math::Prime::Util, which holds any proof.
    #[default]
    Mpu,
    /// That of PARI/GP's `primecert`, for a proof by elliptic curves alone.
    Pari,
    /// Format 4 of Marcel Martin's Primo, for a proof by elliptic curves alone.
    Primo,
}

impl fmt::Display for CertificateFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Mpu => "mpu",
            Self::Pari => "pari",
            Self::Primo => "primo",
        })
    }
}

/// A claim that a number is prime, with the steps that show it.
///
/// It is displayed in the format of Math::Prime::Util, and parsed from any [`CertificateFormat`]. Parsing checks the form
/// only: a certificate from elsewhere proves nothing until [`verify`](Self::verify) has accepted it.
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

    /// Reads all the certificates in `text` in their order, of which there must be at least one. Their content tells
    /// their format. Free text is ignored, but nothing that looks like a claim.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`] if there is none, or one in a form that is not read, and [`ErrorKind::Damaged`], with the
    /// line, if one is malformed.
    pub fn parse_all(text: &str) -> Result<Vec<Self>> {
        Ok(read::all(text)?.into_iter().map(|(certificate, _)| certificate).collect())
    }

    /// The certificate of a text that holds just one, in that format.
    pub(crate) fn parse_as(text: &str, format: CertificateFormat) -> Option<Self> {
        let [(certificate, found)] = <[_; 1]>::try_from(read::all(text).ok()?).ok()?;
        (found == format).then_some(certificate)
    }

    /// Its text in any format.
    ///
    /// ```
    /// use primescan::proof::{Certificate, CertificateFormat, ProofMethod, Prover};
    ///
    /// let certificate = Prover::new((1u128 << 89) - 1).method(ProofMethod::Ecpp).prove()?.certificate().unwrap();
    /// let text = certificate.to_text(CertificateFormat::Pari)?;
    /// assert!(text.starts_with("[[618970019642690137449562111, "));
    /// text.parse::<Certificate>()?.verify()?;
    /// # Ok::<(), primescan::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`] if the format cannot hold its steps.
    pub fn to_text(&self, format: CertificateFormat) -> Result<String> {
        match format {
            CertificateFormat::Mpu => Ok(self.to_string()),
            CertificateFormat::Pari => pari::write(self),
            CertificateFormat::Primo => primo::write(self),
        }
    }

    /// Whether programs that know Math::Prime::Util's format take all its blocks. They lack the type for a factored
    /// n + 1, and refuse a curve whose order is prime.
    pub fn is_portable(&self) -> bool {
        self.blocks.iter().all(|block| match &block.theorem {
            Theorem::Morrison { .. } => false,
            Theorem::Ecpp { m, q, .. } => m != q,
            Theorem::Ecpp3 { s, .. } | Theorem::Ecpp4 { s, .. } => *s != 1,
            _ => true,
        })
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
        Pool::current()?;
        self.verify_in_lanes(Backend::best(), &[], control)
    }

    /// [`verify_with`](Self::verify_with) in the pool of a machine, and with its back end.
    pub fn verify_on(&self, machine: &Machine, control: &Control) -> Result<()> {
        machine.install(|| self.verify_in_lanes(machine.backend, &[], control))
    }

    /// For the blocks in `checked`, [`orders_hold`] has answered yes already.
    pub(super) fn verify_in_lanes(&self, backend: Backend, checked: &[Block], control: &Control) -> Result<()> {
        // The time that a block takes grows about as the cube of its size.
        let weight = |n: &Integer| f64::from(n.significant_bits() + 1).powi(3);
        let total: f64 = self.blocks.iter().map(|block| weight(&block.n)).sum();
        let done = |n: &Integer| control.add_progress(weight(n) / total);
        control.set_progress(0.0);
        let flaw = self.blocks.par_iter().find_map_first(|block| {
            let flaw = block.verify(Scope::WithoutMultiples, control).err();
            if !block.name().starts_with("ECPP") {
                done(&block.n);
            }
            flaw
        });
        if let Some(flaw) = flaw {
            return Err(flaw);
        }
        self.check_closure()?;
        // A false certificate is given up after the first batch that shows it.
        for blocks in self.blocks.chunks(STEPS_AT_ONCE) {
            let open = blocks.iter().filter(|block| !checked.contains(block));
            let (blocks, steps): (Vec<_>, Vec<_>) = open.filter_map(|block| Some((block, block.curve_step()?))).unzip();
            let outcomes = orders_hold(&steps, backend, control, &done)?;
            let doubtful = blocks.into_par_iter().zip(outcomes).filter(|&(_, holds)| holds != Some(true));
            if let Some(flaw) = doubtful.find_map_first(|(block, _)| block.verify(Scope::All, control).err()) {
                return Err(flaw);
            }
        }
        Ok(())
    }

    /// The proof drawn as a tree, for a person to read.
    pub fn tree(&self) -> impl fmt::Display {
        tree::Tree(self)
    }

    /// Whether the blocks lead from n down to primes below 2^64.
    fn check_closure(&self) -> Result<()> {
        let proven = self.proven();
        let holds = |q: &Integer| if is_small(q) { passes_bpsw(q) } else { proven.contains(q) };
        // A small number needs no block, but one that is given must hold.
        if proven.contains(&self.n) || holds(&self.n) && self.blocks.iter().all(|block| block.n != self.n) {
            return Ok(());
        }
        let mut lacks = BTreeMap::new();
        for block in &self.blocks {
            if let Some((premise, _)) = block.premises().into_iter().find(|(q, _)| !holds(q)) {
                lacks.insert(&block.n, premise);
            }
        }
        let mut gap = &self.n;
        while let Some(premise) = lacks.remove(gap) {
            gap = premise;
        }
        let cause = if is_small(gap) { "it is not prime" } else { "no block proves it" };
        Err(Error::new(ErrorKind::Damaged, format_args!("the proof needs {} to be prime, but {cause}", quote(gap))))
    }

    /// The numbers that the blocks prove, if each block holds. A block counts only once all its premises do, so no cycle
    /// can pass.
    fn proven(&self) -> BTreeSet<&Integer> {
        // For each block, how many of its premises are open. For each large premise, the blocks that wait for it.
        let mut open = vec![0; self.blocks.len()];
        let mut waiting: BTreeMap<&Integer, Vec<usize>> = BTreeMap::new();
        for (index, block) in self.blocks.iter().enumerate() {
            for (premise, _) in block.premises() {
                if !is_small(premise) {
                    waiting.entry(premise).or_default().push(index);
                    open[index] += 1;
                } else if !passes_bpsw(premise) {
                    open[index] += 1;
                }
            }
        }
        let mut ready = Vec::from_iter((0..open.len()).filter(|&index| open[index] == 0));
        let mut proven = BTreeSet::new();
        while let Some(index) = ready.pop() {
            let n = &self.blocks[index].n;
            proven.insert(n);
            for index in waiting.remove(n).unwrap_or_default() {
                open[index] -= 1;
                if open[index] == 0 {
                    ready.push(index);
                }
            }
        }
        proven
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
