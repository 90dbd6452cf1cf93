"""The exceptions. A failure of the system is a plain OSError or MemoryError.

Each keeps its attributes through pickling, so it can come back from a worker process.
"""


class Error(Exception):
    """The base of this package's exceptions."""


class _KeywordError(Error):
    def __init__(self, message: str, keyword: str | None = None) -> None:
        super().__init__(message)
        self.keyword = keyword


class InputError(_KeywordError, ValueError):
    """A value is malformed, contradicts another, or is past a limit. ``keyword`` names it."""


class InputTypeError(_KeywordError, TypeError):
    """A keyword has the wrong type, is missing or is unknown. ``keyword`` names it."""


class NotPrimeError(Error, ValueError):
    """The number to be proven is not prime. ``witness`` is its least strong witness, or None for 0 and 1."""

    def __init__(self, message: str, witness: int | None = None) -> None:
        super().__init__(message)
        self.witness = witness


class UnfactoredError(Error, ArithmeticError):
    """The answer needs the factors of ``cofactor``, which were not found within the effort allowed."""

    def __init__(self, message: str, cofactor: int | None = None) -> None:
        super().__init__(message)
        self.cofactor = cofactor


class DamagedError(Error):
    """A result file is not what its manifest says."""


class InconsistentError(Error, RuntimeError):
    """Two routes to one answer disagree, which points to faulty hardware or a fault in primescan."""
