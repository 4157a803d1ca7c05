"""One cycle: `plan` beside three plain MILP solves, then generated cases, ten times the size, and memory.

`--full` gives the plain solves 20 s each on all eleven cases. By default they get 10 s each on four.
"""

import argparse
import csv
import gc
import json
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import highspy
import psutil
import pyscipopt

from benchmarks.cycle_cases import CYCLE_12, Document, scattered, tenfold, twelve, with_slow_recharge
from benchmarks.measure import VERTISYNC, measure, print_table
from vertisync.api.plan import BUDGET, plan_summary, problem_of
from vertisync.planner.cycle.budget import Budget
from vertisync.planner.cycle.export import expanded_program
from vertisync.planner.cycle.per_vehicle import PerVehicle
from vertisync.planner.cycle.solve import solve
from vertisync.scenarios.loading import load_scenario, scenario_from_data
from vertisync.scenarios.toml_text import toml_text
from vertisync.solver.integer import branch_and_bound, write_program

TARGET_S = {"rush-173": 1, "even-378": 30, "rush-215": 30}
SHORT_LIST = ("even-27", "even-324", "rush-125", "rush-215")
SEEDS = range(5)
# Requests, whether in a rush, and vehicles.
KINDS = ((135, False, 64), (324, False, 64), (125, True, 64), (173, True, 64), (200, False, 40))
TIGHT_KINDS = ((350, False, 64), (200, True, 64), (250, True, 90))


def planned(path: Path, folder: Path) -> tuple[dict, float, float]:
    """The command's summary, seconds and peak megabytes."""
    run = measure([*VERTISYNC, "plan", path, "--out", folder / "plan", "--overwrite"])
    return json.loads((folder / "plan" / "summary.json").read_text()), run.wall_s, run.peak_mb


def plan_row(case: str, expected_min: float, folder: Path) -> list[object]:
    summary, wall_s, _ = planned(CYCLE_12 / f"{case}.toml", folder)
    figures = f"{summary['flight_min']:g}", f"{expected_min:g}", f"{summary['solve_s']:.3f}"
    return [case, summary["status"], *figures, TARGET_S.get(case, 0.1), f"{wall_s:.1f}"]


def baseline_rows(case: str, limit_s: float, folder: Path) -> Iterator[list[object]]:
    """Each solver reads an exported file and keeps its default settings. Only its solve is timed and limited."""
    problem = problem_of(load_scenario(CYCLE_12 / f"{case}.toml"))
    expanded, per_vehicle = expanded_program(problem), PerVehicle(problem, Budget()).program
    for name, program, solver in (
        ("per-vehicle, SCIP", per_vehicle, in_scip),
        ("time-expanded, SCIP", expanded, in_scip),
        ("time-expanded, HiGHS", expanded, in_highs),
    ):
        write_program(program, folder / "cycle.mps")
        status, flight_steps, seconds = solver(folder / "cycle.mps", limit_s)
        minutes = "none found" if flight_steps is None else f"{problem.system.clock.minutes(flight_steps):g}"
        yield [case, name, f"{len(program.costs):,}", f"{len(program.rows):,}", status, minutes, f"{seconds:.1f}"]


def in_scip(path: Path, limit_s: float) -> tuple[str, float | None, float]:
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/time", limit_s)
    started = time.perf_counter()
    model.optimize()
    seconds = time.perf_counter() - started
    status, best = model.getStatus(), model.getObjVal() if model.getNSols() else None
    model.free()
    return status.replace("timelimit", "time limit"), best, seconds


def in_highs(path: Path, limit_s: float) -> tuple[str, float | None, float]:
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.setOptionValue("time_limit", float(limit_s))
    highs.setOptionValue("mip_rel_gap", 0.0)
    started = time.perf_counter()
    highs.run()
    seconds, best = time.perf_counter() - started, highs.getObjectiveValue()
    status = highs.modelStatusToString(highs.getModelStatus()).lower().removesuffix(" reached")
    has_solution = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return status, best if has_solution else None, seconds


