"""A sweep never averages the runs of a policy with those of its edited self."""

import os
import shutil
import subprocess
import sys

import pytest

import vertisync
from tests.support import ROOT, shuttle, waiting
from vertisync.studies.packed_policy import code_digests

SCENARIO = shuttle({"rules.patience_min": 20}, demand=waiting(1))
POLICY = """
from vertisync import Decision, Slot
{preamble}

class Mine:
    def __init__(self, system):
        pass

    def decide(self, snapshot):
        return Decision([] if snapshot.step else [Slot(1, "A", "B", {step}, 1)])
"""


def from_notebook(step, preamble=""):
    exec(POLICY.format(step=step, preamble=preamble), cells := {"__name__": "__main__"})
    return cells["Mine"]


def waits(policy, seeds, folder):
    result = vertisync.sweep(SCENARIO, {"policy": ["fcfs", policy]}, seeds=seeds, out=folder, workers=1)
    return [row["mean_wait_min"] for row in result.runs if row["policy"] != "fcfs"]


def journal_lines(folder):
    return len((folder / "finished.jsonl").read_text().splitlines())


def test_a_notebooks_class_is_run_again_once_it_is_edited_and_only_then(tmp_path):
    assert waits(from_notebook(4), 1, tmp_path) == [2]
    assert (waits(from_notebook(4), 2, tmp_path), journal_lines(tmp_path)) == ([2, 2], 4)
    assert (waits(from_notebook(8), 2, tmp_path), journal_lines(tmp_path)) == ([4, 4], 6)


def test_so_is_a_module_whose_helper_is_edited(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "edited.py").write_text(POLICY.format(step="STEP", preamble="from edited_helper import STEP"))
    (tmp_path / "edited_helper.py").write_text("STEP = 4")
    assert waits("edited:Mine", 1, tmp_path / "out") == [2]
    (tmp_path / "edited_helper.py").write_text("STEP = 12")
    assert waits("edited:Mine", 2, tmp_path / "out") == [6, 6]
    del sys.modules["edited"], sys.modules["edited_helper"]


@pytest.mark.parametrize(
    "preamble",
    [
        "STEP = {}",
        "SETTINGS = dict(step=[{}]); STEP = SETTINGS",
        "def STEP(steps={}): return steps",
        "import numpy; STEP = numpy.array([{}])",
        "class STEP: value = {}",
    ],
)
def test_whatever_a_notebooks_class_uses_is_part_of_its_code(preamble):
    first, again, edited = (code_digests(from_notebook("STEP", preamble.format(value)))[0] for value in (4, 4, 5))
    assert first == again != edited


def test_what_it_does_not_use_is_not():
    assert code_digests(from_notebook(4, "\n\nother = 1")) == code_digests(from_notebook(4, "other = 2"))


SCRIPT = """
import dataclasses, enum, functools, numpy, typing
from vertisync.studies.packed_policy import code_digests

class Mood(enum.Enum):
    CALM = 1

class Pair(typing.NamedTuple):
    origin: str

@dataclasses.dataclass
class Mine:
    ports: frozenset = frozenset("ABCDEF")

    @property
    def pair(self):
        return Pair("A")

    def decide(self, snapshot):
        import edited_helper
        return super(), Mine, Mood.CALM, snapshot in {"x", "y", "z"}, numpy.polynomial

def digests():
    return [code_digests(each)[0] for each in (Mine, Mine(), functools.partial(Mine, ports={"p", "q", "r"}))]

first = digests()
import numpy.polynomial
assert digests() == first
print(*first)
"""


def test_a_scripts_policy_has_the_same_code_in_every_process_until_a_module_that_it_imports_is_edited(tmp_path):
    def digests(hash_seed, step):
        (tmp_path / f"script{hash_seed}.py").write_text("\n" * hash_seed + SCRIPT)
        (tmp_path / "edited_helper.py").write_text(f"STEP = {step}")
        command = [sys.executable, tmp_path / f"script{hash_seed}.py"]
        return set(subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": str(hash_seed)}).split())

    first = digests(1, step=4)
    assert (len(first), digests(2, step=4), digests(1, step=8) & first) == (3, first, set())


def test_a_released_sweep_is_run_again_since_other_code_made_it(tmp_path):
    stored = shutil.copytree(ROOT / "tests" / "released" / "format-1", tmp_path / "stored")
    vary, lines = {"rules.patience_min": [6, 12], "policy": ["fcfs"]}, journal_lines(stored / "sweep")
    with pytest.raises(vertisync.InputError, match="holds a different sweep"):
        vertisync.sweep(stored / "scenario.toml", vary, seeds=1, out=stored / "sweep")
    result = vertisync.sweep(stored / "scenario.toml", vary, seeds=2, out=stored / "sweep", workers=1)
    assert (len(result.runs), journal_lines(stored / "sweep")) == (lines, 2 * lines)
    assert {row["solver_fallbacks"] for row in result.runs} == {0}
