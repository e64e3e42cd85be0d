"""Show a progress bar on standard error, if that is a terminal and the run takes a while."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress

_PATIENCE = 0.5  # seconds before the bar appears, so that a short run shows none


class _Bar:
    """The work that is planned and done. Rich is imported only when there is a bar to draw."""

    def __init__(self) -> None:
        self.total, self.done, self.began = 0.0, 0.0, time.monotonic()
        self.drawn: Progress | None = None

    def advance(self, amount: float) -> None:
        self.done += amount
        if self.drawn:
            self.drawn.update(self.drawn.task_ids[0], total=self.total, completed=self.done)
        elif time.monotonic() - self.began > _PATIENCE and sys.stderr and sys.stderr.isatty():
            from rich.console import Console
            from rich.progress import Progress

            console = Console(stderr=True)
            self.drawn = Progress(console=console, transient=True, redirect_stdout=False)
            self.drawn.add_task("Simulating", total=self.total, completed=int(self.done))
            self.drawn.start()


_current: ContextVar[_Bar | None] = ContextVar("bar", default=None)


@contextlib.contextmanager
def progress_bar(total: float = 0) -> Iterator[Callable[[float], None]]:
    """Yield a function to be called with each amount of finished work, in the units of `total`.

    Within the block of another bar, the work is added to that one. So a run that is extended
    several times shows one bar.
    """
    outer = _current.get()
    bar = outer or _Bar()
    bar.total += total
    _current.set(bar)
    try:
        yield bar.advance
    finally:
        _current.set(outer)
        if bar.drawn and not outer:
            bar.drawn.stop()
