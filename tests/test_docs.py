"""The manual's commands and code really run, and its links lead somewhere."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import get_args

import pytest
import yaml

import vertisync
from tests.support import ROOT, needs_posix
from vertisync.bus.messages import RunMessage

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FRONT_PAGE = ROOT / "docs" / "index.md"
FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def runnable_blocks(page):
    blocks = FENCED.findall(page.read_text(encoding="utf-8"))
    # The tests already run inside uv's environment, and must not start themselves.
    return [
        (language, code.replace("uv run ", ""))
        for language, code in blocks
        if language in ("sh", "python") and "uv run pytest" not in code
    ]


def script_of(page):
    """One program for the page, so that a block of Python can use the names of those before it."""
    lines = ["import subprocess", "names = {'__name__': '__main__'}"]
    for language, code in runnable_blocks(page):
        shell = f"subprocess.run(['bash', '-euo', 'pipefail', '-c', {code!r}], check=True)"
        lines.append(shell if language == "sh" else f"exec({code!r}, names)")
    return "\n".join(lines)


@pytest.mark.slow
@needs_posix("bash")
@pytest.mark.parametrize("page", list(filter(runnable_blocks, PAGES)), ids=lambda page: page.stem)
def test_the_blocks_of_a_page_run_in_order(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("node_modules"))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    log = tmp_path / ".log"
    with log.open("w") as output:
        command = [sys.executable, "-c", script_of(page)]
        reader = subprocess.Popen(
            command, cwd=tmp_path, env=environment, stdout=output, stderr=output, start_new_session=True
        )
    try:
        assert reader.wait() == 0, log.read_text()
    finally:
        # A failed block may leave what it started in the background.
        with suppress(ProcessLookupError):
            os.killpg(reader.pid, signal.SIGKILL)


def prose_of(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_file_and_a_heading(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda page: page.stem)
def test_a_page_is_in_the_sites_navigation_and_on_its_front_page(page):
    assert f" {page.name}\n" in (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    assert page == FRONT_PAGE or f"({page.name})" in prose_of(FRONT_PAGE)


def test_the_reference_has_the_public_api_and_nothing_else():
    entries = re.findall(r"^::: vertisync\.(\S+)\n((?: .*\n)*)", prose_of(ROOT / "docs" / "reference.md"), re.MULTILINE)
    members = {name: set(yaml.safe_load(text)["options"]["members"]) if text else set() for name, text in entries}
    assert set(members) == {*vertisync.__all__, "env.VertiSyncEnv", "bus.messages"}
    assert members["bus.messages"] >= {kind.__name__ for kind in get_args(RunMessage)}
