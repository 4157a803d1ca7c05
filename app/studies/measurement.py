"""One run of a study as a worker does it, and the figures that `sweep`, `size` and `advise` keep of it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from statistics import fmean
from typing import Any, Literal, NamedTuple, Self, TypeAlias

from msgspec import Struct

from vertisync.analysis.costs import ITEMS
from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.analysis.mishaps import MISHAP_LABELS
from vertisync.analysis.summary import all_wait_min, summarise
from vertisync.core.errors import InputError
from vertisync.core.quantities import VertiportId
from vertisync.planner.planner import check_policies
from vertisync.planner.policies import PolicyChoice, policy_name
from vertisync.runtime.workers.jobs import Job
from vertisync.scenarios.loading import load_texts, with_seed
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.scenario import Scenario
from vertisync.studies.packed_policy import PackedPolicy
from vertisync.studies.seeds import Day, on_day

# The keys of a vertiport that a plan can change.
Equipment: TypeAlias = Literal["pads", "stands", "chargers", "power_kw"]
# As `--set` takes them.
Settings: TypeAlias = Mapping[str, Any]

# How many parsed scenarios a worker keeps for their other seeds.
KEPT_SCENARIOS = 16
# How often in a scenario's duration a run is checked against its stop rule.
STOP_CHECKS = 32
# What `size` and `advise` keep of a run's summary. Those of money are there only with `[costs]`.
_FIGURES = (
    *("requests", "served", "gave_up", "unservable", "unservable_reasons", "mean_wait_min", "p95_wait_min"),
    *("flights", "flight_min", "energy_kwh", "load_factor", "solver_fallbacks"),
    *MISHAP_LABELS,
    *("cost", "cost_per_passenger", "revenue", "cost_breakdown", "cost_notes"),
)
# What a sweep keeps of a run's summary: figures that repeat exactly, as solve times do not.
MEASURES = (
    *("requests", "served", "served_by_end", "gave_up", "unservable"),
    *("mean_wait_min", "p95_wait_min", "max_wait_min", "mean_travel_min"),
    *("vehicles", "flights", "empty_flights", "flight_min", "empty_flight_min", "energy_kwh"),
    *("delayed_departures", "cancelled_slots", "charger_wait_min", "cycles", "cycles_stopped_by_clock"),
    *("solver_fallbacks", "load_factor", "holding_min"),
    *MISHAP_LABELS,
)
# Measured only with `[costs]`.
MONEY_MEASURES = ("cost", "cost_per_passenger", "revenue", *(f"cost_of_{item}" for item in ITEMS))

Measures: TypeAlias = dict[str, int | float | None]


class Load(Struct, array_like=True):
    """How much of one kind of equipment a vertiport had in use: on average, and at most."""

    mean: float
    peak: float


class Measurement(Struct):
    """A run's outcome. One that was stopped has no `figures` and no `loads`, and may not know `in_time`.

    `in_time` are the requests that left within the target's wait. `all_wait_min` is the mean over all requests.
    """

    in_time: int | None = None
    all_wait_min: float | None = None
    figures: dict[str, Any] = {}
    loads: dict[Equipment, dict[VertiportId, Load]] = {}

    @property
    def was_stopped(self) -> bool:
        return not self.figures


class StopRule(NamedTuple):
    """When to stop a run: once more than `most_late` requests are too late, but not before `from_step`."""

    wait_steps: int
    most_late: float = math.inf
    from_step: int = 0


@dataclass(frozen=True)
class BaseCase:
    """The scenario and the policy that `size` or `advise` starts from, in the form in which workers get them."""

    scenario_toml: str
    demand_csv: str | None
    policy: PackedPolicy

    @classmethod
    def pack(cls, scenario: Scenario, policy: PolicyChoice) -> Self:
        """Check and pack a scenario and a policy. Raises `InputError` if there is no demand."""
        check_policies(scenario.system, [policy])
        if not sum(scenario.demand.expected(scenario.system.clock.duration_steps).values()):
            raise InputError(
                "the scenario has no demand, so nobody waits; expected demand.file, demand.rates or demand.waiting"
            )
        return cls(*scenario_texts(scenario), PackedPolicy.pack(policy_name(policy), policy))

    def scenario_with(self, settings: Settings) -> Scenario:
        """The scenario with other settings."""
        return _load_once(self.scenario_toml, self.demand_csv, *settings.items())

    def job(self, settings: Settings, day: Day, stop_rule: StopRule | None = None) -> Job[Measurement | str]:
        """The job that measures one run. It gives the reason, as text, if no scenario can have such settings."""
        return partial(_measure, self, settings, day, stop_rule)


def mean_figure(measurements: Sequence[Measurement], key: str) -> float | None:
    """The mean of a figure over the runs that have it.

    It is None if a run was stopped, since the others alone would flatter the design.
    """
    values = [value for each in measurements if (value := each.figures.get(key)) is not None]
    return round(fmean(values), 6) if values and not any(each.was_stopped for each in measurements) else None


def load_of(measurements: Sequence[Measurement], equipment: Equipment, vertiport: VertiportId) -> Load | None:
    """A vertiport's use of some equipment over several runs: the mean of their means, and the highest peak."""
    loads = [load for each in measurements if (load := each.loads.get(equipment, {}).get(vertiport))]
    return Load(fmean(load.mean for load in loads), max(load.peak for load in loads)) if loads else None


