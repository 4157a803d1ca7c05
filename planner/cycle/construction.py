"""Good schedules, quickly: share out the flow's flights, then swap tours' tails and dispatch in turn."""

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.dispatch import dispatch, flights_by_urgency
from vertisync.planner.cycle.exchange import Exchange, Prices
from vertisync.planner.cycle.flow import Flow
from vertisync.planner.cycle.paths import Paths
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.schedule import Schedule
from vertisync.planner.cycle.tours import Tours, tours_of_flow, tours_of_schedule

SWEEPS = 3


class Construction:
    """Each method returns a new schedule, which need not be better than the one it was given."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self._paths = Paths(problem)

    def follow(self, flow: Flow) -> Schedule:
        return self._dispatch(tours_of_flow(self._problem, flow.counts, self._paths))

    def balance(self, schedule: Schedule) -> Schedule:
        """Even out the tours and cut waiting, with no more flying."""
        return self._exchange(schedule, Prices(self._problem.first_step, late=0.02, flight=1e6, wait=0.1))

    def hurry(self, schedule: Schedule, target_step: float, late: float) -> Schedule:
        """Buy time with empty flights: ending n steps after the target is worth `late` n^2 steps of flight."""
        return self._exchange(schedule, Prices(target_step, late, flight=1, wait=1e-3))

    def _exchange(self, schedule: Schedule, prices: Prices) -> Schedule:
        if schedule.unserved:
            return schedule
        search = Exchange(self._problem, tours_of_schedule(self._problem, schedule, self._paths), self._paths)
        return self._dispatch(search.tours()) if search.improve(prices, SWEEPS, self._budget) else schedule

    def _dispatch(self, tours: Tours) -> Schedule:
        return dispatch(self._problem, flights_by_urgency(self._problem, tours, self._paths), self._budget)
