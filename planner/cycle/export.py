"""The cycle's MILP as a file for another solver. Its objective is the cycle's: by default, flight time in minutes."""

from pathlib import Path

from vertisync.core.errors import InputError
from vertisync.core.log import log
from vertisync.core.words import option
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.exact import finest_levels
from vertisync.planner.cycle.per_vehicle import MAX_TAKEOFFS, PerVehicle
from vertisync.planner.cycle.problem import Problem
from vertisync.planner.cycle.reachable_arcs import ReachableArcs
from vertisync.planner.cycle.time_expanded import TimeExpandedModel
from vertisync.solver.integer import write_program
from vertisync.solver.program import Program


def check_model_path(path: Path, overwrite: bool) -> None:
    if path.suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: expected a file name that ends in .lp or .mps")
    if path.is_dir():
        raise InputError(f"{path} is a folder; expected the name of a file for the model")
    if path.exists() and not overwrite:
        overwriting = option("overwrite", "overwrite=True")
        raise InputError(f"{path} exists already; choose another name for the model, or pass {overwriting}")


def write_model(problem: Problem, path: Path, *, per_vehicle: bool = False) -> None:
    program = PerVehicle(problem, Budget()).program if per_vehicle else expanded_program(problem)
    program.costs = [problem.costs.as_objective(cost) for cost in program.costs]
    if problem.stands and not problem.system.rules.turnaround_steps:
        log.warning("the exported model gives no stand to a vehicle that leaves in the step in which it lands")
    try:
        # SCIP would not say why it cannot write.
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(b"")
    except OSError as error:
        raise InputError(f"{path}: cannot write the model there: {error.strerror}") from None
    try:
        write_program(program, path)
    except KeyboardInterrupt:
        path.unlink()
        raise
    except UnicodeError:
        path.unlink()
        raise InputError(f"{path}: cannot write the model there: the path is not valid Unicode") from None


def expanded_program(problem: Problem) -> Program:
    reachable = ReachableArcs(finest_levels(problem))
    if reachable.size > MAX_TAKEOFFS:
        raise InputError(
            f"the model would have {reachable.size:,} takeoff variables; expected at most the limit of "
            f"{MAX_TAKEOFFS:,}. Shorten time.duration_min"
        )
    if reachable.levels.rounding == "down":
        log.warning("the exported model rounds charge down, so its optimum may be above the true one")
    if problem.has_charger_queues:
        log.warning("the exported model has no queues for chargers or power, so its schedules may not be flyable")
    return TimeExpandedModel(reachable, Budget()).program
