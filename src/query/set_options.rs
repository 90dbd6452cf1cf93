//! The options that shape a set: the setter of each, and the description from which the fronts make its flag, its
//! keyword, its key in JSON and its words in a caption.

use std::collections::BTreeSet;

use rug::Integer;

use crate::{Pseudoprime, Scan, Set, sets::ResidueClass};

/// One option of a set. The sets that take it name it in their definitions.
#[derive(Debug)]
pub struct SetOption {
    /// Its name in a manifest, in JSON and in an [`Error`](crate::Error).
    pub name: &'static str,
    /// Its keyword in Python, and with hyphens its flag.
    pub keyword: &'static str,
    /// The kind of its value, and what sets it.
    pub setter: Setter,
    /// The option that must be given with it.
    pub requires: Option<&'static str>,
    /// What the help calls its value.
    pub placeholder: &'static str,
    /// One line, and perhaps a paragraph after an empty line.
    pub help: &'static str,
    /// Whether the short help has room for it.
    pub in_short_help: bool,
    /// What the finds are called with it. `{finds}` is what they are called without it, an option's name in braces is
    /// its value, and `{s}` is an s unless this one's value is 1.
    pub caption: &'static str,
}

/// A setter of [`Scan`], by the kind of value that it takes.
#[derive(Clone, Copy, Debug)]
pub enum Setter {
    /// On or off.
    Flag(fn(Scan, bool) -> Scan),
    /// A number below 2^32.
    U32(fn(Scan, u32) -> Scan),
    /// A number below 2^64.
    U64(fn(Scan, u64) -> Scan),
    /// A number of any size.
    Integer(fn(Scan, Integer) -> Scan),
    /// A real number.
    Real(fn(Scan, f64) -> Scan),
    /// Offsets from a first member.
    Offsets(fn(Scan, Vec<u64>) -> Scan),
    /// Expressions, which the library parses.
    Expressions(fn(Scan, Vec<String>) -> Scan),
    /// Kinds of pseudoprime.
    Kinds(fn(Scan, Vec<Pseudoprime>) -> Scan),
}

impl SetOption {
    /// Every option, in the order of the help and of a caption.
    pub const ALL: &[Self] = &[
        Self {
            name: "pattern",
            keyword: "pattern",
            setter: Setter::Offsets(Scan::pattern),
            requires: None,
            placeholder: "0,A,B,...",
            help: "tuplets: the offsets of the members, ascending from 0\n\n\
                   A tuplet counts when all its members lie in the range.",
            in_short_help: true,
            caption: "{finds} of the pattern {pattern}",
        },
        Self {
            name: "forms",
            keyword: "form",
            setter: Setter::Expressions(Scan::forms),
            requires: None,
            placeholder: "F",
            help: "forms: an expression that is linear in k, such as 6*k+1 or k*2^127-1\n\n\
                   Give it once for each form. RANGE is of k, and a line holds a k at which all the forms are prime.",
            in_short_help: true,
            caption: "{finds} k with {forms} prime",
        },
        Self {
            name: "modulus",
            keyword: "modulus",
            setter: Setter::Integer(Scan::modulus),
            requires: Some("residue"),
            placeholder: "M",
            help: "primes and censuses: only those that are --residue modulo M",
            in_short_help: true,
            caption: "{finds} congruent to {residue} modulo {modulus}",
        },
        Self {
            name: "residue",
            keyword: "residue",
            setter: Setter::Integer(Scan::residue),
            requires: Some("modulus"),
            placeholder: "A",
            help: "primes and censuses: only those that are A modulo --modulus",
            in_short_help: true,
            caption: "{finds}",
        },
        Self {
            name: "min_gap",
            keyword: "min",
            setter: Setter::U64(Scan::min_gap),
            requires: None,
            placeholder: "G",
            help: "gaps: only those of at least G\n\nA line holds the lower prime p, the gap, and its merit gap/ln p.",
            in_short_help: true,
            caption: "{finds} of at least {min_gap}",
        },
        Self {
            name: "min_merit",
            keyword: "min_merit",
            setter: Setter::Real(Scan::min_merit),
            requires: None,
            placeholder: "X",
            help: "gaps: only those whose merit gap/ln p is at least X",
            in_short_help: false,
            caption: "{finds} with a merit of at least {min_merit}",
        },
        Self {
            name: "records",
            keyword: "records",
            setter: Setter::Flag(Scan::records),
            requires: None,
            placeholder: "",
            help: "gaps: only those larger than every earlier one in the range",
            in_short_help: true,
            caption: "record {finds}",
        },
        Self {
            name: "kind",
            keyword: "kind",
            setter: Setter::Kinds(Scan::kinds),
            requires: None,
            placeholder: "KIND",
            help: "pseudoprimes: the test that they pass, or several between commas [default: fermat]\n\n\
                   They pass it to all of --bases, by default 2. Even numbers and numbers below the base count for fermat; \
                   the other kinds are odd. A number that shares a factor with a base never counts. The Lucas kinds take \
                   no bases.",
            in_short_help: true,
            caption: "{kind} {finds}",
        },
        Self {
            name: "prime_factors",
            keyword: "prime_factors",
            setter: Setter::U32(Scan::prime_factors),
            requires: None,
            placeholder: "K",
            help: "pseudoprimes and carmichael: only those with exactly K prime factors\n\n\
                   A prime counts as often as it divides.",
            in_short_help: true,
            caption: "{finds} with {prime_factors} prime factor{s}",
        },
        Self {
            name: "factors",
            keyword: "factors",
            setter: Setter::Flag(Scan::factors),
            requires: None,
            placeholder: "",
            help: "pseudoprimes and carmichael: list each with its factorisation",
            in_short_help: false,
            caption: "{finds}",
        },
    ];

