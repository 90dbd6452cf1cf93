"""Tables as arrays: from a scan, from a file and from shards."""

import csv
import io
import pickle
from collections import Counter
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import primescan

EVERYTHING = ["first", "last", "sum", "reciprocal_sum"]


def lists(table):
    return {name: column.tolist() for name, column in table.items()}


def test_a_race_has_the_counts_of_a_plain_loop():
    table = primescan.table(30_000, by="residue:4", every=1000, per_row=True)
    counts = Counter(
        (-(-p // 1000) * 1000, p % 4) for p in range(2, 30_001) if all(p % d for d in range(2, int(p**0.5) + 1))
    )
    assert list(table) == ["bound", "group", "count"]
    assert list(zip(*lists(table).values(), strict=True)) == sorted((*cell, count) for cell, count in counts.items())
    assert {column.dtype for column in table.values()} == {np.dtype("int64")}


def test_numbers_stay_exact_past_a_word():
    for start in (2**63 - 500, 2**64 - 500, 10**400):
        primes = primescan.primes(start, "+2000").tolist()
        table = primescan.table(start, "+2000", every=2 * start, with_=EVERYTHING)
        assert [table[name][0] for name in ("first", "last", "sum")] == [primes[0], primes[-1], sum(primes)]
        assert abs(Decimal(table["reciprocal_sum"][0]) / sum(1 / Decimal(p) for p in primes) - 1) < 1e-15


def test_a_row_with_no_find_has_no_first_and_kinds_have_names():
    table = primescan.table(24, 30, every=4, per_row=True, **{"with": "first,reciprocal-sum"})
    assert (table["first"].tolist(), table["reciprocal_sum"].tolist()) == ([None, None, 29], [0, 0, 1 / 29])
    table = primescan.table(10**4, set="pseudoprimes", by="kind", every=10**4)
    assert lists(table) == {"bound": [10**4] * 3, "group": ["fermat", "euler-jacobi", "strong"], "count": [22, 12, 5]}


def test_the_file_of_a_table_is_the_csv_of_the_command(command):
    options = {"set": "twins", "every": 10**4, "by": "residue:10", "with_": EVERYTHING}
    table = primescan.table(10**5, output="twins.csv", **options)
    text = command("count", "twins", "1e5", "--every=1e4", "--by=residue:10", "--with", ",".join(EVERYTHING), "--csv")
    assert Path("twins.csv").read_text() == text
    assert [int(line["sum"]) for line in csv.DictReader(io.StringIO(text))] == table["sum"].tolist()
    assert lists(primescan.table(10**5, output="twins.csv", resume=True, **options)) == lists(table)
    assert lists(primescan.read("twins.csv", table=True)) == lists(table)
    coarser = primescan.read("twins.csv", every=50_000, details=True).table
    assert lists(coarser) == {"bound": [50_000, 10**5], "count": [705, 1224]}
    with pytest.raises(primescan.InputError, match="holds only the table of every 10000 by residue:10 with_ first"):
        primescan.read("twins.csv", every=15_000)


def test_a_list_gives_any_table():
    primescan.save("gaps.npy", 10**5, set="gaps")
    for numbers in ((), (1000, 5000)):
        table = primescan.read("gaps.npy", *numbers, by="gap", with_="first")
        assert lists(table) == lists(primescan.table(*(numbers or [10**5]), set="gaps", by="gap", with_="first"))


@pytest.mark.parametrize(
    "options",
    [
        {"by": "residue:4", "every": 10**5, "with_": EVERYTHING},
        {"set": "gaps", "records": True, "by": "gap"},
        {"set": "carmichael", "by": "prime-factors"},
    ],
)
def test_the_tables_of_shards_are_merged(options):
    parts = [primescan.table(10**6, shard=(i, 3), output=f"part-{i}", details=True, **options) for i in (3, 1, 2)]
    whole = lists(primescan.table(10**6, **options))
    assert lists(primescan.merge(pickle.loads(pickle.dumps(parts))).table) == whole
    assert lists(primescan.merge(Path().glob("part-?")).table) == whole
    with pytest.raises(primescan.InputError, match="another job"):
        primescan.merge([*parts[:2], primescan.table(10**6, shard=(2, 3), details=True, **options, per_row=True)])


@pytest.mark.parametrize(
    ("options", "keyword"),
    [({"every": 0}, "every"), ({"by": "gap"}, "by"), ({"by": "size"}, "by"), ({"with_": "mean"}, "with_")],
)
def test_a_bad_table_is_refused_by_its_keyword(options, keyword):
    with pytest.raises(primescan.InputError) as caught:
        primescan.table(100, **options)
    assert caught.value.keyword == keyword
