"""A line on standard error that shows a command at work, from before the engine is imported."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import click
from tqdm import tqdm

# Seconds between updates, on a terminal and in a log.
_INTERVAL, _LOG_INTERVAL = 0.25, 10.0
_UNCOUNTED = "{desc} [{elapsed}]"


class Bar:
    """Its clock runs even while nothing can be counted, as when kernels load."""

    def __init__(self, title: str, is_kept: bool) -> None:
        is_terminal = bool(sys.stderr and sys.stderr.isatty())
        self._interval = _INTERVAL if is_terminal else _LOG_INTERVAL
        self._line = tqdm(
            desc=title,
            bar_format=_UNCOUNTED,
            file=sys.stderr,
            disable=not (is_terminal or is_kept),
            leave=is_kept,
            mininterval=self._interval,
            smoothing=0.0,  # options finish in bursts
        )
        self._is_over = threading.Event()
        self._clock = threading.Thread(target=self._tick, daemon=True)
        self._clock.start()

    def begin(self, title: str) -> None:
        """Begins work that cannot be counted."""
        self._line.desc = title
        self._line.refresh()

    def count(self, title: str, total: int, unit: str) -> None:
        """Begins the work that `advance` counts."""
        line = self._line
        line.desc, line.total, line.unit, line.bar_format = title, total, f" {unit}", None
        line.refresh()

    def advance(self, count: int) -> None:
        self._line.update(count)

    def close(self) -> None:
        self._is_over.set()
        self._clock.join()
        self._line.close()

    def _tick(self) -> None:
        with suppress(OSError):
            while not self._is_over.wait(self._interval):
                self._line.refresh()


@contextmanager
def at_work(title: str, is_kept: bool = False) -> Iterator[Bar]:
    """A bar that `is_kept` goes to a log too. Any other is only for a terminal, and is wiped at the end."""
    bar = Bar(title, is_kept)
    try:
        yield bar
    finally:
        bar.close()


def tell(notes: list[str]) -> None:
    """Above the bar, if there is one."""
    for note in notes:
        with tqdm.external_write_mode(sys.stderr):
            click.echo(f"Note: {note}.", err=True)
