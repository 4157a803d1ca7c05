"""A solver that fails is counted and logged, and what stands in for it does nearly as well."""

import math

import pytest
from pyscipopt import LP
from scipy.optimize import OptimizeResult
from structlog.testing import capture_logs

import vertisync
from tests.planner.runs import summary_of
from tests.support import CASES
from vertisync.solver import highs, linear
from vertisync.solver.failures import Fallbacks
from vertisync.solver.linear import LinearProgram
from vertisync.solver.program import Program, Row

MORNING = vertisync.load_scenario("la-morning", {"time.duration_min": 90})


class Failing(LP):
    def solve(self, dual=True):
        raise Exception("SCIP: error in LP solver!")


class Stalled(LP):
    def solve(self, dual=True):
        return 0.0

    def isOptimal(self):  # noqa: N802
        return False

    def getDualRay(self):  # noqa: N802
        return None

    def getNIterations(self):  # noqa: N802
        return 0


def break_highs(monkeypatch):
    monkeypatch.setattr(highs, "linprog", lambda *_, **__: OptimizeResult(status=4, message="numerical trouble"))


def diet():
    """Least 2x + 3y + 9z with x + y + z = 4, x <= 1 and y >= 2, grown and changed after it was made."""
    program = Program()
    x, y = program.variable("x", cost=2), program.variable("y", cost=1)
    program.rows += [Row("sum", [(x, 1), (y, 1)], 0, 0), Row("most", [(x, 1)], upper=1), Row("least", [(y, 1)], 2)]
    lp = LinearProgram(program)
    lp.set_costs(lp.add_columns([[(0, 1.0)]]) - 1, [3.0, 9.0])
    lp.set_sides(0, 4, 4)
    return lp


@pytest.mark.parametrize(("scip", "failures"), [(LP, 0), (Failing, 2), (Stalled, 2)])
def test_both_solvers_give_the_same_optimum_prices_and_proof_of_infeasibility(monkeypatch, scip, failures):
    monkeypatch.setattr(linear, "LP", scip)
    lp, fallbacks = diet(), Fallbacks()
    with fallbacks:
        assert lp.solve() == 11
        assert (lp.values(), lp.duals()) == ([1, 3, 0], [3, -1, 0])
        lp.set_sides(0, 1, 1)
        assert lp.solve() == math.inf
    assert fallbacks.count == failures


@pytest.mark.parametrize(("scip", "with_highs"), [(Failing, True), (Stalled, False)])
def test_the_cycles_carry_on_nearly_as_well_and_say_so(monkeypatch, scip, with_highs):
    sound = summary_of(MORNING, "vertisync")
    monkeypatch.setattr(linear, "LP", scip)
    if not with_highs:
        break_highs(monkeypatch)
    with capture_logs() as lines:
        summary = summary_of(MORNING, "vertisync")
    assert (sound["solver_fallbacks"], summary["served"]) == (0, sound["served"])
    assert summary["solver_fallbacks"] > len(lines) > 0
    assert len({line["event"] for line in lines}) == len(lines)
    assert summary["mean_wait_min"] < (1.1 if with_highs else 1.6) * sound["mean_wait_min"]


def test_the_report_says_so_too(monkeypatch, tmp_path):
    monkeypatch.setattr(linear, "LP", Failing)
    (simulation := vertisync.Simulation(MORNING, "vertisync", collect=False)).run_model()
    times = simulation.result(tmp_path).summary["solver_fallbacks"]
    assert f"A solver failed {times} times" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_without_a_solver_a_plan_claims_no_proof_and_capacity_gives_no_figure(monkeypatch, tmp_path):
    monkeypatch.setattr(linear, "LP", Failing)
    break_highs(monkeypatch)
    result = vertisync.plan(CASES / "cycle-12" / "even-27.toml", tmp_path)
    assert result.summary["solver_fallbacks"] > 0
    assert result.verify() == []
    assert result.summary["status"] == "feasible" or result.summary["flight_min"] == 226
    with pytest.raises(vertisync.RunError, match="no solver could finish: numerical trouble"):
        vertisync.capacity("la-morning")


def test_a_run_goes_on_when_its_demand_cannot_be_checked(monkeypatch, tmp_path):
    monkeypatch.setattr(linear, "LP", Failing)
    break_highs(monkeypatch)
    with capture_logs() as lines:
        assert vertisync.run(MORNING, "fcfs", tmp_path).summary["status"] == "done"
    assert any("could not be compared with the ceiling" in line["event"] for line in lines)
