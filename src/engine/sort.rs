//! Puts the finds of a scattered job in order once they are written.

use rayon::slice::ParallelSliceMut;

use crate::find::Encoding;

/// The rows of `bytes`, ascending by their first number. A row of [`Encoding::U64`] has `columns` integers.
pub(crate) fn sort_rows(bytes: &[u8], encoding: Encoding, columns: usize) -> Vec<&[u8]> {
    let mut rows: Vec<&[u8]>;
    if encoding == Encoding::U64 {
        rows = bytes.chunks_exact(8 * columns).collect();
        rows.par_sort_unstable_by_key(|row| bytemuck::pod_read_unaligned::<u64>(&row[..8]).to_le());
    } else {
        rows = bytes.split_inclusive(|&byte| byte == b'\n').collect();
        // Decimals without leading zeros compare by length first, and then as text.
        rows.par_sort_unstable_by_key(|row| (row.iter().take_while(|byte| byte.is_ascii_digit()).count(), *row));
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_sort_by_value_not_as_text() {
        let text = b"1105 = 5 * 13 * 17\n561 = 3 * 11 * 17\n1009\n";
        assert_eq!(sort_rows(text, Encoding::Text, 1).concat(), b"561 = 3 * 11 * 17\n1009\n1105 = 5 * 13 * 17\n");
        let words = |values: [u64; 4]| values.map(u64::to_le_bytes).concat();
        assert_eq!(sort_rows(&words([256, 1, 3, 9]), Encoding::U64, 2).concat(), words([3, 9, 256, 1]));
    }
}
