"""Refuses a list that cannot fit in memory, before the work on it begins.

The sets thin out as their numbers grow, so a count at the far end of a range gives a low estimate for all of it. The
native half also watches the real size as a list grows, which catches what the estimate lets through.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from . import _native
from ._errors import InputError
from ._records import CENSUSES, brief
from ._session import Session

#: A range narrower than this has a small list, and finding out how much memory is free would cost more than making it.
_NARROW = 1 << 16
#: A sample takes at most this share of the range, and none starts after this time. More would judge rarer finds.
_SAMPLE_SHARE = 64
_SAMPLE_SECONDS = 0.15
#: The keywords that decide what a find is. The others only decide how sure it is, which a sample need not pay for.
_SET_KEYWORDS = ("set", *_native.set_keywords())

ADVICE = "primescan.chunks and primescan.iterate go through it lazily, and primescan.save writes it to a file"


@contextmanager
def advising(advice: str) -> Iterator[None]:
    """Adds to a MemoryError what to do about it."""
    try:
        yield
    except MemoryError as error:
        raise MemoryError(f"{error}; {advice}") from None


def room_for_list(session: Session, start: int, stop: int) -> int | None:
    """The bytes that the list of a scan may take. Raises MemoryError if it is sure to take more."""
    room = _native.available_memory() if stop - start >= _NARROW else None
    options = session.options
    # These finds are few, and a window says little of them.
    if room is None or options.get("records") or options.get("set") in CENSUSES:
        return room
    question = {name: options[name] for name in _SET_KEYWORDS if name in options}
    # What is wrong with a question is for its own run to say, about the range that was asked for.
    with suppress(InputError):
        row_bytes = session.call("row_bytes", {**options, "start": stop, "stop": stop}, None)
        first = options.get("first")
        first = math.inf if first is None else _native.integer(first, "first")
        width = (stop - start) // _shards(options.get("shard"))
        if min(first, width) > room // row_bytes:
            rows = min(first, _least_rows(session, question, stop, width, room // row_bytes))
            if rows > room // row_bytes:
                needed = f"{brief(int(rows))} rows, which take {_size(int(rows) * row_bytes)}"
                raise MemoryError(f"the list has at least {needed}, and {_size(room)} of memory are free")
    return room


def _shards(shard: Any) -> int:
    with suppress(TypeError, ValueError):
        _, count = shard.split("/") if isinstance(shard, str) else shard
        return max(_native.integer(count, "shard"), 1)
    return 1


def _least_rows(session: Session, question: dict[str, Any], stop: int, width: int, fitting: int) -> int:
    """A low estimate of the finds among ``width`` numbers, from windows that grow until it is clear if they fit."""
    deadline = time.monotonic() + _SAMPLE_SECONDS
    window, least = 256, 0
    while window <= width // _SAMPLE_SHARE and time.monotonic() < deadline:
        found: int = session.call("count", {**question, "start": stop - window + 1, "stop": stop}, None)["count"]
        # The count of a window varies by about its square root, and by three times that hardly ever.
        margin = 3 * (math.isqrt(found) + 1)
        least = max(found - margin, 0) * width // window
        if least > fitting or (found + margin + 6) * width // window <= fitting:
            break
        window *= 4
    return least


def _size(size: int) -> str:
    return f"{brief(size >> 30)} GiB" if size >= 10 << 30 else f"{size >> 20} MiB"
