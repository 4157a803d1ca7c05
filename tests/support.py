"""What tests in every folder share."""

import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.bus.messages import End, Tick
from vertisync.scenarios.loading import scenario_from_data
from vertisync.simulation import Simulation

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "vertisync"]
WINDOWS = sys.platform == "win32"


def needs_posix(what):
    return pytest.mark.skipif(WINDOWS, reason=f"needs {what}, which Windows lacks")


def vertisync(*arguments, cwd=None, timeout=300):
    """Run the real command, and insist that it shows no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
        check=False,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


class Overheard(Simulation):
    """A simulation of a scenario just as the test gives it, which keeps its messages at hand."""

    def _checked(self, source, overrides, policy):
        self.unheard = []
        return source

    def _record(self, messages):
        super()._record(messages)
        self.unheard += (message for message in messages if not isinstance(message, Tick))


def simulate(scenario, policy, flight=None):
    """The messages of a run in this process, each step as it is asked for."""
    with closing(Overheard(scenario, policy, flight=flight, collect=False)) as simulation:
        while simulation.running:
            messages, simulation.unheard = simulation.unheard, []
            yield from messages
            simulation.step()
        yield from [*simulation.unheard, End("done")]


def simulate_into(folder, scenario, policy, flight=None):
    """Run without sockets, write the result files, and return the history."""
    history = History.from_messages(simulate(scenario, policy, flight))
    write_results(folder, history)
    return history


def shuttle(overrides=None, **tables):
    """A and B, two pads and two vehicles each, on one two-way link: a flight takes 4 steps, a pad rests for 4."""
    data = {
        "format": 1,
        "vertiports": [{"id": "A", "pads": 2}, {"id": "B", "pads": 2}],
        "links": [{"id": "lane", "sectors": 3}],
        "routes": [
            {"from": "A", "to": "B", "links": ["lane"], "energy_kwh": 50},
            {"from": "B", "to": "A", "links": ["-lane"], "energy_kwh": 50},
        ],
        "time": {"start": "06:00", "duration_min": 30},
        "rules": {"pad_separation_min": 2, "turnaround_min": 1},
        "fleet": {"start": {"A": 2, "B": 2}},
    }
    return scenario_from_data(data | tables, overrides=overrides)


def waiting(count, origin="A", destination="B"):
    return {"waiting": [{"from": origin, "to": destination, "count": count}]}
