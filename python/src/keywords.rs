//! The keywords of one call, each read as the type that it takes. `None` stands for a keyword that is not given.

use std::path::PathBuf;

use primescan::{Integer, quote};
use pyo3::{
    prelude::*,
    types::{PyDict, PyList, PyString},
};
use serde::de::{DeserializeOwned, IntoDeserializer, value};

use crate::{
    errors::{invalid, mistyped},
    integers::{self, wrong_type},
};

/// Reading a keyword takes it out, so that those that no command has read can be refused.
pub(crate) struct Keywords<'py> {
    unread: Bound<'py, PyDict>,
    /// Those that held one number.
    numbers: Vec<(&'static str, Integer)>,
}

impl<'py> Keywords<'py> {
    pub(crate) fn new(keywords: &Bound<'py, PyDict>) -> PyResult<Self> {
        Ok(Self { unread: keywords.copy()?, numbers: Vec::new() })
    }

    /// Refuses any keyword that is still unread, and gives those that held one number.
    pub(crate) fn finish(self) -> PyResult<Vec<(&'static str, Integer)>> {
        match self.unread.iter().next() {
            Some((name, _)) => Err(mistyped(&name.to_string(), "this function takes no such keyword")),
            None => Ok(self.numbers),
        }
    }

    pub(crate) fn has(&self, name: &str) -> PyResult<bool> {
        Ok(self.unread.get_item(name)?.is_some_and(|value| !value.is_none()))
    }

    pub(crate) fn take(&mut self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        let Some(value) = self.unread.get_item(name)? else { return Ok(None) };
        self.unread.del_item(name)?;
        Ok(Some(value).filter(|value| !value.is_none()))
    }

    /// A value of a type that PyO3 reads. `wanted` describes that type.
    pub(crate) fn typed<T: FromPyObjectOwned<'py>>(&mut self, name: &str, wanted: &str) -> PyResult<Option<T>> {
        self.take(name)?.map(|value| value.extract().map_err(|_| wrong_type(name, &value, wanted))).transpose()
    }

    pub(crate) fn flag(&mut self, name: &str) -> PyResult<bool> {
        Ok(self.typed(name, "True or False")?.unwrap_or(false))
    }

    pub(crate) fn path(&mut self, name: &str) -> PyResult<Option<PathBuf>> {
        self.typed(name, "a path")
    }

    /// A value of one of the library's enums, by the name that it is serialised as.
    pub(crate) fn choice<T: DeserializeOwned>(&mut self, name: &str) -> PyResult<Option<T>> {
        self.typed::<String>(name, "a string")?.map(|word| chosen(name, &word)).transpose()
    }

    /// Several such values, from a list or from a string with commas between them.
    pub(crate) fn choices<T: DeserializeOwned>(&mut self, name: &str) -> PyResult<Option<Vec<T>>> {
        let Some(words) = self.strings(name)? else { return Ok(None) };
        if words.is_empty() {
            return Err(invalid(name, "the list is empty"));
        }
        words.join(",").split(',').map(|word| chosen(name, word)).collect::<PyResult<_>>().map(Some)
    }

    pub(crate) fn strings(&mut self, name: &str) -> PyResult<Option<Vec<String>>> {
        let text = |item: &Bound<'_, PyAny>| item.extract().map_err(|_| wrong_type(name, item, "a string"));
        self.items(name)?.map(|items| items.iter().map(text).collect()).transpose()
    }

    pub(crate) fn integer(&mut self, name: &'static str) -> PyResult<Option<Integer>> {
        let n = self.take(name)?.map(|value| integers::from_python(name, &value)).transpose()?;
        self.numbers.extend(n.clone().map(|n| (name, n)));
        Ok(n)
    }

    pub(crate) fn required(&mut self, name: &'static str) -> PyResult<Integer> {
        self.integer(name)?.ok_or_else(|| missing(name))
    }

    pub(crate) fn unsigned<T: TryFrom<u64>>(&mut self, name: &'static str) -> PyResult<Option<T>> {
        self.integer(name)?.map(|n| narrow(name, &n)).transpose()
    }

    /// The items of a keyword that may be repeated on the command line. The Python half has made a list of any
    /// iterable, and a single value is a list of one.
    pub(crate) fn items(&mut self, name: &str) -> PyResult<Option<Vec<Bound<'py, PyAny>>>> {
        let Some(value) = self.take(name)? else { return Ok(None) };
        match value.cast::<PyList>() {
            Ok(items) => Ok(Some(items.iter().collect())),
            Err(_) => Ok(Some(vec![value])),
        }
    }

    /// Numbers from a list, or from a string in which `separator` stands between them.
    pub(crate) fn integers(&mut self, name: &str, separator: &str) -> PyResult<Option<Vec<Integer>>> {
        if let Some(text) = self.unread.get_item(name)?.filter(|value| value.is_instance_of::<PyString>()) {
            self.unread.set_item(name, text.call_method1("split", (separator,))?)?;
        }
        match self.items(name)? {
            Some(items) if items.is_empty() => Err(invalid(name, "the list is empty")),
            items => {
                items.map(|items| items.iter().map(|item| integers::from_python(name, item)).collect()).transpose()
            }
        }
    }
}

fn chosen<T: DeserializeOwned>(name: &str, word: &str) -> PyResult<T> {
    T::deserialize(word.into_deserializer()).map_err(|error: value::Error| {
        let message = error.to_string().replace('`', "");
        let choices = message.rsplit_once(", expected ").map_or(message.as_str(), |(_, choices)| choices);
        invalid(name, format_args!("{}: it must be {choices}", quote(word)))
    })
}

pub(crate) fn missing(name: &str) -> PyErr {
    mistyped(name, "it must be given")
}

/// Refuses a number that does not fit `T`.
pub(crate) fn narrow<T: TryFrom<u64>>(name: &str, n: &Integer) -> PyResult<T> {
    let too_large = || invalid(name, format_args!("{}: it must be below 2^{}", quote(n), 8 * size_of::<T>()));
    n.to_u64().and_then(|word| word.try_into().ok()).ok_or_else(too_large)
}

/// Calls a builder's setter with a value that may be absent.
pub(crate) trait Given: Sized {
    fn given<T>(self, value: Option<T>, setter: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => setter(self, value),
            None => self,
        }
    }
}

impl<Builder> Given for Builder {}
