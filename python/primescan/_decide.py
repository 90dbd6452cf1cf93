"""Whether given numbers are prime."""

from __future__ import annotations

import itertools
import operator
import sys
from collections.abc import Iterable, Iterator, Mapping, Set, Sized
from typing import TYPE_CHECKING, Any, SupportsFloat, overload

import numpy as np

from . import _native
from ._errors import InputError, InputTypeError
from ._iterables import is_many
from ._records import Answer
from ._session import Session, run

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from ._types import Many, Number, TestOptions

#: The numbers that are decided in one call, of an array and of any other iterable. They are copied or converted first,
#: so more cost memory and delay a Ctrl-C.
_ARRAY_BLOCK = 1 << 22
_ITEM_BLOCK = 1 << 18
#: So few numbers fit in any memory, and finding out how much is free would cost more than deciding them.
_FEW = 1 << 12
#: The bytes that a number takes on its way to an answer: in a block of words, and to an `Answer`.
_WORD_BYTES = 64
_ANSWER_BYTES = 2048
#: The most dimensions of an array in every version of NumPy.
_MOST_DIMENSIONS = 32


def is_prime_in_general(n: Any, options: dict[str, Any] | None) -> bool | NDArray[np.bool_]:
    """What the native `is_prime` hands on: all but a small int without options."""
    if is_many(n):
        return _are_prime(n, options or {})
    if options or type(n) is int:
        return run("check", options or {}, n=n)["certainty"] is not None
    return _native.is_prime(_native.integer(n, "n"))


@overload
def check(n: Many, **options: Unpack[TestOptions]) -> list[Answer]: ...  # type: ignore[overload-overlap]
@overload
def check(n: Number, *, explain: bool = False, **options: Unpack[TestOptions]) -> Answer: ...  # type: ignore[overload-overlap]
@overload
def check(n: Iterable[Number], **options: Unpack[TestOptions]) -> list[Answer]: ...
def check(n: Any, *, explain: bool = False, **options: Unpack[TestOptions]) -> Answer | list[Answer]:
    """The `Answer` on a number: its verdict, with a witness or a factor for a composite. For many numbers, a list.

    prove
        Prove every number that the test leaves probable.
    test
        "auto", "bases", "rabin", "bpsw", "miller", "apr-cl", "aks", "fermat", "solovay-strassen", "lucas",
        "strong-lucas" or "extra-strong-lucas". A named test alone
        decides, with no trial division in front.
    bases, aks
        The bases of a test that takes them, and the variant of AKS.
    rounds, max_error, seed
        The rounds with random bases, or as many as bring the chance of any wrong answer below a bound, and their seed.
    explain
        For one number: also give the steps.

    >>> check(2**127 - 1).verdict, check(2**127 - 1, prove=True).verdict
    ('probable-prime', 'prime')
    >>> check(25326001).witness
    7
    """
    if not is_many(n):
        return Answer(**run("check", options, n=n, explain=explain))
    if explain:
        raise InputError("explain: it is for one number at a time", "explain")
    array = _as_array(n)
    items = _items(n if array is None else array.flat)
    numbers = list(itertools.islice(items, _FEW))
    if len(numbers) == _FEW:
        fitting = _fitting(_ANSWER_BYTES)
        numbers += itertools.islice(items, fitting)
        if len(numbers) > max(fitting, _FEW):
            raise _too_many()
    return [Answer(**record) for record in run("check", options, _numbers=numbers)]


def _items(numbers: Iterable[Any]) -> Iterator[Any]:
    """Refuses at once what is known to be endless. Any other endless iterable is refused as it fills the memory."""
    if isinstance(numbers, itertools.count | itertools.cycle):
        raise _too_many()
    return iter(numbers)


def _fitting(bytes_each: int) -> int:
    room = _native.available_memory()
    return (sys.maxsize if room is None else room) // bytes_each


def _too_many() -> InputError:
    return InputError("n: the numbers are endless, or their answers do not fit in memory; give them in parts", "n")


