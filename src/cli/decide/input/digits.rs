//! Reads plain digits into a word, eight at a time.

/// The value of `text` if it is nothing but digits and fits 64 bits: the common case in bulk input.
#[inline]
pub(super) fn plain_word(text: &[u8]) -> Option<u64> {
    let (eights, rest) = text.as_chunks::<8>();
    let mut value = (!text.is_empty()).then_some(0u64)?;
    for &eight in eights {
        value = value.checked_mul(100_000_000)?.checked_add(eight_digits(eight)?)?;
    }
    rest.iter()
        .try_fold(value, |value, &byte| value.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into()))
}

/// Joins neighbouring digits into pairs, then fours, then all eight, each time within one word.
#[inline]
fn eight_digits(bytes: [u8; 8]) -> Option<u64> {
    const EACH: u64 = u64::MAX / 255;
    let digits = u64::from_le_bytes(bytes) ^ (0x30 * EACH);
    // A byte is below 10 when its high half is clear both before and after adding 6.
    if (digits | digits.wrapping_add(6 * EACH)) & (0xf0 * EACH) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours & 0xffff) * 10_000 + (fours >> 32))
}

/// Whether `text` is one or more decimal digits, and nothing else.
pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `text` is digits with at most a sign in front.
pub(super) fn is_integer(text: &str) -> bool {
    is_digits(text.strip_prefix(['+', '-']).unwrap_or(text))
}

/// Whether `text` names an OEIS sequence or its b-file, as `A000040` and `b000040` do.
pub(super) fn is_sequence_name(text: &str) -> bool {
    text.strip_prefix(['A', 'b']).is_some_and(|id| id.len() == 6 && is_digits(id))
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn a_word_is_what_the_standard_library_reads(text in "[0-9]{0,21}|1844674407370955[0-9]{4}|[0-9]{1,9}[ -~][0-9]{0,9}") {
            prop_assert_eq!(plain_word(text.as_bytes()), text.parse().ok());
        }
    }
}
