//! The options that belong to single sets.

use rug::Integer;
use serde::{Deserialize, Serialize};

use crate::{Error, Method, Pseudoprime, Result, number::decimal};

/// The options as they were asked for. One that is not given is not serialised.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct SetOptions {
    #[serde(with = "decimal::list", skip_serializing_if = "Vec::is_empty")]
    pub(crate) pattern: Vec<u64>,
    #[serde(with = "decimal::optional", skip_serializing_if = "Option::is_none")]
    pub(crate) min_gap: Option<u64>,
    #[serde(with = "decimal::optional", skip_serializing_if = "Option::is_none")]
    pub(crate) min_merit: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(crate) records: bool,
    /// Ascending and distinct. None at all stands for Fermat's.
    #[serde(rename = "kind", with = "one_or_more", skip_serializing_if = "Vec::is_empty")]
    pub(crate) kinds: Vec<Pseudoprime>,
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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ResidueClass {
    #[serde(with = "decimal")]
    pub(crate) modulus: Integer,
    #[serde(with = "decimal")]
    pub(crate) residue: Integer,
}

impl ResidueClass {
    pub(super) fn validate(&self) -> Result<()> {
        crate::number::validate(&self.modulus).map_err(|error| error.of_setting("modulus"))?;
        if self.modulus == 0 {
            return Err(Error::invalid(0, "a modulus must be at least 1").of_setting("modulus"));
        }
        Ok(())
    }
}

impl SetOptions {
    /// Withdraws a request for the formula. Any other method stays.
    pub(crate) fn leave_formula_to_planner(&mut self) {
        if self.method == Some(Method::Combinatorial) {
            self.method = None;
        }
    }

    /// The names of those that are given. A residue class goes by its modulus.
    pub(crate) fn given(&self) -> Vec<String> {
        let Ok(serde_json::Value::Object(fields)) = serde_json::to_value(self) else { unreachable!("it is a struct") };
        fields.into_iter().map(|(name, _)| if name == "class" { "modulus".into() } else { name }).collect()
    }

    /// Refuses the values that no set can take.
    pub(crate) fn validate(&self) -> Result<()> {
        match self.min_merit {
            Some(merit) if !(merit.is_finite() && merit >= 0.0) => {
                Err(Error::invalid(merit, "a merit is a finite number, and not negative").of_setting("min_merit"))
            }
            _ => Ok(()),
        }
    }
}

/// Serialises a list of one kind as that kind.
mod one_or_more {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::Pseudoprime;

    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a known kind of pseudoprime, or a list of them")]
    enum Kinds {
        One(Pseudoprime),
        More(Vec<Pseudoprime>),
    }

    pub(super) fn serialize<S: Serializer>(kinds: &[Pseudoprime], serializer: S) -> Result<S::Ok, S::Error> {
        match kinds {
            [kind] => kind.serialize(serializer),
            _ => kinds.serialize(serializer),
        }
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Pseudoprime>, D::Error> {
        Ok(match Kinds::deserialize(from)? {
            Kinds::One(kind) => vec![kind],
            Kinds::More(kinds) => kinds,
        })
    }
}
