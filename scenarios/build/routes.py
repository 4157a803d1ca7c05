"""Which pairs of vertiports get a route."""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from vertisync.core.network import VertiportSite
from vertisync.core.quantities import Pair
from vertisync.scenarios.tables.places import arc_km, unit_vectors

# With neither trips nor edges to go by, each vertiport is joined to this many of its nearest.
NEIGHBOURS = 9


def choose_pairs(
    vertiports: Sequence[VertiportSite], edges: Collection[Pair], requested: Collection[Pair]
) -> list[Pair]:
    """Every edge and requested pair, a way back for empty flights, and the shortest routes that join the rest."""
    index = {port.id: position for position, port in enumerate(vertiports)}
    points = unit_vectors([(port.lat, port.lon) for port in vertiports])
    km = arc_km(np.linalg.norm(points[:, None] - points[None], axis=2))
    chosen = np.zeros(km.shape, dtype=bool)
    for origin, destination in (*edges, *requested):
        chosen[index[origin], index[destination]] = True
    if not chosen.any():
        np.put_along_axis(chosen, km.argsort(axis=1, kind="stable")[:, : NEIGHBOURS + 1], True, axis=1)
    # A user's own network stays as it is if vehicles can get everywhere on it.
    if not edges or connected_components(chosen, connection="strong")[0] > 1:
        # Routes already chosen cost less than any other, and none costs 0, which would mean no route.
        chosen |= minimum_spanning_tree(np.where(chosen | chosen.T, 1, 2 + km)).toarray() > 0
        chosen |= chosen.T
    np.fill_diagonal(chosen, False)
    return [(vertiports[origin].id, vertiports[destination].id) for origin, destination in np.argwhere(chosen)]
