"""The questions about a range that have one answer: how many, which, and the nth."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._errors import InputError
from ._memory import ADVICE, advising, room_for_list
from ._range import OMITTED, Range, bounds, stops, takes_range
from ._records import CENSUSES, Listing, Nth, Summary, summary_fields
from ._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._types import CountOptions, ListOptions, Number, Path, Rows, SaveOptions, SearchOptions


def _answer(numbers: Range, options: dict[str, Any], scan_to: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
    """The record of ``scan_to`` the stop of a range, or for one with no end, to a stop that has its first finds."""
    for stop in stops(numbers, options):
        record = scan_to(stop)
        if numbers.stop is None and record["count"] == _native.integer(options["first"], "first"):
            break
    return record


@overload
def count(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    table: Literal[False] = False,
    details: Literal[False] = False,
    **options: Unpack[CountOptions],
) -> int: ...
@overload
def count(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    table: Literal[True],
    details: Literal[False] = False,
    **options: Unpack[CountOptions],
) -> list[dict[str, int]]: ...
@overload
def count(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    table: bool = False,
    details: Literal[True],
    **options: Unpack[CountOptions],
) -> Summary: ...
@takes_range
def count(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    table: bool = False,
    details: bool = False,
    **options: Unpack[CountOptions],
) -> int | list[dict[str, int]] | Summary:
    """How many primes, or finds of another set, lie from ``start`` to ``stop``, both included.

    One bound alone is the stop of a range from 0, and a stop such as "+1e9" is a width. ``details=True`` gives a
    `Summary`, which has the certainty. The keywords are the command line's:

    set
        "primes", "twins", "triplets", "quadruplets", "quintuplets", "sextuplets", "tuplets", "safe",
        "sophie-germain", "forms", "gaps", "pseudoprimes" or "carmichael".
    modulus, residue
        For primes: only those of this residue class.
    pattern
        For tuplets: the offsets of the members, such as ``[0, 6, 12]``.
    form
        For forms: one or more expressions that are linear in k, such as ``["6*k+1", "12*k+1"]``. The range is of k.
    min, min_merit, records
        For gaps: only those of at least this size or this merit, or only those larger than every earlier one.
    kind, bases
        For pseudoprimes: the test that they pass, such as "strong", or a list of tests, and their bases.
    prime_factors
        For Carmichael numbers: only those with this many.
    table
        For a census: give the counts up to each power of ten, a dict for each.
    first
        Stop after this many finds. The stop may then be None, for no end.
    method, sieve_depth
        How the answer is reached: "auto", "scan", "combinatorial" or "construct", and how deep the sieve goes.
    prove, test, bases, rounds, max_error, seed, aks
        The primality test, as for `check`. Without ``prove=True``, finds above 3.3·10^24 are probable.
    shard
        Do only one part of the work, given as ``(3, 16)`` or "3/16".
    output, resume, force
        Keep the count in a result file. ``resume=True`` continues an earlier run there, and ``force=True`` replaces it.

    >>> count(10**9, set="twins")
    3424506
    >>> count(2**100, "+1000", details=True).certainty
    'probable'
    """
    if table and (options.get("set") not in CENSUSES or options.get("first") is not None):
        cause = "it is for all the pseudoprimes or Carmichael numbers of a range; primescan.table takes any set"
        raise InputError(f"table: {cause}", "table")
    with Session(options) as session:
        numbers = bounds(start, stop)
        keywords = {**session.options, "start": numbers.start}
        record = _answer(numbers, keywords, lambda stop: session.call("count", {**keywords, "stop": stop}))
        summary = Summary(**summary_fields(record, session.seconds))
    if details:
        return summary
    return (summary.table or []) if table else summary.count


@overload
def primes(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: Literal[False] = False,
    **options: Unpack[ListOptions],
) -> Rows: ...
@overload
def primes(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: Literal[True],
    **options: Unpack[ListOptions],
) -> Listing: ...
@takes_range
def primes(
    start: Number | None = None, stop: Number | None = OMITTED, *, details: bool = False, **options: Unpack[ListOptions]
) -> Rows | Listing:
    """The primes, or the finds of another set, as an ascending NumPy array. ``finds`` is the same function.

    The range and the keywords are those of `count`. The array holds uint64 if the stop is below 2^64, and otherwise
    Python ints. A tuplet is a row of its members, and a gap is a row of its lower prime and its size. For a census,
    ``factors=True`` makes each row the number, a tuple of its primes, and the part that resisted factoring or else 1.

    With ``output`` the list is first written as by `save`, and then read. ``details=True`` gives a `Listing`.
    A list that cannot fit raises MemoryError; `chunks` goes through any.

    >>> primes(20, set="triplets").tolist()
    [[5, 7, 11], [7, 11, 13], [11, 13, 17], [13, 17, 19]]
    >>> primes(1000, None, first=3)
    array([1009, 1013, 1019], dtype=uint64)
    >>> primes(2**64, "+50")
    array([18446744073709551629, 18446744073709551653], dtype=object)
    """
    with Session(options) as session, advising(ADVICE):
        numbers = bounds(start, stop)
        file = {name: session.options.pop(name, None) for name in ("output", "format", "resume", "force")}
        for name, value in file.items():
            if file["output"] is None and value:
                raise InputError(f"{name}: it needs output", name)

        def list_to(stop: int) -> Any:
            room = room_for_list(session, numbers.start, stop)
            keywords = {**session.options, "start": numbers.start, "stop": stop}
            if file["output"] is None:
                return session.call("list", {**keywords, "_room": room})
            record = session.call("save", {**keywords, **file})
            return {**record, "finds": session.call("read", {"path": file["output"], "_room": room}, None)["finds"]}

        record = _answer(numbers, {**session.options, **file}, list_to)
        return Listing(**summary_fields(record, session.seconds)) if details else record["finds"]


finds = primes


@takes_range
def save(
    output: Path, start: Number | None = None, stop: Number | None = OMITTED, **options: Unpack[SaveOptions]
) -> Summary:
    """Write the finds of a range to a result file, without holding them in memory.

    The range and the keywords are those of `primes`. ``format`` is "text", "u64", "npy" or "bitmap"; the default is
    "npy" for a name that ends in .npy, and otherwise "text". An earlier result in the file is refused, unless
    ``resume=True`` continues it or ``force=True`` replaces it. A run that is interrupted or killed can be resumed, here
    or by the command line.

    >>> save("primes.npy", 10**6, resume=True).count
    78498
    """
    with Session(options) as session:
        numbers = bounds(start, stop)
        keywords = {**session.options, "start": numbers.start, "output": output}
        record = _answer(numbers, keywords, lambda stop: session.call("save", {**keywords, "stop": stop}))
        return Summary(**summary_fields(record, session.seconds))


@overload
def nth(
    n: Number,
    start: Number | None = None,
    *,
    before: bool = False,
    details: Literal[False] = False,
    **options: Unpack[SearchOptions],
) -> int: ...
@overload
def nth(
    n: Number,
    start: Number | None = None,
    *,
    before: bool = False,
    details: Literal[True],
    **options: Unpack[SearchOptions],
) -> Nth: ...
def nth(
    n: Number,
    start: Number | None = None,
    *,
    before: bool = False,
    details: bool = False,
    **options: Unpack[SearchOptions],
) -> int | Nth:
    """The nth prime after ``start``, or before it, counted from 1. ``start`` itself is never counted.

    It takes ``method``, ``sieve_depth`` and the keywords of the test, as `count` does. ``details=True`` gives an `Nth`.

    >>> nth(10**6)
    15485863
    >>> nth(1, 2**64, before=True)
    18446744073709551557
    """
    with Session(options) as session:
        record = session.call("nth", {**session.options, "n": n, "start": start, "before": before})
        return Nth(**summary_fields(record, session.seconds)) if details else record["prime"]
