from pathlib import Path

import pytest

from vertisync.analysis.tables import GROUND_TABLES
from vertisync.core.errors import InputError, RunError
from vertisync.runtime.folders import RESULT_FILES, result_folder


def write_results(out, text="new", overwrite=False, names=("summary.json", "flights.csv"), parts=()):
    with result_folder(out, "../My City!", overwrite, parts) as claim:
        for name in names:
            (claim.work / name).parent.mkdir(exist_ok=True)
            (claim.work / name).write_text(text)
    return claim.folder


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_text() for path in folder.rglob("*")}


def test_each_run_without_a_folder_gets_a_new_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [write_results(None).as_posix() for _ in range(2)] == ["results/my-city", "results/my-city-2"]


def test_a_users_own_table_of_vertiports_is_not_taken_for_a_result(tmp_path):
    write_results(tmp_path, "old")
    (tmp_path / "vertiports.csv").write_text("vertiport,lat,lon\n")
    with pytest.raises(InputError, match=r"vertiports\.csv that is no result"):
        write_results(tmp_path, overwrite=True)
    assert contents(tmp_path)["vertiports.csv"] == "vertiport,lat,lon\n"


def test_results_are_replaced_only_on_request_and_other_files_stay(tmp_path):
    write_results(tmp_path, "old", names=[*RESULT_FILES, "notes.txt"])
    for name, heading in GROUND_TABLES.items():
        (tmp_path / name).write_bytes(heading)
    with pytest.raises(InputError, match="overwrite=True"):
        write_results(tmp_path)
    write_results(tmp_path, overwrite=True)
    assert contents(tmp_path) == {"summary.json": "new", "flights.csv": "new", "notes.txt": "old"}


def test_the_empty_recording_of_a_run_that_never_began_is_in_nobodys_way(tmp_path):
    (tmp_path / "recording.msgpack").touch()
    write_results(tmp_path)
    assert contents(tmp_path) == {"summary.json": "new", "flights.csv": "new"}


def test_a_users_own_scenario_is_never_removed(tmp_path):
    (tmp_path / "scenario.toml").touch()
    with pytest.raises(InputError, match="no result of a run"):
        write_results(tmp_path, overwrite=True)


def test_inner_folders_are_replaced_with_their_folder(tmp_path):
    write_results(tmp_path, "old", names=["summary.json", "a/summary.json", "b/summary.json"])
    write_results(tmp_path, overwrite=True, names=["summary.json", "b/summary.json", "c/summary.json"], parts="abc")
    assert contents(tmp_path) == {
        "summary.json": "new",
        "b": False,
        "c": False,
        "b/summary.json": "new",
        "c/summary.json": "new",
    }


@pytest.mark.parametrize("inner", ["", "a"])
def test_a_folder_that_is_being_written_is_refused_even_with_overwrite(tmp_path, inner):
    with result_folder(tmp_path / inner, "run", False), pytest.raises(InputError, match="another run is writing"):
        write_results(tmp_path, overwrite=True, parts="a")
    write_results(tmp_path, overwrite=True, parts="a")


def test_an_overwrite_spares_a_run_that_writes_where_it_would_work(tmp_path):
    write_results(tmp_path, "old")
    with result_folder(tmp_path / "overwriting", "run", False) as claim:
        (claim.work / "summary.json").write_text("live")
        with pytest.raises(InputError, match="another run is writing"):
            write_results(tmp_path, overwrite=True)
        assert (claim.work / "summary.json").read_text() == "live"


def test_an_overwrite_that_fails_before_it_writes_leaves_no_trace(tmp_path):
    before = contents(write_results(tmp_path, "old"))
    with pytest.raises(ZeroDivisionError), result_folder(tmp_path, "run", True):
        raise ZeroDivisionError
    assert contents(tmp_path) == before


@pytest.mark.parametrize("failing_move", range(4))
def test_a_file_that_cannot_be_moved_leaves_the_old_and_the_new_whole(tmp_path, monkeypatch, failing_move):
    write_results(tmp_path, "old")
    moves, move, stuck = iter(range(99)), Path.replace, set()

    def replace(source, target):
        if source in stuck or next(moves) == failing_move:
            stuck.add(source)
            raise PermissionError(13, "It is open in a spreadsheet", str(source))
        return move(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(RunError, match=r"open in a spreadsheet.*; the earlier results stand"):
        write_results(tmp_path, overwrite=True)
    old, new = (
        {"summary.json": "old", "flights.csv": "old"},
        {"overwriting/summary.json": "new", "overwriting/flights.csv": "new"},
    )
    assert contents(tmp_path) == old | new | {"overwriting": False}
