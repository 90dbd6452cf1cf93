"""Counts, lists and the nth prime, against published values and a plain sieve."""

import itertools
import json
import math

import numpy as np
import pytest

import oracle
import primescan

PRIMES = oracle.primes(100_000)


@pytest.mark.parametrize(
    ("stop", "options", "expected"),
    [
        (10**12, {}, 37_607_912_018),
        (10**8, {"method": "scan"}, 5_761_455),
        (10**6, {"modulus": 4, "residue": 1}, 39_175),
        (10**8, {"set": "twins"}, 440_312),
        (10**8, {"set": "triplets"}, 55_600 + 55_556),
        (10**8, {"set": "quadruplets"}, 4768),
        (10**8, {"set": "quintuplets"}, 697 + 686),
        (10**8, {"set": "sextuplets"}, 82),
        (10**8, {"set": "tuplets", "pattern": [0, 2, 6]}, 55_600),
        (10**8, {"pattern": "0,4,6"}, 55_556),
        (10**6, {"set": "safe"}, 4324),
        (10**6, {"set": "sophie-germain"}, 7746),
        (10**6, {"form": ["k", "2*k+1"]}, 7746),
        (10**6, {"set": "gaps"}, 78_497),
        (10**6, {"set": "gaps", "records": True}, 18),
        (10**9, {"set": "pseudoprimes"}, 5597),
        (10**9, {"set": "pseudoprimes", "kind": "strong"}, 1282),
        (10**9, {"set": "pseudoprimes", "kind": "strong", "bases": (2, 3, 5)}, 3),
        (10**10, {"set": "carmichael"}, 1547),
        (10**9, {"set": "carmichael", "prime_factors": 3}, 172),
    ],
)
def test_counts_are_the_published_ones(stop, options, expected):
    count = primescan.count(0, stop, **options)
    assert (type(count), count) == (int, expected)


def test_a_range_includes_both_ends_in_each_of_its_forms():
    assert primescan.count(97, 101) == primescan.count(97, "+4") == 2
    assert primescan.count(97) == primescan.count(stop=97) == 25
    assert primescan.primes(97, 97).tolist() == [97]


def test_a_list_is_a_writable_array_of_words_that_owns_its_data():
    primes = primescan.primes(0, 3 * 10**7)
    assert (primes.dtype, primes.flags.writeable, primes.flags.owndata) == (np.uint64, True, True)
    assert np.array_equal(primes, np.flatnonzero(oracle.sieve(3 * 10**7)))


@pytest.mark.parametrize(("stop", "dtype"), [(2**64 - 1, np.uint64), (2**64, object), (2**64 + 500, object)])
def test_the_stop_decides_between_words_and_python_ints(stop, dtype):
    primes = primescan.primes(2**64 - 500, stop)
    assert primes.dtype == dtype
    assert primes.tolist() == list(filter(oracle.is_prime, range(2**64 - 500, stop + 1)))


@pytest.mark.parametrize("start", [0, 10**18, 2**70])
def test_a_tuplet_or_a_gap_is_a_row(start):
    primes = list(filter(oracle.is_prime, range(start, start + 10_001)))
    pairs = list(itertools.pairwise(primes))
    assert primescan.finds(start, "+1e4", set="twins").tolist() == [[p, q] for p, q in pairs if q == p + 2]
    assert primescan.finds(start, "+1e4", set="gaps", min=20).tolist() == [[p, q - p] for p, q in pairs if q - p >= 20]


@pytest.mark.parametrize(
    ("options", "shape"),
    [({}, (0,)), ({"set": "quintuplets"}, (0, 5)), ({"set": "carmichael", "factors": True}, (0, 3))],
)
def test_an_empty_list_has_its_columns(options, shape):
    assert primescan.primes(24, 28, **options).shape == shape


def test_a_census_comes_with_its_factors_and_its_table():
    rows = primescan.finds(2000, set="carmichael", factors=True).tolist()
    assert rows == [[561, (3, 11, 17), 1], [1105, (5, 13, 17), 1], [1729, (7, 13, 19), 1]]
    table = primescan.count(10**5, set="carmichael", table=True)
    assert table[-1] == {"bound": 10**5, "3": 12, "4": 4, "all": 16}


def test_first_takes_a_range_of_any_width():
    assert primescan.primes(10**99, first=3).tolist() == [2, 3, 5]
    assert primescan.finds(10**9, form=["6k+1", "12k+1", "18k+1"], first=3).tolist() == [1, 6, 35]


def test_shards_make_up_the_whole():
    shards = [primescan.primes(10**5, shard=shard) for shard in [(1, 3), "2/3", [3, 3]]]
    assert np.concatenate(shards).tolist() == PRIMES
    parts = [primescan.count(10**12, method="combinatorial", shard=(index, 5)) for index in range(1, 6)]
    assert sum(parts) == 37_607_912_018


def test_the_certainty_comes_with_the_details():
    assert primescan.count(2**100, "+1000", details=True).certainty == "probable"
    assert primescan.count(2**100, "+1000", test="miller", details=True).certainty == "under-erh"
    listing = primescan.primes(2**100, "+1000", prove=True, details=True)
    assert (listing.certainty, listing.count, listing.finds[0]) == ("proven", 12, 2**100 + 277)


def test_the_details_are_those_of_the_command(command):
    summary = primescan.count(2**256, "+1e4", test="rabin", max_error=1e-30, seed=7, threads=3, details=True)
    options = ["--test", "rabin", "--max-error", "1e-30", "--seed", 7, "--threads", 3, "--json"]
    theirs = json.loads(command("count", "2^256", "+1e4", *options))
    for name in ("count", "certainty", "tested", "threads", "simd"):
        assert getattr(summary, name) == theirs[name]
    assert summary.seed == 7
    assert summary.error_bound_log2 < math.log2(1e-30)


def test_the_machine_changes_no_answer(monkeypatch):
    summary = primescan.count(10**7, method="scan", threads=1, simd="portable", memory="32M", details=True)
    assert (summary.count, summary.threads, summary.simd) == (664_579, 1, "portable")
    monkeypatch.setenv("PRIMESCAN_SIMD", "portable")
    assert primescan.count(100, details=True).simd == "portable"


def test_nth_counts_both_ways_and_never_the_start():
    assert primescan.nth(10**9) == 22_801_763_489
    assert (primescan.nth(1, 97), primescan.nth(1, 97, before=True)) == (101, 89)
    nth = primescan.nth(1, 10**100, details=True)
    assert (nth.prime, nth.certainty) == (10**100 + 267, "probable")
    assert primescan.nth(1, 10**100, prove=True, details=True).certainty == "proven"
