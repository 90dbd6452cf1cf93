"""The bounds of a range, in the ways that the command line takes them."""

from . import _native
from ._types import Number


def bounds(start: Number | None, stop: Number | None) -> dict[str, int]:
    """The keywords for a stop alone, a start and a stop, or a start and a width such as "+1e9"."""
    if stop is None:
        return {"start": 0, "stop": _native.integer(start, "stop")}
    first = 0 if start is None else _native.integer(start, "start")
    if isinstance(stop, str) and stop.lstrip().startswith("+"):
        return {"start": first, "stop": first + _native.integer(stop.lstrip()[1:], "stop")}
    return {"start": first, "stop": _native.integer(stop, "stop")}