def measure_for_sweep(scenario_toml: str, demand_csv: str | None, policy: PackedPolicy, seed: int) -> Measures:
    """Simulate a scenario with one seed, and return the figures that a sweep keeps."""
    from vertisync.simulation import simulated_history

    choice, scenario = policy.for_worker(), with_seed(_load_once(scenario_toml, demand_csv), seed)
    summary = summarise(simulated_history(scenario, choice), for_study=True)
    summary |= {f"cost_of_{item}": line["amount"] for item, line in summary.get("cost_breakdown", {}).items()}
    return {name: summary[name] for name in MEASURES + MONEY_MEASURES * ("cost" in summary)}


def _measure(base: BaseCase, settings: Settings, day: Day, stop_rule: StopRule | None) -> Measurement | str:
    from vertisync.simulation import simulated_history

    policy = base.policy.for_worker()
    try:
        scenario = on_day(base.scenario_with(settings), day)
    except InputError as error:
        return str(error)
    history = simulated_history(scenario, policy, until=stop_rule and partial(_is_hopeless, stop_rule))
    in_time = None
    if stop_rule and (history.end or history.last_step > scenario.system.clock.duration_steps + stop_rule.wait_steps):
        in_time = len(history.requests) - _late(history, stop_rule.wait_steps)
    if history.end is None:
        return Measurement(in_time)
    figures = {key: value for key, value in summarise(history, for_study=True).items() if key in _FIGURES}
    return Measurement(in_time, all_wait_min(history), figures, _loads(history))


@lru_cache(KEPT_SCENARIOS)
def _load_once(scenario_toml: str, demand_csv: str | None, *settings: tuple[str, object]) -> Scenario:
    """Parsing a city can take as long as running it, and its runs differ only in their day."""
    return load_texts(scenario_toml, demand_csv, dict(settings))


def _is_hopeless(stop_rule: StopRule, history: History) -> bool:
    step, every = history.last_step, max(10, history.system.clock.duration_steps // STOP_CHECKS)
    is_due = step >= stop_rule.from_step and not step % every
    return is_due and _late(history, stop_rule.wait_steps) > stop_rule.most_late


def _late(history: History, wait_steps: int) -> int:
    """The requests that can no longer leave in time."""
    return sum(
        request.outcome in ("gave_up", "unservable")
        or (request.flight.takeoff_step if request.flight else history.last_step) - request.step > wait_steps
        for request in history.requests.values()
    )


def _loads(history: History) -> dict[Equipment, dict[VertiportId, Load]]:
    ground, ports = GroundUse.from_history(history), history.system.network.vertiport
    # A flight takes the lowest pad that is free.
    last_pad = dict.fromkeys(ports, 0)
    for flight in history.flights:
        for port, pad in (
            (flight.origin, flight.takeoff_pad),
            (flight.site or flight.destination, flight.landing_pad or 0),
        ):
            last_pad[port] = max(last_pad[port], pad)

    mean_pads = {port: round((ground.pad_use(port) or 0) * site.pads, 6) for port, site in ports.items()}

    def load(by_step: Sequence[float]) -> Load:
        return Load(round(fmean(by_step), 6), round(max(by_step), 6))

    return {
        "pads": {port: Load(mean_pads[port], last_pad[port]) for port in ports},
        "stands": {port: load(ground.parked(port)) for port in ports},
        "chargers": {port: load(ground.charging(port)) for port in ports},
        "power_kw": {port: load(by_step) for port in ports if (by_step := ground.power_kw(port))},
    }
