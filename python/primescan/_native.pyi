import os
from collections.abc import Iterable
from typing import Any, final, overload

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Unpack

from ._types import Many, Number, TestOptions

__all__ = [
    "VERSION",
    "Run",
    "Threads",
    "available_memory",
    "decimal",
    "integer",
    "is_prime",
    "is_result",
    "set_keywords",
]

VERSION: str

@final
class Threads:
    def __new__(cls, keywords: dict[str, Any]) -> Threads: ...

@final
class Run:
    def __new__(cls, threads: Threads) -> Run: ...
    def start(self, command: str, keywords: dict[str, Any]) -> None: ...
    def wait(self, milliseconds: int) -> bool: ...
    def result(self) -> Any: ...
    def progress(self) -> float: ...
    def cancel(self) -> None: ...

def available_memory() -> int | None: ...
def decimal(n: int) -> str: ...
def integer(value: object, keyword: str) -> int: ...
def is_result(path: str | os.PathLike[str]) -> bool: ...
def set_keywords() -> list[str]: ...
@overload
def is_prime(n: Many, **options: Unpack[TestOptions]) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap]
@overload
def is_prime(n: Number, **options: Unpack[TestOptions]) -> bool: ...  # type: ignore[overload-overlap]
@overload
def is_prime(n: Iterable[Number], **options: Unpack[TestOptions]) -> NDArray[np.bool_]: ...
