"""From a forecast of a flight to the times that its pilot is given."""

import numpy as np
from numpy.typing import NDArray

from vertisync.agents.control.forecast import ForecastFlight
from vertisync.core.operations import Revision

# A pilot is not troubled for less than this, and the times given are this near to those worked out.
NOTABLE_S = 2.0
EXACT_S = 0.5
# A vehicle that would have to be slower than this share of its planned speed holds instead.
CREEPING_PACE = 0.25


def revision_for(flight: ForecastFlight, step: int, points_per_step: int, step_s: float) -> Revision | None:
    """The times that keep a flight behind those it must yield to; None if those it has will do.

    They are the earliest that it may keep, not the ones expected of it, so a slow vehicle is free to speed up.
    """
    progress, point_s = flight.progress, step_s / points_per_step
    points = np.arange(flight.start, progress.route.flight_steps * points_per_step + 1)
    standing_s = _times_s(progress.revision, points / points_per_step, step_s)
    delays_s = np.zeros(len(points))
    # Time that it was told to lose, and has lost, it is not asked to make up.
    delays_s[0] = max(0, min(standing_s[0], (step - progress.takeoff_step) * step_s) - points[0] * point_s)
    for point, not_before in flight.not_before.items():
        delays_s[point - flight.start] = max(0, (not_before - progress.takeoff_step) * step_s - point * point_s)
    times_s = points * point_s + np.maximum.accumulate(delays_s)
    if abs(times_s - standing_s)[1:].max() <= NOTABLE_S:
        return None
    corners = [(0.0, 0.0)] if times_s[0] else []
    for time_s, point in zip(times_s.tolist(), points.tolist(), strict=True):
        if point > flight.start and time_s - corners[-1][0] > point_s / CREEPING_PACE:
            corners.append((time_s - point_s, corners[-1][1]))
        corners.append((time_s, point / points_per_step))
    return Revision(
        flight.vehicle, tuple((round(time_s, 3), round(at, 4)) for time_s, at in _simplified(corners, step_s))
    )


def _times_s(revision: Revision | None, progress: NDArray[np.float64], step_s: float) -> NDArray[np.float64]:
    """When the standing times first allow each progress."""
    if revision is None:
        return progress * step_s
    times_s, reached = np.array(revision.times).T
    return np.asarray(np.interp(progress - 1e-4, reached, times_s))


def _simplified(corners: list[tuple[float, float]], step_s: float) -> list[tuple[float, float]]:
    """Without the corners that lie almost on the line between their neighbours."""
    times_s, progress = np.array(corners).T
    off_s = abs(progress - np.interp(times_s, times_s[[0, -1]], progress[[0, -1]])) * step_s
    if off_s.max() <= EXACT_S:
        return [corners[0], corners[-1]]
    split = int(off_s.argmax())
    return _simplified(corners[: split + 1], step_s)[:-1] + _simplified(corners[split:], step_s)
