"""A scenario as text that runs again from anywhere."""

import csv
import io

import msgspec
import tomli_w

from vertisync.scenarios.scenario import Scenario

DEMAND_FILE = "demand.csv"


def scenario_texts(scenario: Scenario) -> tuple[str, str | None]:
    """The text of `scenario.toml` and, if it has a table of requests, of the `DEMAND_FILE` beside it."""
    data = msgspec.to_builtins(scenario.document)
    if scenario.document.demand.file is None:
        return tomli_w.dumps(data), None
    data["demand"]["file"] = DEMAND_FILE
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(["time_s", "from", "to"])
    writer.writerows((step * scenario.system.clock.step_s, *pair) for step, pair in scenario.demand.listed)
    return tomli_w.dumps(data), table.getvalue()
