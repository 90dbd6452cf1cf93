"""Whether given numbers are prime."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, SupportsFloat, overload

import numpy as np

from . import _native
from ._errors import InputError, InputTypeError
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


def is_prime_in_general(n: Any, options: dict[str, Any] | None) -> bool | NDArray[np.bool_]:
    """What the native `is_prime` hands on: all but a small int without options."""
    if _is_many(n):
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
        "auto", "bases", "rabin", "bpsw", "miller", "apr-cl", "aks", "fermat" or "solovay-strassen". A named test alone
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
    if not _is_many(n):
        return Answer(**run("check", options, n=n, explain=explain))
    if explain:
        raise InputError("explain: it is for one number at a time", "explain")
    array = _as_array(n)
    return [Answer(**record) for record in run("check", options, _numbers=n if array is None else array.flat)]


def _is_many(n: object) -> bool:
    if isinstance(n, np.ndarray):
        return n.ndim > 0
    return isinstance(n, Iterable) and not isinstance(n, str | bytes | bytearray)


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


def _check_rows(rows: Iterable[Any]) -> None:
    """Refuses nested items that NumPy would unpack into other numbers than they stand for."""
    for row in rows:
        if isinstance(row, bytearray | memoryview):
            raise InputTypeError(f"n: it must hold integers, not {type(row).__name__}", "n")
        if _is_many(row) and _as_array(row) is None:
            _check_rows(row)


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
    joined: NDArray[np.bool_] = answers[0] if len(answers) == 1 else np.concatenate(answers)
    return joined if array is None else joined.reshape(array.shape)


def _blocks_of_array(array: NDArray[Any]) -> Iterator[NDArray[Any]]:
    """There is at least one, so that the keywords are checked even for no numbers."""
    flat = array.reshape(-1)
    size = _ARRAY_BLOCK if array.dtype.kind in "ui" else _ITEM_BLOCK
    return (flat[first : first + size] for first in range(0, max(flat.size, 1), size))


def _blocks_of_items(numbers: Iterable[Any]) -> Iterator[NDArray[Any]]:
    """The same, as arrays of objects. Left to itself, NumPy would round a list of large ints to floats."""
    items, is_first = iter(numbers), True
    while (block := list(itertools.islice(items, _ITEM_BLOCK))) or is_first:
        array, is_first = np.array(block, dtype=object), False
        _check_rows(block if array.ndim > 1 else [])
        yield array


def _for_native(block: NDArray[Any]) -> Any:
    """An array of words where all the numbers are such, and otherwise a list, in which a bad number is refused."""
    if block.dtype.kind == "u" or (block.dtype.kind == "i" and block.min(initial=0) >= 0):
        return np.require(block, np.uint64, ["C_CONTIGUOUS", "ALIGNED"])
    return block.tolist()
