"""Ranges with no end."""

import itertools

import numpy as np
import pytest

import oracle
import primescan


def test_none_as_the_stop_means_no_end():
    for found in (primescan.primes(1000, None, first=3), primescan.primes(start=1000, first=3)):
        assert (found.tolist(), found.dtype) == ([1009, 1013, 1019], np.uint64)
    assert primescan.count(1000, None, first=3) == 3
    assert next(primescan.iterate(1000, None)) == next(primescan.iterate(start=1000)) == 1009
    assert next(primescan.chunks(1000, None, size=2)).tolist() == [1009, 1013]
    assert list(primescan.iterate(1000, None, first=2)) == [1009, 1013]
    assert next(primescan.iterate(600, None, set="carmichael")) == 1105
    assert primescan.primes(2**100, None, first=1).tolist() == [2**100 + 277]


def test_a_lone_bound_is_still_the_stop():
    assert primescan.count(1000) == primescan.count(stop=1000) == primescan.count(None, 1000) == 168


@pytest.mark.parametrize("options", [{}, {"set": "twins"}, {"set": "gaps"}, {"set": "gaps", "records": True}])
@pytest.mark.parametrize("start", [2**64 - 3000, 2**64 - 1])
def test_no_find_is_lost_or_doubled_where_words_end(start, options):
    expected = list(primescan.iterate(start, 2**64 + 5000, **options))
    assert list(itertools.islice(primescan.iterate(start, None, **options), len(expected))) == expected
    assert list(primescan.iterate(start, None, first=len(expected), **options)) == expected
    rows = primescan.primes(start, None, first=len(expected), **options)
    assert np.array_equal(rows, np.array(expected, dtype=object))


def test_a_sparse_set_is_followed_however_far_apart_its_finds_are():
    expected = [n for n in range(1, 200 * 10**20, 10**20) if oracle.is_prime(n)][:2]
    assert len(expected) == 2
    assert primescan.primes(0, None, modulus=10**20, residue=1, first=2).tolist() == expected


def test_a_finite_set_ends():
    assert list(primescan.iterate(0, None, form=["k", "k+2", "k+4"])) == [3]
    assert primescan.primes(0, None, pattern=[0, 2, 4], first=5).tolist() == [[3, 5, 7]]


def test_a_file_is_read_to_its_end():
    primescan.save("primes", 1020)
    assert primescan.read("primes", 1000, None).tolist() == [1009, 1013, 1019]
    assert primescan.read("primes", start=1010).tolist() == [1013, 1019]
    assert len(primescan.read("primes", 2000, None)) == 0
    assert len(primescan.read("primes", None, None)) == 171


@pytest.mark.parametrize(
    "call",
    [
        lambda: primescan.count(1000, None),
        lambda: primescan.count(start=1000),
        lambda: primescan.primes(1000, None),
        lambda: primescan.primes(start=1000),
        lambda: primescan.primes(1000, None, first=3, output="primes"),
        lambda: primescan.save("primes", 1000, None),
        lambda: primescan.chunks(1000, None, shard=(1, 2)),
        lambda: primescan.iterate(1000, None, method="combinatorial"),
    ],
)
def test_what_needs_an_end_is_refused_without_one(call):
    with pytest.raises(primescan.InputError, match="needs a stop") as refusal:
        call()
    assert refusal.value.keyword == "stop"
