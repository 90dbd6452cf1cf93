//! The sets that a scan can look for. Each has a file that defines it, and a line in the table below.

mod census;
mod definition;
mod forms;
mod gaps;
mod options;
mod primes;
mod tuplets;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::definition::Definition;
pub(crate) use self::{
    census::census_target,
    definition::{Choices, JobRequest},
    options::{ResidueClass, SetOptions},
    primes::{FormulaChoice, formula_choice},
};

/// Makes the enum, the list of its variants, and the way from each to its definition.
macro_rules! sets {
    ($($(#[$attribute:meta])* $variant:ident $name:literal => $definition:path,)*) => {
        /// What to look for in a range. A tuplet or a gap counts when all its primes lie in the range.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Set {
            $($(#[$attribute])* #[serde(rename = $name)] $variant,)*
        }

        impl Set {
            /// Every set.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$variant => &$definition,)*
                }
            }
        }
    };
}

// A new set goes at the end, since programs may rely on the numbers of the variants.
sets! {
    /// Primes.
    #[default]
    Primes "primes" => primes::PRIMES,
    /// Primes p and p + 2.
    Twins "twins" => tuplets::TWINS,
    /// The patterns 0, 2, 6 and 0, 4, 6.
    Triplets "triplets" => tuplets::TRIPLETS,
    /// The pattern 0, 2, 6, 8.
    Quadruplets "quadruplets" => tuplets::QUADRUPLETS,
    /// The patterns 0, 2, 6, 8, 12 and 0, 4, 6, 10, 12.
    Quintuplets "quintuplets" => tuplets::QUINTUPLETS,
    /// The pattern 0, 4, 6, 10, 12, 16.
    Sextuplets "sextuplets" => tuplets::SEXTUPLETS,
    /// The pattern given to [`Scan::pattern`](crate::Scan::pattern).
    Tuplets "tuplets" => tuplets::TUPLETS,
    /// Gaps between consecutive primes.
    Gaps "gaps" => gaps::GAPS,
    /// Composites that pass a test to all the given bases, by default Fermat's to base 2.
    Pseudoprimes "pseudoprimes" => census::PSEUDOPRIMES,
    /// Composites that pass Fermat's test to every base coprime to them.
    Carmichael "carmichael" => census::CARMICHAEL,
    /// Primes p for which (p − 1)/2 is prime too.
    Safe "safe" => forms::SAFE,
    /// Primes p for which 2p + 1 is prime too, whether or not that lies in the range.
    SophieGermain "sophie-germain" => forms::SOPHIE_GERMAIN,
    /// The k at which all the forms given to [`Scan::forms`](crate::Scan::forms) are prime.
    Forms "forms" => forms::FORMS,
}

impl Set {
    /// The widest range that it can go through in order is 2 to this power.
    pub(crate) fn widest_bits(self) -> u32 {
        if matches!(self, Self::Pseudoprimes | Self::Carmichael) { crate::census::MAX_WIDTH.ilog2() } else { 64 }
    }

    /// What one find is called in a sentence, such as "twin pair". An s makes the plural.
    pub fn noun(self) -> &'static str {
        self.definition().noun
    }
}

impl fmt::Display for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
