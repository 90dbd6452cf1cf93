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
mod primo;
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

pub(super) use self::{
    block::{Block, CurveStep, Theorem, cubic, curve_with_invariant},
    conditions::{exceeds_every_small_curve, is_factored_enough, omitting_each, reaches_cube_root},
    multiples::orders_hold,
};
use self::{conditions::Scope, text::Line};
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

impl CertificateFormat {
    /// That of a text with one certificate.
    pub(crate) fn of(text: &str) -> Self {
        let formats = [(mpu_write::HEADER, Self::Mpu), (primo::HEADER, Self::Primo)];
        let has_header = |(header, _): &(&str, Self)| Line::all(text).any(|line| line.reads(header));
        formats.into_iter().find(has_header).map_or(Self::Pari, |(_, format)| format)
    }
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

    /// Reads all the certificates in `text`, of which there must be at least one. Their content tells their format.
    /// Text around blocks is ignored.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Invalid`] if there is none, and [`ErrorKind::Damaged`], with the line, if one is malformed.
    pub fn parse_all(text: &str) -> Result<Vec<Self>> {
        let (mut certificates, vectors) = (Vec::new(), pari::read(text.trim_start_matches('\u{feff}')));
        if CertificateFormat::of(text) == CertificateFormat::Pari {
            certificates = vectors?;
        } else {
            let lines = Vec::from_iter(Line::all(text));
            let first_mpu = lines.iter().position(|line| line.reads(mpu_write::HEADER));
            certificates.extend(primo::read(&lines[..first_mpu.unwrap_or(lines.len())])?);
            certificates.extend(first_mpu.map(|_| mpu_read::read(&lines)).transpose()?.into_iter().flatten());
            // Beside another format, brackets that make no vector of steps are text.
            certificates.extend(vectors.into_iter().flatten());
        }
        Some(certificates).filter(|certificates| !certificates.is_empty()).ok_or_else(|| {
            let (mpu, primo) = (mpu_write::HEADER, primo::HEADER);
            let message = format!("not a certificate: no line reads '{mpu}' or '{primo}', or opens with PARI's '[['");
            Error::new(ErrorKind::Invalid, message)
        })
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

    /// Whether programs that know Math::Prime::Util's format know all its types of block. They lack the one for a
    /// factored n + 1.
    pub fn is_portable(&self) -> bool {
        !self.blocks.iter().any(|block| matches!(block.theorem, Theorem::Morrison { .. }))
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
        flaw.map_or_else(|| self.check_closure(), Err)?;
        // A false certificate is given up after the first batch that shows it.
        for blocks in self.blocks.chunks(STEPS_AT_ONCE) {
            let open = blocks.iter().filter(|block| !checked.contains(block));
            let (blocks, steps): (Vec<_>, Vec<_>) = open.filter_map(|block| Some((block, block.curve_step()?))).unzip();
            let outcomes = orders_hold(&steps, backend, control, &done)?;
            let doubtful = blocks.into_par_iter().zip(outcomes).filter(|&(_, holds)| holds != Some(true));
            doubtful.find_map_first(|(block, _)| block.verify(Scope::All, control).err()).map_or(Ok(()), Err)?;
        }
        Ok(())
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
