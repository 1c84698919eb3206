"""How far a call has come: one bar, for terminals and notebooks, that leaves nothing behind."""

import os
import sys
import time
from concurrent.futures import CancelledError
from contextvars import ContextVar
from typing import Any, Self

DELAY = 1.5  # seconds; a quicker call shows no bar
REDRAW = 0.5  # seconds between two drawings; more of them would flood a log
_PLAIN = "{percentage:3.0f}%|{bar}| {elapsed}, about {remaining} left"


class Progress:
    """Counts what is `done` of a `total`, in any unit. With no `unit`, only per cents are shown.

    Inside its `with` block, it is this thread's `current` progress.
    """

    def __init__(self, total: float | None = None, unit: str = "", visible: bool = False) -> None:
        self.done: float = 0
        self.total = total
        self.note = ""  # it stands until more is done
        self.cancelled = False  # signals reach only the main thread, so it stops others by this
        self._unit = unit
        self._visible = visible
        self._start = time.time()
        self._due = self._start + DELAY
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._outer = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._outer)
        self.close()

    @property
    def _shown(self) -> bool:
        """The book's build shows no bar."""
        return self._visible and "BETHEDGING_STATIC" not in os.environ

    def update(self, amount: float = 1) -> None:
        if self.cancelled:
            raise CancelledError
        self.done += amount
        if amount and self.note:
            self.announce("")
        self.show()

    def expect(self, more: float) -> None:
        """Revise the total."""
        self.total = self.done + max(more, 0)

    @property
    def fraction(self) -> float:
        return min(self.done / self.total, 1.0) if self.total else 0.0

    def announce(self, note: str) -> None:
        """Show a note at once, in place of the bar. An empty one starts the clock afresh."""
        if note == self.note:
            return
        self.close()
        self.note = note
        self._start = time.time()
        self._due = self._start + DELAY
        if note and self._shown:
            self._bar = _new_bar(self._unit, note)

    def show(self, under_way: float = 0) -> None:
        """Draw the bar if that is due. `under_way` is counted as done, this once."""
        if self.note or time.time() < self._due or not self._shown:
            return
        if self._bar is None:  # made late, since that costs as much as a short run
            self._bar = _new_bar(self._unit, "{desc}")
            self._bar.start_t = self._start
            self._bar.bar_format = None if self._unit else _PLAIN
        self._bar.n = round(self.done + under_way, 1) if under_way else self.done
        self._bar.total = self.total and max(self.total, self._bar.n)
        self._bar.refresh()
        self._due = time.time() + REDRAW

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


_current: ContextVar[Progress] = ContextVar("progress")


def current() -> Progress:
    """The progress of the call that this thread is working on."""
    return _current.get(None) or Progress()


def _new_bar(unit: str, text: str) -> Any:
    from tqdm import tqdm

    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    where = {"file": _Line(), "position": 0, "ncols": 80} if hasattr(shell, "kernel") else {}
    return tqdm(unit=unit, leave=False, bar_format=text, **where)


class _Line:
    """A file for tqdm that rewrites one output of a notebook's cell.

    tqdm's own widget reopens as an error once it is closed, and its text goes to stderr.
    """

    encoding = "utf-8"
    handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        if not text.strip("\r\n"):
            return
        content = {"text/plain": text.strip()} if text.strip() else {}  # tqdm erases with spaces
        if self.handle is not None:
            self.handle.update(content, raw=True)
        elif content:
            self.handle = display(content, raw=True, display_id=True)
