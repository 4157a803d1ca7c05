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


def _sampled(track):
    """Rows of three earth-centred coordinates, the height, the step and the moment within it."""
    lat, lon, height = np.array(track).T
    ticks = np.arange((len(track) - 1) * SAMPLES_PER_STEP + 1)
    columns = [*on_the_ground(lat, lon).T, height]
    sampled = [np.interp(ticks / SAMPLES_PER_STEP, np.arange(len(lat)), column) for column in columns]
    return np.column_stack([*sampled, *divmod(ticks, SAMPLES_PER_STEP)])


def _close_rows(rows, horizontal_m, vertical_m):
    """The pairs of rows that are that close at one moment of a step."""
    for moment in range(SAMPLES_PER_STEP):
        now = rows[rows[:, 5] == moment]
        pairs = KDTree(now[:, :3]).query_pairs(horizontal_m, output_type="ndarray")
        one, other = now[pairs[:, 0]], now[pairs[:, 1]]
        level = abs(one[:, 3] - other[:, 3]) < vertical_m - 1e-6
        yield one[level], other[level]


def _allowed(network, close):
    """Those of the `(route, route, lead)` that rule 2 allows, by their pairs."""
    pairs = [route.pair for route in network.routes]
    return sorted(
        (pairs[one], pairs[other], lead)
        for one, other, lead in close
        if rule_2_allows(network.sectors[pairs[one]], network.sectors[pairs[other]], lead)
    )


def _takeoffs(one, other):
    return map(tuple, np.column_stack([one[:, 6], other[:, 6], one[:, 4] - other[:, 4]]).astype(int).tolist())


def _with(rows, *values):
    return np.column_stack([rows, np.tile(values, (len(rows), 1))])


def unsafe_takeoffs(system, off_track_m=0.0, off_height_m=0.0, minima=None):
    """Every (pair, pair, lead) that rule 2 allows and that breaks the minima, by default those outside the zones.

    Each vehicle may be off its track by the given distances. Time is sampled many times a step.
    """
    network, minima = system.network, minima or system.separation.en_route
    ports = KDTree(on_the_ground(*np.array([(port.lat, port.lon) for port in network.vertiports]).T))
    rows = np.concatenate([_with(_sampled(route.track), index) for index, route in enumerate(network.routes)])
    rows = rows[ports.query(rows[:, :3])[0] > minima.radius_m - off_track_m]
    close = _close_rows(rows, minima.horizontal_m + 2 * off_track_m, minima.vertical_m + 2 * off_height_m)
    return _allowed(network, {takeoffs for each in close for takeoffs in _takeoffs(*each)})


def _from_every_pad(system):
    """The rows of each route from and to each pad, with the route, the pad, and the steps for which it has that."""
    network, holds = system.network, system.rules.pad_times or (0, 0)
    for index, route in enumerate(network.routes):
        for end, port in enumerate(map(network.vertiport.get, route.pair)):
            for number, place in enumerate(port.pad_positions or [(port.lat, port.lon)]):
                track = list(route.track[:: -1 if end else 1])
                for at in (0, 1) if track[1][:2] == track[0][:2] else (0,):
                    track[at] = (*place, track[at][2])
                rows = _sampled(track[:: -1 if end else 1])
                half = (rows[:, 4] + rows[:, 5] / SAMPLES_PER_STEP > route.flight_steps / 2) == end
                rows = rows[half & (rows[:, 3] > track[0][2] + 3)]
                pad, step = 1000 * network.vertiport_numbers[port.id] + number, end * route.flight_steps
                yield _with(rows, index, pad, step, step + holds[end])


def near_collisions(system, off_track_m=0.0, off_height_m=0.0):
    """Every (pair, pair, lead) that the rules allow, on some pads, and that passes within 50 m and 15 m in height."""
    rows, found = np.concatenate(list(_from_every_pad(system))), set()
    for one, other in _close_rows(rows, 50 + 2 * off_track_m, 15 + 2 * off_height_m):
        own, others = one[:, 8:10] - one[:, 4:5], other[:, 8:10] - other[:, 4:5]
        is_taken = (one[:, 7] == other[:, 7]) & (own[:, 0] < others[:, 1]) & (others[:, 0] < own[:, 1])
        found.update(_takeoffs(one[~is_taken], other[~is_taken]))
    return _allowed(system.network, found)


def assert_safe(system, cruise_mps=60):
    """No near collision and both kinds of minima, also for vehicles as far off their tracks as the manual allows."""
    terminal, off_track_m = system.separation.terminal, 2 * cruise_mps
    assert unsafe_takeoffs(system, off_track_m - 1, 5) == []
    assert unsafe_takeoffs(system, min(off_track_m, terminal.radius_m / 4) - 1, 5, terminal) == []
    assert near_collisions(system, 4, 5) == []
