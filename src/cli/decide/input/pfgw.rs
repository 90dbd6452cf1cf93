//! Finds the formulas that PFGW would evaluate to another number than our parser does.

use super::characters::is_blank;

/// Whether an operand ends `text`, so that a sign after it is an operator.
pub(super) fn ends_with_operand(text: &str) -> bool {
    text.trim_end().ends_with(|c: char| c.is_ascii_digit() || ")!#".contains(c))
}

/// Why `expression` cannot be trusted to mean the same in PFGW, if it cannot.
pub(super) fn disagreement(expression: &str) -> Option<&'static str> {
    // PFGW drops all spaces first.
    let text = expression.replace(is_blank, "").replace("**", "^");
    let last_division = text.rfind('/').unwrap_or(0);
    // Whether an exponent is being read, and the same for each bracket around it.
    let (mut is_exponent, mut outer) = (false, Vec::new());
    for (place, c) in text.char_indices() {
        let (before, after) = (&text[..place], &text[place + c.len_utf8()..]);
        let is_multifactorial = c == '!' && after.starts_with(|c: char| c.is_ascii_digit());
        match c {
            '^' | '!' if is_exponent && (c == '^' || is_multifactorial) => {
                return Some("PFGW groups '^' from the left, and primescan from the right; add brackets");
            }
            '!' | '#' if after.starts_with(c) => {
                return Some("PFGW reads a doubled '!' or '#' as one operator; write n!2, or add brackets");
            }
            // PFGW turns −x into 0 − x, which takes in the rest of the product.
            '-' if before.ends_with(['^', '/']) || before.ends_with('*') && place < last_division => {
                return Some("PFGW applies this minus sign to the whole product after it; add brackets");
            }
            '+' | '-' if !ends_with_operand(before) => {}
            '+' | '-' | '*' | '/' | ',' => is_exponent = false,
            '^' => is_exponent = true,
            '(' => outer.push(std::mem::take(&mut is_exponent)),
            ')' => is_exponent = outer.pop().unwrap_or(false),
            _ => {}
        }
    }
    None
}
