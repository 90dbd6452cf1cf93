//! The sets that are given by linear forms: any such, safe primes, those of Sophie Germain, and primes in a residue class.

use std::sync::Arc;

use rug::Integer;

use super::{
    definition::{Definition, JobRequest},
    options::ResidueClass,
};
use crate::{
    Error, Result,
    engine::Job,
    error::{Setting, quote},
    find::Shape,
    forms::{FormsQuestion, MAX_FORMS},
    number::{self, Form},
};

pub(super) const SAFE: Definition = Definition {
    noun: "safe prime",
    shape: Shape::Number,
    options: &[],
    job: |request| job(request, &[Form::new(1, 0, 1), Form::new(1, -1, 2)]),
};

pub(super) const SOPHIE_GERMAIN: Definition = Definition {
    noun: "Sophie Germain prime",
    shape: Shape::Number,
    options: &[],
    job: |request| job(request, &[Form::new(1, 0, 1), Form::new(2, 1, 1)]),
};

pub(super) const FORMS: Definition = Definition {
    noun: "solution",
    shape: Shape::Number,
    options: &["forms"],
    job: |request| job(request, &parse(&request.options.forms)?),
};

fn job(request: JobRequest, forms: &[Form]) -> Result<Arc<dyn Job>> {
    request.forms(FormsQuestion::new(request.range, forms, &1.into(), &Integer::ZERO))
}

pub(super) fn primes_in_class(request: JobRequest, class: &ResidueClass) -> Result<Arc<dyn Job>> {
    class.validate()?;
    request.forms(FormsQuestion::new(request.range, &[Form::new(1, 0, 1)], &class.modulus, &class.residue))
}

fn parse(texts: &[String]) -> Result<Vec<Form>> {
    if !(1..=MAX_FORMS).contains(&texts.len()) {
        let cause = format!("give from 1 to {MAX_FORMS} forms, as in {} '6*k+1'", Setting("forms"));
        return Err(Error::invalid("forms", cause));
    }
    let mut forms = Vec::new();
    for text in texts {
        let form = number::parse_form(text).map_err(|error| error.of_setting("forms"))?;
        if let Some(index) = forms.iter().position(|earlier| *earlier == form) {
            let cause = format!("that form is given twice, the first time as {}", quote(&texts[index]));
            return Err(Error::invalid(text, cause).of_setting("forms"));
        }
        forms.push(form);
    }
    Ok(forms)
}
