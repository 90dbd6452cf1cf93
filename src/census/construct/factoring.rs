//! The primes of a number that holds all those of some order, where finding them is cheaper than a search.

use rug::Integer;

use crate::{
    Control, Error, Result,
    factor::{Budget, DEFAULT_EFFORT, Factoring, factor_u64},
    proof::Prover,
};

/// The primes of `value` below 2^128, ascending, each as often as it divides. `None` if it resists, or has a large factor
/// that cannot be proven prime, and so might hide one of them.
pub(super) fn primes(value: &Integer, effort: u32, control: &Control) -> Result<Option<Vec<u128>>> {
    let factoring = Factoring::within(value, &mut Budget::new(effort, control)?)?;
    let mut complete = factoring.resisting().is_none();
    for (prime, _) in factoring.primes().filter(|(prime, _)| **prime > u64::MAX) {
        complete = complete && Prover::new(prime).control(control).prove()?.certificate().is_some();
    }
    let repeated =
        |(prime, exponent): (&Integer, u32)| std::iter::repeat_n(prime.to_u128(), exponent as usize).flatten();
    Ok(complete.then(|| factoring.primes().flat_map(repeated).collect()))
}

/// The same for a number of the census itself, which is far too small to resist.
pub(super) fn all_primes(n: u128, control: &Control) -> Result<Vec<u128>> {
    let repeated = |(prime, exponent): (u64, u32)| std::iter::repeat_n(prime.into(), exponent as usize);
    match u64::try_from(n) {
        Ok(n) => Ok(factor_u64(n).into_iter().flat_map(repeated).collect()),
        Err(_) => {
            primes(&n.into(), 2 * DEFAULT_EFFORT, control)?.ok_or_else(|| Error::invalid(n, "it resists factoring"))
        }
    }
}
