import pytest

from vertisync.core.errors import InputError
from vertisync.runtime.folders import RESULT_FILES, claim_folder


def test_each_run_without_a_folder_gets_a_new_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [str(claim_folder(None, "../My City!")) for _ in range(2)] == ["results/my-city", "results/my-city-2"]


def test_results_are_replaced_only_on_request_and_other_files_stay(tmp_path):
    for name in ("summary.json", "flights.csv", "notes.txt"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match="overwrite=True"):
        claim_folder(tmp_path, "run")
    claim_folder(tmp_path, "run", overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_a_users_own_scenario_is_never_removed(tmp_path):
    (tmp_path / "scenario.toml").touch()
    with pytest.raises(InputError, match="no result of a run"):
        claim_folder(tmp_path, "run", overwrite=True)


def test_overwriting_removes_every_kind_of_result_file(tmp_path):
    for name in RESULT_FILES:
        (tmp_path / name).touch()
    assert list(claim_folder(tmp_path, "run", overwrite=True).iterdir()) == []
