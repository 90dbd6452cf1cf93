//! Parsers for the values of options.

use std::{fmt::Display, time::Duration};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use primescan::{Integer, number};

use crate::error::{Error, Result};

/// A number in any of the parser's forms.
pub(crate) fn integer(text: &str) -> Result<Integer> {
    Ok(number::parse(text)?)
}

/// Reads numbers between commas. Here a comma never groups digits, and one in a function's brackets belongs to it.
pub(crate) fn list(text: &str) -> Result<Vec<Integer>> {
    if text.trim().is_empty() {
        return Err(Error::invalid(text, "the list is empty"));
    }
    let item = |(index, item): (usize, &str)| match item.trim() {
        "" => Err(Error::invalid(text, format_args!("item {} of the list is empty", index + 1))),
        item => integer(item),
    };
    let (mut open_brackets, mut follows_name) = (0usize, false);
    let separates = |character: char| {
        match character {
            '(' if follows_name || open_brackets > 0 => open_brackets += 1,
            ')' => open_brackets = open_brackets.saturating_sub(1),
            _ => {}
        }
        follows_name = character.is_ascii_alphabetic();
        character == ',' && open_brackets == 0
    };
    text.split(separates).enumerate().map(item).collect()
}

/// Reads a number that must fit 64 bits.
fn word(text: &str) -> Result<u64> {
    integer(text)?.to_u64().ok_or_else(|| Error::invalid(text, "the value must be below 2^64"))
}

/// A number, in any of the parser's forms, that fits `T`.
pub(crate) fn unsigned<T: TryFrom<u64>>(text: &str) -> Result<T> {
    let limit = || Error::invalid(text, format_args!("it must be below 2^{}", 8 * size_of::<T>()));
    T::try_from(word(text)?).map_err(|_| limit())
}

/// One of `values`, by the name that it displays.
pub(crate) fn choice<T>(values: &'static [T]) -> impl TypedValueParser<Value = T>
where
    T: Display + Copy + Send + Sync,
{
    PossibleValuesParser::new(values.iter().map(T::to_string)).try_map(|name| {
        values.iter().copied().find(|value| value.to_string() == name).ok_or(Error::invalid(name, "not a choice"))
    })
}

/// A time, in which a bare number is seconds.
pub(crate) fn duration(text: &str) -> Result<Duration> {
    let unit = if text.ends_with(|last: char| last.is_ascii_digit()) { "s" } else { "" };
    humantime::parse_duration(&format!("{text}{unit}"))
        .map_err(|_| Error::invalid(text, "not a duration such as 90s, 10m or 2h"))
}

/// A number of bytes, bare or with a unit. K, M, G and T are powers of 1024.
pub(crate) fn size(text: &str) -> Result<u64> {
    let has_unit = text.ends_with(char::is_alphabetic) && !text.starts_with("0x");
    if !has_unit {
        return word(text);
    }
    parse_size::Config::new()
        .with_binary()
        .parse_size(text)
        .map_err(|_| Error::invalid(text, "not a size such as 512M or 2GiB, below 2^64 bytes"))
}

/// A probability such as `1e-30`, `0.001` or `2^-100`.
pub(crate) fn probability(text: &str) -> Result<f64> {
    let value = match text.replace("**", "^").split_once("^-") {
        Some((base, exponent)) => number::parse(base)?.to_f64().powf(-number::parse(exponent)?.to_f64()),
        None => text.trim().parse().map_err(|_| Error::invalid(text, "not a probability such as 1e-30 or 2^-100"))?,
    };
    if (f64::MIN_POSITIVE..1.0).contains(&value) {
        Ok(value)
    } else {
        Err(Error::invalid(text, "an error bound must be below 1 and at least 2^-1022; for less, give --rounds"))
    }
}

/// The I and N of `I/N`.
pub(crate) fn shard(text: &str) -> Result<(u32, u32)> {
    let (index, count) = text.split_once('/').ok_or(Error::invalid(text, "a shard is written I/N, such as 3/16"))?;
    Ok((unsigned(index)?, unsigned(count)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn in_a_list_a_comma_separates_unless_it_is_in_a_function() {
        assert_eq!(list("Phi(3,2),(5),11").unwrap(), [7, 5, 11]);
        assert!(list("(2,325)").is_err());
        assert_eq!(list("2,325, 9375,1e3").unwrap(), [2, 325, 9375, 1000]);
        for text in ["", " ", "2,,3", "2,", ",2"] {
            assert!(list(text).unwrap_err().to_string().contains("empty"), "{text}");
        }
    }

    #[test]
    fn a_word_ends_below_two_to_the_64() {
        assert_eq!(word("2^64-1").unwrap(), u64::MAX);
        assert!(word("2^64").unwrap_err().to_string().contains("below 2^64"));
    }

    #[test]
    fn sizes_take_units_and_expressions() {
        let sizes = ["512M", "2GiB", "1.5 gb", "2^30", "0xff"].map(|text| size(text).unwrap());
        assert_eq!(sizes, [512 << 20, 2 << 30, 3 << 29, 1 << 30, 255]);
        assert!(size("12 parsecs").is_err());
    }

    #[test]
    fn probabilities_lie_strictly_between_0_and_1() {
        assert_eq!(["2^-10", "2**-2", "1e-30"].map(|text| probability(text).unwrap()), [1.0 / 1024.0, 0.25, 1e-30]);
        for text in ["0", "1", "nan", "1e-400", "2^-5000", "often"] {
            assert!(probability(text).is_err(), "{text}");
        }
    }
}
