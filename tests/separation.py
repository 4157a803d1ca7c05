"""An independent judge of geometry: does rule 2 alone keep vehicles apart? It shares no code with the layout."""

from itertools import pairwise

import numpy as np
from pyproj import Transformer
from scipy.spatial import KDTree

SAMPLES_PER_STEP = 24
_TO_EARTH_CENTRED = Transformer.from_crs("EPSG:4979", "EPSG:4978")


def on_the_ground(lat, lon):
    return np.column_stack(_TO_EARTH_CENTRED.transform(lat, lon, np.zeros(len(lat))))


def rule_2_allows(first, second, lead):
    """Whether a flight on the sectors `second` may take off `lead` steps after one on the sectors `first`."""
    here, there = dict(enumerate(first)), dict(enumerate(second, lead))
    together = sorted(here.keys() & there.keys())
    meet = any(here[step] == there[step] for step in together)
    swap = any(here[now] == there[then] and there[now] == here[then] for now, then in pairwise(together))
    return not (meet or swap)


def unsafe_takeoffs(system, off_track_m=0.0, off_height_m=0.0, minima=None):
    """Every (pair, pair, lead) that rule 2 allows and that breaks the minima, by default those outside the zones.

    Each vehicle may be off its track by the given distances. Time is sampled many times a step.
    """
    network, minima = system.network, minima or system.separation.en_route
    ports = KDTree(on_the_ground(*np.array([(port.lat, port.lon) for port in network.vertiports]).T))
    rows = []
    for index, route in enumerate(network.routes):
        lat, lon, height = np.array(route.track).T
        ticks = np.arange(route.flight_steps * SAMPLES_PER_STEP + 1)
        columns = [*on_the_ground(lat, lon).T, height]
        sampled = [np.interp(ticks / SAMPLES_PER_STEP, np.arange(len(lat)), column) for column in columns]
        rows.append(np.column_stack([*sampled, np.full(len(ticks), index), *divmod(ticks, SAMPLES_PER_STEP)]))
    rows = np.concatenate(rows)
    rows = rows[ports.query(rows[:, :3])[0] > minima.radius_m - off_track_m]
    close = set()
    for moment in range(SAMPLES_PER_STEP):
        now = rows[rows[:, 6] == moment]
        pairs = KDTree(now[:, :3]).query_pairs(minima.horizontal_m + 2 * off_track_m, output_type="ndarray")
        one, other = now[pairs[:, 0]], now[pairs[:, 1]]
        level = abs(one[:, 3] - other[:, 3]) < minima.vertical_m + 2 * off_height_m - 1e-6
        found = np.column_stack([one[:, 4], other[:, 4], one[:, 5] - other[:, 5]])[level]
        close.update(map(tuple, found.astype(int).tolist()))
    pairs = [route.pair for route in network.routes]
    return sorted(
        (pairs[one], pairs[other], lead)
        for one, other, lead in close
        if rule_2_allows(network.sectors[pairs[one]], network.sectors[pairs[other]], lead)
    )


def assert_safe(system, cruise_mps=60):
    """Both kinds of minima, also for vehicles that are as far off their tracks as the manual allows."""
    terminal, off_track_m = system.separation.terminal, 2 * cruise_mps
    assert unsafe_takeoffs(system, off_track_m - 1, 5) == []
    assert unsafe_takeoffs(system, min(off_track_m, terminal.radius_m / 4) - 1, 5, terminal) == []
