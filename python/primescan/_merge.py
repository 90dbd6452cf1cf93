"""Joins shards: their files, or what they have returned."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._errors import InputError, InputTypeError
from ._iterables import listed
from ._memory import advising
from ._records import Listing, Summary, Tabulation, summary_fields
from ._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._types import MachineOptions, Path, Rows


def merge(
    paths: Iterable[Path] | Iterable[Summary],
    output: Path | None = None,
    *,
    force: bool = False,
    **options: Unpack[MachineOptions],
) -> Summary:
    """Join all the shards of one scan, given in any order, into the result of an unsharded run.

    The shards are files, or else what the calls with ``shard`` and ``details=True`` have returned. Those can be
    pickled. A shard that is missing, doubled or of another scan raises `InputError`.

    The result of files goes to ``output``, which ``force=True`` may overwrite. Without an output, the summary of a list
    is a `Listing`, which has the finds. That of a table is a `Tabulation`.

    >>> merge(count(10**6, shard=(index, 2), details=True) for index in (1, 2)).count
    78498
    >>> parts = [save(f"part-{index}.npy", 10**6, shard=(index, 2)) for index in (1, 2)]
    >>> merge(["part-1.npy", "part-2.npy"], "all.npy").count
    78498
    """
    shards = [paths] if isinstance(paths, Summary) else listed("paths", paths)
    with Session(options) as session, advising("give merge files and an output"):
        if isinstance(shards, list) and any(isinstance(shard, Summary) for shard in shards):
            if output is not None or force:
                name = "force" if output is None else "output"
                raise InputError(f"{name}: only the files of shards can be merged into a file", name)
            record = _merge_results(session, shards)
        else:
            _refuse_bare_answers(shards)
            keywords = {**session.options, "paths": shards, "output": output, "force": force}
            record = session.call("merge", {**keywords, "_room": _native.available_memory()})
        kind = Listing if "finds" in record else Tabulation if isinstance(record["table"], dict) else Summary
        return kind(**summary_fields(record, session.seconds))


def _refuse_bare_answers(shards: Any) -> None:
    if isinstance(shards, list) and any(isinstance(shard, int | dict | np.ndarray) for shard in shards):
        cause = "a bare answer does not say which shard it is; compute each with details=True"
        raise InputTypeError(f"paths: {cause}", "paths")


def _merge_results(session: Session, shards: list[Any]) -> dict[str, Any]:
    for number, shard in enumerate(shards, 1):
        if not isinstance(shard, Summary) or shard._part is None:
            cause = "is not what a call with shard and details=True returns"
            raise InputError(f"paths: 'result {number}' {cause}", "paths")
    record: dict[str, Any] = session.call("merge_parts", {**session.options, "parts": [each._part for each in shards]})
    records = set(record.pop("records"))
    lists = [shard.finds for shard in shards if isinstance(shard, Listing)]
    if lists:
        if len(lists) < len(shards):
            raise InputError("paths: some of the results hold their finds, and some do not", "paths")
        finds = _in_order(lists)
        record["finds"] = finds[[prime in records for prime in _firsts(finds).tolist()]] if records else finds
    return record


def _in_order(lists: list[Rows]) -> Rows:
    finds = np.concatenate(sorted(lists, key=lambda finds: _firsts(finds)[:1].tolist()))
    firsts = _firsts(finds)
    # The shards of a construction have their finds all over the range.
    return finds if (firsts[:-1] <= firsts[1:]).all() else finds[firsts.argsort(kind="stable")]


def _firsts(finds: Rows) -> Rows:
    return finds if finds.ndim == 1 else finds[:, 0]
