"""Every refusal names its keyword, in its message and in its attribute."""

import itertools
import pickle
import sys

import numpy as np
import pytest

import primescan
from primescan import check, chunks, count, factor, generate, is_prime, merge, nth, primes, prove, verify, witnesses

BAD_VALUES = [
    (count, (-1, 5), {}, "start", "'-1'"),
    (count, (0, "7/2"), {}, "stop", "'7/2'"),
    (count, (10, 5), {}, "stop", "'10 5'"),
    (count, (10**30,), {}, "stop", "2^64 wide"),
    (count, (9,), {"set": "triples"}, "set", "'triples': it must be one of primes, twins"),
    (count, (9,), {"min": 6}, "min", "for gaps"),
    (count, (9,), {"set": "forms"}, "form", "forms"),
    (count, (9,), {"form": "k*k"}, "form", "'k*k'"),
    (count, (9,), {"set": "twins", "form": "k"}, "form", "not twins"),
    (count, (9,), {"pattern": [0, 4, 2]}, "pattern", "0,4,2"),
    (count, (9,), {"pattern": []}, "pattern", "empty"),
    (count, (9,), {"pattern": [0, 2**64]}, "pattern", "below 2^64"),
    (count, (9,), {"modulus": 4}, "residue", "modulus"),
    (count, (9,), {"set": "pseudoprimes", "kind": "weak"}, "kind", "euler-jacobi"),
    (count, (9,), {"shard": (3, 2)}, "shard", "'3/2'"),
    (count, (9,), {"shard": 3}, "shard", "pair"),
    (count, (9,), {"first": 0}, "first", "'0'"),
    (count, (9,), {"method": "construct"}, "method", "'construct'"),
    (count, (9,), {"test": "rabin", "rounds": 0}, "rounds", "'0'"),
    (count, (9,), {"test": "rabin", "max_error": 2.0}, "max_error", "'2"),
    (count, (9,), {"test": "fermat"}, "test", "'fermat'"),
    (count, (9,), {"seed": 2**64}, "seed", "below 2^64"),
    (count, (9,), {"threads": 0}, "threads", "'0'"),
    (count, (9,), {"simd": "mmx"}, "simd", "portable"),
    (count, (9,), {"memory": 5}, "memory", "1 MiB"),
    (count, (9,), {"memory": "12 parsecs"}, "memory", "'12 parsecs'"),
    (count, (9,), {"resume": True}, "resume", "output"),
    (count, (9,), {"table": True}, "table", "Carmichael"),
    (primes, (9,), {"format": "npy"}, "format", "output"),
    (primes, (10**9,), {"set": "twins", "min": 6}, "min", "for gaps"),
    (chunks, (9,), {"size": 0}, "size", "'0'"),
    (nth, (0,), {}, "n", "'0'"),
    (nth, (5, 10), {"before": True}, "n", "only 4"),
    (nth, (5,), {"before": True}, "before", "start"),
    (is_prime, (-7,), {}, "n", "'-7'"),
    (is_prime, (np.array([3, -7]),), {}, "n", "'-7'"),
    (is_prime, ([],), {"test": "guess"}, "test", "'guess'"),
    (check, (2**5000 + 1,), {"test": "apr-cl"}, "n", "4096 bits"),
    (check, ([3, 5],), {"explain": True}, "explain", "one number"),
    (prove, (97,), {"method": "n-1", "format": "pari"}, "method", "'n-1'"),
    (prove, (97,), {"format": "tex"}, "format", "mpu, pari, primo"),
    (factor, (0,), {}, "n", "'0'"),
    (factor, (15,), {"factor": 7}, "factor", "'7'"),
    (factor, (15,), {"effort": 99}, "effort", "'99'"),
    (generate, (), {}, "bits", "multiple_of"),
    (generate, (1,), {}, "bits", "'1'"),
    (generate, (), {"multiple_of": 0}, "multiple_of", "'0'"),
    (witnesses, (97,), {}, "n", "'97'"),
    (witnesses, (91,), {"up_to": 0}, "up_to", "'0'"),
    (verify, ("proof.txt",), {}, "certificate", "no file"),
    (merge, ([],), {}, "paths", "empty"),
]

