"""The finds of a range, made only as they are asked for."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from . import _native
from ._errors import InputError
from ._range import GREATEST_WORD, OMITTED, Range, bounds, stops, takes_range
from ._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._types import Certainty, Number, Rows, ScanOptions

_Item = TypeVar("_Item")

#: The rows that become Python objects at a time. More cost memory and delay the first, and fewer cost calls.
_ROWS_AT_ONCE = 4096
#: In ascending order.
_CERTAINTIES = ("probable", "under-erh", "proven")


class Finds(Iterator[_Item]):
    """The iterator of `chunks` and `iterate`. Its threads work a little ahead of it, in bounded memory.

    The work stops when it is closed or dropped, or at the end of a ``with`` block. Once it has raised an exception,
    Ctrl-C included, it raises RuntimeError, so that a broken scan is never taken for a finished one.
    """

    def __init__(
        self, numbers: Range, options: Mapping[str, Any], arrange: Callable[[Iterator[Rows]], Iterator[_Item]]
    ) -> None:
        self._scan = _Scan()
        self._batches = self._scan.batches(numbers, options)
        # The first step only checks the question, so that a bad one is refused here and not in a later loop.
        next(self._batches)
        self._items = arrange(self._batches)

    @property
    def certainty(self) -> Certainty:
        """That of the least certain find so far, which may be one that has not been yielded yet."""
        return self._scan.certainty

    def __next__(self) -> _Item:
        try:
            return next(self._items)
        except StopIteration:
            if self._scan.is_broken:
                raise RuntimeError("this scan has been broken off by an exception, and cannot continue") from None
            raise
        except BaseException:
            self.close()
            self._scan.is_broken = True
            raise

    def close(self) -> None:
        """Stop the work, and end the iterator."""
        self._items = iter(())
        self._batches.close()

    def __enter__(self) -> Finds[_Item]:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Scan:
    """The state of a scan. It stands apart from the iterator, so that no cycle keeps a dropped one alive."""

    certainty: Certainty = "proven"
    is_broken = False

    def batches(self, numbers: Range, options: Mapping[str, Any]) -> Generator[Rows, None, None]:
        """An empty array once the question has been checked, and then the finds."""
        with Session(options) as session:
            keywords = {**session.options, "start": numbers.start}
            if numbers.stop is None and keywords.get("first") is None:
                # Asking for the first finds makes every set come in order, from a range of any width.
                keywords["first"] = GREATEST_WORD
            # A stream after the first starts at the last find so far, which a record gap has to beat, and repeats it.
            repeated = 0
            for index, stop in enumerate(stops(numbers, keywords)):
                stream = session.call("stream", {**keywords, "stop": stop}, None)
                if index == 0:
                    yield np.empty(0)
                count, last = 0, None
                for finds in self._finds_of(session, stream):
                    new = finds if count else finds[repeated:]
                    count, last = count + len(finds), int(finds[-1:].flat[0])
                    if len(new):
                        yield new
                if numbers.stop is not None or (lacking := _native.integer(keywords["first"], "first") - count) == 0:
                    return
                if last is not None:
                    repeated, keywords["start"], keywords["first"] = 1, last, lacking + 1

    def _finds_of(self, session: Session, stream: object) -> Iterator[Rows]:
        while True:
            batch = session.call("next", {"stream": stream})
            self.certainty = min(self.certainty, batch["certainty"], key=_CERTAINTIES.index)
            if not len(batch["finds"]):
                return
            session.report()
            yield batch["finds"]


@takes_range
def chunks(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    size: Number | None = None,
    **options: Unpack[ScanOptions],
) -> Finds[Rows]:
    """The finds of a range, lazily, as arrays like that of `primes`. None is empty.

    The range and the keywords are those of `count`. With None as the stop, or with ``start=`` alone, it has no end, and
    its arrays hold uint64 up to 2^64. With ``size``, every array but the last has that many rows.

    >>> [chunk.tolist() for chunk in chunks(20, size=3)]
    [[2, 3, 5], [7, 11, 13], [17, 19]]
    """
    rows = None if size is None else _native.integer(size, "size")
    if rows == 0:
        raise InputError("size: '0': a chunk has at least 1 row", "size")
    return Finds(bounds(start, stop), options, lambda batches: _regroup(batches, rows) if rows else batches)


@takes_range
def iterate(start: Number | None = None, stop: Number | None = OMITTED, **options: Unpack[ScanOptions]) -> Finds[Any]:
    """The finds of a range, lazily, one by one. A find is an int, or a tuple where `primes` has a row.

    The range and the keywords are those of `count`. With None as the stop, or with ``start=`` alone, it has no end.

    >>> next(iterate(10**18, None, set="twins"))
    (1000000000000000619, 1000000000000000621)
    """
    return Finds(bounds(start, stop), options, lambda batches: itertools.chain.from_iterable(_objects(batches)))


def _regroup(batches: Iterable[Rows], size: int) -> Iterator[Rows]:
    """The same rows in arrays of one size. Only an array that spans two batches is a copy."""
    parts: list[Rows] = []
    lacking = size
    for batch in batches:
        rest = batch
        while len(rest) >= lacking:
            yield np.concatenate([*parts, rest[:lacking]]) if parts else rest[:lacking]
            rest, parts, lacking = rest[lacking:], [], size
        if len(rest):
            parts.append(rest)
            lacking -= len(rest)
    if parts:
        yield np.concatenate(parts)


def _objects(batches: Iterable[Rows]) -> Iterator[Iterable[Any]]:
    for batch in batches:
        for first in range(0, len(batch), _ROWS_AT_ONCE):
            rows = batch[first : first + _ROWS_AT_ONCE].tolist()
            yield rows if batch.ndim == 1 else map(tuple, rows)
