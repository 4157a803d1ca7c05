"""The figures of the README and of docs/validation.md are those that the code gives."""

import re
import statistics

import pytest

from benchmarks import energy
from tests.support import CASES, ROOT, simulate, vertisync
from vertisync import capacity, load_scenario
from vertisync.analysis.history import History
from vertisync.analysis.intervals import mean_interval

README = (ROOT / "README.md").read_text(encoding="utf-8")
README_WORDS = " ".join(README.split())
VALIDATION = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
EXAMPLES = ROOT / "examples" / "validation"
QUEUE = EXAMPLES / "one-pad-queue.toml"
SERVICE_MIN, LOAD, STEP_MIN = 5, 0.7, 0.5
THEORY_MIN = LOAD * SERVICE_MIN / (2 * (1 - LOAD)) + STEP_MIN


def row_of(page, name):
    """The other cells of the first row of a table that starts with this one."""
    return [cell.strip() for cell in re.search(rf"^\| `?{name}`? \|(.*)\|$", page, re.M)[1].split("|")]


def waits_by_recursion(scenario):
    """Lindley's: each leaves a step after asking, or a service time after the one before, whichever is later."""
    waits, free_min = [], 0
    for request in scenario.requests():
        takeoff_min = max((request.step + 1) * STEP_MIN, free_min)
        waits.append(takeoff_min - request.step * STEP_MIN)
        free_min = takeoff_min + SERVICE_MIN
    return waits


def simulated_waits(scenario, policy):
    requests = History.from_messages(simulate(scenario, policy)).requests.values()
    return [(each.flight.takeoff_step - each.step) * STEP_MIN for each in requests]


def test_at_one_pad_each_passenger_leaves_when_the_queues_recursion_says():
    scenario = load_scenario(QUEUE)
    assert simulated_waits(scenario, "fcfs") == waits_by_recursion(scenario)


@pytest.mark.slow
def test_the_default_policy_loses_little_at_one_pad():
    scenario = load_scenario(QUEUE)
    least_min = statistics.mean(waits_by_recursion(scenario))
    assert least_min <= statistics.mean(simulated_waits(scenario, "vertisync-rolling")) <= 1.1 * least_min


def test_forty_days_at_one_pad_wait_as_in_an_md1_queue():
    # The recursion stands in for 40 runs, which it equals.
    days = [waits_by_recursion(load_scenario(QUEUE, {"seed": seed})) for seed in range(40)]
    assert max(map(len, days)) <= load_scenario(QUEUE).system.fleet.size
    found = mean_interval([statistics.mean(waits) for waits in days])
    assert found.low < THEORY_MIN < found.high
    assert row_of(VALIDATION, "Theory")[0] == f"{THEORY_MIN:.2f}"
    assert row_of(VALIDATION, "fcfs") == [f"{found.mean:.1f}", f"± {found.high - found.mean:.1f}"]


@pytest.mark.parametrize(
    ("case", "per_hour"),
    [("stand-limit", 6 * 60 / 15), ("pad-limit", 1 * 60 / (1 + 1.5)), ("power-limit", 500 / (2 * 25))],
)
def test_a_ceiling_is_its_closed_form(case, per_hour):
    assert capacity(CASES / "ground" / f"{case}.toml")["ceiling"]["requests_per_hour"] == per_hour
    assert row_of(VALIDATION, case)[-1] == f"{per_hour:g}"


@pytest.mark.slow
@pytest.mark.parametrize(("name", "km"), [*((name, 5) for name in energy.AIRCRAFT), ("Default", 48)])
def test_a_flights_planned_energy_is_within_a_tenth_of_jsbsims(name, km):
    pytest.importorskip("jsbsim")
    for row in energy.rows([name], [km]):
        stated = row_of(VALIDATION, r" \| ".join(map(str, row[:3])))
        (kwh, percent), (stated_kwh, stated_percent) = (
            zip(*(map(float, re.findall(r"[-+\d.]+", cell)) for cell in cells), strict=True)
            for cells in (row[3:], stated)
        )
        assert max(map(abs, percent)) < 10
        # JSBSim's last digits differ between machines and versions.
        assert (*kwh, *percent) == pytest.approx((*stated_kwh, *stated_percent), abs=0.5)


@pytest.mark.parametrize(("name", "vehicles"), [("vertisim-day", 16), ("vertisim-timetable", 13)])
def test_a_scenario_for_vertisim_lacks_only_its_requests(name, vehicles, tmp_path):
    requests = tmp_path / "requests.csv"
    requests.write_text(
        "passenger_id,passenger_arrival_time,origin_vertiport_id,destination_vertiport_id\n0,60,LAX,DTLA"
    )
    scenario = load_scenario(EXAMPLES / f"{name}.toml", {"demand.file": str(requests)})
    assert (len(scenario.requests()), scenario.system.fleet.size) == (1, vehicles)


def printed_by(command, folder):
    assert f"$ uv run vertisync {command}\n" in README
    done = vertisync(*command.split(), cwd=folder)
    assert done.returncode == 0
    return done.stdout


@pytest.mark.slow
def test_the_readmes_waits_are_what_its_command_prints(tmp_path):
    printed = printed_by("compare", tmp_path)
    waits = dict(re.findall(r"^([a-z][a-z -]+?) +(\d+\.\d\d)\b", printed, re.M))
    assert len(waits) == 6
    assert {name: row_of(README, name)[-1] for name in waits} == waits
    assert "{} and {}".format(*re.search(r"(\d+ requests), (\d+ vehicles)", printed).groups()) in README_WORDS


def test_the_readmes_cycle_is_what_its_command_prints(tmp_path):
    printed = printed_by("plan rush-125", tmp_path)
    assert "optimal" in printed
    assert f"with {re.search(r'flights, ([0-9,]+)[.]0 min', printed)[1]} minutes" in README_WORDS
