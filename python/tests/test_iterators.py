import itertools

import numpy as np
import pytest

import oracle
import primescan


def test_chunks_make_up_the_list():
    chunks = list(primescan.chunks(2 * 10**8))
    assert len(chunks) > 1
    assert all(len(chunk) and chunk.dtype == np.uint64 for chunk in chunks)
    assert sum(map(len, chunks)) == 11_078_937
    assert np.array_equal(np.concatenate(chunks), primescan.primes(2 * 10**8))


@pytest.mark.parametrize("size", [1000, 300_000, 10**9])
def test_every_chunk_but_the_last_has_the_size_asked_for(size):
    *full, last = primescan.chunks(10**8, set="twins", size=size)
    assert [chunk.shape for chunk in full] == [(size, 2)] * (440_312 // size)
    assert np.array_equal(np.concatenate([*full, last]), primescan.finds(10**8, set="twins"))


def test_finds_come_one_by_one_as_python_objects():
    assert list(primescan.iterate(10**6)) == oracle.primes(10**6)
    assert type(next(primescan.iterate(10))) is int
    assert list(primescan.iterate(10, set="gaps")) == [(2, 1), (3, 2), (5, 2)]
    assert list(primescan.iterate(1000, set="carmichael", factors=True)) == [(561, (3, 11, 17), 1)]
    assert list(primescan.iterate(24, 28)) == list(primescan.chunks(24, 28)) == []


def test_a_range_that_would_take_centuries_gives_its_start():
    assert list(itertools.islice(primescan.iterate(2**64 - 1), 5)) == [2, 3, 5, 7, 11]


def test_the_certainty_is_that_of_the_finds_so_far():
    for prove, certainty in [(False, "probable"), (True, "proven")]:
        primes = primescan.iterate(2**100, "+1e12", prove=prove)
        assert (next(primes), primes.certainty) == (2**100 + 277, certainty)


def test_a_closed_iterator_ends():
    with primescan.iterate(10**15) as primes:
        assert next(primes) == 2
    assert list(primes) == []


def test_a_bad_question_is_refused_before_the_first_find():
    with pytest.raises(primescan.InputError, match="above"):
        primescan.chunks(10, 5)


def test_iterators_and_calls_can_be_nested():
    pairs = zip(primescan.iterate(20), primescan.iterate(100, 1000), strict=False)
    assert [primescan.count(p, q) for p, q in pairs] == [26, 26, 26, 26, 26, 26, 26, 26]
