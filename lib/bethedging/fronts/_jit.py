"""numba's decorator, with a disk cache that notices an edit to any file of this folder."""

from collections.abc import Callable
from typing import Any

import numba

from .._storage import cache_folder, fingerprint

# numba checks only the file of the cached function, not those of its callees.
_FOLDER = cache_folder(f"numba/{fingerprint('fronts/*.py')}")


def jit(function: Callable[..., Any], reorder: bool = False) -> Any:
    """`reorder` lets a sum vectorise. Elsewhere it is unsafe: the order of a product of tiny
    densities decides whether it underflows."""
    config: Any = numba.config
    # The folder is read at decoration, so other users of numba keep their own setting.
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(_FOLDER)
    try:
        return numba.njit(
            function,
            cache=_FOLDER is not None,
            nogil=True,
            error_model="numpy",
            fastmath={"contract", "nsz", "nnan"} | ({"reassoc"} if reorder else set()),
        )
    finally:
        config.CACHE_DIR = theirs
