//! Writes finds as lines of text, faster than one conversion to decimal for each number.

use std::sync::LazyLock;

use rug::Integer;

use super::value::{MERIT_SCALE, gap_ending, scaled_merit};
use crate::{
    arith::{
        log,
        simd::{Backend, kernel},
    },
    sieve::{bitmap, wheel::WHEEL},
};

/// The last digits of a number come from a table of this many entries. The digits before them change so seldom that
/// they are simply copied from line to line.
const TAIL: u32 = 10_000;
/// A line of up to this many bytes is copied as one vector, or as half of one.
const SHORT_LINE: usize = 32;
/// The gaps whose merits are estimated from the same two logarithms. More leave more of them to be computed outright.
const MERIT_RUN: usize = 512;
/// The ending of a line is remembered for each size of gap below this.
const REMEMBERED_GAPS: usize = 512;

static TAILS: LazyLock<Vec<[u8; 4]>> =
    LazyLock::new(|| (0..TAIL).map(|n| [1000, 100, 10, 1].map(|place| b'0' + (n / place % 10) as u8)).collect());

/// Text that is appended as one vector if it is short.
#[derive(Clone, Default)]
struct Snippet {
    /// With padding up to `SHORT_LINE`.
    bytes: Vec<u8>,
    length: usize,
}

impl Snippet {
    fn set(&mut self, text: &str) {
        self.bytes.clear();
        self.bytes.extend_from_slice(text.as_bytes());
        self.bytes.resize(text.len().max(SHORT_LINE), 0);
        self.length = text.len();
    }

    #[inline(always)]
    fn append_to(&self, out: &mut Vec<u8>) {
        let end = out.len() + self.length;
        match <&[u8; SHORT_LINE]>::try_from(&self.bytes[..]) {
            Ok(short) => out.extend_from_slice(short),
            Err(_) => out.extend_from_slice(&self.bytes),
        }
        out.truncate(end);
    }
}

/// Writes numbers that are given as offsets from an origin, and mostly lie near the one before.
struct Decimals<'a> {
    origin: &'a Integer,
    tails: &'static [[u8; 4]],
    /// The digits before the tail, which hold for the offsets from `zero` on, `reach` of them.
    head: Snippet,
    zero: u64,
    reach: u64,
}

impl<'a> Decimals<'a> {
    fn new(origin: &'a Integer) -> Self {
        Self { origin, tails: &TAILS, head: Snippet::default(), zero: 0, reach: 0 }
    }

    #[inline(always)]
    fn push(&mut self, offset: u64, out: &mut Vec<u8>) {
        let tail = offset.wrapping_sub(self.zero);
        if tail < self.reach {
            self.head.append_to(out);
            out.extend_from_slice(&self.tails[tail as usize]);
        } else {
            self.push_afresh(offset, out);
        }
    }

    #[inline(never)]
    fn push_afresh(&mut self, offset: u64, out: &mut Vec<u8>) {
        let (mut short, long) = (itoa::Buffer::new(), std::cell::OnceCell::new());
        let digits = match self.origin.to_u64().and_then(|origin| origin.checked_add(offset)) {
            Some(n) => short.format(n),
            None => long.get_or_init(|| Integer::from(self.origin + offset).to_string()),
        };
        out.extend_from_slice(digits.as_bytes());
        let (head, tail) = digits.split_at(digits.len().saturating_sub(4));
        let tail = tail.bytes().fold(0, |value, digit| 10 * value + u64::from(digit - b'0'));
        self.head.set(head);
        // An offset that wraps round to just after `zero` would be another number.
        let usable = !head.is_empty() && (tail..u64::MAX - u64::from(TAIL)).contains(&offset);
        (self.zero, self.reach) = if usable { (offset - tail, TAIL.into()) } else { (0, 0) };
    }
}

/// One line for each `columns` offsets.
pub(super) fn push_rows(origin: &Integer, offsets: &[u64], columns: usize, out: &mut Vec<u8>) {
    let mut decimals = Decimals::new(origin);
    for row in offsets.chunks(columns) {
        for (column, &offset) in (1..).zip(row) {
            decimals.push(offset, out);
            out.push(if column == columns { b'\n' } else { b' ' });
        }
    }
}

