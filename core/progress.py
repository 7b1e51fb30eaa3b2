"""What a long computation is doing, as one line on standard error.

The line appears after two seconds, in a terminal or a notebook but never in a file or a pipe, and is wiped at the end.
The environment variable LIVELOAD_NO_PROGRESS turns it off. The libraries for progress bars do not serve, since rich
needs widgets in a notebook, and tqdm's clock stands still while one long step, such as compiling, runs.
"""

import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

_DELAY, _TICK = 2.0, 0.25
_BAR = 20


@dataclass(eq=False)
class _Wait:
    description: str
    total: float | None
    done: float = 0.0
    start: float = field(default_factory=time.monotonic)

    def advance(self, amount: float) -> None:
        self.done += amount

    def __str__(self) -> str:
        minutes, seconds = divmod(int(time.monotonic() - self.start), 60)
        share = min(self.done / self.total, 1) if self.total else None
        bar = "" if share is None else f" [{'#' * int(_BAR * share):{_BAR}}] {share:4.0%}"
        return f"{self.description}{bar} {minutes}:{seconds:02d}"


class _Display:
    """Shows the outermost wait whose length is known, or else the innermost."""

    def __init__(self) -> None:
        self._waits: list[_Wait] = []
        self._lock, self._width = threading.Lock(), 0
        self._ended = threading.Event()

    def begin(self, wait: _Wait) -> None:
        with self._lock:
            self._waits.append(wait)
            if len(self._waits) == 1 and _is_watched():
                self._ended = threading.Event()
                threading.Thread(target=self._tick, args=(self._ended,), daemon=True).start()

    def end(self, wait: _Wait, keep: bool) -> None:
        with self._lock:
            self._waits.remove(wait)
            if not self._waits:
                self._ended.set()
            if self._width and (keep or not self._waits):
                self._write(f"\r{'':{self._width}}\r")
                self._width = 0
            if keep:
                self._write(f"{wait}\n")

    def _tick(self, ended: threading.Event) -> None:
        pause = _DELAY
        while not ended.wait(pause):
            with self._lock:
                if not ended.is_set():
                    wait = next((wait for wait in self._waits if wait.total), self._waits[-1])
                    line = str(wait)[: shutil.get_terminal_size().columns - 1]
                    self._write(f"\r{line:{self._width}}")
                    self._width, pause = len(line), _TICK

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError, AttributeError):
            sys.stderr.write(text)
            sys.stderr.flush()


def _is_watched() -> bool:
    """Whether standard error goes to a terminal or to a notebook's cell."""
    if sys.stderr is None or os.environ.get("LIVELOAD_NO_PROGRESS"):
        return False
    return type(sys.stderr).__module__.startswith("ipykernel") or sys.stderr.isatty()


_display = _Display()


@contextmanager
def progress_bar(
    description: str, total: float | None = None, *, show: bool = False
) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances the bar. Without a `total`, only the time runs. It also serves as a decorator.

    With `show`, the last state is kept as a line of its own, wherever standard error goes.
    """
    wait, finished = _Wait(description, total), False
    _display.begin(wait)
    try:
        yield wait.advance
        wait.done, finished = total or 0, True
    finally:
        _display.end(wait, keep=show and finished)
