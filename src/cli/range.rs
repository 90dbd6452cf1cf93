//! The RANGE of a command.

use primescan::Integer;

use crate::{
    error::{Error, Result},
    values::integer,
};

/// Reads `STOP`, `START STOP` or `START +WIDTH`, or `[START]` with the width given as `distance`, as a start and a stop.
pub(crate) fn parse(words: &[String], distance: Option<&str>) -> Result<(Integer, Integer)> {
    let refuse = |cause: &str| Err(Error::invalid(words.join(" "), cause));
    let (start, end, is_width) = match (words, distance) {
        ([], None) => return refuse("the range is missing: give STOP, START STOP or START +WIDTH"),
        ([], Some(width)) => ("0", width, true),
        ([stop], None) => ("0", stop.as_str(), false),
        ([start], Some(width)) => (start.as_str(), width, true),
        ([start, end], None) => (start.as_str(), end.as_str(), end.trim_start().starts_with('+')),
        ([_, _], Some(_)) => return refuse("with -d WIDTH, give START alone"),
        _ => return refuse("a range is STOP, START STOP or START +WIDTH; put a number with spaces in quotes"),
    };
    let (start, end) = (integer(start)?, integer(end)?);
    if !is_width && start > end {
        return refuse("START is above STOP; write START +WIDTH for a width");
    }
    let stop = if is_width { end + &start } else { end };
    Ok((start, stop))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_four_forms() {
        let range = |words: &str, distance| {
            let words: Vec<String> = words.split_whitespace().map(String::from).collect();
            parse(&words, distance).map_or_else(|error| error.to_string(), |(start, stop)| format!("{start} {stop}"))
        };
        assert_eq!(range("1e3", None), "0 1000");
        assert_eq!(range("7 7", None), "7 7");
        assert_eq!(range("1e3 +2^4-1", None), "1000 1015");
        assert_eq!(range("1e3", Some("5")), "1000 1005");
        assert!(range("1e3 5", None).starts_with("'1e3 5': START is above STOP"));
        assert!(range("9 +-1", None).contains("negative"));
        assert!(range("1 2", Some("3")).contains("START alone"));
        assert!(range("1 2 3", None).contains("a range is"));
        assert!(range("", None).contains("missing"));
    }
}
