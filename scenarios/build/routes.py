"""Which pairs of vertiports get a route."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from vertisync.core.limits import SHORTEST_ROUTE_M
from vertisync.core.network import VertiportSite
from vertisync.core.quantities import Pair
from vertisync.scenarios.schema import VertiportTable
from vertisync.scenarios.tables.places import arc_km, unit_vectors

# With neither trips nor edges to go by, each vertiport is joined to this many of its nearest.
NEIGHBOURS = 9
# Empty vehicles get direct routes to at least as many, and to more while that makes about this many routes in all.
SHORTCUTS = 900
# What the distance counts as between two vertiports that are too close for a route.
_TOO_CLOSE_KM = 1e6


def choose_pairs(
    vertiports: Sequence[VertiportSite], edges: Collection[Pair], requested: Collection[Pair]
) -> list[Pair]:
    """The pairs that need a route: every edge and requested pair, a way back, and the shortest that join the rest."""
    index = {port.id: position for position, port in enumerate(vertiports)}
    km = _distances_km(vertiports)
    km[km < SHORTEST_ROUTE_M / 1000] = _TOO_CLOSE_KM
    chosen = np.zeros(km.shape, dtype=bool)
    for origin, destination in (*edges, *requested):
        chosen[index[origin], index[destination]] = True
    if not chosen.any():
        chosen = _nearest(km, NEIGHBOURS) & (km < _TOO_CLOSE_KM)
    # A user's own network stays as it is if vehicles can get everywhere on it.
    if not edges or connected_components(chosen, connection="strong")[0] > 1:
        # Routes already chosen cost less than any other, and none costs 0, which would mean no route.
        chosen |= minimum_spanning_tree(np.where(chosen | chosen.T, 1, 2 + km)).toarray() > 0
        chosen |= chosen.T
    np.fill_diagonal(chosen, False)
    return [(vertiports[origin].id, vertiports[destination].id) for origin, destination in np.argwhere(chosen)]


def shortcuts(vertiports: Sequence[VertiportTable], chosen: Collection[Pair]) -> list[Pair]:
    """The other pairs of neighbours, nearest first. Without them an empty vehicle turns round at every stop."""
    km, taken = _distances_km(vertiports), set(chosen)
    near = _nearest(km, max(NEIGHBOURS, SHORTCUTS // len(vertiports)))
    ends = sorted(np.argwhere(near | near.T).tolist(), key=lambda each: km[min(each), max(each)])
    pairs = ((vertiports[origin].id, vertiports[destination].id) for origin, destination in ends)
    return [pair for pair in pairs if pair[0] != pair[1] and pair not in taken]


def _distances_km(vertiports: Sequence[VertiportSite | VertiportTable]) -> NDArray[np.float64]:
    points = unit_vectors([(port.lat, port.lon) for port in vertiports])
    return arc_km(np.linalg.norm(points[:, None] - points[None], axis=2))


def _nearest(km: NDArray[np.float64], count: int) -> NDArray[np.bool_]:
    """In each row, the vertiport itself and so many others."""
    near = np.zeros(km.shape, dtype=bool)
    np.put_along_axis(near, km.argsort(axis=1, kind="stable")[:, : count + 1], True, axis=1)
    return near