BAD_TYPES = [
    (count, (None,), {}, "stop", "NoneType"),
    (count, (True,), {}, "stop", "bool"),
    (count, (np.float32(9),), {}, "stop", "float32"),
    (count, (9,), {"sett": "twins"}, "sett", "no such keyword"),
    (primes, (10**15,), {"sett": "sextuplets"}, "sett", "no such keyword"),
    (count, (9,), {"set": 2}, "set", "a string"),
    (count, (9,), {"prove": "no"}, "prove", "True or False"),
    (count, (9,), {"form": [6]}, "form", "a string"),
    (count, (9,), {"output": 3}, "output", "a path"),
    (count, (9,), {"progress": "yes"}, "progress", "tqdm"),
    (nth, (9,), {"set": "twins"}, "set", "no such keyword"),
    (is_prime, (b"7",), {}, "n", "bytes"),
    (is_prime, ([7, None],), {}, "n", "NoneType"),
    (is_prime, (np.array([1j]),), {}, "n", "complex"),
    (verify, (7,), {}, "certificate", "int"),
]


@pytest.mark.parametrize(
    ("kind", "function", "arguments", "options", "keyword", "words"),
    [(ValueError, *case) for case in BAD_VALUES] + [(TypeError, *case) for case in BAD_TYPES],
)
def test_a_refusal_names_the_keyword(kind, function, arguments, options, keyword, words):
    with pytest.raises(kind) as caught:
        function(*arguments, **options)
    assert isinstance(caught.value, primescan.Error)
    assert caught.value.keyword == keyword
    assert keyword in str(caught.value)
    assert words in str(caught.value)


def test_an_exception_survives_pickling():
    with pytest.raises(primescan.InputError) as caught:
        count(9, min=6)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (type(copy), str(copy), copy.keyword) == (primescan.InputError, str(caught.value), "min")


def test_a_bar_without_tqdm_says_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm.auto", None)
    with pytest.raises(primescan.InputError, match="tqdm"):
        count(9, progress=True)


@pytest.mark.parametrize("keyword", ["bases", "pattern", "form", "shard"])
def test_an_endless_list_is_refused(keyword):
    with pytest.raises(primescan.InputError, match="endless") as refusal:
        primes(10**6, **{keyword: itertools.repeat("k") if keyword == "form" else itertools.count()})
    assert refusal.value.keyword == keyword


@pytest.mark.parametrize(
    ("keyword", "call"),
    [
        ("bases", lambda: is_prime(7, test="bases", bases=(1 << k for k in itertools.count(10**5)))),
        ("factor", lambda: factor(15, factor=range(10**18))),
        ("paths", lambda: merge(itertools.repeat("part"))),
        ("n", lambda: is_prime(itertools.count())),
        ("n", lambda: check(itertools.cycle([7]))),
        ("n", lambda: check(primescan.iterate(2, None))),
        ("n", lambda: is_prime(itertools.repeat(4))),
    ],
)
def test_any_endless_argument_is_refused(keyword, call, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1")
    with pytest.raises(primescan.InputError, match="endless") as refusal:
        call()
    assert refusal.value.keyword == keyword


def test_a_limit_from_the_environment_ends_with_its_variable(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("SLURM_MEM_PER_NODE", "1")
        with pytest.raises(primescan.InputError, match="needs"):
            count(10**12, method="combinatorial", threads=5)
    assert count(10**12, method="combinatorial", threads=5) == 37607912018


def test_an_iterator_serves_as_a_list_however_often_it_is_needed():
    assert primes(10**6, pattern=iter([0, 2]), shard=iter([1, 1])).shape == (8169, 2)


@pytest.mark.parametrize("masked", [np.ma.array(7, mask=True), np.ma.masked])
def test_a_masked_number_is_refused_wherever_it_stands(masked):
    calls = [is_prime, check, count, factor, prove, nth, lambda n: is_prime([3, n]), lambda n: is_prime([[3, n]])]
    calls += [lambda n: check([n]), lambda n: count(9, first=n), lambda n: check(9, test="bases", bases=[2, n])]
    for call in calls:
        with pytest.raises(primescan.InputError, match="masked"):
            call(masked)
    assert is_prime(np.ma.array(7, mask=False)) is True


@pytest.mark.parametrize(
    "numbers",
    [
        [np.array([16777259], np.float32)],
        [[np.array([7], "datetime64[ns]")]],
        [bytearray(b"7")],
        np.ma.array([7, 8], mask=[True, False]),
    ],
)
def test_values_that_numpy_would_turn_into_other_numbers_are_refused(numbers):
    for function in (is_prime, check):
        with pytest.raises(primescan.Error) as refusal:
            function(numbers)
        assert refusal.value.keyword == "n"
