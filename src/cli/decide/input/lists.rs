//! Picks the numbers that are wanted from bracketed lists and from JSON.

use std::mem;

use primescan::quote;

use super::{
    brackets::{Event, Frame, Scanner},
    cell::Radix,
    chunk::Rows,
    lines::Sampled,
    opening::opening,
    options::{CHOOSE, Column, Options, Selection},
    refusal::Refusal,
};

/// The key under which `list --json` prints its list. The other members describe the run.
const FINDS: &str = "finds";
/// The keys that hold the number in that list: its items, a number with its factors, and the prime below a gap.
const KEYS_OF_FINDS: [&str; 3] = [FINDS, "n", "prime"];
/// The keys that a refusal names.
const MOST_KEYS: usize = 10;

pub(super) struct Lists {
    scanner: Scanner,
    picker: Picker,
}

struct Picker {
    selection: Selection,
    radix: Radix,
    /// The file is the output of `list --json`.
    has_finds: bool,
    /// The keys whose values are read when no option says which.
    keys: Vec<String>,
    /// A remark has said that other keys hold numbers too.
    has_remarked: bool,
}

impl Lists {
    /// A reader that expects no objects.
    pub(super) fn new(options: &Options) -> Self {
        let (selection, radix) = (options.selection.clone(), options.radix);
        let scanner = Scanner::new(radix, selection == Selection::All);
        Self { scanner, picker: Picker { selection, radix, has_finds: false, keys: Vec::new(), has_remarked: false } }
    }

    /// The reader for a file whose lists begin with `sample`, which is not empty.
    pub(super) fn survey(sample: &[Sampled], options: &Options) -> Result<Self, Refusal> {
        let Self { mut scanner, mut picker } = Self::new(options);
        let (mut numeric_keys, mut list_keys) = (Vec::<String>::new(), Vec::new());
        let mut has_name = false;
        let mut note = |_, event: Event, frames: &[Frame]| match (event, key_of(frames)) {
            (Event::Key(key), _) => {
                picker.has_finds |= key == FINDS && frames.len() == 1;
                has_name |= is_named(&options.selection, key);
            }
            (Event::Item(item), Some(key))
                if numeric_keys.len() < MOST_KEYS
                    && numeric_keys.iter().all(|seen| seen != key)
                    && options.radix.is_numeric(item) =>
            {
                numeric_keys.push(key.to_owned());
                if frames.last().is_some_and(|frame| frame.key.is_none()) {
                    list_keys.push(key.to_owned());
                }
            }
            _ => {}
        };
        for line in sample {
            let list =
                if scanner.is_open() { Some(&*line.text) } else { opening(&line.text, options.radix).map(|o| o.list) };
            // A fault is reported when the line is read, after the numbers in front of it.
            if list.is_some_and(|list| scanner.take(line.number, list, line.is_cut, &mut note).is_err()) {
                break;
            }
        }
        let refuse = |cause: String| Err(Refusal::at(sample[0].number, &sample[0].text, cause));
        let is_name = |key: &str| !Radix::Decimal.is_numeric(key);
        picker.keys = match (&options.selection, &numeric_keys[..], &list_keys[..]) {
            (Selection::Column(Column::Name(name)), ..) if !has_name => {
                return refuse(format!("nothing in this list is named {}", quote(name)));
            }
            (Selection::Column(_) | Selection::All, ..) => Vec::new(),
            _ if picker.has_finds => KEYS_OF_FINDS.map(String::from).into(),
            (_, [], _) => Vec::new(),
            (_, [key], _) | (_, _, [key]) if is_name(key) => vec![key.clone()],
            _ => {
                let keys: Vec<_> = numeric_keys.iter().map(quote).collect();
                return refuse(format!("there are numbers under {}; {CHOOSE}", keys.join(", ")));
            }
        };
        Ok(Self { picker, ..Self::new(options) })
    }

    #[inline]
    pub(super) fn is_open(&self) -> bool {
        self.scanner.is_open()
    }

    pub(super) fn take(&mut self, line: u64, text: &str, is_cut: bool, rows: &mut Rows) -> Result<(), Refusal> {
        let mut pick = |line, event: Event, frames: &[Frame]| self.picker.pick(line, event, frames, rows);
        self.scanner.take(line, text, is_cut, &mut pick)
    }

    pub(super) fn finish(&self) -> Result<(), Refusal> {
        self.scanner.finish()
    }
}

impl Picker {
    fn pick(&mut self, line: u64, event: Event, frames: &[Frame], rows: &mut Rows) {
        if self.has_finds && frames.first().is_some_and(|frame| frame.key.as_deref() != Some(FINDS)) {
            return;
        }
        let (key, position) = (key_of(frames), frames.last().map_or(0, |frame| frame.length));
        match (event, &self.selection) {
            // NumPy puts these after the items of an array.
            (Event::Item(item), _) if item.starts_with("dtype=") || item.starts_with("shape=") => {}
            (Event::Item(item), Selection::Auto) => match key {
                Some(_) if self.keys.is_empty() && !self.radix.is_numeric(item) => {}
                Some(_) if self.keys.is_empty() => {
                    rows.bad(line, item, format_args!("a member of an object; {CHOOSE}"));
                }
                Some(key) if self.keys.iter().all(|wanted| wanted != key) => {
                    if !self.has_finds && self.radix.is_numeric(item) && !mem::replace(&mut self.has_remarked, true) {
                        let what = format!("skipped, as is every key but {}; {CHOOSE}", quote(&self.keys[0]));
                        rows.remark(line, key, &what);
                    }
                }
                _ => rows.loose_cell(line, unwrapped(item)),
            },
            (Event::Item(item), selection) => {
                let is_wanted = match selection {
                    Selection::Column(Column::Index(index)) => position == *index,
                    Selection::Column(_) => key.is_some_and(|key| is_named(selection, key)),
                    _ => {
                        self.radix.starts_like_number(unwrapped(item))
                            || key.is_none() && !item.starts_with(['"', '\''])
                    }
                };
                if is_wanted {
                    rows.cell(line, unwrapped(item));
                }
            }
            (Event::Key(key), Selection::All) if Radix::Decimal.is_numeric(key) => rows.cell(line, key),
            (Event::Close, &Selection::Column(Column::Index(index))) if position <= index => {
                rows.bad(line, &format!("a list of {position}"), format_args!("nothing in column {}", index + 1));
            }
            _ => {}
        }
    }
}

/// The innermost key above an item.
fn key_of(frames: &[Frame]) -> Option<&str> {
    frames.iter().rev().find_map(|frame| frame.key.as_deref())
}

fn is_named(selection: &Selection, key: &str) -> bool {
    matches!(selection, Selection::Column(Column::Name(name)) if name.eq_ignore_ascii_case(key))
}

/// Without the type that Python prints around an integer, as in `np.int64(7)` and `mpz(7)`.
fn unwrapped(item: &str) -> &str {
    let is_type = |name: &str| name == "mpz" || name.starts_with("np.int") || name.starts_with("np.uint");
    let call = item.strip_suffix(')').and_then(|call| call.split_once('('));
    call.filter(|(name, _)| is_type(name)).map_or(item, |(_, value)| value)
}
