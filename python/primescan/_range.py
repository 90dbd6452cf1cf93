"""The bounds of a range, in the ways that the command line takes them, and ranges with no end."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, ParamSpec, TypeVar

from . import _native
from ._errors import InputError
from ._types import Number

_P = ParamSpec("_P")
_T = TypeVar("_T")

#: The greatest number of an array of words, and the bits of the greatest number of all.
GREATEST_WORD = 2**64 - 1
_MOST_BITS = 1 << 20


class _Omitted:
    def __repr__(self) -> str:
        return "..."


#: The default of ``stop``. It is not None, which stands for no end.
OMITTED: Any = _Omitted()


class Range(NamedTuple):
    start: int
    #: None for no end.
    stop: int | None


def takes_range(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Gives no end to a range that has only a bound named ``start``, since any other lone bound is the stop."""

    @functools.wraps(function)
    def with_stop(*arguments: _P.args, **keywords: _P.kwargs) -> _T:
        if keywords.get("start") is not None:
            keywords.setdefault("stop", None)
        return function(*arguments, **keywords)

    return with_stop


def bounds(start: Number | None, stop: Number | None) -> Range:
    """The range of a stop alone, or of a start and a stop. The stop may be a width such as "+1e9", or None."""
    if stop is OMITTED:
        return Range(0, _native.integer(start, "stop"))
    first = 0 if start is None else _native.integer(start, "start")
    if stop is None:
        return Range(first, None)
    if isinstance(stop, str) and stop.lstrip().startswith("+"):
        return Range(first, first + _native.integer(stop.lstrip()[1:], "stop"))
    return Range(first, _native.integer(stop, "stop"))


def stops(numbers: Range, options: Mapping[str, Any]) -> Iterator[int]:
    """The stops to try in turn, until one has as many finds as ``first`` asks for. A range with an end has only that.

    Otherwise the first stop keeps the finds in words, and the next keeps them small. The last is the greatest number
    there is, so the library either searches all that is left or says that it cannot.
    """
    if numbers.stop is not None:
        yield numbers.stop
        return
    if options.get("output") is not None:
        raise _needs_stop("a result file records where its range ends")
    if options.get("shard") is not None:
        raise _needs_stop("shards divide the whole range")
    if options.get("method") == "combinatorial":
        raise _needs_stop("the method combinatorial does not go through the numbers in order")
    if options.get("first") is None:
        raise _needs_stop("only chunks, iterate, read and a call with first can do without")
    if numbers.start <= GREATEST_WORD:
        yield GREATEST_WORD
    greatest = (1 << _MOST_BITS) - 1
    if numbers.start + GREATEST_WORD < greatest:
        yield numbers.start + GREATEST_WORD
    yield greatest


def _needs_stop(reason: str) -> InputError:
    return InputError(f"stop: this range needs a stop, since {reason}", "stop")