    /// The keyword for the setting that an [`Error`](crate::Error) names, whether or not that is an option of a set.
    pub fn keyword_of(setting: &str) -> &str {
        Self::ALL.iter().find(|option| option.name == setting).map_or(setting, |option| option.keyword)
    }
}

impl Scan {
    /// Looks for the tuplets of this pattern: offsets from the first member, ascending from 0.
    ///
    /// ```
    /// let sexy_triplets = primescan::Scan::new(0, 50).pattern([0, 6, 12]);
    /// assert_eq!(sexy_triplets.iter()?.collect::<Result<Vec<u64>, _>>()?, [5, 7, 11, 17, 31]);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn pattern(mut self, offsets: impl IntoIterator<Item = u64>) -> Self {
        self.spec.options.pattern = offsets.into_iter().collect();
        self.set(Set::Tuplets)
    }

    /// Looks for the k of the range at which all these forms are prime. A form is an [expression](crate::number::parse)
    /// that is linear in k.
    ///
    /// ```
    /// let chernick = primescan::Scan::new(0, 51).forms(["6*k+1", "12*k+1", "18*k+1"]);
    /// assert_eq!(chernick.iter()?.collect::<Result<Vec<u64>, _>>()?, [1, 6, 35, 45, 51]);
    /// # Ok::<(), primescan::Error>(())
    /// ```
    pub fn forms(mut self, forms: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.spec.options.forms = forms.into_iter().map(Into::into).collect();
        self.set(Set::Forms)
    }

    /// For [`Set::Primes`] or a census: only those that are `residue` modulo `modulus`.
    pub fn residue_class(mut self, modulus: impl Into<Integer>, residue: impl Into<Integer>) -> Self {
        self.spec.options.class = Some(ResidueClass { modulus: modulus.into(), residue: residue.into() });
        self
    }

    fn modulus(mut self, modulus: Integer) -> Self {
        self.spec.options.class.get_or_insert_default().modulus = modulus;
        self
    }

    fn residue(mut self, residue: Integer) -> Self {
        self.spec.options.class.get_or_insert_default().residue = residue;
        self
    }

    /// For [`Set::Gaps`]: only the gaps of at least this size.
    pub fn min_gap(mut self, gap: u64) -> Self {
        self.spec.options.min_gap = Some(gap);
        self
    }

    /// For [`Set::Gaps`]: only the gaps whose merit, gap/ln p, is at least this.
    pub fn min_merit(mut self, merit: f64) -> Self {
        // Adding 0 makes 0 of −0.
        self.spec.options.min_merit = Some(merit + 0.0);
        self
    }

    /// For [`Set::Gaps`]: only the gaps that are larger than every earlier one in the range.
    pub fn records(mut self, records: bool) -> Self {
        self.spec.options.records = records;
        self
    }

    /// For [`Set::Pseudoprimes`]: the test that they pass.
    pub fn kind(self, kind: Pseudoprime) -> Self {
        self.kinds([kind])
    }

    /// For [`Set::Pseudoprimes`]: only those that pass all these tests.
    pub fn kinds(mut self, kinds: impl IntoIterator<Item = Pseudoprime>) -> Self {
        self.spec.options.kinds = Vec::from_iter(BTreeSet::from_iter(kinds));
        self
    }

    /// For a census: only those with exactly this many prime factors. A prime counts as often as it divides.
    pub fn prime_factors(mut self, count: u32) -> Self {
        self.spec.options.prime_factors = Some(count);
        self
    }

    /// For a census: gives each number with its factorisation.
    pub fn factors(mut self, factors: bool) -> Self {
        self.spec.options.factors = factors;
        self
    }
}