/// One line for each offset of a prime with the size of its gap. The offsets ascend.
///
/// The merit of a size only falls along a run. Where it rounds alike at both ends, it needs no logarithm of its own.
pub(super) fn push_gaps(origin: &Integer, gaps: &[[u64; 2]], out: &mut Vec<u8>) {
    let (mut decimals, mut endings) = (Decimals::new(origin), vec![(u64::MAX, Snippet::default()); REMEMBERED_GAPS]);
    for run in gaps.chunks(MERIT_RUN) {
        // The margins are thousands of times the errors of the logarithms and of rounding.
        let scale = |[offset, _]: [u64; 2], margin: f64| margin * MERIT_SCALE as f64 / log(&(origin + offset).into());
        let scales = [scale(run[0], 1.0 + 1e-12), scale(run[run.len() - 1], 1.0 - 1e-12)];
        for &[offset, size] in run {
            decimals.push(offset, out);
            let exact = || scaled_merit(&(origin + offset).into(), size);
            let Some((last_merit, ending)) = endings.get_mut(size as usize) else {
                out.extend((gap_ending(size, exact()) + "\n").bytes());
                continue;
            };
            let [high, low] = scales.map(|scale| (f64::from(size as u32) * scale + 0.5) as u32);
            let merit = if high == low { low.into() } else { exact() };
            if merit != *last_merit {
                ending.set(&(gap_ending(size, merit) + "\n"));
                *last_merit = merit;
            }
            ending.append_to(out);
        }
    }
}

/// One line for each of the `count` set bits.
pub(super) fn push_bitmap(backend: Backend, origin: &Integer, bytes: &[u8], count: usize, out: &mut Vec<u8>) {
    // A few numbers, and those too short to have digits before the tail, go one by one.
    let short = if *origin < TAIL { TAIL as usize / WHEEL as usize + 1 } else { 0 };
    let (low, high) = bytes.split_at(if count < 16 { bytes.len() } else { bytes.len().min(short) });
    let offsets = bitmap::offsets(backend, low, 0);
    push_rows(origin, &offsets, 1, out);
    if !high.is_empty() {
        push_high_bitmap(backend, &(origin + WHEEL * low.len() as u64).into(), high, count - offsets.len(), out);
    }
}

/// The same from an origin that has digits before its tail.
fn push_high_bitmap(backend: Backend, origin: &Integer, bytes: &[u8], count: usize, out: &mut Vec<u8>) {
    let tails = &TAILS[..];
    let mut line = format!("{}\n", origin).into_bytes();
    // The offset from the origin of the number whose line this is with a tail of 0000.
    let mut zero = -i64::from(origin.mod_u(TAIL));
    let longest = Integer::from(origin + WHEEL * bytes.len() as u64).to_string().len() + 1;
    out.reserve(count * longest);
    let mut scratch = Vec::new();
    bitmap::for_each_piece(backend, bytes, |base, mut offsets| {
        scratch.resize(scratch.len().max(offsets.len() * longest + SHORT_LINE), 0);
        let mut written = 0;
        while let Some(&first) = offsets.first() {
            while base as i64 + i64::from(first) - zero >= i64::from(TAIL) {
                increment(&mut line);
                zero += i64::from(TAIL);
            }
            let shift = (base as i64 - zero) as u32;
            let done = backend.enter(kernel!(|| match line.len() {
                0..=16 => write_lines::<16>(&line, tails, offsets, shift, &mut scratch[written..]),
                17..=SHORT_LINE => write_lines::<SHORT_LINE>(&line, tails, offsets, shift, &mut scratch[written..]),
                _ => write_lines::<0>(&line, tails, offsets, shift, &mut scratch[written..]),
            }));
            (written, offsets) = (written + done * line.len(), &offsets[done..]);
        }
        out.extend_from_slice(&scratch[..written]);
    });
}

/// Adds 1 to the digits of a line before its tail.
fn increment(line: &mut Vec<u8>) {
    let head = line.len() - 5;
    for digit in line[..head].iter_mut().rev() {
        if *digit != b'9' {
            *digit += 1;
            return;
        }
        *digit = b'0';
    }
    line.insert(0, b'1');
}

/// Writes a copy of `line` for each offset, with the tail offset + `shift`, as long as there is such a tail. Returns how
/// many it wrote. Unless `WIDTH` is 0 each copy is that long, and the next one overwrites its excess.
#[inline(always)]
fn write_lines<const WIDTH: usize>(
    line: &[u8],
    tails: &[[u8; 4]],
    offsets: &[u32],
    shift: u32,
    out: &mut [u8],
) -> usize {
    let mut padded = [0; WIDTH];
    padded.iter_mut().zip(line).for_each(|(to, &from)| *to = from);
    let (copy, length) = (if WIDTH == 0 { line } else { &padded }, line.len());
    assert!(length > 5 && length <= copy.len() && out.len() >= copy.len());
    let (mut at, last) = (0, out.len() - copy.len());
    for (done, &offset) in offsets.iter().enumerate() {
        let Some(tail) = tails.get(offset.wrapping_add(shift) as usize) else { return done };
        assert!(at <= last);
        let out = &mut out[at..][..copy.len()];
        out.copy_from_slice(copy);
        out[length - 5..length - 1].copy_from_slice(tail);
        at += length;
    }
    offsets.len()
}
