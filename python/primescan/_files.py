"""Reading and verifying what has been written: result files and certificates."""

from __future__ import annotations

import codecs
import os
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._errors import DamagedError, InputError, InputTypeError
from ._memory import advising
from ._range import OMITTED, bounds, takes_range
from ._records import ResultFile, Verification, brief
from ._session import Session, run

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._types import Number, Path, ReadOptions, VerifyOptions

#: The largest file of certificates, with room for the elliptic curve proof of a number of 20000 digits.
_MAX_BYTES = 1 << 28


@overload
def read(
    path: Path,
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: Literal[False] = False,
    **options: Unpack[ReadOptions],
) -> Any: ...
@overload
def read(
    path: Path,
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: Literal[True],
    **options: Unpack[ReadOptions],
) -> ResultFile: ...
@takes_range
def read(
    path: Path,
    start: Number | None = None,
    stop: Number | None = OMITTED,
    *,
    details: bool = False,
    **options: Unpack[ReadOptions],
) -> Any:
    """What a result file of any format holds: an array like that of `primes`, or an int for a count.

    With a range it seeks to the finds that start there, and None as the stop is the file's own. What is read is checked
    against its checksums, and damage raises `DamagedError`. ``details=True`` gives a `ResultFile`, with the question
    and the certainty.

    With ``table=True`` or any of the keywords that shape a `table`, it gives that table. A list makes any table, and
    a count the one that it holds or a coarser one.

    >>> summary = save("primes.bitmap", 10**6, format="bitmap")
    >>> read("primes.bitmap", 990, 1010)
    array([ 991,  997, 1009], dtype=uint64)
    >>> read("primes.bitmap", every=500_000)["count"]
    array([41538, 78498])
    """
    is_whole = start is None and (stop is None or stop is OMITTED)
    numbers = {} if is_whole else bounds(start, stop)._asdict()
    with advising("give read a range, and go through the file in parts"):
        record = run("read", options, path=path, _room=_native.available_memory(), **numbers)
    if details:
        return ResultFile(**{**record, "shard": tuple(record["shard"])})
    if record["table"] is not None:
        return record["table"]
    return record["count"] if record["finds"] is None else record["finds"]


@overload
def verify(certificate: Path, *, details: Literal[False] = False, **options: Unpack[VerifyOptions]) -> bool: ...
@overload
def verify(certificate: Path, *, details: Literal[True], **options: Unpack[VerifyOptions]) -> Verification: ...
def verify(certificate: Path, *, details: bool = False, **options: Unpack[VerifyOptions]) -> bool | Verification:
    """Whether certificates hold, or a result file is intact. ``details=True`` gives a `Verification`.

    The argument is the text of one or more certificates in any format of `prove`, or the path of a file of them, or the
    path of a result. What is none of these raises `InputError`.

    n
        The number that a certificate must prove. Give it for any text that comes from elsewhere.
    seconds, all, seed
        For a result: how long random stretches of it are computed again, by default 2, or that all of it is, and the
        seed that draws the stretches. Its checksums are always checked in full.

    >>> verify(prove(2**127 - 1), n=2**127 - 1)
    True
    >>> verify(prove(2**127 - 1), n=2**127 + 1)
    False
    """
    if not isinstance(certificate, str | os.PathLike):
        kind = type(certificate).__name__
        raise InputTypeError(f"certificate: it must be a string or a path, not {kind}", "certificate")
    with Session(options) as session:
        try:
            verification = _verify(session, certificate)
        except DamagedError as error:
            verification = Verification(verdict="damaged", damage=str(error))
    return verification if details else bool(verification)


def _verify(session: Session, subject: Path) -> Verification:
    wanted = session.options.pop("n", None)
    wanted = None if wanted is None else _native.integer(wanted, "n")
    is_path = not isinstance(subject, str) or os.path.isfile(subject) or _native.is_result(subject)
    if is_path and _native.is_result(subject):
        if wanted is not None:
            raise InputError(f"n: '{subject}' is a result file, and proves no number", "n")
        return Verification(verdict="intact", **session.call("verify_result", {**session.options, "path": subject}))
    for name in ("seconds", "all", "seed"):
        if (value := session.options.pop(name, None)) is not None and value is not False:
            raise InputError(f"{name}: it is for a result file, and this is none", name)
    text = _text_of(subject) if is_path else subject
    record = session.call("verify_certificates", {**session.options, "certificate": text})
    if "refusal" in record:
        preface = f"'{subject}' has no manifest" if is_path else "no file has that name"
        raise InputError(f"certificate: {preface}, and it is {record['refusal']}", "certificate")
    if wanted is not None and wanted not in record["primes"]:
        damage = f"it proves {brief(record['primes'][0])}, not {brief(wanted)}"
        return Verification(verdict="damaged", damage=damage, primes=record["primes"])
    return Verification(verdict="prime", primes=record["primes"])


def _text_of(path: Path) -> str:
    data = bytearray()
    with open(path, "rb") as file:
        # One read of the most that is allowed would take that much memory, however short the file.
        while len(data) <= _MAX_BYTES and (piece := file.read(1 << 20)):
            data += piece
    if len(data) > _MAX_BYTES:
        cause = "it has no manifest, and a certificate may have at most 256 MiB"
        raise InputError(f"certificate: '{path}': {cause}", "certificate")
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
