"""All that is known of a scenario's throughput without running it, as the data of `capacity --json`."""

import math
from typing import Any

from vertisync.analysis.best_case import in_the_long_run, never_open
from vertisync.analysis.capacity.ceiling import bottlenecks, ceiling, gain_from_all, least_fleet, most_fleet
from vertisync.analysis.capacity.costs import cost_of, sufficient_costs
from vertisync.analysis.capacity.hull import Hull
from vertisync.analysis.capacity.peak import peak_demand, per_hour
from vertisync.analysis.capacity.steady_flow import POWER_UNIT_KW, Resource
from vertisync.analysis.capacity.theorems import Theorems, rules_beyond_the_paper
from vertisync.analysis.capacity.vectors import Vector, is_symmetric
from vertisync.analysis.summary import RESULT_FORMAT
from vertisync.core.quantities import NEVER
from vertisync.scenarios.scenario import Scenario

# The keys that are null where the paper's theorems do not apply.
PAPERS_FIGURES = (
    "necessary",
    "sufficient",
    "reversible",
    "symmetric",
    "theorem_fleet",
    "corollary_fleet",
    "service_vectors",
)


class CapacityReport:
    """All that `capacity` finds about a scenario: its ceiling, its bottlenecks and the paper's bounds."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._system = scenario, scenario.system
        self.peak = peak_demand(scenario)

    def data(self) -> dict[str, Any]:
        """All the findings, as plain data."""
        system, beyond = self._system, rules_beyond_the_paper(self._scenario)
        return {
            "format": RESULT_FORMAT,
            "scenario": system.name,
            "vehicles": system.fleet.size,
            "seats": system.fleet.seats,
            "types": [{"name": each.name, "vehicles": each.size, "seats": each.seats} for each in system.fleet.types],
            "peak": self._peak(),
            "ceiling": self._ceiling(),
            "rules_beyond_the_paper": beyond,
            **(_no_theory(beyond) if beyond else self._theory(Theorems(self._scenario, self.peak.mix))),
        }

    def _theory(self, theorems: Theorems) -> dict[str, Any]:
        return {
            "necessary": self._bound(theorems.necessary, theorems.necessary.high),
            "sufficient": self._sufficient(theorems),
            "no_sufficient_because": list(theorems.obstacles()),
            "reversible": theorems.reversible.holds,
            "reversible_because": theorems.reversible.reason,
            "symmetric": theorems.symmetric.holds,
            "symmetric_because": theorems.symmetric.reason,
            "theorem_fleet": {"low": theorems.fleet.low, "high": theorems.fleet.high},
            "corollary_fleet": theorems.corollary_fleet,
            "service_vectors": self._vectors(theorems),
        }

    def rate(self, per_step: float) -> dict[str, float | None]:
        """A rate per step as the data gives it: per hour, and as a multiple of the peak demand."""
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
        system, mix = in_the_long_run(self._scenario), self.peak.mix
        found, room = bottlenecks(system, mix), most_fleet(system)
        least = least_fleet(system, mix, self.peak.per_step)
        return self.rate(ceiling(system, mix)) | {
            "with_any_fleet_per_hour": self._hourly(ceiling(system, mix, room or math.inf)),
            "least_fleet": None if least and room and least > room else least,
            "most_fleet": room,
            "ignores_parties": system.rules.keep_parties,
            "closed_routes": list(map(list, never_open(self._scenario))),
            "ignores_weather_closures": any(
                each.weather and each.end_step < NEVER for each in self._scenario.all_closures
            ),
            "bottlenecks": [self._bottleneck(*each) for each in found.items()],
            "one_more_of_each_adds_per_hour": self._hourly(gain_from_all(system, mix, found)),
        }

    def _bottleneck(self, resource: Resource, gain: float | None) -> dict[str, Any]:
        return {
            "kind": resource.kind,
            "vertiport": resource.vertiport,
            "type": resource.vehicle_type,
            "links": list(resource.links),
            "routes": list(map(list, resource.routes)),
            "one_more_adds_per_hour": None if gain is None else self._hourly(gain),
            "one_more_is_kw": POWER_UNIT_KW if resource.kind == "power" else None,
        }

    def _bound(self, hull: Hull, safe: float) -> dict[str, Any]:
        return self.rate(hull.low if hull.exact else safe) | {
            "exact": hull.exact,
            "low_per_hour": self._hourly(hull.low),
            "high_per_hour": self._hourly(hull.low if hull.exact else hull.high),
            "vectors_examined": hull.examined,
            "vectors_used": [{"routes": _routes(vector), "time_share": round(share, 9)} for vector, share in hull.used],
        }

    def _sufficient(self, theorems: Theorems) -> dict[str, Any] | None:
        if theorems.sufficient is None:
            return None
        flyable = theorems.sufficient_when_flyable
        by_corollary = theorems.corollary_fleet is not None and self._system.fleet.size >= theorems.corollary_fleet
        return self._bound(theorems.sufficient, theorems.sufficient.low) | {
            "by": "Corollary 1" if by_corollary else "Theorem 1",
            "flyable_per_hour": None if flyable is None else self._hourly(flyable),
        }

    def _vectors(self, theorems: Theorems) -> list[dict[str, Any]] | None:
        if theorems.listed is None:
            return None
        costs = sufficient_costs(self._system)
        return [
            {
                "routes": _routes(vector),
                "flyable": flyable,
                "symmetric": is_symmetric(vector),
                "c": round(cost_of(vector, costs) - 1, 6),
            }
            for vector, flyable in zip(theorems.listed, theorems.flyable, strict=True)
        ]


def _no_theory(beyond: list[str]) -> dict[str, Any]:
    rules = " or ".join(filter(None, (", ".join(beyond[:-1]), beyond[-1])))
    reason = f"the paper's theorems do not apply, as its model has no {rules}"
    reasons = {"no_sufficient_because": [reason], "reversible_because": reason, "symmetric_because": reason}
    return dict.fromkeys(PAPERS_FIGURES) | reasons


def _routes(vector: Vector) -> list[dict[str, Any]]:
    return [{"from": pair[0], "to": pair[1], "takeoffs": count} for pair, count in vector.items()]
