//! The line of positions: the terms one after another, each along the numbers that it sieves or sums over.
//!
//! The line depends on the greatest and the least x and on the tuning alone. Result files record positions, so a
//! change here must raise their version in `engine/layout.rs`.

use std::ops::Range;

use super::tuning::SumBounds;
use crate::{arith::divide_to_word, engine::Span};

/// The numbers in a position, which are one word of a bitmap. The easy leaves are so dense just above x^(1/3) that a
/// unit there is only some thousands of numbers wide.
pub(super) const WIDTH: u64 = 240;

/// A term, or two that share their tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Term {
    /// Σ and the constant part of C, in one position.
    Sigma,
    /// Φ₀, along m up to z.
    Phi0,
    /// D, along the leaves up to x/z.
    D,
    /// A and the rest of C, along the arguments of π up to √x.
    AC,
    /// −B, along x/p from √x to x/y. It comes last since its units are the cheapest to start, and so can be short.
    B,
}

/// The positions of one term.
#[derive(Clone, Debug)]
pub(super) struct TermSpan {
    pub(super) term: Term,
    pub(super) span: Span,
    /// The first number of the first position.
    origin: u64,
}

impl TermSpan {
    /// The first number of a position.
    pub(super) fn number(&self, position: u64) -> u64 {
        self.origin + (position - self.span.start) * WIDTH
    }

    /// The numbers of the positions that the section shares with `span`, if there are any.
    pub(super) fn numbers(&self, span: &Span) -> Option<Range<u64>> {
        let (start, end) = (span.start.max(self.span.start), span.end.min(self.span.end));
        (start < end).then(|| self.number(start)..self.number(end))
    }
}

/// The sections in order, for the x from `least` up to that of the bounds. None is empty, and together they have fewer
/// than 2^45 positions, since x/y < 2^51.
pub(super) fn sections(&SumBounds { x, y, z, square_root, .. }: &SumBounds, least: u128) -> [TermSpan; 5] {
    let terms = [
        (Term::Sigma, 0, 0),
        (Term::Phi0, 0, z),
        (Term::D, 0, divide_to_word(x, z)),
        (Term::AC, 0, square_root),
        (Term::B, least.isqrt() as u64, divide_to_word(x, y)),
    ];
    let mut end = 0;
    terms.map(|(term, first, last)| {
        let start = end;
        end += last / WIDTH - first / WIDTH + 1;
        TermSpan { term, span: start..end, origin: first / WIDTH * WIDTH }
    })
}
