"""What a long run would take, and how far one has come."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ._iterables import listed
from ._range import OMITTED, bounds, stops, takes_range
from ._session import run

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._types import EstimateOptions, MachineOptions, Number, Path


@takes_range
def estimate(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    list: bool = False,
    **options: Unpack[EstimateOptions],
) -> dict[str, Any]:
    """What `count` or `table` would take on this machine, or with ``list=True`` a list as text or in its ``output``.

    It takes their keywords, times samples for about ten seconds at most, and changes no file. The dict has
    ``estimated_seconds``, ``estimated_cpu_seconds``, ``estimated_memory`` and ``estimated_bytes``, which is None for a
    count. As a rule each is within a factor of 2.

    >>> estimate(10**5, list=True, output="primes.u64", format="u64")["estimated_bytes"] > 50_000
    True
    """
    numbers = bounds(start, stop)
    last = next(iter(stops(numbers, dict(options))))
    record: dict[str, Any] = run("estimate", options, start=numbers.start, stop=last, list=list)
    return record


def status(paths: Path | Iterable[Path], **options: Unpack[MachineOptions]) -> list[dict[str, Any]]:
    """How far results, proofs and folders of shards have come: a dict for each job. No run is disturbed.

    The keys are those of ``primescan status --json``, with the question under ``job``, and None for what is not known.

    >>> summary = save("part-2.txt", 10**6, shard=(2, 4))
    >>> [job] = status("part-2.txt")
    >>> job["state"], job["percent"], job["job"]["shard"]
    ('finished', 100.0, {'index': 2, 'count': 4})
    """
    jobs: list[dict[str, Any]] = run("status", options, paths=listed("paths", paths))
    return [{**job, "job": job["job"] and json.loads(job["job"])} for job in jobs]
