"""Slow and plain answers that owe nothing to primescan."""

import math

import numpy as np


def sieve(stop):
    """Whether each number up to the stop is prime."""
    flags = np.ones(stop + 1, dtype=bool)
    flags[:2] = False
    for p in range(2, math.isqrt(stop) + 1):
        if flags[p]:
            flags[p * p :: p] = False
    return flags


def primes(stop):
    return np.flatnonzero(sieve(stop)).tolist()


def passes_strong_test(n, base):
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    return pow(base, (n - 1) >> twos, n) == 1 or any(pow(base, (n - 1) >> k, n) == n - 1 for k in range(1, twos + 1))


def is_prime(n):
    """A proof below 3.3e24, by Sorenson and Webster."""
    bases = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41]
    return n in bases or (n > 41 and n % 2 == 1 and all(passes_strong_test(n, base) for base in bases))
