"""`Simulation`: a whole run in one process, as a Mesa model."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from copy import copy
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from msgspec.structs import replace

from vertisync.agents.vehicle import Vehicle
from vertisync.agents.vertiport import Vertiport
from vertisync.agents.world import World
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.bus.lockstep import Lockstep, StepMessage
from vertisync.bus.messages import End, RunMessage, Slots, State, Tick, Tracks
from vertisync.bus.run_state import RunState
from vertisync.bus.wire import ProtocolError, as_received, encode
from vertisync.core.errors import InputError, RunError
from vertisync.core.policy import Snapshot
from vertisync.core.quantities import NEVER
from vertisync.planner.planner import Planner
from vertisync.planner.policies import DEFAULT_POLICY, PolicyChoice, check_policy_options, policy_name
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.scenarios.loading import ScenarioSource, load_scenario, with_seed
from vertisync.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from vertisync.api.result import Result


class Simulation(World):
    """A scenario under a policy, as a `mesa.Model`. It flies the flights that `vertisync.run` does.

    A new one stands at step 0. Each `step()` asks the policy and moves the agents on by one step, until `running` is
    false.

    Args:
        scenario: A `Scenario`, a file, a bundled name, or a dict with a file's keys.
        policy: The policy, in any form that `run` takes. It runs in this process.
        seed: The seed for demand and delays, in place of the scenario's.
        overrides: New values for the scenario, by dotted key, such as `{"fleet.size": 40}`.
        vehicle_class: A subclass of `Vehicle`, of which all the vehicles are made.
        vertiport_class: A subclass of `Vertiport`, of which all the vertiports are made.
        flight: A stand-in for a flight simulator, which answers each `State` message with `Tracks`.
        collect: Fill a `datacollector` in each step. Without one, the run is quicker.
        model_reporters: More columns for the collector's table of the model, as Mesa takes them.
        agent_reporters: More columns for its table of the agents.

    Attributes:
        state: The message that tells what happened in the present step.

    Raises:
        InputError: The input is bad.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "la-morning",
        policy: PolicyChoice = DEFAULT_POLICY,
        seed: int | None = None,
        *,
        overrides: Mapping[str, object] | None = None,
        vehicle_class: type[Vehicle] = Vehicle,
        vertiport_class: type[Vertiport] = Vertiport,
        flight: Callable[[State], Tracks] | None = None,
        collect: bool = True,
        model_reporters: Mapping[str, Any] | None = None,
        agent_reporters: Mapping[str, Any] | None = None,
    ) -> None:
        log_warnings_by_default("simulation")
        for name, given, base in (("vehicle", vehicle_class, Vehicle), ("vertiport", vertiport_class, Vertiport)):
            if not (isinstance(given, type) and issubclass(given, base)):
                raise InputError(f"{name}_class is {given!r}; expected a subclass of vertisync.{base.__name__}")
        loaded = with_seed(self._checked(scenario, overrides, policy), seed)
        self._planner, self._flight = Planner(policy, loaded.system), flight
        super().__init__(loaded, flight is not None, vehicle_class, vertiport_class)
        source, setup = self.opening()
        setup = replace(setup, policy=policy_name(policy), flight=flight and getattr(flight, "__name__", "outside"))
        self._lockstep, self._history = Lockstep(setup), History(source, setup)
        self._history.prices = loaded.document.costs
        # What a planner on the bus would know: unlike the lockstep's, it includes the step that is still open.
        self._run_state = RunState(self.system)
        self._recorded: list[bytes] = []
        self._record([source, setup])
        self._report: Callable[[State], None] | None = None
        if collect:
            from vertisync.agents.reporters import Reporters

            reporters = Reporters(self, model_reporters or {}, agent_reporters or {})
            self.datacollector, self._report = reporters.datacollector, reporters.collect
        self._guarded(self._take_state)

    def step(self) -> None:
        """Have the policy answer the present state, and move on to the next. After the end, nothing changes."""
        if self._history.end is None:
            self._guarded(self._take_answers, self._take_state)

    def snapshot(self) -> Snapshot:
        """What the policy will see in the next `step()`."""
        return self._run_state.snapshot()

    def summary(self) -> dict[str, Any]:
        """The figures of `summary.json` for the run so far, with no file written."""
        return summarise(self._history_so_far())

    def result(self, out: str | Path | None = None, *, overwrite: bool = False) -> "Result":
        """Write the result folder that `vertisync.run` would. Before the end, its status is `interrupted`.

        Args:
            out: The result folder; by default a new one under `results/`.
            overwrite: Replace the results that `out` already holds.
        """
        from vertisync.analysis.report import write_report
        from vertisync.analysis.results import write_results
        from vertisync.api.result import Result
        from vertisync.bus.recording import RECORDING_FILE, Recorder
        from vertisync.runtime.folders import result_folder

        history = self._history_so_far()
        with result_folder(out, self.system.name, overwrite) as claim:
            with Recorder(claim.work / RECORDING_FILE) as recorder:
                recorder.write_encoded(b"".join([*self._recorded, encode(history.end)]))
            summary = write_results(claim.work, history)
            write_report(claim.work, history)
        return Result(claim.folder.absolute(), summary)

    def _checked(
        self, source: ScenarioSource, overrides: Mapping[str, object] | None, policy: PolicyChoice
    ) -> Scenario:
        scenario = load_scenario(source, overrides)
        check_policy_options(scenario.system.policy_options, [policy])
        return scenario

    def _next_state(self) -> State:
        """As it would come over the bus, whatever types a user's agents compute with."""
        return as_received(self.with_telemetry(self.advance()))

    def _take_state(self) -> None:
        self.state = state = self._next_state()
        self._accept(state)
        self._record([Tick(state.step), state])
        if self._report:
            self._report(state)
        if state.done:
            self._end(End("done"))

    def _take_answers(self) -> None:
        try:
            slots = self._planner.answer(self.snapshot())
        except RunError as error:
            story = f"at step {self.now}, the planner ({self._history.setup.policy}) failed: {error}"
            raise RunError(story) from error.__cause__
        answers: list[Slots | Tracks] = [slots, as_received(self._flight(self.state))] if self._flight else [slots]
        for answer in answers:
            self._accept(answer)
            self.hear(answer)
        self._record(answers)

    def _accept(self, message: StepMessage) -> None:
        self._lockstep.accept(message)
        self._run_state.apply([message])

    def _record(self, messages: Iterable[RunMessage]) -> None:
        for message in messages:
            self._recorded.append(encode(message))
            self._history.add(message)

    def _guarded(self, *parts: Callable[[], None]) -> None:
        """A step that breaks off halfway cannot be taken up again, so it ends the run. Its results so far remain."""
        try:
            try:
                for part in parts:
                    part()
            except ProtocolError as error:
                raise RunError(f"at step {self.now}, an agent or the flight simulator reported {error}") from None
        except BaseException as error:
            reason = str(error) if isinstance(error, RunError) else repr(error)
            self._end(End("failed" if isinstance(error, Exception) else "interrupted", reason))
            raise

    def _end(self, end: End) -> None:
        self._history.end, self.running = end, False

    def _history_so_far(self) -> History:
        history = copy(self._history)
        history.end = history.end or End("interrupted", "the simulation has not been stepped to its end")
        return history


class _StudyRun(Simulation):
    """One of a study's many runs, of which only the history is kept. The study has checked its scenario."""

    def _next_state(self) -> State:
        return self.advance()

    def _record(self, messages: Iterable[RunMessage]) -> None:
        for message in messages:
            self._history.add(message)

    def _checked(
        self, source: ScenarioSource, overrides: Mapping[str, object] | None, policy: PolicyChoice
    ) -> Scenario:
        return cast(Scenario, source)


def simulated_history(
    scenario: Scenario,
    policy: PolicyChoice,
    last_step: int = NEVER,
    until: Callable[[History], bool] | None = None,
    *,
    is_certain: bool = False,
) -> History:
    """What happens in a run, up to its end, to `last_step`, or `until` that holds. The model itself is let go.

    In a run that `is_certain`, every slot will be flown, so no flight can have to hold.
    """
    with closing(_StudyRun(scenario, policy, collect=False)) as simulation:
        simulation._may_have_holds &= not is_certain
        history = simulation._history
        while simulation.running and simulation.now < last_step and not (until and until(history)):
            simulation.step()
        return history
