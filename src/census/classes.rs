//! The groups into which a table splits a census.

use rug::Integer;

use super::{settings::Pseudoprime, splitting, target};
use crate::{Control, Error, Find, Result, table::Classes};

/// The kind that was asked for, and each stricter one. The number of a group is its place among them.
#[derive(Debug)]
pub(crate) struct ByKind {
    kinds: Vec<Pseudoprime>,
    bases: Vec<Integer>,
}

impl ByKind {
    /// Of several kinds, the one that is searched for counts. No kind at all stands for Fermat's.
    pub(crate) fn new(kinds: &[Pseudoprime], bases: Vec<Integer>) -> Self {
        let searched = Pseudoprime::strictest(kinds).first().copied().unwrap_or_default();
        Self { kinds: searched.and_stricter().collect(), bases }
    }
}

impl Classes for ByKind {
    fn of(&self, find: &Find, _: &Control) -> Result<Vec<u64>> {
        let passed = (0..).zip(&self.kinds).filter(|&(_, &kind)| target::passes(kind, find.first(), &self.bases));
        Ok(passed.map(|(group, _)| group).collect())
    }

    fn names(&self) -> Vec<String> {
        self.kinds.iter().map(Pseudoprime::to_string).collect()
    }
}

/// The number of prime factors. A find that comes without them is factored.
#[derive(Debug)]
pub(crate) struct ByPrimeFactors {
    /// Those to which the finds are likely to pass Fermat's test, which helps to split them.
    pub(crate) bases: Vec<Integer>,
}

impl Classes for ByPrimeFactors {
    fn of(&self, find: &Find, control: &Control) -> Result<Vec<u64>> {
        let (primes, is_whole) = match find {
            Find::Factored { primes, cofactor, .. } => (primes.len(), cofactor.is_none()),
            _ => {
                let factors = splitting::pseudoprime_factors(find.first(), &self.bases, control)?;
                (factors.primes.len(), factors.cofactor.is_none())
            }
        };
        if !is_whole {
            let cause = "that find resists factoring, so the number of its prime factors is not known";
            return Err(Error::invalid(find.first(), cause).of_setting("by"));
        }
        Ok(vec![primes as u64])
    }

    fn names(&self) -> Vec<String> {
        Vec::new()
    }
}
