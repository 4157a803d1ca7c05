"""Good schedules, quickly: share out the flow's flights, then swap tours' tails and dispatch in turn."""

from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.flow_bound import FlowBound
from vertisync.planner.cycle.list_scheduling import dispatch, flights_by_urgency
from vertisync.planner.cycle.paths import Paths
from vertisync.planner.cycle.problem import OPEN_ENDED
from vertisync.planner.cycle.schedule import Schedule
from vertisync.planner.cycle.solution import Solution
from vertisync.planner.cycle.tours import Tours, tours_of_flow, tours_of_schedule
from vertisync.planner.cycle.two_opt_star import Penalties, TwoOptStar

# Evening out looks only at this share of the tours, those that end last.
LATE_SHARE = 0.25
# A price that rules a thing out.
BARRED = 1e6


class Construction:
    """The constructive heuristic for a cycle.

    Offers the solution each schedule that it makes. A round goes on from the last one, even if that was worse.
    """

    def __init__(self, solution: Solution, budget: Budget) -> None:
        self._solution, self._budget = solution, budget
        self._problem = solution.problem
        self._paths = Paths(solution.problem)

    def follow(self, flow: FlowBound) -> None:
        self._solution.offer(self._dispatch(tours_of_flow(self._problem, flow.counts, self._paths)))
        solution, problem = self._solution, self._problem
        # The flow may give all the work to a few large vehicles, or have no order that the stands allow.
        is_settled = solution.is_within(0) and problem.last_step < OPEN_ENDED
        if (len(problem.types) > 1 or (problem.stands and not solution.schedule)) and not is_settled:
            solution.offer(
                dispatch(problem, [], self._paths, self._budget), 0 if problem.last_step == OPEN_ENDED else None
            )

    def meet_horizon(self) -> None:
        """First even out the tours with no more flying; then buy time with empty flights, ever more readily."""
        solution, first_step, last_step = self._solution, self._problem.first_step, self._problem.last_boarding_step
        rounds, latest = self._budget.rounds, self._best
        even = [(Penalties(first_step, late=0.02, flight=BARRED, wait=0.1), LATE_SHARE)] * (rounds // 4)
        # Traffic delays each new schedule a little, so the tours aim short of the horizon.
        margin = (last_step - first_step) / 100
        hurried = [
            Penalties(last_step - margin * (2 + n), late=0.01 * 2**n, flight=1) for n in range(rounds - len(even))
        ]
        for penalties, share in even + [(penalties, 1) for penalties in hurried]:
            if solution.schedule:
                return
            solution.offer(latest := self._exchange(latest, penalties, share))

    def end_early(self) -> None:
        """Bring the last takeoff forward, whatever that costs in empty flights."""
        problem = self._problem
        earliest_end = max(problem.first_takeoffs[pair] + count - 1 for pair, count in problem.flights.items())
        for _ in range(self._budget.rounds):
            end_step = self._best.end_step
            target_step = max(earliest_end, end_step - 0.3 * (end_step - problem.first_step))
            penalties = Penalties(target_step, late=10, flight=1)
            if end_step <= earliest_end or not self._solution.offer(self._exchange(self._best, penalties), 0):
                return

    def fly_less(self) -> None:
        """Give back the empty flights that the horizon can do without."""
        solution = self._solution
        for _ in range(self._budget.rounds):
            if solution.schedule is None or solution.is_within(self._budget.gap):
                return
            penalties = Penalties(solution.problem.last_boarding_step, BARRED, *solution.problem.step_prices)
            if not solution.offer(self._exchange(self._best, penalties)):
                return

    @property
    def _best(self) -> Schedule:
        assert self._solution.best
        return self._solution.best

    def _exchange(self, schedule: Schedule, penalties: Penalties, share: float = 1) -> Schedule:
        if schedule.unserved:
            return schedule
        search = TwoOptStar(self._problem, tours_of_schedule(self._problem, schedule, self._paths), self._paths)
        return self._dispatch(search.tours()) if search.improve(penalties, share, self._budget) else schedule

    def _dispatch(self, tours: Tours) -> Schedule:
        flights = flights_by_urgency(self._problem, tours, self._paths)
        return dispatch(self._problem, flights, self._paths, self._budget)