def generated_row(cases: list[Document]) -> list[object]:
    summaries = [plan_summary(scenario_from_data(data), time_limit_s=30) for data in cases]
    seconds = [summary["solve_s"] for summary in summaries]
    proven = sum(summary["status"] in ("optimal", "infeasible") for summary in summaries)
    kind = cases[0]["name"].replace(", seed 0", "")
    return [kind, f"{proven} of {len(cases)}", f"{statistics.median(seconds):.3f}", f"{max(seconds):.3f}"]


def generated_cases() -> Iterator[list[Document]]:
    for kinds, seeds in ((KINDS, SEEDS), (TIGHT_KINDS, SEEDS[:3])):
        for requests, rush, vehicles in kinds:
            yield [twelve(seed, requests, rush=rush, vehicles=vehicles) for seed in seeds]
    for requests, rush in ((270, False), (125, True)):
        yield [with_slow_recharge(twelve(seed, requests, rush=rush), seed) for seed in SEEDS]


def tenfold_row(data: Document, folder: Path) -> list[object]:
    (folder / "tenfold.toml").write_text(toml_text(data), encoding="utf-8")
    summary, wall_s, peak_mb = planned(folder / "tenfold.toml", folder)
    measure([*VERTISYNC, "verify", folder / "plan"])
    gap = summary["flight_min"] / summary["bound_min"] - 1
    return [data["name"], summary["status"], f"{gap:.2%}", f"{summary['solve_s']:.1f}", f"{wall_s:.1f}", round(peak_mb)]


def memory_rows() -> Iterator[list[object]]:
    """Every cycle is bounded and constructed. Each hundredth also goes through the MILP and a full SCIP model."""
    small = CYCLE_12.parent / "small"
    easy = [load_scenario(small / f"small-{number:02}.toml") for number in (9, 11, 14)]
    hard = load_scenario(small / "recharge-just-fits.toml")
    for number in range(1, 10_001):
        solve(problem_of(easy[number % len(easy)]), Budget())
        if number % 100 == 0:
            solve(problem_of(hard), BUDGET)
            branch_and_bound(expanded_program(problem_of(hard)))
        if number in (1_000, 5_000, 10_000):
            gc.collect()
            yield [f"{number:,}", f"{psutil.Process().memory_info().rss / 1e6:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true")
    is_full = parser.parse_args().full
    rows = csv.DictReader((CYCLE_12 / "expected.csv").read_text().splitlines())
    expected = {row["case"]: float(row["flight_min"]) for row in rows}
    cases, limit_s = (expected, 20) if is_full else (SHORT_LIST, 10)
    large = tenfold(0), tenfold(1), tenfold(0, rush=True, duration_min=130), scattered(0, duration_min=120)
    # First, since a process that has held large models has free memory in which a leak could hide.
    print_table(["Cycles planned in one process", "Resident memory (MB)"], memory_rows())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        print_table(
            ["Case", "Status", "Flight (min)", "Expected (min)", "`solve_s`", "Target (s)", "Whole command (s)"],
            (plan_row(case, minutes, folder) for case, minutes in expected.items()),
        )
        print_table(
            ["Generated cases", "Proven", "Median `solve_s`", "Worst `solve_s`"], map(generated_row, generated_cases())
        )
        print_table(
            ["Ten times the size", "Status", "Above the bound", "`solve_s`", "Whole command (s)", "Peak memory (MB)"],
            (tenfold_row(data, folder) for data in large),
        )
        print_table(
            ["Case", "Cold MILP", "Variables", "Constraints", "Status", "Flight (min)", f"Seconds (limit {limit_s})"],
            (row for case in cases for row in baseline_rows(case, limit_s, folder)),
        )
    print(
        "The paper gives 180 to 1,415 s a cycle for Gurobi on its per-vehicle model (1.4 million variables). That was "
        "another machine, an Intel i7-8700, and its own network, of which ours is a reconstruction."
    )


if __name__ == "__main__":
    main()
