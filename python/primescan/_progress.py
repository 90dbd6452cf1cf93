"""Reports the share of the work that is done to what the keyword ``progress`` holds."""

from typing import Any

from ._errors import InputError, InputTypeError

#: The steps of a bar that comes without a total of its own.
_STEPS = 1000
_BAR_FORMAT = "{l_bar}{bar}| {elapsed}<{remaining}"


class Progress:
    """Tells a bar or a function of a share that never falls. It closes only a bar that it has made."""

    def __init__(self, target: Any) -> None:
        self._share = 0.0
        self._makes_bar = target is True or (isinstance(target, type) and hasattr(target, "update"))
        if self._makes_bar:
            target = (_tqdm() if target is True else target)(total=_STEPS, bar_format=_BAR_FORMAT)
        self._bar = target if hasattr(target, "update") and hasattr(target, "total") else None
        self._function = target if self._bar is None and callable(target) else None
        if self._bar is not None:
            self._bar.total = self._bar.total or _STEPS
        elif self._function is None and target is not None and target is not False:
            kind = type(target).__name__
            raise InputTypeError(f"progress: it must be True, a tqdm bar or a function, not {kind}", "progress")

    def report(self, share: float) -> None:
        earlier, self._share = self._share, max(self._share, share)
        if self._bar is not None:
            total = self._bar.total
            self._bar.update(int(self._share * total) - int(earlier * total))
        elif self._function is not None:
            self._function(self._share)

    def close(self) -> None:
        if self._makes_bar and self._bar is not None:
            self._bar.close()


def _tqdm() -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise InputError("progress: True needs the package tqdm, which is not installed", "progress") from None
    return tqdm
