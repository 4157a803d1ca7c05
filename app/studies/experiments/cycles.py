"""The paper's one-cycle problems on twelve vertiports, and what its two tables print for them."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from vertisync.core.quantities import Pair
from vertisync.scenarios.fleet import spread
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.scenario import Scenario

HORIZON_MIN = 75
RUSH_SHARE = 0.8
# The paper gives the ends of the rush and its share. Which pairs get the odd requests, earlier ones first, is ours.
_RUSH = "1-3 1-4 2-3 2-4 11-4 5-7 6-7 5-3"
_OTHERS = "3-1 2-12 9-8 1-2 7-5 3-5 10-11 10-4 7-3 8-9 8-3 4-2 2-1 12-2 4-10 7-6 3-7 3-8 11-10"


class Printed(NamedTuple):
    """A row of the paper's tables. One that it found infeasible has no figures."""

    demand: Literal["symmetric", "asymmetric"]
    requests: int
    solve_s: float | None = None
    cycle_min: int | None = None
    flight_min: int | None = None


PRINTED = (
    Printed("symmetric", 27, 185.0, 9, 238),
    Printed("symmetric", 81, 185.8, 16, 678),
    Printed("symmetric", 135, 203.6, 61, 1130),
    Printed("symmetric", 270, 426.6, 75, 2316),
    Printed("symmetric", 324, 688.6, 75, 2798),
    Printed("symmetric", 378),
    Printed("asymmetric", 27, 179.8, 75, 270),
    Printed("asymmetric", 83, 261.0, 43, 1146),
    Printed("asymmetric", 125, 347.7, 75, 2078),
    Printed("asymmetric", 173, 1415.1, 75, 2794),
    Printed("asymmetric", 215),
)


def cycle_scenario(case: Printed) -> Scenario:
    """Vehicles recharge within their turnaround, as in the paper, so the battery is left out."""
    if case.demand == "symmetric":
        counts = _evenly(case.requests, list(load_scenario("la-twelve").system.network.route))
    else:
        rush = round(RUSH_SHARE * case.requests)
        counts = _evenly(rush, _pairs(_RUSH)) | _evenly(case.requests - rush, _pairs(_OTHERS))
    waiting = [{"from": pair[0], "to": pair[1], "count": count} for pair, count in counts.items() if count]
    overrides = {"demand": {"waiting": waiting}, "time.duration_min": HORIZON_MIN, "fleet.battery": None}
    return load_scenario("la-twelve", overrides)


def _pairs(text: str) -> list[Pair]:
    return [(origin, destination) for origin, _, destination in (pair.partition("-") for pair in text.split())]


def _evenly(requests: int, pairs: Sequence[Pair]) -> dict[Pair, int]:
    return dict(zip(pairs, spread(requests, {"-".join(pair): 1 for pair in pairs}).values(), strict=True))
