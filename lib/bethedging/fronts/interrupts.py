"""Signals reach only the main thread, so worker threads are stopped through an event."""

import threading
from concurrent.futures import CancelledError

_thread = threading.local()


def obey(cancelled: threading.Event) -> None:
    """Make this thread's runs stop once `cancelled` is set."""
    _thread.cancelled = cancelled


def checkpoint() -> None:
    """Called between bursts of compiled code."""
    if hasattr(_thread, "cancelled") and _thread.cancelled.is_set():
        raise CancelledError
