"""No image is built here, so the compose file's own commands run as local processes, on loopback."""

import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.agents.flight.flying import needs
from tests.app.processes import eventually, wait_for_step
from tests.support import ROOT
from vertisync import load_scenario
from vertisync.api.result import read_result
from vertisync.scenarios.saving import scenario_texts

SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


def local_command(service, port, **variables):
    def value(match):
        name, sign, text = match.groups()
        return (text if name in variables else "") if sign == "+" else variables.get(name, text)

    words = [re.sub(r"\$\{(\w+):([-+])(.*)\}", value, word) for word in SERVICES[service]["command"]]
    return [re.sub(r"tcp://\S*", f"tcp://127.0.0.1:{port}", word) for word in words]


@pytest.mark.slow
@pytest.mark.parametrize("flight", [None, pytest.param("jsbsim", marks=needs("jsbsim"))])
def test_the_compose_commands_complete_a_run_over_curve_though_the_planner_is_restarted(tmp_path, flight):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    where = {"cwd": tmp_path, "env": os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}}
    for _first_and_second_start in range(2):
        subprocess.run(local_command("keys", port), check=True, **where)
    scenario = load_scenario("la-morning", {"time.duration_min": 8 if flight else 300})
    (tmp_path / "mine.toml").write_text(scenario_texts(scenario)[0])
    variables = {"SCENARIO": "mine.toml"} | ({"FLIGHT": flight} if flight else {})
    services = ["planner", "world", "hub", *["flight"] * bool(flight)]
    parts = [subprocess.Popen(local_command(service, port, **variables), **where) for service in services]
    try:
        wait_for_step(folder := eventually(lambda: next(tmp_path.glob("results/*"), None)), 2)
        parts[0].kill()
        assert parts[0].wait() != 0
        assert SERVICES["planner"]["restart"].startswith("on-failure")
        parts[0] = subprocess.Popen(local_command("planner", port), **where)
        assert [part.wait(200) for part in parts] == [0] * len(parts)
    finally:
        for part in parts:
            part.kill()
    result = read_result(folder)
    assert result.summary["served"] == result.summary["requests"] > 0
    assert (result.summary["planner_restarts"], bool(result.summary["flight_simulator"])) == (1, bool(flight))
    assert result.verify() == []


def test_the_image_runs_as_a_user_who_owns_the_volumes_and_the_parts_meet_on_one_port():
    dockerfile = (ROOT / "docker" / "Dockerfile").read_text()
    assert re.findall(r"^USER (\w+)", dockerfile, re.MULTILINE) == ["vertisync"]
    owned = re.search(r"install -d -o vertisync (.*)", dockerfile)[1].split()
    assert {volume.split(":")[1] for service in SERVICES.values() for volume in service["volumes"]} <= set(owned)
    addresses = {
        each for service in SERVICES.values() for each in re.findall(r"tcp://\S+", " ".join(service["command"]))
    }
    assert addresses == {"tcp://0.0.0.0:5747", "tcp://hub:5747"}
    assert not any("ports" in service for service in SERVICES.values())
