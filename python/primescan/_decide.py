"""Whether given numbers are prime."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from . import _native
from ._errors import InputError, InputTypeError
from ._native import quick_is_prime
from ._records import Answer
from ._session import Session, run

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack

    from ._types import Number, TestOptions

    #: An array has ``__index__`` as far as a type checker knows, so the overloads for it come first.
    _Many = NDArray[Any] | list[Any] | tuple[Any, ...] | range

#: The numbers of an array that are decided in one call. They are copied, so more cost memory and delay a Ctrl-C.
_BLOCK = 1 << 22


@overload
def is_prime(n: _Many, **options: Unpack[TestOptions]) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap]
@overload
def is_prime(n: Number, **options: Unpack[TestOptions]) -> bool: ...  # type: ignore[overload-overlap]
@overload
def is_prime(n: Iterable[Number], **options: Unpack[TestOptions]) -> NDArray[np.bool_]: ...
def is_prime(n: Any, **options: Unpack[TestOptions]) -> bool | NDArray[np.bool_]:
    """Whether a number is prime. For an array, a list or another iterable, an array of bools of the same shape.

    False is always certain. True is proven below 3.3·10^24, and at any size with ``prove=True``; otherwise the number
    has passed BPSW and 25 Rabin rounds. `check` takes the same keywords, and gives the certainty and the evidence.

    >>> is_prime(2**127 - 1)
    True
    >>> is_prime([1, 2, 91, "2^89-1"])
    array([False,  True, False,  True])
    """
    if not options and (answer := quick_is_prime(n)) is not None:
        return answer
    if _is_many(n):
        return _are_prime(n, options)
    n = _native.integer(n, "n")
    if not options and (answer := quick_is_prime(n)) is not None:
        return answer
    return run("check", options, n=n)["certainty"] is not None


@overload
def check(n: _Many, **options: Unpack[TestOptions]) -> list[Answer]: ...  # type: ignore[overload-overlap]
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
    return [Answer(**record) for record in run("check", options, _numbers=n.flat if isinstance(n, np.ndarray) else n)]


def _is_many(n: object) -> bool:
    if isinstance(n, np.ndarray):
        return n.ndim > 0
    return isinstance(n, Iterable) and not isinstance(n, str | bytes | bytearray)


def _are_prime(numbers: Any, options: TestOptions) -> NDArray[np.bool_]:
    # Left to itself, NumPy would round a list of large ints to floats.
    array = np.asarray(numbers) if hasattr(numbers, "__array__") else np.array(list(numbers), dtype=object)
    if array.dtype.kind not in "uiOUT" and array.dtype != np.float64:
        raise InputTypeError(f"n: an array must hold integers, not {array.dtype}", "n")
    answers = np.empty(array.size, dtype=np.bool_)
    flat = array.reshape(-1)
    with Session(options) as session:
        # An empty array still has its keywords checked.
        blocks = range(0, max(flat.size, 1), _BLOCK)
        if isinstance(bound := session.options.get("max_error"), float) and 0 < bound < 1:
            session.options["max_error"] = bound / len(blocks)
        for index, first in enumerate(blocks):
            keywords = {**session.options, "_numbers": _for_native(flat[first : first + _BLOCK])}
            shares = (index / len(blocks), (index + 1) / len(blocks))
            answers[first : first + _BLOCK] = session.call("are_prime", keywords, shares)
    return answers.reshape(array.shape)


def _for_native(block: NDArray[Any]) -> Any:
    """An array of words where all the numbers are such, and otherwise a list, in which a bad number is refused."""
    if block.dtype.kind == "u" or (block.dtype.kind == "i" and block.min(initial=0) >= 0):
        return np.require(block, np.uint64, ["C_CONTIGUOUS", "ALIGNED"])
    return block.tolist()
