//! The options that belong to single sets.

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{Method, Pseudoprime, number::decimal};

/// The options as they were asked for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SetOptions {
    #[serde(with = "decimal::list", skip_serializing_if = "Vec::is_empty")]
    pub(crate) pattern: Vec<u64>,
    #[serde(with = "decimal::optional", skip_serializing_if = "Option::is_none")]
    pub(crate) min_gap: Option<u64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) records: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) kind: Option<Pseudoprime>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) prime_factors: Option<u32>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) factors: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) method: Option<Method>,
    /// As they were written.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) forms: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) class: Option<ResidueClass>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ResidueClass {
    #[serde(with = "decimal")]
    pub(crate) modulus: Integer,
    #[serde(with = "decimal")]
    pub(crate) residue: Integer,
}

impl SetOptions {
    /// Withdraws a request for the formula. Any other method stays.
    pub(crate) fn leave_formula_to_planner(&mut self) {
        if self.method == Some(Method::Combinatorial) {
            self.method = None;
        }
    }

    /// The names of those that are set.
    pub(crate) fn given(&self) -> impl Iterator<Item = &'static str> {
        let Self { pattern, min_gap, records, kind, prime_factors, factors, method, forms, class } = self;
        let options = [
            (!pattern.is_empty(), "pattern"),
            (min_gap.is_some(), "min_gap"),
            (*records, "records"),
            (kind.is_some(), "kind"),
            (prime_factors.is_some(), "prime_factors"),
            (*factors, "factors"),
            (method.is_some(), "method"),
            (!forms.is_empty(), "forms"),
            (class.is_some(), "modulus"),
        ];
        options.into_iter().filter_map(|(given, name)| given.then_some(name))
    }
}
