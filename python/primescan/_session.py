"""Runs commands on the native threads, while the calling thread waits and sees to signals and progress."""

import os
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

from . import _native
from ._iterables import listed
from ._progress import Progress

#: The time between two looks for a signal, and between two reports of progress.
_TICK_MILLISECONDS = 50
#: How long cancelled work gets to write its last checkpoint. What takes longer is left to end in the background.
_GRACE_MILLISECONDS = 700

#: The keywords that take a list.
_LISTS = ("bases", "factor", "form", "kind", "pattern", "shard", "with_")

#: The variables that set the default memory, which threads keep from their start.
_MEMORY_VARIABLES = ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU")

#: Threads that no call is using, with the settings that made them. Starting threads costs more than a small call does.
_idle: deque[tuple[str, _native.Threads]] = deque(maxlen=4)
os.register_at_fork(after_in_child=_idle.clear)


def _borrow_threads(settings: dict[str, Any]) -> tuple[str, _native.Threads]:
    key = repr([hex(value) if type(value) is int else value for value in settings.values()])
    key += repr([os.environ.get(name) for name in _MEMORY_VARIABLES])
    for entry in tuple(_idle):
        if entry[0] == key:
            try:
                _idle.remove(entry)
            except ValueError:
                continue  # Another Python thread has taken them.
            return entry
    return key, _native.Threads(settings)


class Session:
    """The threads and the progress of one call. It takes the machine's keywords, and leaves the rest in ``options``.

    No other call shares its threads, so none can hold up its Ctrl-C.
    """

    def __init__(self, options: Mapping[str, Any]) -> None:
        options = {"with_" if name == "with" else name: value for name, value in options.items()}
        self.options = {name: listed(name, value) if name in _LISTS else value for name, value in options.items()}
        settings = {name: self.options.pop(name, None) for name in ("threads", "simd", "memory")}
        if settings["simd"] is None:
            settings["simd"] = os.environ.get("PRIMESCAN_SIMD") or None
        self._started = time.perf_counter()
        self._process = os.getpid()
        self._threads: tuple[str, _native.Threads] | None = _borrow_threads(settings)
        self._run = _native.Run(self._threads[1])
        self._progress = Progress(self.options.pop("progress", None))

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self._progress.report(1.0)
        finally:
            self._progress.close()
            # An iterator that a child has inherited ends here too, with the threads of the parent.
            if self._threads is not None and self._process == os.getpid():
                _idle.append(self._threads)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started

    def call(self, command: str, keywords: dict[str, Any], shares: tuple[float, float] | None = (0.0, 1.0)) -> Any:
        """The result of a native command. Its progress is reported as going from one of ``shares`` to the other."""
        try:
            self._run.start(command, keywords)
            while not self._run.wait(_TICK_MILLISECONDS):
                if shares is not None:
                    self.report(*shares)
        except BaseException:
            self._stop()
            raise
        return self._run.result()

    def report(self, low: float = 0.0, high: float = 1.0) -> None:
        self._progress.report(low + (high - low) * self._run.progress())

    def _stop(self) -> None:
        # The threads serve another call only if their work is seen to end.
        threads, self._threads = self._threads, None
        if self._process == os.getpid():
            self._run.cancel()
            if self._run.wait(_GRACE_MILLISECONDS):
                self._threads = threads


def run(command: str, options: Mapping[str, Any], **arguments: Any) -> Any:
    """The result of one native command, in a session of its own."""
    with Session(options) as session:
        return session.call(command, {**session.options, **arguments})
