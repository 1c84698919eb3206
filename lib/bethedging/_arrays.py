"""Numbers, arrays and tables as other libraries hand them over.

We import none of those libraries, and know their objects by their attributes.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

_BUILT_IN = {float, int, bool, str, list, tuple, dict, type(None), np.float64}
_TEXT_OR_UNORDERED = str, bytes, set, Mapping
_TABLE_MARKS = "columns", "colnames", "data_vars"  # of polars and pyarrow, astropy, and xarray


def plain(name: str, value: Any) -> Any:
    """The same value in the types of Python, numpy or pandas.

    It is refused if that would lose a unit, a mask, or which way round a table is.
    """
    if type(value) in _BUILT_IN or hasattr(value, "iat"):  # pandas
        return value
    if type(value) is np.ndarray and value.ndim and value.dtype.kind == "f":
        return value
    if any(hasattr(type(value), mark) for mark in _TABLE_MARKS):
        raise ValueError(
            f"{name} is a {_kind(value)}; convert it with .to_pandas(), and move any column of "
            "labels to the index with .set_index(column)."
        )
    _refuse_units(name, value)
    if hasattr(value, "coords"):  # xarray
        _refuse_units(name, value.data)
        if value.ndim <= 2 and value.indexes:
            return value.to_pandas()
    if not hasattr(value, "__array__"):
        return value
    array = np.asanyarray(value)
    if array.dtype.names:
        raise ValueError(f"{name} has named columns; convert it with pandas.DataFrame({name}).")
    if masked := np.count_nonzero(getattr(array, "mask", False)):
        raise ValueError(
            f"{name} has {masked} of {array.size} values masked; say what they stand for with "
            ".filled(value), or leave them out."
        )
    return np.asarray(array) if array.ndim else array.item()


def is_sequence(value: Any) -> bool:
    if not isinstance(value, Iterable) or isinstance(value, _TEXT_OR_UNORDERED):
        return False
    return getattr(value, "ndim", 1) > 0


def entries(name: str, value: Any) -> list[Any]:
    """The items of a sequence, or the rows of a table. Anything else has none."""
    value = plain(name, value)
    if hasattr(value, "columns"):
        value = np.asarray(value, dtype=object)
    return list(value) if is_sequence(value) else []


def _refuse_units(name: str, value: Any) -> None:
    unit = getattr(value, "unit", getattr(value, "units", None))
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind == "m":
        unit = value.dtype
    if unit is not None and not isinstance(unit, str):  # text is only a note on the data
        raise ValueError(
            f"{name} has units ({str(unit) or 'dimensionless'}). Express all inputs in one unit of "
            "time and one of length, and strip the units: .m_as(unit) in pint, .to_value(unit) "
            "in astropy, or divide by the unit."
        )


def _kind(value: Any) -> str:
    library = type(value).__module__.partition(".")[0]
    return f"{type(value).__name__} from {library}"
