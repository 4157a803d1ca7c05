"""Whether an aircraft in JSBSim really flies: it must lift off, keep its height, and come down on its pad."""

import math

from vertisync.agents.flight.pilot import Command, Fix, Pilot

# An aircraft has lifted off once it has been this high.
AIRBORNE_M = 2.0
# One that is this far from the height asked of it must make good so much of that in so long.
OFF_HEIGHT_M, LEAST_GAIN_M, PATIENCE_S = 10.0, 5.0, 30.0


class Airworthiness:
    """The watch over one flight, which begins on its pad or at a `start` in the air."""

    def __init__(self, pilot: Pilot, start: Fix | None) -> None:
        self._pilot = pilot
        self._has_lifted_off = start is not None
        # When and at what height it began to make good an error in height.
        self._mark: tuple[float, float] | None = None

    @property
    def ground_m(self) -> float:
        """The height of the ground beneath it: its origin's, then the lower of its two ends, then its destination's."""
        track = self._pilot.plan.track
        if not self._has_lifted_off:
            return track[0][2]
        return track[-1][2] if self._pilot.is_landing else min(track[0][2], track[-1][2])

    def fault(self, fix: Fix, command: Command, *, is_down: bool) -> str | None:
        """What shows that it cannot fly, after it has followed a command and not landed; None if nothing does."""
        pilot, height_m = self._pilot, fix.point[2]
        if not self._has_lifted_off:
            self._has_lifted_off = height_m > self.ground_m + AIRBORNE_M
            return "still cannot lift off" if not self._has_lifted_off and pilot.flown_s > PATIENCE_S else None
        if is_down:
            return f"cannot keep its height: it hits the ground {pilot.to_pad_m:,.0f} m from its pad,"
        off_m = command.height_m - height_m
        must_land = pilot.is_landing and command.height_m == self.ground_m
        if abs(off_m) < OFF_HEIGHT_M and not must_land:
            self._mark = None
        elif self._mark is None or math.copysign(1, off_m) * (height_m - self._mark[1]) > LEAST_GAIN_M:
            self._mark = pilot.flown_s, height_m
        elif pilot.flown_s > self._mark[0] + PATIENCE_S:
            if must_land:
                return f"cannot come down: it still hovers {-off_m:.1f} m over its pad"
            return f"cannot keep its height: it is {abs(off_m):,.0f} m too {'low' if off_m > 0 else 'high'}"
        return None
