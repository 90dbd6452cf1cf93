"""The bounds of a range, in the ways that the command line takes them."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from . import _native
from ._errors import InputError
from ._types import Number

_P = ParamSpec("_P")
_T = TypeVar("_T")


def takes_range(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Refuses a lone bound that is named ``start``, since a lone bound is the stop."""

    @functools.wraps(function)
    def checked(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        if keywords.get("start") is not None and keywords.get("stop") is None:
            raise InputError("stop: a range that has a start needs a stop too", "stop")
        return function(*arguments, **keywords)

    return checked


def bounds(start: Number | None, stop: Number | None) -> dict[str, int]:
    """The keywords for a stop alone, a start and a stop, or a start and a width such as "+1e9"."""
    if stop is None:
        return {"start": 0, "stop": _native.integer(start, "stop")}
    first = 0 if start is None else _native.integer(start, "start")
    if isinstance(stop, str) and stop.lstrip().startswith("+"):
        return {"start": first, "stop": first + _native.integer(stop.lstrip()[1:], "stop")}
    return {"start": first, "stop": _native.integer(stop, "stop")}
