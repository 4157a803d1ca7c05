"""Which designs meet the target, and which of those is the best so far."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from vertisync.analysis.best_case import with_least_energy
from vertisync.analysis.costs import amount, days_paid
from vertisync.analysis.designs import EQUIPMENT_KINDS
from vertisync.core.operations import Request
from vertisync.core.system import System
from vertisync.scenarios.scenario import Scenario
from vertisync.studies.seeds import Day
from vertisync.studies.size.question import Target
from vertisync.studies.size.space import FLEET, Design, Space
from vertisync.studies.size.trials import Trial, Trials

# The lower is the better: the cost, which is 0 without `[costs]`, and then the counts.
Rank = tuple[float, ...]
# Costs are compared to this many decimals, so that the order of a sum decides nothing.
_DECIMALS = 4


class Ranking:
    """Orders designs by cost, and then by counts. `days` are the requests of each day on which costs are measured."""

    def __init__(self, scenario: Scenario, space: Space, target: Target, days: Sequence[Sequence[Request]]) -> None:
        self._space, self._prices, self._days = space, scenario.document.costs, days_paid(scenario.system.clock)
        self.is_priced = self._prices is not None
        system = with_least_energy(scenario)
        per_passenger = sorted(self._least_for(system, request) for day in days for request in day)
        self._least_flying = math.fsum(per_passenger[: target.needed(len(per_passenger))]) / len(days)

    def rank(self, design: Design, cost: float | None) -> Rank:
        """The rank of a design with this measured cost."""
        return round(cost or 0.0, _DECIMALS), *self._space.totals(design).values(), *design

    def at_best(self, design: Design) -> Rank:
        """The best rank that a design can have if it meets the target, known without a run."""
        return self.rank(design, self.standing_cost(design) + self._least_flying)

    def standing_cost(self, design: Design) -> float:
        """What it costs without a flight."""
        counts = {kind: sum(filter(None, self._space.vertiports(design, kind))) for kind in EQUIPMENT_KINDS}
        return self._amount(vehicles=design[FLEET], **counts)

    def _least_for(self, system: System, request: Request) -> float:
        """A passenger's part of a full flight."""
        route = system.network.route[request.pair]
        hours = system.clock.minutes(route.flight_steps) / 60
        return min(
            self._amount(flying=hours, landings=1, energy=route.energy_kwh * each.energy_factor) / each.seats
            for each in system.fleet.all_types
        )

    def _amount(self, **quantities: float) -> float:
        prices = self._prices
        return math.fsum(amount(prices, self._days, *each) for each in quantities.items()) if prices else 0.0


class BudgetSpentError(Exception):
    """The search has tried as many designs as it may."""


@dataclass
class Verdict:
    """What is known of a design: its `trial` on the common days, and its `rank`.

    It is `refuted` if it met the target on those days, and missed it on others.
    """

    design: Design
    trial: Trial
    rank: Rank
    refuted: bool = False
    # The sets of further days on which it has been tried.
    checks: int = 0

    @property
    def passes(self) -> bool:
        return self.trial.meets_target and not self.refuted

    @property
    def share(self) -> float:
        """The share in time, for choosing where to look next. One that is not known is too low to matter, and is 0."""
        return self.trial.share or 0.0


class Judge:
    """Tries designs against the target, within a `budget` of designs, and keeps a verdict on each.

    A design passes if it meets the target on the common `days`, and on all fresh days that have refuted an answer.
    `announce` is told of each verdict when it is reached.
    """

    def __init__(
        self,
        space: Space,
        ranking: Ranking,
        trials: Trials,
        days: Sequence[Day],
        budget: int,
        announce: Callable[[Verdict], None],
    ) -> None:
        self._space, self._ranking, self._trials, self._days = space, ranking, trials, days
        self._budget, self._announce = budget, announce
        self._checks: list[Sequence[Day]] = []
        self.verdicts: dict[Design, Verdict] = {}

    @property
    def designs_left(self) -> int:
        return self._budget - len(self.verdicts)

    def __call__(self, designs: Iterable[Design]) -> list[Verdict]:
        """The verdicts on those of the designs that are in the space. Each design is tried only once.

        Raises `BudgetSpentError` if that would pass the budget, after trying all that it may.
        """
        wanted = [design for design in dict.fromkeys(designs) if design in self._space]
        new = [design for design in wanted if design not in self.verdicts]
        tried = new[: self.designs_left]
        # Until something passes, the shares of failures are all that there is to steer by.
        stop_early = any(each.passes for each in self.verdicts.values())
        trials = self._trials.race([*map(self._space.settings, tried)], self._days, stop_early=stop_early)
        for design, trial in zip(tried, trials, strict=True):
            self.verdicts[design] = Verdict(design, trial, self._ranking.rank(design, trial.mean("cost")))
        self._check([self.verdicts[design] for design in wanted if design in self.verdicts])
        for design in tried:
            self._announce(self.verdicts[design])
        if tried != new:
            raise BudgetSpentError
        return [self.verdicts[design] for design in wanted]

    def best(self) -> Verdict | None:
        """The best design that passes; None if there is none yet."""
        for verdict in sorted(self.verdicts.values(), key=lambda each: each.rank):
            self._check([verdict])
            if verdict.passes:
                return verdict
        return None

    def closest(self) -> Verdict:
        """The design with the highest share in time and, among equals, the best rank."""
        return min(self.verdicts.values(), key=lambda each: (bool(each.trial.fault), -each.share, each.rank))

    def refute(self, verdict: Verdict, days: Sequence[Day]) -> None:
        """Note that a design missed the target on these days. From now on every design must meet it on them too."""
        verdict.refuted = True
        self._checks.append(days)

    def _check(self, verdicts: Sequence[Verdict]) -> None:
        for number, days in enumerate(self._checks):
            due = [each for each in verdicts if each.passes and each.checks == number]
            trials = self._trials.race([each.trial.settings for each in due], days, stop_early=True)
            for verdict, trial in zip(due, trials, strict=True):
                verdict.refuted, verdict.checks = not trial.meets_target, number + 1
