"""A built city, and a whole run of it in a flight simulator that joins from outside."""

import json
import subprocess
import sys
from itertools import permutations
from pathlib import Path
from typing import Any

from benchmarks.city import PAPER_RULES, write_vertiports
from benchmarks.measure import VERTISYNC, measure

VERTIPORTS = 10
TRIPS_AN_HOUR_ON_EACH_PAIR = 5


def build_city(folder: Path) -> Path:
    """An hour with trips between all vertiports, so that many routes cross."""
    write_vertiports(folder, VERTIPORTS)
    rows = (f"V{one},V{other},{TRIPS_AN_HOUR_ON_EACH_PAIR}\n" for one, other in permutations(range(VERTIPORTS), 2))
    (folder / "matrix.csv").write_text("from,to,trips\n" + "".join(rows))
    tables = ["--vertiports", folder / "vertiports.csv", "--requests", folder / "matrix.csv"]
    measure([*VERTISYNC, "build", *tables, *PAPER_RULES, "--out", folder / "city.toml"])
    return folder / "city.toml"


def fly(simulator: str, scenario: str | Path, wind: tuple[float, float], out: Path, *manner: str) -> dict[str, Any]:
    """The run's summary with the simulator's figures in it, and `wall_s` and `verify` besides.

    `wind` is its speed and where it blows from. `manner` are the simulator's options.
    """
    settings = ["--set", f"wind.speed_mps={wind[0]}", "--set", f"wind.from_deg={wind[1]}"]
    with subprocess.Popen([sys.executable, "-m", f"vertisync.agents.{simulator}", "--hub", out, *manner]) as flying:
        try:
            ran = measure([*VERTISYNC, "run", scenario, "--external", "flight", *settings, "--out", out], memory=False)
        finally:
            flying.kill()
    verified = subprocess.run([*VERTISYNC, "verify", out], capture_output=True, check=False)
    summary = json.loads((out / "summary.json").read_text())
    verdict = "refuses" if verified.returncode else "accepts"
    return summary | summary["flight_simulator"] | {"wall_s": ran.wall_s, "verify": verdict}
