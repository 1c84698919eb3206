"""Checks of single arguments. Each error names the argument, the value and the fix."""

import math
from collections.abc import Collection
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked for, or is missing from a table."""


def shown(value: Any) -> str:
    """A short repr, without numpy's type names."""
    text = repr(value.tolist() if isinstance(value, np.generic | np.ndarray) else value)
    text = " ".join(map(str.strip, text.splitlines()))  # a table's repr has several lines
    return text if len(text) <= 80 else text[:77] + "..."


def is_number(value: Any) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def positive(name: str, value: Any, example: str) -> float:
    if not is_number(value) or not math.isfinite(value) or value <= 0:
        raise ValueError(
            f"{name} is {shown(value)}; give a finite number above 0, such as {example}."
        )
    return float(value)


def whole(name: str, value: Any, least: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise ValueError(f"{name} is {shown(value)}; give a whole number, {least} or more.")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} is {shown(value)}; use one of {', '.join(map(repr, choices))}.")
    return value


def non_negative(name: str, value: Any) -> float:
    if isinstance(value, str):
        fix = "it is text, so give a number instead"
        if "," in value:
            fix += " (for decimal commas, read the file with pandas.read_csv(..., decimal=','))"
        elif value[:1].isalpha():
            fix += " (if this column holds labels, read the file with index_col=0)"
    elif not is_number(value) or math.isnan(value):
        fix = "the value is missing or not a number, so fill in a number, 0 or more"
    elif not 0 <= value < math.inf:
        fix = "give a finite number, 0 or more"
    else:
        return float(value)
    raise ValueError(f"{name} is {shown(value)}; {fix}.")
