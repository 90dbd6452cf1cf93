"""The timed rows of `scripts/compare python`. They run in one interpreter, since its start is no part of them.

    compare.py ROW RUNS NPY_FILE

It prints the median time of primescan, that of the peer, and the median of their ratios. The two take turns.
"""

import random
import statistics
import subprocess
import sys
import time
from pathlib import Path

import gmpy2
import numpy as np

import primescan


def loop(is_prime, numbers):
    return lambda: [is_prime(n) for n in numbers]


def through_file(npy_file):
    command = Path(sys.executable).with_name("primescan")
    subprocess.run([command, "list", "1e9", "-o", npy_file, "--force", "-q"], check=True)
    return np.load(npy_file)


def contest(row, npy_file):
    """Our work, the peer's, and the factor from the seconds of either to the figure that is printed."""
    if row == "file":
        return lambda: primescan.primes(0, 10**9), lambda: through_file(npy_file), 1
    if row == "load":
        through_file(npy_file)
        return lambda: primescan.primes(0, 10**9), lambda: np.load(npy_file), 1
    generator = random.Random(1)
    numbers = [generator.getrandbits(64) for _ in range(10**6)]
    if row == "array":
        array = np.array(numbers, dtype=np.uint64)
        return lambda: primescan.is_prime(array), loop(gmpy2.is_prime, numbers), 1
    if row == "prime":
        numbers = list(filter(gmpy2.is_prime, numbers))
    return loop(primescan.is_prime, numbers), loop(gmpy2.is_prime, numbers), 1e9 / len(numbers)


def seconds(work):
    start = time.perf_counter()
    answer = work()
    elapsed = time.perf_counter() - start
    del answer
    return elapsed


def main(row, runs, npy_file):
    ours, theirs, factor = contest(row, npy_file)
    if not np.array_equal(ours(), theirs()):
        sys.exit("the answers differ")
    pairs, end = [], time.monotonic() + 2 * int(runs)
    while len(pairs) < int(runs) or time.monotonic() < end:
        pairs.append((seconds(ours) * factor, seconds(theirs) * factor))
    print(*map(statistics.median, [*zip(*pairs, strict=True), [peer / ours for ours, peer in pairs]]))


if __name__ == "__main__":
    main(*sys.argv[1:])
