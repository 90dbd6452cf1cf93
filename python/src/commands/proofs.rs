//! The commands that prove, factor and make primes.

use primescan::{
    ErrorKind, Integer,
    decide::Verdict,
    proof::{Certificate, Factorizer, Generated, Generator, LiarCount, Liars, Proof, Prover, Witnesses},
};
use pyo3::prelude::*;

use super::options;
use crate::{
    errors::invalid,
    integers,
    keywords::{Given, Keywords, missing},
    value::{Value, record},
    work::Work,
};

/// The known factors.
fn hints(keywords: &mut Keywords) -> PyResult<Vec<Integer>> {
    keywords.items("factor")?.iter().flatten().map(|hint| integers::from_python("factor", hint)).collect()
}

pub(super) fn prove(keywords: &mut Keywords) -> PyResult<Work> {
    let prover = Prover::new(keywords.required("n")?)
        .given(keywords.choice("method")?, Prover::method)
        .given(keywords.unsigned("effort")?, Prover::effort);
    let prover = hints(keywords)?.into_iter().fold(prover, Prover::factor);
    let (format, output, tree) = (keywords.choice("format")?, options::output(keywords)?, keywords.flag("tree")?);
    if tree && format.is_some() {
        return Err(invalid("tree", "give either it or format, not both"));
    }
    Ok(Box::new(move |context| {
        let (prover, format) = (prover.machine(&context.machine).control(&context.control), format.unwrap_or_default());
        let proof = match output {
            Some(output) => output.prove(&prover, format)?,
            None => prover.for_format(format)?.prove()?,
        };
        Ok(match proof {
            Proof::Prime(certificate) if tree => record! { certificate: certificate.tree().to_string() },
            Proof::Prime(certificate) => record! { certificate: certificate.to_text(format)? },
            Proof::Composite { witness, .. } => record! { witness: witness },
            Proof::NotFound { cofactor, .. } => record! { cofactor: cofactor },
            _ => record! { verdict: Verdict::Neither.name() },
        })
    }))
}

/// The numbers that the certificates in a text prove. One that is false is an error of the kind `Damaged`.
pub(super) fn verify(keywords: &mut Keywords) -> PyResult<Work> {
    let text: String = keywords.typed("certificate", "a string or a path")?.ok_or_else(|| missing("certificate"))?;
    Ok(Box::new(move |context| {
        let certificates = match Certificate::parse_all(&text) {
            Err(error) if error.kind() == ErrorKind::Invalid => return Ok(record! { refusal: error.to_string() }),
            certificates => certificates?,
        };
        certificates.iter().try_for_each(|certificate| certificate.verify_on(&context.machine, &context.control))?;
        Ok(record! { primes: Vec::from_iter(certificates.iter().map(|certificate| certificate.n().clone())) })
    }))
}

pub(super) fn factor(keywords: &mut Keywords) -> PyResult<Work> {
    let n = keywords.required("n")?;
    let factorizer = Factorizer::new(&n).prove(keywords.flag("prove")?);
    let factorizer = factorizer.given(keywords.unsigned("effort")?, Factorizer::effort);
    let factorizer = hints(keywords)?.into_iter().fold(factorizer, Factorizer::factor);
    Ok(Box::new(move |context| {
        let factors = factorizer.machine(&context.machine).control(&context.control).run()?;
        Ok(record! { n: n, primes: factors.primes, composites: factors.composites, certainty: factors.certainty })
    }))
}

pub(super) fn generate(keywords: &mut Keywords) -> PyResult<Work> {
    let (bits, modulus, seed) =
        (keywords.unsigned("bits")?, keywords.integer("multiple_of")?, keywords.unsigned("seed")?);
    let count = keywords.unsigned::<u64>("count")?.unwrap_or(1);
    if bits.is_none() && modulus.is_none() {
        return Err(invalid("bits", "give it, or multiple_of, or both"));
    }
    if bits.is_none() && seed.is_some() {
        return Err(invalid("seed", "it needs bits, since the least primes f*N+1 are not random"));
    }
    let mut generator = Generator::multiple_of(modulus.unwrap_or(1.into()))
        .given(bits, Generator::with_bits)
        .given(seed, Generator::seed)
        .given(keywords.unsigned("effort")?, Generator::effort);
    if keywords.flag("safe")? {
        generator = generator.safe();
    }
    if keywords.flag("proven")? {
        generator = generator.proven();
    }
    Ok(Box::new(move |context| {
        let mut primes = generator.simd(context.machine.simd()).control(&context.control).iter()?;
        let mut all = Vec::new();
        // The search for a small prime ends before it looks for a cancellation, so this loop has to look.
        while (all.len() as u64) < count && !context.control.is_cancelled() {
            all.extend(context.machine.install(|| primes.next()).transpose()?.map(generated));
            context.control.set_progress(all.len() as f64 / count as f64);
        }
        Ok(all.into())
    }))
}

fn generated(Generated { prime, certainty, proof, .. }: Generated) -> Value {
    let cofactor = if let Some(Proof::NotFound { cofactor, .. }) = &proof { Some(cofactor.clone()) } else { None };
    let certificate = proof.and_then(Proof::certificate).map(|certificate| certificate.to_string());
    record! { n: prime, certainty: certainty, certificate: certificate, cofactor: cofactor }
}

pub(super) fn witnesses(keywords: &mut Keywords) -> PyResult<Work> {
    let (n, last) = (keywords.required("n")?, keywords.unsigned("up_to")?);
    let (effort, hints) = (keywords.unsigned("effort")?, hints(keywords)?);
    if last.is_some() && (effort.is_some() || !hints.is_empty()) {
        return Err(invalid("up_to", "it tests each base, and so takes neither effort nor factor"));
    }
    Ok(Box::new(move |context| {
        context.machine.install(|| {
            let witnesses = Witnesses::of(&n)?.given(effort, Witnesses::effort).control(&context.control);
            let witnesses = hints.into_iter().fold(witnesses, Witnesses::factor);
            let least = witnesses.least()?;
            let (Liars { bases, fermat, strong, .. }, factors) = match last {
                Some(last) => (witnesses.liars_up_to(last)?, None),
                None => match witnesses.liars()? {
                    LiarCount::Exact { liars, factors, .. } => (liars, Some(factors)),
                    LiarCount::NotFound { cofactor, .. } => return Ok(record! { cofactor: cofactor }),
                    _ => return Ok(record! { cofactor: n }),
                },
            };
            Ok(record! { n: n, least_witness: least, bases: bases, fermat_liars: fermat, strong_liars: strong }
                .and("factors", factors))
        })
    }))
}
