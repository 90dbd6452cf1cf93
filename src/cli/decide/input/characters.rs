//! The classes of characters that the readers tell apart.

/// What separates cells. A comma comes last, since it also turns up inside the cells of the other kinds.
pub(super) const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];
pub(super) const SIGNS: [char; 4] = ['+', '-', '−', '–'];
/// The characters of the operators that stand between two operands.
pub(super) const INFIX: [char; 12] = ['+', '-', '−', '–', '*', '·', '⋅', '×', '/', '÷', '^', '<'];

/// Spaces, and the marks that cannot be seen: zero-width space, direction marks, byte order mark and DOS's end of file.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}' | '\u{1a}')
}
