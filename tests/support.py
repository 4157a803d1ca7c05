"""What tests in every folder share."""

import subprocess
import sys
from pathlib import Path

from vertisync.analysis.history import History
from vertisync.analysis.results import write_results
from vertisync.direct import simulate

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "vertisync"]


def vertisync(*arguments, cwd=None, timeout=300):
    """Run the real command, and insist that it shows no traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=timeout,
        check=False,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done


def simulate_into(folder, scenario, policy, flight=None):
    """Run without sockets, write the result files, and return the history."""
    history = History.of(simulate(scenario, policy, flight))
    write_results(folder, history)
    return history
