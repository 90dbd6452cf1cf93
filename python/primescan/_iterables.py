"""Arguments that hold many values: telling them from single ones, and taking in no more than is safe."""

import operator
import sys
from collections.abc import Callable, Iterable
from typing import Any

from ._errors import InputError

#: The most items of a keyword's list, and the most bytes that they may take. An endless iterable soon passes one.
_MOST_ITEMS = 1 << 20
_MOST_BYTES = 1 << 27


def is_many(value: Any) -> bool:
    """Whether a value stands for its items. An integer does not, even one that is iterable, as those of cypari2 are."""
    if isinstance(value, int | str | bytes | bytearray):
        return False
    # An array of one element may pass for an integer too.
    if isinstance(dimensions := getattr(value, "ndim", None), int):
        return dimensions > 0
    if hasattr(type(value), "__index__"):
        # One type may serve for integers, vectors and fractions, so only the value can tell.
        return not _accepts(operator.index, value) and _accepts(iter, value)
    return isinstance(value, Iterable) or hasattr(type(value), "__getitem__")


def _accepts(function: Callable[[Any], object], value: Any) -> bool:
    try:
        function(value)
    except (TypeError, ValueError):
        return False
    return True


def listed(keyword: str, value: Any) -> Any:
    """The items of a keyword as a list, since an iterator can be read only once. A single value stays as it is."""
    if not is_many(value):
        return value
    items: list[Any] = []
    size = 0
    for item in value:
        items.append(item)
        size += sys.getsizeof(item)
        if len(items) > _MOST_ITEMS or size > _MOST_BYTES:
            cause = "the list is endless or too long; it may have at most 2^20 items, in at most 128 MiB"
            raise InputError(f"{keyword}: {cause}", keyword)
    return items
