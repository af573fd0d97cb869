"""One call into the extension: its threads and cache, and the showing of its progress and warnings."""

import datetime
import importlib
import multiprocessing
import sys
import time
from typing import Any

from ._errors import PipelineWarning, warn

# The seconds before progress is shown. Shorter work shows nothing.
FIRST_UPDATE = 0.5
UPDATE_INTERVAL = 0.2
LOG_INTERVAL = 10.0
BAR_WIDTH = 24


def in_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class Call:
    """A context in which the extension calls `update` a few times a second."""

    def __init__(self, threads: int | None = None, cache: str | None = None, progress: bool | None = None) -> None:
        self.threads, self.cache, self.progress = threads, cache, progress
        self._start = time.monotonic()
        self._next = FIRST_UPDATE
        self._display: Any = None
        self._width = 0

    def __enter__(self) -> "Call":
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def update(self, fraction: float, warnings: list[str]) -> None:
        for warning in warnings:
            self._clear()
            warn([warning], PipelineWarning)
        elapsed = time.monotonic() - self._start
        if elapsed >= self._next and fraction < 1 and self.progress is not False:
            self._next = elapsed + UPDATE_INTERVAL
            self._show(fraction, elapsed)

    def _show(self, fraction: float, elapsed: float) -> None:
        text = f"{fraction:4.0%} after {datetime.timedelta(seconds=round(elapsed))}"
        if fraction > 0.01:
            text += f", about {datetime.timedelta(seconds=round(elapsed * (1 - fraction) / fraction))} left"
        # The workers of a pool would all write over each other.
        is_watched = multiprocessing.parent_process() is None
        if is_watched and in_notebook():
            self._draw({"text/html": f'<progress value="{fraction:.3f}"></progress> {text}', "text/plain": text})
        elif is_watched and sys.stderr is not None and sys.stderr.isatty():
            line = f"[{'#' * round(BAR_WIDTH * fraction):{BAR_WIDTH}}] {text}"
            print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
            self._width = max(self._width, len(line))
        elif self.progress:
            self._next = elapsed + LOG_INTERVAL
            print(f"progress: {text.strip()}", file=sys.stderr, flush=True)

    def _draw(self, bundle: dict[str, str]) -> None:
        if self._display is None:
            self._display = importlib.import_module("IPython.display").display(bundle, raw=True, display_id=True)
        else:
            self._display.update(bundle, raw=True)

    def _clear(self) -> None:
        if self._display is not None:
            self._draw({"text/html": "", "text/plain": ""})
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0
