//! Writes finds in an encoding.

use std::{io::Write, sync::LazyLock};

use rug::Integer;

use crate::{arith::simd::Backend, engine::Encoding, sieve::bitmap};

/// The last digits of a number come from a table of this many entries. The digits before them change so seldom that
/// they are simply copied from line to line.
const TAIL: u32 = 10_000;
/// A line of up to this many bytes is copied as one vector, or as half of one.
const SHORT_LINE: usize = 32;

static TAILS: LazyLock<Vec<[u8; 4]>> =
    LazyLock::new(|| (0..TAIL).map(|n| [1000, 100, 10, 1].map(|place| b'0' + (n / place % 10) as u8)).collect());

/// The bytes that one number near `n` takes.
pub(super) fn number_bytes(encoding: Encoding, n: &Integer) -> f64 {
    match encoding {
        Encoding::Count => 0.0,
        Encoding::Bitmap => 1.0,
        Encoding::U64 => 8.0,
        Encoding::Text => f64::from(n.significant_bits()) * std::f64::consts::LOG10_2 + 2.0,
    }
}

/// Appends finds, given as offsets from an origin, to the bytes of a part.
pub(crate) struct Rows<'a> {
    encoding: Encoding,
    origin: &'a Integer,
    out: &'a mut Vec<u8>,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(encoding: Encoding, origin: &'a Integer, out: &'a mut Vec<u8>) -> Self {
        Self { encoding, origin, out }
    }

    /// One find of one or more numbers.
    pub(crate) fn push(&mut self, offsets: impl IntoIterator<Item = u64>) {
        self.push_with(offsets, |_| {});
    }

    /// The same, where `remark` adds to a line of text before its end.
    pub(crate) fn push_with(&mut self, offsets: impl IntoIterator<Item = u64>, remark: impl FnOnce(&mut Vec<u8>)) {
        match self.encoding {
            Encoding::Count | Encoding::Bitmap => {}
            Encoding::U64 => {
                let origin = self.origin.to_u64_wrapping();
                self.out.extend(offsets.into_iter().flat_map(|offset| origin.wrapping_add(offset).to_le_bytes()));
            }
            Encoding::Text => {
                for offset in offsets {
                    match self.origin.to_u64().and_then(|origin| origin.checked_add(offset)) {
                        Some(n) => self.out.extend_from_slice(itoa::Buffer::new().format(n).as_bytes()),
                        // Writing to a vector cannot fail.
                        None => drop(write!(self.out, "{}", Integer::from(self.origin + offset))),
                    }
                    self.out.push(b' ');
                }
                self.out.pop();
                remark(self.out);
                self.out.push(b'\n');
            }
        }
    }

    /// One find for each of the `count` set bits.
    pub(super) fn push_bitmap(&mut self, backend: Backend, bytes: &[u8], count: usize) {
        match self.encoding {
            Encoding::Count => {}
            Encoding::Bitmap => self.out.extend_from_slice(bytes),
            Encoding::U64 => {
                self.out.reserve(8 * count);
                bitmap::for_each_piece(backend, bytes, |base, offsets| {
                    let base = self.origin.to_u64_wrapping().wrapping_add(base);
                    self.out.extend(offsets.iter().flat_map(|&offset| base.wrapping_add(offset.into()).to_le_bytes()));
                });
            }
            Encoding::Text if *self.origin < TAIL || count < 16 => self.push_low_text(backend, bytes, count),
            Encoding::Text => self.push_text(backend, bytes, count),
        }
    }

    /// For a few numbers, and for those too short to have digits before the tail.
    fn push_low_text(&mut self, backend: Backend, bytes: &[u8], count: usize) {
        let (low, high) =
            bytes.split_at(if count < 16 { bytes.len() } else { bytes.len().min(TAIL as usize / 30 + 1) });
        let offsets = bitmap::offsets(backend, low, 0);
        offsets.iter().for_each(|&offset| self.push([offset]));
        if !high.is_empty() {
            let origin = Integer::from(self.origin + 30 * low.len());
            Rows::new(self.encoding, &origin, self.out).push_text(backend, high, count - offsets.len());
        }
    }

    fn push_text(&mut self, backend: Backend, bytes: &[u8], count: usize) {
        let tails = &TAILS[..];
        let mut line = format!("{}\n", self.origin).into_bytes();
        // The offset from the origin of the number whose line this is with a tail of 0000.
        let mut zero = -i64::from(self.origin.mod_u(TAIL));
        let longest = Integer::from(self.origin + 30 * bytes.len()).to_string().len() + 1;
        self.out.reserve(count * longest);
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
                let done = backend.enter(
                    #[inline(always)]
                    || match line.len() {
                        0..=16 => write_lines::<16>(&line, tails, offsets, shift, &mut scratch[written..]),
                        17..=SHORT_LINE => {
                            write_lines::<SHORT_LINE>(&line, tails, offsets, shift, &mut scratch[written..])
                        }
                        _ => write_lines::<0>(&line, tails, offsets, shift, &mut scratch[written..]),
                    },
                );
                (written, offsets) = (written + done * line.len(), &offsets[done..]);
            }
            self.out.extend_from_slice(&scratch[..written]);
        });
    }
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
