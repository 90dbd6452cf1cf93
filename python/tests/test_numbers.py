"""The forms in which numbers go in and come out."""

import enum
import operator
import re
import sys

import numpy as np
import pytest

import primescan


class Index:
    def __index__(self):
        return 10**3


@pytest.mark.parametrize("stop", [1000, np.uint64(1000), np.int16(1000), "1e3", "10^3", "1_000", 1e3, Index()])
def test_a_number_has_many_forms(stop):
    assert primescan.count(stop) == 168


def test_a_numpy_word_keeps_its_last_bits():
    assert primescan.is_prime(np.uint64(2**64 - 59)) is True
    assert primescan.check(np.uint64(2**64 - 59)).n == primescan.check("2^64-59").n == 2**64 - 59


def test_the_greatest_exact_float_is_taken():
    assert primescan.check(2.0**53 - 1).n == 2**53 - 1


@pytest.mark.parametrize("stop", [2.5, 2.0**53, 1e18, 1e23, float("inf"), float("nan"), np.float64(0.1)])
def test_a_float_that_may_not_be_what_was_meant_is_refused(stop):
    with pytest.raises(primescan.InputError) as caught:
        primescan.count(stop)
    assert caught.value.keyword == "stop"
    with pytest.raises(primescan.InputError):
        primescan.is_prime(np.array([3.0, stop]))


@pytest.mark.parametrize("meant", [2**61 - 1, 10**18 + 3])
def test_the_refusal_of_a_float_advises_no_other_number(meant):
    with pytest.raises(primescan.InputError, match="rounded") as caught:
        primescan.is_prime(float(meant))
    assert not re.search(r"\d", str(caught.value).split("rounded")[1])


class Gen:
    """Like cypari2's one type for all values: a sequence, and an integer if it holds one."""

    def __init__(self, value):
        self.value = value

    def __index__(self):
        return operator.index(self.value)

    def __len__(self):
        return 1 if isinstance(self.value, int) else len(self.value)

    def __getitem__(self, index):
        return Gen(self.value[index])

    def __iter__(self):
        return map(Gen, self.value)


@pytest.mark.parametrize("integer", [Gen, enum.IntFlag("Bits", list("abcdefghijkl"))])
def test_an_integer_that_is_iterable_is_one_number(integer):
    assert primescan.is_prime(integer(97)) is True
    assert primescan.check(integer(91)).n == 91
    assert primescan.is_prime([integer(97), integer(91)]).tolist() == [True, False]
    assert primescan.is_prime([[integer(97)], [integer(91)]]).tolist() == [[True], [False]]
    assert primescan.count(100, set="pseudoprimes", bases=integer(3)) == 1
    assert primescan.factor(integer(91), factor=integer(7)) == {7: 1, 13: 1}


def test_a_vector_of_such_a_type_is_many_numbers():
    assert primescan.is_prime(Gen([97, 91])).tolist() == [True, False]
    assert primescan.is_prime(np.array([97])).tolist() == [True]
    with pytest.raises(primescan.InputTypeError, match="an integer"):
        primescan.is_prime(Gen(1.5))


def test_ints_pass_in_and_out_beyond_pythons_limit_on_digits():
    n = 3**100_000
    assert getattr(sys, "get_int_max_str_digits", int)() < 47_713
    answer = primescan.check(n)
    assert (answer.n == n, answer.factor) == (True, 3)
    assert "(47713 digits)" in repr(answer)
    assert primescan.check("3^100000").n == n
    assert primescan.is_prime([n, 3]).tolist() == [False, True]
    assert primescan.factor(2**20_000 * 3) == {2: 20_000, 3: 1}
    with pytest.raises(primescan.NotPrimeError, match="6021 digits"):
        primescan.prove(2**20_000)


def test_an_array_holds_ints_beyond_that_limit():
    start = 10**5000
    assert primescan.finds(start, "+10", form="k-10^5000").tolist() == [start + p for p in (2, 3, 5, 7)]


def test_a_number_past_the_size_limit_is_refused():
    with pytest.raises(primescan.InputError, match=r"n: it has 100000001 bits, .* 2\^20"):
        primescan.is_prime(1 << 10**8)
