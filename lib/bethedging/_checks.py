"""Checks of single arguments. Each error names the argument, the value and the fix."""

import math
import os
import sys
import warnings
from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import plain

Array = NDArray[np.float64]
ROUND_OFF = 1e-6  # what a few operations in single precision can add to a number near 1


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for, or is missing from a table."""


class UnitsWarning(UserWarning):
    """A noisy result rests on a turnover of 1 per unit time, far from the model's rates."""


def shown(value: Any) -> str:
    """A short repr, without numpy's type names."""
    bare = isinstance(value, np.generic) or type(value) is np.ndarray  # no mask and no unit
    text = repr(value.tolist() if bare else value)
    text = " ".join(map(str.strip, text.splitlines()))  # a table's repr has several lines
    return text if len(text) <= 80 else text[:77] + "..."


def is_number(value: Any) -> bool:
    if type(value) in (float, int, np.float64):  # the abstract classes are slow to ask
        return True
    try:
        value = plain("value", value)
    except ValueError:
        return False
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def positive(name: str, value: Any, example: str) -> float:
    value = plain(name, value)
    if not is_number(value) or not math.isfinite(value) or value <= 0:
        raise ValueError(
            f"{name} is {shown(value)}; give a finite number above 0, such as {example}."
        )
    return float(value)


def whole(name: str, value: Any, least: int) -> int:
    value = plain(name, value)
    if not isinstance(value, (int, Integral)) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} is {shown(value)}; give a whole number, {least} or more.")
    return int(value)


def threads(workers: Any) -> int:
    """How many to use; by default, one per core that this process may run on."""
    if workers is not None:
        return whole("workers", workers, 1)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {shown(value)}; use one of {', '.join(map(repr, choices))}.")
    return value


def finite(name: str, value: Any, least: float = -math.inf) -> float:
    value = plain(name, value)
    wanted = "number" if least == -math.inf else f"number, {least:g} or more"
    if isinstance(value, str):
        fix = "it is text, so give a number instead"
    elif not is_number(value) or math.isnan(value):
        fix = f"the value is missing or not a number, so fill in a {wanted}"
    elif math.isinf(value) or value < least:
        fix = f"give a finite {wanted}"
    else:
        return float(value)
    raise ValueError(f"{name} is {shown(value)}; {fix}.")


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the line that called into the library."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("bethedging."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
