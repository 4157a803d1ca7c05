"""All that is known of a scenario's throughput without running it, as the data of `capacity --json`."""

import math
from typing import Any

from vertisync.analysis.capacity.bottlenecks import bottlenecks, gain_from_all
from vertisync.analysis.capacity.ceiling import ceiling, least_fleet
from vertisync.analysis.capacity.costs import cost_of, sufficient_costs
from vertisync.analysis.capacity.hull import Hull
from vertisync.analysis.capacity.peak import peak_demand, per_hour
from vertisync.analysis.capacity.steady_flow import Resource
from vertisync.analysis.capacity.theorems import Theorems
from vertisync.analysis.capacity.vectors import Vector, is_symmetric
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.scenarios.scenario import Scenario


class CapacityReport:
    """All that `capacity` finds about a scenario: its ceiling, its bottlenecks and the paper's bounds."""

    def __init__(self, scenario: Scenario) -> None:
        self._system = scenario.system
        self.peak = peak_demand(scenario)
        self._theorems = Theorems(scenario, self.peak.mix)

    def data(self) -> dict[str, Any]:
        system, theorems = self._system, self._theorems
        return {
            "format": RESULT_FORMAT,
            "scenario": system.name,
            "vehicles": system.fleet.size,
            "seats": system.fleet.seats,
            "peak": self._peak(),
            "ceiling": self._ceiling(),
            "necessary": self._bound(theorems.necessary, theorems.necessary.high),
            "sufficient": self._sufficient(),
            "no_sufficient_because": list(theorems.obstacles()),
            "reversible": theorems.reversible.holds,
            "reversible_because": theorems.reversible.reason,
            "symmetric": theorems.symmetric.holds,
            "symmetric_because": theorems.symmetric.reason,
            "theorem_fleet": {"low": theorems.fleet.low, "high": theorems.fleet.high},
            "corollary_fleet": theorems.corollary_fleet,
            "service_vectors": self._vectors(),
        }

    def rate(self, per_step: float) -> dict[str, float | None]:
        multiple = round(per_step / self.peak.per_step, 6) if self.peak.per_step else None
        return {"requests_per_hour": self._hourly(per_step), "multiple_of_peak": multiple}

    def _hourly(self, per_step: float) -> float:
        return round(per_hour(per_step, self._system.clock), 6)

    def _peak(self) -> dict[str, Any]:
        return {
            "requests_per_hour": self._hourly(self.peak.per_step),
            "start": self._system.clock.text(self.peak.start_step),
            "mix": [
                {"from": pair[0], "to": pair[1], "share": round(share, 9)} for pair, share in self.peak.mix.items()
            ],
        }

    def _ceiling(self) -> dict[str, Any]:
        system, mix = self._system, self.peak.mix
        found = bottlenecks(system, mix)
        return self.rate(ceiling(system, mix)) | {
            "with_any_fleet_per_hour": self._hourly(ceiling(system, mix, math.inf)),
            "least_fleet": least_fleet(system, mix, self.peak.per_step),
            "bottlenecks": [self._bottleneck(*each) for each in found.items()],
            "one_more_of_each_adds_per_hour": self._hourly(gain_from_all(system, mix, found)),
        }

    def _bottleneck(self, resource: Resource, gain: float | None) -> dict[str, Any]:
        return {
            "kind": resource.kind,
            "vertiport": resource.vertiport,
            "links": list(resource.links),
            "routes": list(map(list, resource.routes)),
            "one_more_adds_per_hour": None if gain is None else self._hourly(gain),
        }

    def _bound(self, hull: Hull, safe: float) -> dict[str, Any]:
        return self.rate(hull.low if hull.exact else safe) | {
            "exact": hull.exact,
            "low_per_hour": self._hourly(hull.low),
            "high_per_hour": self._hourly(hull.low if hull.exact else hull.high),
            "vectors_examined": hull.examined,
            "vectors_used": [{"routes": _routes(vector), "time_share": round(share, 9)} for vector, share in hull.used],
        }

    def _sufficient(self) -> dict[str, Any] | None:
        theorems = self._theorems
        if theorems.sufficient is None:
            return None
        flyable = theorems.sufficient_when_flyable
        by_corollary = theorems.corollary_fleet is not None and self._system.fleet.size >= theorems.corollary_fleet
        return self._bound(theorems.sufficient, theorems.sufficient.low) | {
            "by": "Corollary 1" if by_corollary else "Theorem 1",
            "flyable_per_hour": None if flyable is None else self._hourly(flyable),
        }

    def _vectors(self) -> list[dict[str, Any]] | None:
        if self._theorems.listed is None:
            return None
        costs = sufficient_costs(self._system)
        return [
            {
                "routes": _routes(vector),
                "flyable": flyable,
                "symmetric": is_symmetric(vector),
                "c": round(cost_of(vector, costs) - 1, 6),
            }
            for vector, flyable in zip(self._theorems.listed, self._theorems.flyable, strict=True)
        ]


def _routes(vector: Vector) -> list[dict[str, Any]]:
    return [{"from": pair[0], "to": pair[1], "takeoffs": count} for pair, count in vector.items()]
