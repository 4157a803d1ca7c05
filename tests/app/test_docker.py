"""No image is built here, so the compose file's own commands run as local processes, on loopback."""

import os
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.support import ROOT
from vertisync.api.result import read_result

SERVICES = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())["services"]


def local_command(service, port):
    words = [re.sub(r"\$\{\w+:-(.*)\}", r"\1", word) for word in SERVICES[service]["command"]]
    return [re.sub(r"tcp://.*", f"tcp://127.0.0.1:{port}", word) for word in words]


@pytest.mark.slow
def test_the_compose_commands_complete_a_run_over_curve(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    where = {"cwd": tmp_path, "env": os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}}
    for _first_and_second_start in range(2):
        subprocess.run(local_command("keys", port), check=True, **where)
    parts = [subprocess.Popen(local_command(service, port), **where) for service in ("planner", "world", "hub")]
    try:
        assert [part.wait(200) for part in parts] == [0, 0, 0]
    finally:
        for part in parts:
            part.kill()
    result = read_result(next((tmp_path / "results").iterdir()))
    assert result.summary["served"] == result.summary["requests"] > 0
    assert result.verify() == []


def test_the_image_runs_as_a_user_who_owns_the_volumes_and_the_parts_meet_on_one_port():
    dockerfile = (ROOT / "docker" / "Dockerfile").read_text()
    assert re.findall(r"^USER (\w+)", dockerfile, re.MULTILINE) == ["vertisync"]
    owned = re.search(r"install -d -o vertisync (.*)", dockerfile)[1].split()
    assert {volume.split(":")[1] for service in SERVICES.values() for volume in service["volumes"]} <= set(owned)
    addresses = {word for service in SERVICES.values() for word in service["command"] if word.startswith("tcp://")}
    assert addresses == {"tcp://0.0.0.0:5747", "tcp://hub:5747"}
    assert not any("ports" in service for service in SERVICES.values())
