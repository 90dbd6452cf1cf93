"""Tables of any set."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, overload

from ._errors import InputError
from ._range import OMITTED, bounds, takes_range
from ._records import Tabulation, summary_fields
from ._session import Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._types import Columns, Number, TableOptions


@overload
def table(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: Literal[False] = False,
    **options: Unpack[TableOptions],
) -> Columns: ...
@overload
def table(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: Literal[True],
    **options: Unpack[TableOptions],
) -> Tabulation: ...
@takes_range
def table(
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: bool = False,
    **options: Unpack[TableOptions],
) -> Columns | Tabulation:
    """The counts of a set up to each power of ten and the stop, as a dict of arrays that ``pandas.DataFrame`` takes.

    The arrays are the columns of the command's CSV: "bound", "count", and those that are asked for. They hold int64, or
    Python ints if a number is larger. ``details=True`` gives a `Tabulation`. It takes the keywords of `count`, of
    which ``output`` writes the CSV, and these:

    every
        Rows at the multiples of this width instead, and at the stop.
    per_row
        Each row holds only the finds since the row before.
    by
        Splits each row into the groups of "residue:M", "gap", "prime-factors" or "kind". The column is "group".
    with_
        Any of "first", "last", "sum" and "reciprocal_sum", as further columns. A row with no find has None for its
        first and last.

    >>> table(100, every=50, by="residue:4", per_row=True)["count"]
    array([6, 1, 8, 5, 5])
    >>> table(1000, set="twins", with_="last")
    {'bound': array([  10,  100, 1000]), 'count': array([ 2,  8, 35]), 'last': array([  5,  71, 881])}
    """
    with Session(options) as session:
        numbers = bounds(start, stop)
        if numbers.stop is None:
            raise InputError("stop: this range needs a stop, since a table has a row for it", "stop")
        record = session.call("table", {**session.options, **numbers._asdict(), "table": True})
        result = Tabulation(**summary_fields(record, session.seconds))
    return result if details else result.table
