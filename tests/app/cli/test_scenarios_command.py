from tests.support import vertisync
from vertisync.scenarios.loading import bundled_files, load_scenario


def test_every_bundled_scenario_is_listed():
    assert [line.split()[0] for line in vertisync("scenarios").stdout.splitlines()] == list(bundled_files())


def test_a_printed_scenario_is_a_file_to_start_from(tmp_path):
    (tmp_path / "mine.toml").write_text(vertisync("scenarios", "la-morning", "--set", "fleet.size=9").stdout)
    assert load_scenario(tmp_path / "mine.toml") == load_scenario("la-morning", {"fleet.size": 9})


def test_an_unknown_name_gets_the_nearest():
    done = vertisync("scenarios", "la-mornin")
    assert (done.returncode, done.stdout) == (2, "")
    assert "did you mean 'la-morning'?" in done.stderr
