"""The types of the arguments. The groups of keywords are for type checkers and editors alone."""

import os
from collections.abc import Callable, Iterable
from typing import Any, Literal, Protocol, SupportsIndex, TypeAlias, TypedDict

from numpy.typing import NDArray

Number: TypeAlias = SupportsIndex | str | float
#: An array has ``__index__`` as far as a type checker knows, so an overload for these comes before one for a number.
Many: TypeAlias = NDArray[Any] | list[Any] | tuple[Any, ...] | range
Path: TypeAlias = str | os.PathLike[str]
Certainty: TypeAlias = Literal["proven", "under-erh", "probable"]
#: Of uint64, or of Python objects.
Rows: TypeAlias = NDArray[Any]
#: A table, as an array for each column of its CSV.
Columns: TypeAlias = dict[str, NDArray[Any]]


class Bar(Protocol):
    """The part of a tqdm bar that is used."""

    total: Any

    def update(self, n: float, /) -> object: ...


class MachineOptions(TypedDict, total=False):
    threads: Number | None
    simd: str | None
    memory: Number | None
    progress: bool | Bar | Callable[[float], object] | None


class TestOptions(MachineOptions, total=False):
    test: str | None
    prove: bool
    bases: Number | Iterable[Number] | None
    rounds: Number | None
    max_error: float | None
    seed: Number | None
    aks: str | None


class SearchOptions(TestOptions, total=False):
    method: str | None
    sieve_depth: Number | None


class ScanOptions(SearchOptions, total=False):
    set: str | None
    pattern: str | Iterable[Number] | None
    form: str | Iterable[str] | None
    modulus: Number | None
    residue: Number | None
    min: Number | None
    min_merit: float | None
    records: bool
    kind: str | Iterable[str] | None
    prime_factors: Number | None
    factors: bool
    first: Number | None
    shard: str | tuple[Number, Number] | None


class FileOptions(TypedDict, total=False):
    resume: bool
    force: bool


class CountOptions(ScanOptions, FileOptions, total=False):
    output: Path | None


class TableShape(TypedDict, total=False):
    every: Number | None
    per_row: bool
    by: str | None
    with_: str | Iterable[str] | None


class TableOptions(CountOptions, TableShape, total=False):
    pass


class ReadOptions(MachineOptions, TableShape, total=False):
    table: bool


class SaveOptions(ScanOptions, FileOptions, total=False):
    format: str | None


class ListOptions(SaveOptions, total=False):
    output: Path | None


class EstimateOptions(TableOptions, total=False):
    format: str | None


class FactoringOptions(MachineOptions, total=False):
    factor: Number | Iterable[Number] | None
    effort: Number | None


class FactorOptions(FactoringOptions, total=False):
    prove: bool


class ProveOptions(FactoringOptions, FileOptions, total=False):
    method: str | None
    format: str | None
    tree: bool
    output: Path | None


class GenerateOptions(MachineOptions, total=False):
    multiple_of: Number | None
    safe: bool
    proven: bool
    effort: Number | None
    seed: Number | None


class VerifyOptions(MachineOptions, total=False):
    n: Number | None
    seconds: float | None
    all: bool
    seed: Number | None
