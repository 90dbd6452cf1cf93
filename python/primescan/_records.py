"""Answers in full. Their fields have the names that the command line's JSON has."""

import reprlib
from dataclasses import dataclass, field, fields
from typing import Any, Literal

from . import _native
from ._types import Certainty, Columns, Rows

#: The sets whose summary has a table.
CENSUSES = ("pseudoprimes", "carmichael")

#: The digits that are shown at each end of a long number.
_END = 40


def brief(n: int) -> str:
    """The digits of a number, without the middle of a long one. Python's limit on digits does not apply."""
    digits = _native.decimal(n)
    return digits if len(digits) <= 3 * _END else f"{digits[:_END]}…{digits[-_END:]} ({len(digits)} digits)"


class _Repr(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxdict = self.maxlist = 100
        self.maxstring = self.maxother = 400

    def repr_int(self, x: int, level: int) -> str:
        return brief(x)


class _Record:
    def __repr__(self: Any) -> str:
        values = ((each.name, getattr(self, each.name)) for each in fields(self) if each.repr)
        shown = ", ".join(f"{name}={_Repr().repr(value)}" for name, value in values if value is not None)
        return f"{type(self).__name__}({shown})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary(_Record):
    """The totals of a scan, and how they were reached."""

    #: For a shard of the method "combinatorial" this is a part of a sum, and may be negative.
    count: int
    #: That of the least certain find.
    certainty: Certainty
    #: The candidates that took a test.
    tested: int
    method: str
    simd: str
    threads: int
    seconds: float
    #: For random bases: their seed, and the chance of a wrong result as a power of 2.
    seed: int | None
    error_bound_log2: float | None
    #: For a census: a dict for each power of ten, with "bound" and the count of each column up to there.
    table: list[dict[str, int]] | None
    #: For a shard: what `merge` needs of it.
    _part: str | None = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, kw_only=True, repr=False)
class Listing(Summary):
    """A summary with the finds."""

    finds: Rows


@dataclass(frozen=True, kw_only=True, repr=False)
class Tabulation(Summary):
    """A summary whose table is the one that was asked for, as an array for each column."""

    table: Columns  # type: ignore[assignment]


@dataclass(frozen=True, kw_only=True, repr=False)
class Nth(Summary):
    """A summary with the nth prime. Its certainty covers all the primes counted on the way."""

    prime: int


def summary_fields(record: dict[str, Any], seconds: float) -> dict[str, Any]:
    """The fields of a summary, from the record of the native half."""
    table = record["table"]
    if isinstance(table, list):
        columns, rows = table
        table = [{"bound": bound, **dict(zip(columns, counts, strict=True))} for bound, counts in rows]
    return {**record, "table": table, "seconds": seconds}


@dataclass(frozen=True, kw_only=True, repr=False)
class Answer(_Record):
    """The verdict on one number, with its evidence. It is true if the number has passed."""

    n: int
    verdict: Literal["prime", "prime-under-erh", "probable-prime", "composite", "neither"]
    #: How sure it is that the number is prime, and the tests that it took. None if it is not prime.
    certainty: Certainty | None
    method: str | None
    #: A composite has a base to which it fails the strong test, or a proper divisor, or both.
    witness: int | None
    factor: int | None
    #: For random bases: their seed, and the chance that a composite passes them as a power of 2.
    seed: int | None
    error_bound_log2: int | None
    #: For the AKS test: its r and s, and the a of a congruence that has failed.
    aks_parameters: list[int] | None
    failed_congruence: int | None
    #: With ``explain=True``: the steps, for people to read.
    steps: list[str] | None = None

    def __bool__(self) -> bool:
        return self.certainty is not None


@dataclass(frozen=True, kw_only=True, repr=False)
class Factors(_Record):
    """A number as a product. Each dict gives the exponents of its ascending keys."""

    n: int
    primes: dict[int, int]
    #: What has resisted. It is empty if the number is factored completely.
    composites: dict[int, int]
    #: Whether all of ``primes`` are proven.
    certainty: Certainty


@dataclass(frozen=True, kw_only=True, repr=False)
class Generated(_Record):
    """A prime that has been made, with its certificate if ``proven=True`` asked for one."""

    n: int
    certainty: Certainty
    certificate: str | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Witnesses(_Record):
    """How many of the bases from 1 to ``bases`` a composite passes a test to. The others are witnesses."""

    n: int
    #: The least base to which it fails the strong test.
    least_witness: int
    bases: int
    fermat_liars: int
    strong_liars: int
    #: The exponents of its primes, unless ``up_to`` was given. Those above 2^64 are probable primes.
    factors: dict[int, int] | None


@dataclass(frozen=True, kw_only=True, repr=False)
class ResultFile(_Record):
    """What a result file says of itself, with the finds that were read from it."""

    set: str
    #: The range of the whole scan, and which shard of how many the file is.
    start: int
    stop: int
    shard: tuple[int, int]
    format: str
    #: The finds of the whole file, and their certainty.
    count: int
    certainty: Certainty
    #: None if the file holds only their count, or if a table was asked for.
    finds: Rows | None
    table: Columns | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Verification(_Record):
    """What a check of certificates or of a result file has found. It is true unless they are damaged."""

    verdict: Literal["prime", "intact", "damaged"]
    #: The first thing that does not hold.
    damage: str | None = None
    #: For certificates: the numbers that they prove.
    primes: list[int] | None = None
    #: For a result: the bytes that match their checksums.
    bytes: int | None = None
    #: The random stretches that were computed again, their finds, and their share of the work.
    stretches: int | None = None
    finds: int | None = None
    share: float | None = None
    #: How they were computed, whether that is another route than the scan's, and the seed that drew them.
    method: str | None = None
    independent: bool | None = None
    seed: int | None = None
    #: For a census: what that computation shares with the first, and what it has done without.
    repeated: str | None = None
    checked_independently: str | None = None
    #: For its list: the finds that were held against the definition, the progressions that were searched for missing
    #: ones, and about the chance that a single omission would have been noticed.
    confirmed: int | None = None
    progressions: int | None = None
    detection: float | None = None

    def __bool__(self) -> bool:
        return self.verdict != "damaged"
