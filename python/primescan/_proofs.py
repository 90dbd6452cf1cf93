"""Certificates, factors, witnesses, and the making of primes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, overload

from . import _native
from ._errors import NotPrimeError, UnfactoredError
from ._records import Factors, Generated, Witnesses, brief
from ._session import run

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._types import FactoringOptions, FactorOptions, GenerateOptions, Number, ProveOptions


def _unfactored(consequence: str, cofactor: int, remedy: str) -> UnfactoredError:
    return UnfactoredError(f"{consequence}: {brief(cofactor)} resisted factoring; raise effort, or {remedy}", cofactor)


def prove(n: Number, **options: Unpack[ProveOptions]) -> str:
    """A certificate that n is prime, which `verify` checks. Raises `NotPrimeError` if n is not.

    method
        "auto", "n-1", "n+1" or "ecpp". Only "n-1" and "n+1" can fail, with `UnfactoredError`.
    format
        That of Math::Prime::Util, "mpu", or else "pari" or "primo", which take the method "ecpp".
    factor, effort
        Known factors of n - 1 or n + 1, and how hard to look for more, from 0 to 18. An effort without a method asks
        for "n-1".
    tree
        Draw the proof for people to read, in place of the certificate.
    output, resume, force
        Also write the certificate to a file, and keep the work so far beside it, so that it can be resumed.

    >>> verify(prove(10**99 + 289))
    True
    """
    n = _native.integer(n, "n")
    proof = run("prove", options, n=n)
    if "certificate" in proof:
        return str(proof["certificate"])
    if "cofactor" in proof:
        consequence = f"{brief(n)} is probably prime, but no proof was found"
        raise _unfactored(consequence, proof["cofactor"], 'give a factor, or use method="auto"')
    if "witness" in proof:
        raise NotPrimeError(f"{brief(n)} is composite, with the witness {brief(proof['witness'])}", proof["witness"])
    raise NotPrimeError(f"{n} is neither prime nor composite")


@overload
def factor(n: Number, *, details: Literal[False] = False, **options: Unpack[FactorOptions]) -> dict[int, int]: ...
@overload
def factor(n: Number, *, details: Literal[True], **options: Unpack[FactorOptions]) -> Factors: ...
def factor(n: Number, *, details: bool = False, **options: Unpack[FactorOptions]) -> dict[int, int] | Factors:
    """The primes of n, ascending, with their exponents. Raises `UnfactoredError` if a part of n resists.

    ``details=True`` gives `Factors` instead, with the certainty and with what has resisted. ``factor`` takes known
    factors, and ``effort`` bounds the work, from 0 to 18. A prime of more than 1024 bits is proven only with
    ``prove=True``.

    >>> factor(3 * 561)
    {3: 2, 11: 1, 17: 1}
    """
    record = run("factor", options, n=n)
    factors = Factors(**{**record, "primes": dict(record["primes"]), "composites": dict(record["composites"])})
    if details:
        return factors
    if factors.composites:
        remedy = "give a factor; details=True gives the primes that were found"
        raise _unfactored("the factorisation is not complete", min(factors.composites), remedy)
    return factors.primes


@overload
def generate(
    bits: Number | None = None,
    *,
    count: None = None,
    details: Literal[False] = False,
    **options: Unpack[GenerateOptions],
) -> int: ...
@overload
def generate(
    bits: Number | None = None, *, count: Number, details: Literal[False] = False, **options: Unpack[GenerateOptions]
) -> list[int]: ...
@overload
def generate(
    bits: Number | None = None, *, count: None = None, details: Literal[True], **options: Unpack[GenerateOptions]
) -> Generated: ...
@overload
def generate(
    bits: Number | None = None, *, count: Number, details: Literal[True], **options: Unpack[GenerateOptions]
) -> list[Generated]: ...
def generate(
    bits: Number | None = None,
    *,
    count: Number | None = None,
    details: bool = False,
    **options: Unpack[GenerateOptions],
) -> int | Generated | list[int] | list[Generated]:
    """A random prime of exactly so many bits, or a list of ``count`` of them. The arithmetic is not constant-time.

    multiple_of
        The least primes f·N + 1 for this N, or random ones if ``bits`` is given too.
    safe
        Make (p - 1)/2 prime too.
    proven, effort
        Build a prime with a certificate, and how hard to factor N for that. Raises `UnfactoredError` if N resists.
    seed
        Give the same primes each time, which are then no secret. The default is the system's secure generator.
    details
        Give a `Generated` for each prime, with its certainty and its certificate.

    >>> generate(512).bit_length()
    512
    >>> generate(multiple_of=100, count=3)
    [101, 401, 601]
    """
    records = run("generate", options, bits=bits, count=count)
    for record in records:
        if (cofactor := record.pop("cofactor")) is not None:
            consequence = f"{brief(record['n'])} is probably prime, but no proof was found"
            raise _unfactored(consequence, cofactor, "give the number to prove")
    primes: list[int] | list[Generated]
    primes = [Generated(**record) for record in records] if details else [int(record["n"]) for record in records]
    return primes[0] if count is None else primes


def witnesses(n: Number, *, up_to: Number | None = None, **options: Unpack[FactoringOptions]) -> Witnesses:
    """How many bases expose the composite n, and how many lie.

    All bases are counted by Monier's formulas, which need the primes of n; ``factor`` and ``effort`` help to find
    them, as for `factor`. ``up_to`` tests the bases from 1 to there instead.

    >>> witnesses(561).fermat_liars, witnesses(561).strong_liars
    (320, 10)
    """
    record = run("witnesses", options, n=n, up_to=up_to)
    if "cofactor" in record:
        raise _unfactored("the liars cannot be counted", record["cofactor"], "give a factor, or give up_to")
    return Witnesses(**{**record, "factors": None if record["factors"] is None else dict(record["factors"])})
