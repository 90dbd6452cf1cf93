//! A question in words, as summaries and captions state it.

use primescan::{Integer, Set, SetOption, Setter, Summary};
use serde_json::Value;

use crate::{output::printable, question::Question};

/// The answer with all that was asked but the range, as in "172 Carmichael numbers with 3 prime factors".
pub(crate) fn answer(question: &Question, summary: &Summary) -> String {
    let mut words = vec![summary.exact_count().to_string()];
    if question.is_partial_sum() {
        words.push("is the partial sum".into());
    } else {
        words.push(finds(question, summary.count));
    }
    if let Some(shard) = question.shard() {
        words.push(format!("in shard {shard}"));
    }
    // A form is given as it was typed, and a manifest may hold any text.
    printable(&words.join(" "))
}

/// The whole job, as in "count primes from 0 to 10^9, shard 1/4".
pub(crate) fn job(question: &Question, is_list: bool) -> String {
    let shard = question.shard().map(|shard| format!(", shard {shard}")).unwrap_or_default();
    printable(&format!("{} {} {}{shard}", if is_list { "list" } else { "count" }, finds(question, 2), range(question)))
}

/// What to call `count` finds, with every option that shapes the set.
fn finds(question: &Question, count: u64) -> String {
    let options = question.set_options();
    let mut finds = question.noun(count);
    if let Some(bases) = options.get("bases") {
        finds = format!("{finds} {}", to_bases(bases));
    }
    let given = || SetOption::ALL.iter().filter_map(|option| Some((option, options.get(option.name)?)));
    for (option, value) in given() {
        let plural = if listed(value) == "1" { "" } else { "s" };
        finds = option.caption.replace("{s}", plural).replace("{finds}", &finds);
    }
    for (option, value) in given() {
        let words = if matches!(option.setter, Setter::Kinds(_)) { kinds(&listed(value)) } else { listed(value) };
        finds = finds.replace(&format!("{{{}}}", option.name), &words);
    }
    let mut words = vec![finds];
    if let Some(bases) = question.bases_of_test() {
        words.push(format!("by strong tests {}", to_bases(bases)));
    }
    if let Some(first) = options.get("first") {
        words.push(format!("(the first {} asked for)", listed(first)));
    }
    words.join(" ")
}

/// Kinds of pseudoprime as a sentence has them, such as "strong Lucas" or "Fermat and Lucas".
fn kinds(names: &str) -> String {
    let words = names.replace('-', " ").replace(',', " and ");
    words.replace("euler jacobi", "Euler-Jacobi").replace("fermat", "Fermat").replace("lucas", "Lucas")
}

fn to_bases(bases: &Value) -> String {
    let is_one = bases.as_array().is_some_and(|bases| bases.len() == 1);
    format!("to base{} {}", if is_one { "" } else { "s" }, listed(bases))
}

/// The value of an option, with commas between the items of a list.
fn listed(value: &Value) -> String {
    match value {
        Value::Array(items) => Vec::from_iter(items.iter().map(listed)).join(","),
        Value::String(text) => text.parse().map_or_else(|_| text.clone(), |n| number(&n)),
        _ => value.to_string(),
    }
}

/// The range of the whole question, as in "from 10^18 to 10^18 + 1000".
pub(crate) fn range(question: &Question) -> String {
    let (start, stop) = question.bounds();
    let width = Integer::from(&stop - &start);
    let is_narrow = start >= 10_000_000 && Integer::from(&width * 100) < start;
    let end = if is_narrow { format!("{} + {}", number(&start), number(&width)) } else { number(&stop) };
    format!("{}from {} to {end}", if question.set == Set::Forms { "for k " } else { "" }, number(&start))
}

/// A number in few characters: in full, or by a power that it is near. Only a long one that is near none is cut short.
pub(crate) fn number(n: &Integer) -> String {
    const MOST_DIGITS: usize = 60;
    let digits = n.to_string();
    let head = digits.trim_end_matches('0');
    if digits.len() <= 7 {
        return digits;
    }
    if head.len() <= 3 && head != "1" {
        return format!("{head}·10^{}", digits.len() - head.len());
    }
    let (decimal, binary) = (digits.len() as u32, n.significant_bits());
    for (base, exponent) in [(10, decimal - 1), (10, decimal), (2, binary - 1), (2, binary)] {
        let offset = n - Integer::from(Integer::u_pow_u(base, exponent));
        let distance = offset.as_abs().to_string();
        if offset == 0 {
            return format!("{base}^{exponent}");
        }
        if digits.len() > 15 && distance.len() <= (digits.len() / 2).min(MOST_DIGITS) {
            return format!("{base}^{exponent} {} {distance}", if offset < 0 { '-' } else { '+' });
        }
    }
    if digits.len() <= MOST_DIGITS {
        return digits;
    }
    format!("{}…{} ({} digits)", &digits[..12], &digits[digits.len() - 12..], digits.len())
}
