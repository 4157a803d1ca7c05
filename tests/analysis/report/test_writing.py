"""What can be told of report.html without a browser."""

import base64
import json
import re
import zlib
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.analysis.report.folders import HOSTILE, hostile_scenario, record_run
from tests.strategies import scenarios
from tests.support import shuttle, simulate, vertisync, waiting
from vertisync.analysis.history import History
from vertisync.analysis.report import write_report
from vertisync.analysis.report.day import run_page
from vertisync.analysis.report.page import percent
from vertisync.analysis.summary import summarise
from vertisync.core.errors import InputError

SWEEP = {"kind": "sweep", "vary": ["fleet.size"], "runs": 3, "done": 2, "status": "failed"}
RESULTS = "fleet.size,policy,seed,status,error\n1,fcfs,0,done,\n2,fcfs,0,done,\n3,fcfs,0,failed,<b>no memory\n"


def text_of(folder):
    return write_report(folder).read_text(encoding="utf-8")


def write_sweep(folder, means):
    (folder / "summary.json").write_text(json.dumps(SWEEP))
    (folder / "results.csv").write_text(RESULTS)
    (folder / "means.csv").write_text("\n".join(["fleet.size,policy,measure,runs,mean,low,high", *means]))


def test_the_command_writes_the_same_report_again(tmp_path):
    record_run(tmp_path, shuttle(demand=waiting(3)))
    first = text_of(tmp_path)
    (tmp_path / "report.html").unlink()
    assert vertisync("report", tmp_path).stdout.strip() == str(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == first


def test_it_is_small_and_names_no_other_file(tmp_path):
    record_run(tmp_path, hostile_scenario())
    page = text_of(tmp_path)
    assert len(page) < 3_000_000
    assert not any(name in page for name in HOSTILE)
    assert set(re.findall(r'<\w[^<>]* (?:src|href)="([^"]*)"', page)) == {"data:,", "#attribution"}


def test_the_charting_library_comes_with_its_licence(tmp_path):
    record_run(tmp_path, shuttle(demand=waiting(1)))
    page = text_of(tmp_path)
    library = zlib.decompress(base64.b64decode(re.search(r'id="packed-plotly"[^>]*>([^<]*)', page)[1])).decode()
    assert re.search(r"Copyright .*", library)[0] in page
    assert "Permission is hereby granted" in page


@given(scenarios(disturbed=True), st.integers(2, 150))
@settings(max_examples=25)
def test_any_run_has_a_report_wherever_it_stopped(scenario, messages):
    history = History.from_messages(islice(simulate(scenario, "fcfs"), messages))
    page = run_page(history)
    assert f'data-figure="served">{summarise(history)["served"]}<' in page
    assert ("This run did not finish" in page) == (history.end is None)


def test_a_setting_that_leaves_people_behind_is_not_the_best_and_failed_runs_are_named(tmp_path):
    measured = {
        1: {"requests": 10, "served": 5, "mean_wait_min": 2},
        2: {"requests": 10, "served": 10, "mean_wait_min": 9},
    }
    write_sweep(
        tmp_path, [f"{size},fcfs,{name},1,{mean},," for size in measured for name, mean in measured[size].items()]
    )
    page = text_of(tmp_path)
    assert "Least waiting: fleet.size = 2," in page
    assert "fleet.size = 3, policy = fcfs, seed 0: &lt;b&gt;no memory" in page


def test_a_damaged_table_is_refused_with_its_row(tmp_path):
    write_sweep(tmp_path, ["1,fcfs,served,1,5,,", "2,fcfs,served,1,many,,"])
    with pytest.raises(InputError, match=r"means\.csv, row 3"):
        write_report(tmp_path)


@pytest.mark.parametrize(
    ("summary", "complaint"),
    [
        (None, "expected a result folder"),
        ({"kind": "plam"}, "'plan'"),
        ({"kind": "run"}, "recording.msgpack"),
        ({"kind": "plan", "status": "great"}, "status"),
        ({"kind": "plan", "status": "optimal"}, "scenario.toml"),
        ({"kind": "compare", "policies": []}, "policies"),
        ({"kind": "compare", "policies": [{"policy": "fcfs"}]}, "expected the recording"),
        (SWEEP, "means.csv"),
        ({"kind": "size", "share": 95}, r"summary\.json: .*\$\.share"),
    ],
)
def test_a_folder_that_lacks_something_is_refused_and_keeps_its_report(tmp_path, summary, complaint):
    (tmp_path / "report.html").write_text("earlier")
    if summary:
        (tmp_path / "summary.json").write_text(json.dumps(summary))
    with pytest.raises(InputError, match=complaint):
        write_report(tmp_path)
    assert (tmp_path / "report.html").read_text() == "earlier"


def test_a_share_is_never_rounded_to_none_or_all():
    assert [percent(part, 1000) for part in (0, 1, 500, 999, 1000)] == ["0%", "<1%", "50%", ">99%", "100%"]
