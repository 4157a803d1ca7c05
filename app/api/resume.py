"""Carrying a run that stopped early on to its end."""

import os
import re
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from msgspec import structs

from vertisync.agents.flight.simulators import flight_name, simulator_called
from vertisync.analysis.history import History
from vertisync.analysis.report import write_report
from vertisync.api.replay import restore_results, source_scenario
from vertisync.api.result import Result, read_result
from vertisync.api.run import RunOptions, check_flight, run_in
from vertisync.bus.access import HUB_FILE, remove_hub_file
from vertisync.bus.hub_socket import HubSocket
from vertisync.bus.messages import End, Setup
from vertisync.bus.recording import RECORDING_FILE, Recorder
from vertisync.bus.watchdog import Timeouts
from vertisync.core.errors import InputError
from vertisync.core.log import log
from vertisync.core.wind import Wind
from vertisync.core.words import option
from vertisync.planner.planner import check_policies
from vertisync.planner.policies import PolicyChoice, is_built_in, policy_name
from vertisync.runtime.folders import unfinished_folder
from vertisync.runtime.hosting import RunOutcome
from vertisync.runtime.launcher import Launcher
from vertisync.runtime.logs import log_warnings_by_default
from vertisync.runtime.resumption import RunSoFar
from vertisync.scenarios.scenario import Scenario


def resume(
    folder: str | Path,
    policy: PolicyChoice | None = None,
    *,
    aircraft: str | Path | None = None,
    timeout_s: float = Timeouts.timeout_s,
) -> Result:
    """Carry a run that stopped early on to its end, in the same folder.

    It goes on from the last whole step of its recording. A run that has finished only gets back any result files that
    it lacks.

    Args:
        folder: The result folder of the run.
        policy: The run's policy, which must be given again unless it is built in.
        aircraft: The run's aircraft, which must be given again if it came from a file.
        timeout_s: How long a participant, such as the planner, may take to answer in one step.

    Returns:
        The result folder, with the tables that the run would have had without the break.

    Raises:
        InputError: The folder holds no run that can be carried on, or the policy or the aircraft is another.
        RunError: The run could not finish this time either.
    """
    log_warnings_by_default("hub")
    timeouts = Timeouts(timeout_s, outsiders_may_rejoin=False)
    options = RunOptions(aircraft=os.fspath(aircraft) if aircraft else None, timeouts=timeouts)
    with Launcher() as launcher:
        return resume_on_bus(Path(folder), policy, options, launcher).check()


def resume_on_bus(folder: Path, policy: PolicyChoice | None, options: RunOptions, launcher: Launcher) -> RunOutcome:
    """`resume` with all the options of the command. A run that fails is an outcome, and raises nothing."""
    with unfinished_folder(folder) as claim:
        if not (claim.work / RECORDING_FILE).is_file():
            inner = sorted(folder.glob(f"*/{RECORDING_FILE}"))
            hint = f"name one of its runs, such as {inner[0].parent}" if inner else "expected the folder of a run"
            raise InputError(f"{folder} holds no {RECORDING_FILE}; {hint}. A sweep goes on when it is started again")
        so_far = RunSoFar.read(claim.work)
        if not so_far.is_finished:
            scenario, setup = _as_it_was_run(so_far.history), so_far.history.setup
            timeouts = replace(options.timeouts, earlier_s=so_far.work_s)
            options = replace(options, policy_name=setup.policy, timeouts=timeouts, world_apart=False)
            options = _with_its_simulator(setup, _with_its_policy(setup, policy, options))
            if "planner" not in options.external:
                check_policies(scenario.system, [options.policy])
            check_flight(scenario, options)
            with closing(HubSocket(options.listener)) as socket:
                return run_in(claim, socket, scenario, options, launcher, so_far)
        remove_hub_file(claim.folder / HUB_FILE)
        _complete(claim.work, so_far)
    return RunOutcome(End("done"), read_result(claim.folder))


def _as_it_was_run(history: History) -> Scenario:
    """A run of a release whose world ignored `[wind]` goes on without it. A simulator still has it from the setup."""
    scenario = source_scenario(history)
    if history.takeoffs and not history.has_planned_energies:
        return replace(scenario, system=structs.replace(scenario.system, wind=Wind()))
    return scenario


def _complete(folder: Path, so_far: RunSoFar) -> None:
    log.info("the run had reached its last step", step=so_far.history.last_step)
    so_far.history.end = so_far.end if so_far.end and so_far.end.status == "done" else End("done")
    if is_newly_done := so_far.history.end is not so_far.end:
        with Recorder(so_far.recording.path, so_far.recording.size) as recorder:
            recorder.write([so_far.history.end])
    if edited := restore_results(folder, so_far.history, overwrite=is_newly_done):
        raise InputError(
            f"the run has finished, but {edited} differs from what its recording gives; "
            "`vertisync replay --overwrite` puts that back"
        )
    write_report(folder, so_far.history)


def _with_its_policy(setup: Setup, policy: PolicyChoice | None, options: RunOptions) -> RunOptions:
    """A recording is data, so no module that it names is imported unless the user names it too."""
    if "planner" in options.external:
        return options
    if policy is None and not is_built_in(setup.policy):
        raise InputError(
            f"the run's planner was {setup.policy!r}, which is not built in; give it again with {option('policy')}, "
            "or attach it to `vertisync resume --external planner`"
        )
    # `compare` numbers the policies that have one name.
    if policy is not None and policy_name(policy) not in (setup.policy, re.sub(r"-[0-9]+$", "", setup.policy)):
        raise InputError(
            f"found the policy {policy_name(policy)!r}; expected {setup.policy!r}, with which the run began. "
            "`vertisync replay --policy` tries another"
        )
    return replace(options, policy=setup.policy if policy is None else policy)


def _with_its_simulator(setup: Setup, options: RunOptions) -> RunOptions:
    if setup.flight is None and ("flight" in options.external or options.aircraft):
        raise InputError("the run began without a flight simulator, and must go on without one")
    if setup.flight is None or "flight" in options.external:
        return options
    if (own := simulator_called(setup.flight)) is None:
        raise InputError(
            f"the run's flight simulator was {setup.flight!r}; attach it again to `vertisync resume --external flight`"
        )
    simulator, aircraft = own[0], options.aircraft or own[1]
    if flight_name(simulator, aircraft).casefold() != setup.flight.casefold():
        raise InputError(f"found the aircraft {options.aircraft!r}; expected that of the run, {setup.flight}")
    return replace(options, flight=simulator, aircraft=aircraft)
