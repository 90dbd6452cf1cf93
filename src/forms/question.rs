//! A question about the n of a range, turned into one about forms with whole coefficients in k.

use std::ops::Range as Offsets;

use rug::{
    Integer,
    ops::{DivRounding, RemRounding},
};

use crate::{
    Error, Result,
    decide::Decider,
    find::{Batch, Find, Shape},
    number::{Form, MAX_BITS, Range},
    sieve::progressions::{Linear, System},
};

/// The most forms of a system.
pub(crate) const MAX_FORMS: usize = 256;

/// The finds are the n = step·k + offset at whose k all the forms of some system are prime.
pub(crate) struct FormsQuestion {
    pub(super) range: Range,
    /// Its step is positive, and its offset below that.
    pub(super) number: Linear,
    /// No k suits two of them. There are none where no n makes every form whole.
    pub(super) systems: Vec<System>,
    /// For tuplets, the pattern of each system: a find is then all its members, which must lie in the range.
    patterns: Vec<Vec<u64>>,
}

impl FormsQuestion {
    /// The n that are `residue` modulo the positive `modulus`, and at which the forms are whole and prime.
    pub(crate) fn new(range: &Range, forms: &[Form], modulus: &Integer, residue: &Integer) -> Self {
        let class = Linear { a: modulus.clone(), b: residue.clone().rem_euc(modulus) };
        let whole = forms.iter().try_fold(class.clone(), where_whole);
        let system = |n: &Linear| {
            let in_k = |form: &Form| Linear {
                a: Integer::from(&form.a * &n.a) / &form.d,
                b: (Integer::from(&form.a * &n.b) + &form.b) / &form.d,
            };
            System::new(forms.iter().map(in_k).collect())
        };
        let systems = whole.iter().map(system).collect();
        Self { range: range.clone(), number: whole.unwrap_or(class), systems, patterns: Vec::new() }
    }

    /// The tuplets of patterns that are equally long, end at the same offset, and share no start.
    pub(crate) fn tuplets(range: &Range, patterns: &[Vec<u64>]) -> Self {
        let member = |&offset: &u64| Linear { a: 1.into(), b: offset.into() };
        let systems = patterns.iter().map(|pattern| System::new(pattern.iter().map(member).collect())).collect();
        Self { range: range.clone(), number: member(&0), systems, patterns: patterns.to_vec() }
    }

    pub(super) fn columns(&self) -> usize {
        self.patterns.first().map_or(1, Vec::len)
    }

    pub(super) fn forms(&self) -> impl Iterator<Item = &Linear> {
        self.systems.iter().flat_map(|system| &system.forms)
    }

    /// The k whose n lie in the range. There may be none, and then the start is above the stop.
    pub(super) fn line(&self) -> Range {
        let (Linear { a: step, b: offset }, Range { start, stop }) = (&self.number, &self.range);
        Range {
            start: Integer::from(start - offset).div_ceil(step),
            stop: Integer::from(stop - offset).div_floor(step),
        }
    }

    /// Those of them at which a find can be: every form is at least 2, and a tuplet ends in the range.
    pub(super) fn possible(&self) -> Offsets<Integer> {
        let (Range { mut start, mut stop }, diameter) = (self.line(), self.patterns.first().and_then(|p| p.last()));
        stop -= diameter.unwrap_or(&0);
        for Linear { a, b } in self.forms() {
            let needed = Integer::from(2 - b);
            if *a > 0 { start = start.max(needed.div_ceil(a)) } else { stop = stop.min(needed.div_floor(a)) }
        }
        start..stop + 1
    }

    /// The greatest number that may have to be tested, or 2.
    pub(crate) fn greatest(&self) -> Integer {
        let Offsets { start, end } = self.possible();
        if start >= end {
            return 2.into();
        }
        let values = self.forms().map(|form| form.bounds(&start, &Integer::from(&end - 1)).1);
        values.max().unwrap_or(2.into())
    }

    /// How many numbers may have to be tested.
    pub(crate) fn numbers(&self) -> f64 {
        (self.line().width().to_f64() + 1.0).clamp(1.0, 2e19) * self.forms().count() as f64
    }

    /// All the k that can be finds, ascending, if they are too few for a sieve. For a question with one system at most.
    pub(crate) fn only_candidates(&self) -> Option<Vec<Integer>> {
        let possible = self.possible();
        let mut candidates = match self.systems.first() {
            Some(system) if !possible.is_empty() => system.only_candidates()?,
            _ => Vec::new(),
        };
        candidates.retain(|k| possible.contains(k));
        Some(candidates)
    }

    /// The finds of the k at ascending offsets from `origin`, each offset with the index of its system.
    pub(super) fn batch(&self, origin: &Integer, found: &[(u64, usize)]) -> Batch {
        let (first, last) = (self.number.at(origin), found.last().map_or(0, |&(offset, _)| offset));
        if !self.patterns.is_empty() {
            let members =
                found.iter().flat_map(|&(offset, system)| self.patterns[system].iter().map(move |d| offset + d));
            return Batch::rows(first, Shape::Tuplet, self.columns(), members.collect());
        }
        let offsets = found.iter().map(|&(offset, _)| offset);
        match self.number.a.to_u64().filter(|step| step.checked_mul(last).is_some_and(|width| width < 1 << 63)) {
            Some(step) => Batch::rows(first, Shape::Number, 1, offsets.map(|offset| offset * step).collect()),
            None => Batch::listed(offsets.map(|k| Find::Number(Integer::from(&self.number.a * k) + &first)).collect()),
        }
    }
}

/// Refuses a question about `range` that has a member past the size of any number, or past the limit of its test.
pub(super) fn admit(range: &Range, greatest: &Integer, decider: &Decider) -> Result<()> {
    let bits = greatest.significant_bits();
    if bits > MAX_BITS {
        let cause = format!("a form reaches {bits} bits in that range, and a number may have at most 2^20 bits");
        return Err(Error::invalid(range, cause));
    }
    decider.admit(greatest)
}

/// The part of a progression of n at which a form is whole, if there is one: the solution of a linear congruence.
fn where_whole(n: Linear, form: &Form) -> Option<Linear> {
    let (slope, constant) = (Integer::from(&form.a * &n.a), Integer::from(&form.a * &n.b) + &form.b);
    let (common, inverse, _) = slope.extended_gcd(form.d.clone(), Integer::new());
    let period = Integer::from(&form.d / &common);
    constant.is_divisible(&common).then(|| {
        let k = (-constant / common * inverse).rem_euc(&period);
        Linear { b: n.at(&k), a: n.a * period }
    })
}
