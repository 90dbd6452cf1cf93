//! Turns the bytes of a file, in whichever encoding it was saved, into UTF-8.

use std::{
    borrow::Cow,
    io::{self, Cursor, Read},
};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The bytes that tell one kind of file from another.
const SIGNATURE: usize = 4;

/// The text of `source`, without a byte order mark. UTF-16 is known by its mark, or else by its zero bytes.
pub(in crate::decide) fn decoded(mut source: impl Read + Send + 'static) -> io::Result<Box<dyn Read + Send>> {
    // Someone who has typed a short line is waiting for its answer, so the end of a line ends the signature too.
    let mut front = Vec::new();
    while front.len() < SIGNATURE && (front.len() < 2 || !front.ends_with(b"\n")) {
        if source.by_ref().take(1).read_to_end(&mut front)? == 0 {
            break;
        }
    }
    let refuse = |kind: &str| Err(io::Error::other(format!("it is {kind}; save it as text or CSV in UTF-8")));
    let (mark, encoding) = match front[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] | [1..=255, 0, 0, 0] | [0, 0, 0, 1..=255] => {
            return refuse("UTF-32 or binary");
        }
        [b'P', b'K', 3, 4] | [0xd0, 0xcf, 0x11, 0xe0] => return refuse("a workbook or an archive"),
        [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd] | [0xfd, b'7', b'z', b'X'] => return refuse("compressed"),
        [0x93, b'N', b'U', b'M'] => return refuse("a NumPy array"),
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(UTF_16LE)),
        [0xfe, 0xff, ..] => (2, Some(UTF_16BE)),
        [1..=255, 0, ..] => (0, Some(UTF_16LE)),
        [0, 1..=255, ..] => (0, Some(UTF_16BE)),
        _ => (0, None),
    };
    let bytes = Cursor::new(front.split_off(mark)).chain(source);
    Ok(match encoding {
        Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(encoding).build(bytes)),
        None => Box::new(bytes),
    })
}

/// A line that is not UTF-8 is taken for Windows-1252. Digits are the same in every code page, so no value rests on
/// the guess.
pub(super) fn text(bytes: &[u8]) -> Cow<'_, str> {
    std::str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// Without the codes that colour a terminal, which PARI writes into a pipe too.
pub(super) fn without_colours(text: &str) -> Cow<'_, str> {
    let Some((front, coloured)) = text.split_once("\u{1b}[") else { return Cow::Borrowed(text) };
    let mut plain = front.to_owned();
    for part in coloured.split("\u{1b}[") {
        match part.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix('m') {
            Some(rest) => plain += rest,
            None => plain.extend(["\u{1b}[", part]),
        }
    }
    Cow::Owned(plain)
}