def _as_array(numbers: Any) -> NDArray[Any] | None:
    """The array that some numbers are, if they are one. It is refused unless its values can be exact integers."""
    if not hasattr(numbers, "__array__"):
        return None
    if isinstance(numbers, np.ma.MaskedArray) and np.any(numbers.mask):
        raise InputError("n: the array has masked values; fill them in or leave them out", "n")
    array = np.asarray(numbers)
    if array.dtype.kind not in "uiOUT" and array.dtype != np.float64:
        raise InputTypeError(f"n: an array must hold integers, not {array.dtype}", "n")
    return array


def _as_objects(items: list[Any], depth: int = 1) -> NDArray[Any]:
    """An array of the items themselves, with one more dimension if they are rows of one shape.

    Left to itself, NumPy would round large ints to floats, drop masks, and unpack bytes and iterable integers.
    """
    if items and depth < _MOST_DIMENSIONS and all(map(_is_row, items)):
        rows = [_as_objects(_cells(row), depth + 1) for row in items]
        if len({row.shape for row in rows}) == 1:
            return np.array(rows, dtype=object)
    if set(map(type, items)) <= {int, float, str}:
        return np.array(items, dtype=object)
    array = np.empty(len(items), dtype=object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def _is_row(item: object) -> bool:
    return is_many(item) and isinstance(item, Sized) and not isinstance(item, memoryview | Set | Mapping)


def _cells(row: Any) -> list[Any]:
    array = _as_array(row)
    return list(row if array is None else array.tolist())


def _are_prime(numbers: Any, options: dict[str, Any]) -> NDArray[np.bool_]:
    array = _as_array(numbers)
    total = operator.length_hint(numbers) if array is None else array.size
    answers, done = [], 0
    with Session(options) as session:
        bound = session.options.get("max_error")
        for index, block in enumerate(_blocks_of_items(numbers) if array is None else _blocks_of_array(array), 1):
            keywords = {**session.options, "_numbers": _for_native(block.reshape(-1))}
            if isinstance(bound, SupportsFloat) and 0 < float(bound) < 1:
                # These shares add up to less than the bound, however many blocks there are.
                keywords["max_error"] = float(bound) / (index * (index + 1))
            earlier, done = done, done + (len(block) if array is None else block.size)
            shares = (earlier / total, done / total) if done <= total > 0 else None
            answers.append(session.call("are_prime", keywords, shares).reshape(block.shape))
            if shares is not None:
                session.report(*shares)
            # Joining the answers takes as many bytes again.
            if array is None and index > 1 and done > _fitting(2):
                raise _too_many()
    joined: NDArray[np.bool_] = answers[0] if len(answers) == 1 else np.concatenate(answers)
    return joined if array is None else joined.reshape(array.shape)


def _blocks_of_array(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """There is at least one, so that the keywords are checked even for no numbers."""
    flat = array.reshape(-1)
    size = _ARRAY_BLOCK if array.dtype.kind in "ui" else _ITEM_BLOCK
    if flat.size > _FEW:
        size = min(size, max(_fitting(_WORD_BYTES), _FEW))
    return (flat[first : first + size] for first in range(0, max(flat.size, 1), size))


def _blocks_of_items(numbers: Iterable[Any]) -> Iterator[NDArray[Any]]:
    """The same, as arrays of objects."""
    items = _items(numbers)
    yield _as_objects(list(itertools.islice(items, _ITEM_BLOCK)))
    while block := list(itertools.islice(items, _ITEM_BLOCK)):
        yield _as_objects(block)


def _for_native(block: NDArray[Any]) -> Any:
    """An array of words where all the numbers are such, and otherwise a list, in which a bad number is refused."""
    if block.dtype.kind == "u" or (block.dtype.kind == "i" and block.min(initial=0) >= 0):
        return np.require(block, np.uint64, ["C_CONTIGUOUS", "ALIGNED"])
    return block.tolist()
