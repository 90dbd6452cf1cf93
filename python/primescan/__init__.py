"""Count, list, decide and prove primes, at any magnitude.

>>> import primescan
>>> primescan.count(0, 10**12)
37607912018
>>> primescan.primes(90, 110)
array([ 97, 101, 103, 107, 109], dtype=uint64)
>>> primescan.is_prime("2^64-59")
True

A number is an int of any size, a NumPy integer, or an expression in a string. A range includes both its ends, and
None as its stop means no end. Options are keywords with the command line's names, and ``details=True`` gives an answer
together with its certainty.

Every function also takes these keywords, on which no answer depends:

threads
    How many to use. The default is all cores, or those that Slurm has allotted.
simd
    The back end: "auto", "ifma", "avx512", "avx2", "neon" or "portable".
memory
    What the work's tables may take, in bytes or as in "512M". It does not bound the array that is returned.
progress
    True for a tqdm bar, a bar of your own, or a function that takes the share done, from 0 to 1.
"""

from . import _native
from ._decide import check
from ._errors import (
    DamagedError,
    Error,
    InconsistentError,
    InputError,
    InputTypeError,
    NotPrimeError,
    UnfactoredError,
)
from ._files import read, verify
from ._iterate import Finds, chunks, iterate
from ._merge import merge
from ._native import is_prime
from ._proofs import factor, generate, prove, witnesses
from ._records import Answer, Factors, Generated, Listing, Nth, ResultFile, Summary, Tabulation, Verification, Witnesses
from ._runs import estimate, status
from ._scans import count, finds, nth, primes, save
from ._table import table

__version__: str = _native.VERSION

__all__ = [
    "Answer",
    "DamagedError",
    "Error",
    "Factors",
    "Finds",
    "Generated",
    "InconsistentError",
    "InputError",
    "InputTypeError",
    "Listing",
    "NotPrimeError",
    "Nth",
    "ResultFile",
    "Summary",
    "Tabulation",
    "UnfactoredError",
    "Verification",
    "Witnesses",
    "check",
    "chunks",
    "count",
    "estimate",
    "factor",
    "finds",
    "generate",
    "is_prime",
    "iterate",
    "merge",
    "nth",
    "primes",
    "prove",
    "read",
    "save",
    "status",
    "table",
    "verify",
    "witnesses",
]
