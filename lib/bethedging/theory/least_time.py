"""The limit of large tiles, in which a front takes the quickest path at the local Fisher speed."""

from typing import Any

import numpy as np

from .._checks import Array, whole
from .._progress import Progress
from ..kernels.paths import Tile, settle
from ..landscapes import Landscape, read_invasion
from ..model import Model

MOST_NUMBERS = 1e8  # times at the nodes, or distances within a tile: about 1 GB
BURST = 1e8  # the distances tried between two reports of progress


def least_time(
    model: Model,
    strategy: Any,
    landscape: Landscape,
    *,
    start: Any = None,
    points: int = 4,
    progress: bool = True,
) -> Array:
    """The arrival time at the centre of each tile, if the front moves at 2 sqrt(D σ).

    This is the limit of `spread` for tiles much longer than the front's tail. Tiles with σ ≤ 0
    are walls, with an arrival time of inf; a path can pass between two that touch at a corner.

    Args:
        model: The growth rates, as for `spread`.
        strategy: A plain mix of phenotypes.
        landscape: The map.
        start: True for each tile that starts full; by default the first column.
        points: A path is straight within a tile, and crosses each side at one of this many even
            steps. So times are never too short. Long paths on a uniform map are too long by at
            most 1 / (8 points²), which is 0.8% by default.
        progress: Whether to show a progress bar.
    """
    from scipy.ndimage import maximum_filter

    rates, diffusion, full = read_invasion(model, strategy, landscape, start)
    points = whole("points", points, 1)
    # A rim of walls owns the nodes on the map's lower and right sides, and keeps paths within it.
    rates, full = np.pad(rates, 1), np.pad(full, 1)
    if max(2 * points * rates.size, (4 * points) ** 2) > MOST_NUMBERS:
        raise ValueError(
            f"The map has {landscape.tiles.size} tiles and points is {points}, which needs over "
            "1 GB; use fewer points or a smaller map."
        )
    fertile, tile = rates > 0, _tile(points, rates.shape[1])
    slowness = np.full(rates.shape, np.inf)
    slowness[fertile] = landscape.side / (2 * np.sqrt(diffusion * rates[fertile]))

    times = np.full((*rates.shape, 2 * points), np.inf)
    firsts = 2 * points * np.flatnonzero(full)
    for node in tile.nodes:
        times.flat[firsts + node] = 0.0
    due = np.where(maximum_filter(full, 3) & fertile, 0.0, np.inf)
    centres, visits = times[1:-1, 1:-1, -1], int(BURST / tile.distances.size)
    with Progress(centres.size, "tile", progress) as bar:
        while due.min() < np.inf:
            settle(times.ravel(), due.ravel(), slowness.ravel(), tile, visits)
            bar.update(int(np.count_nonzero(centres < np.inf)) - bar.done)
    return centres.copy()


def _tile(points: int, columns: int) -> Tile:
    """A tile owns 2 * points nodes: those on its upper side, on its left side, and its centre."""
    from scipy.spatial.distance import cdist

    half = [(0, k) for k in range(points)] + [(k, points) for k in range(points)]
    border = np.vstack([half, points - np.array(half)])  # in steps from the upper left corner
    (down, y), (right, x) = (np.divmod(axis, points) for axis in border.T)
    nodes = 2 * points * (down * columns + right) + np.where(y == 0, x, points - 1 + y)

    places = np.vstack([border / points, (0.5, 0.5)])
    around = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1) if i or j])
    shared = cdist(places, around + 0.5, "chebyshev") <= 0.5
    return Tile(
        nodes=np.append(nodes, 2 * points - 1),
        distances=cdist(places[:-1], places),
        neighbours=around @ (columns, 1),
        touches=shared @ 2 ** np.arange(len(around)),
    )
