import random

import numpy as np
import pytest

import oracle
import primescan

#: The least strong pseudoprimes to the first 1, 2, 3, 4, 9, 12 and 13 primes, and two Carmichael numbers.
IMPOSTORS = [2047, 1373653, 25326001, 3215031751, 3825123056546413051, 318665857834031151167461]
IMPOSTORS += [3317044064679887385961981, 561, 9624742921]


def test_one_number_gives_a_bool():
    assert [primescan.is_prime(n) for n in range(10_001)] == oracle.sieve(10_000).tolist()
    assert all(primescan.is_prime(n) is True for n in [2**64 - 59, 2**64 + 13, 2**127 - 1, 2**521 - 1])
    assert all(primescan.is_prime(n) is False for n in [*IMPOSTORS, 2**64 - 1, 2**523 - 1])


def test_an_array_of_random_words_agrees_with_strong_tests():
    generator = random.Random(1)
    words = [generator.getrandbits(generator.choice([8, 31, 53, 64, 64])) for _ in range(30_000)] + IMPOSTORS[:5]
    expected = list(map(oracle.is_prime, words))
    for simd in ("auto", "portable"):
        assert primescan.is_prime(np.array(words, dtype=np.uint64), simd=simd).tolist() == expected
    assert list(map(primescan.is_prime, words)) == primescan.is_prime(words).tolist() == expected


def test_an_array_of_millions_agrees_with_a_sieve():
    assert np.array_equal(primescan.is_prime(np.arange(5_000_001)), oracle.sieve(5_000_000))
    assert np.array_equal(primescan.is_prime(range(600_001)), oracle.sieve(600_000))


@pytest.mark.parametrize("dtype", ["u1", "i1", "i4", ">u8", "i8", "f8", "O", "U3"])
def test_an_array_of_any_type_and_stride_keeps_its_shape(dtype):
    numbers = np.arange(120).reshape(4, 5, 6).transpose(2, 0, 1)[::2]
    answers = primescan.is_prime(numbers.astype(dtype))
    assert answers.dtype == np.bool_
    assert np.array_equal(answers, oracle.sieve(120)[numbers])


def test_any_iterable_is_many_numbers():
    assert primescan.is_prime([2**64 - 59, 2**53 + 5, "2^89-1", 9.0, np.int8(7)]).tolist() == [1, 1, 1, 0, 1]
    assert primescan.is_prime(n * n + 1 for n in range(5)).tolist() == [0, 1, 1, 0, 1]
    assert primescan.is_prime([[2, 4], [5, 7]]).tolist() == [[1, 0], [1, 1]]
    assert primescan.is_prime([]).shape == (0,)
    assert primescan.is_prime(np.array(7)) is True


@pytest.mark.parametrize("test", ["bases", "rabin", "bpsw", "miller", "apr-cl", "aks", "solovay-strassen"])
def test_every_named_test_decides_an_array(test):
    assert np.array_equal(primescan.is_prime(range(300), test=test, seed=None), oracle.sieve(299))


def test_a_weak_test_is_fooled_as_it_should_be():
    assert primescan.is_prime([341, 561, 2047], test="fermat", bases=3).tolist() == [0, 0, 0]
    assert primescan.is_prime([341, 561, 2047], test="bases", bases=[2]).tolist() == [0, 0, 1]
    assert primescan.is_prime(341, test="fermat") is True


def test_a_verdict_says_how_sure_it_is():
    answers = primescan.check([1, 97, 91, 2**127 - 1])
    assert [answer.verdict for answer in answers] == ["neither", "prime", "composite", "probable-prime"]
    assert [answer.certainty for answer in answers] == [None, "proven", None, "probable"]
    assert list(map(bool, answers)) == [False, True, False, True]
    assert answers[3].error_bound_log2 == -50
    assert primescan.check(2**127 - 1, prove=True).verdict == "prime"
    assert primescan.check(2**127 - 1, test="miller").verdict == "prime-under-erh"


def test_a_composite_has_evidence_that_holds():
    for answer in primescan.check(IMPOSTORS):
        assert answer.witness or answer.factor
        assert answer.witness is None or not oracle.passes_strong_test(answer.n, answer.witness)
        assert answer.factor is None or answer.n % answer.factor == 0


def test_the_steps_can_be_shown():
    assert any("263, 166, 67, 1" in step for step in primescan.check(561, explain=True).steps)
