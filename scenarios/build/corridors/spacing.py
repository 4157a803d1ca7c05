"""The distances that a layout leaves: the minima, and room for vehicles that are off their tracks."""

import math
from dataclasses import dataclass

from msgspec import structs

from vertisync.core.aircraft import Aircraft
from vertisync.core.errors import InputError
from vertisync.core.limits import MAX_PAD_DISTANCE_M
from vertisync.core.system import NEAR_COLLISION, USUAL_TERMINAL_MINIMA, Minima, Separation
from vertisync.scenarios.schema import SeparationTable

# The minima hold for vehicles that are off their tracks by this much flying time, and this much height.
TIMING_TOLERANCE_S = 2.0
HEIGHT_TOLERANCE_M = 5.0
# The terminal minima allow for this share of the inner radius instead, since vehicles are slow there.
TERMINAL_TOLERANCE_SHARE = 0.25
# And the distance of a near collision for this much, which matters only over the pads.
PAD_TOLERANCE_M = 22.5
# Waypoints are written to about a metre, and the map is not quite flat.
ROUNDING_M = 5.0
# A step of cruise is this much longer than it must be, so that a route can be cut into whole steps.
_SLACK = 1.08


@dataclass(frozen=True)
class Spacing:
    """How far apart tracks must be at each moment: en route, in the terminal zones, and everywhere.

    Each of the three `tiers` holds while both vehicles are over its radius from the ends of their routes.
    """

    tiers: tuple[Minima, Minima, Minima]

    @property
    def zone_m(self) -> float:
        """The radius within which the en route tier does not hold."""
        return self.tiers[0].radius_m

    @property
    def terminal_m(self) -> float:
        """The distance that vehicles on one level keep within that radius."""
        return max(self.tiers[1].horizontal_m, self.tiers[2].horizontal_m)

    @property
    def widest_m(self) -> float:
        """The largest distance that vehicles on one level keep."""
        return max(tier.horizontal_m for tier in self.tiers)

    @property
    def reach_m(self) -> float:
        """No two tracks that are farther apart are too close, whatever their pads."""
        return max(self.widest_m, self.tiers[2].horizontal_m + 2 * MAX_PAD_DISTANCE_M)

    @property
    def side_m(self) -> float:
        """How far to the right a route keeps, so as to pass the route back at any height."""
        return self.widest_m / 2 + ROUNDING_M

    @property
    def level_gap_m(self) -> float:
        """How far apart the levels are."""
        return max(tier.vertical_m for tier in self.tiers)


def with_terminal_minima(table: SeparationTable) -> SeparationTable:
    """The minima of a built scenario, in which the terminal ones always apply."""
    usual_m = min(USUAL_TERMINAL_MINIMA.radius_m, table.terminal_radius_m)
    return structs.replace(table, inner_radius_m=table.inner_radius_m or usual_m)


def spacing_for(table: SeparationTable, aircraft: Aircraft, step_s: float) -> Spacing:
    """The spacing that keeps a scenario's minima.

    Raises `InputError` for minima that a vehicle could not keep from the one a step behind it.
    """
    tolerance_m = TIMING_TOLERANCE_S * aircraft.cruise_mps
    if not table.terminal_radius_m >= 2 * tolerance_m:
        raise InputError(
            f"the terminal radius is {table.terminal_radius_m:g} m; expected at least {2 * tolerance_m:g} m, "
            "because vehicles gather speed and brake inside it"
        )
    en_route = Separation(**structs.asdict(table)).en_route
    terminal = Separation(**structs.asdict(with_terminal_minima(table))).terminal
    assert terminal
    terminal_tolerance_m = min(TERMINAL_TOLERANCE_SHARE * terminal.radius_m, tolerance_m)
    spacing = Spacing(
        (
            _widened(en_route, tolerance_m),
            _widened(terminal, terminal_tolerance_m),
            _widened(NEAR_COLLISION, PAD_TOLERANCE_M),
        )
    )
    # Rule 2 lets a vehicle follow another one step behind, so a step must be worth the minimum.
    least_step_s = math.ceil(_SLACK * spacing.widest_m / aircraft.cruise_mps)
    if not step_s >= least_step_s:
        raise InputError(
            f"at {aircraft.cruise_mps:g} m/s, vehicles one step of {step_s:g} s apart do not keep the horizontal "
            f"minimum of {max(en_route.horizontal_m, terminal.horizontal_m):g} m with a margin; expected a step of at "
            f"least {least_step_s} s, a faster vehicle or a smaller minimum"
        )
    return spacing


def _widened(minima: Minima, off_track_m: float) -> Minima:
    return Minima(
        minima.horizontal_m + 2 * off_track_m + ROUNDING_M,
        minima.vertical_m + 2 * HEIGHT_TOLERANCE_M,
        max(minima.radius_m - off_track_m - ROUNDING_M, 0),
    )
