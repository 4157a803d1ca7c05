"""The keys for stands, pad times, site power, bookings, parties and types: set, refused, switched back and saved."""

import dataclasses

import pytest
from msgspec.structs import replace

from tests.scenarios.samples import refusal, with_table
from tests.support import CASES, vertisync
from vertisync.scenarios.loading import load_scenario, load_texts
from vertisync.scenarios.overrides import parse_settings
from vertisync.scenarios.saving import scenario_texts

TYPES, POWER, STANDS = (CASES / "ground" / f"{name}.toml" for name in ("two-types", "power-limit", "stand-limit"))
TRIPS = "time,booked,from,to,pax\n06:10,05:00,007,=C,3\n06:10,,007,=C,2\n06:10,06:05,007,=C,1\n07:00,,=C,007,1\n"

BAD = [
    (STANDS, ["fleet.start.A=99"], "99 vehicles start at vertiport 'A', which has"),
    (TYPES, ["fleet.size=16"], "fleet.size is 16, but the vertiports have 15 stands in all"),
    (TYPES, ["rules.pad_landing_min=none"], "pad_takeoff_min is set without rules.pad_landing_min"),
    ("la-morning", ["rules.pad_landing_min=1"], "pad_landing_min is set without rules.pad_takeoff_min"),
    ("la-morning", ["vertiports.1.power_kw=900"], "has power_kw, which needs charging by power"),
    (POWER, ["fleet.battery=none"], "has power_kw, which needs charging by power"),
    (POWER, ["fleet.battery.recharge_min=5", "vertiports.A.power_kw=900"], "which needs charging by power"),
    (TYPES, ["fleet.seats=4"], "fleet.seats is set beside fleet.types"),
    (TYPES, ["fleet.types.large.energy_factor=2.1"], "no type can fly the requested route from 'A' to 'C'"),
    (TYPES, ["fleet.types.large.start={}"], "no type can fly the requested route from 'A' to 'C'"),
    (TYPES, ["fleet.types.small.name=large"], "'large' is defined 2 times"),
    (TYPES, ["fleet.types.smal.seats=1"], "did you mean 'small'?"),
    (TYPES, ["vertiports.A.stands=0"], "vertiports.A.stands is 0"),
    (TYPES, ["demand.booked_share=0.5"], "booked_share is set without demand.lead_min"),
    (TYPES, ["demand.lead_min=30"], "lead_min is set without demand.booked_share"),
    (TYPES, ["demand.rates=none", "demand.booked_share=0"], "applies only to demand.rates"),
]


def loaded(source, *settings):
    return load_scenario(source, parse_settings(settings))


@pytest.mark.parametrize(("source", "settings", "cause"), BAD, ids=lambda value: isinstance(value, list) and value[-1])
def test_bad_input_names_its_cause(source, settings, cause):
    assert cause in refusal(loaded, source, *settings)


@pytest.mark.slow
def test_bad_input_exits_with_2_before_anything_is_written(tmp_path):
    (tmp_path / "late.csv").write_text("time,booked,from,to\n06:10,06:20,A,B\n")
    late = TYPES, ["demand.file=late.csv"], "booked after its departure"
    for source, settings, cause in [*(BAD[at] for at in (0, 2, 4, 7, 8)), late]:
        done = vertisync("run", source, *(f"--set={setting}" for setting in settings), cwd=tmp_path)
        assert (done.returncode, cause in done.stderr) == (2, True), done.stderr
    assert not (tmp_path / "results").exists()


def test_a_size_keeps_the_mix_of_types_and_fits_the_stands():
    fleet = loaded(TYPES, "fleet.size=14", "fleet.types.small.seats=3").system.fleet
    assert [(each.size, each.seats) for each in fleet.types] == [(6, 4), (8, 3)]
    assert max(fleet.start.values()) == 5
    assert loaded(TYPES, "vertiports.A.stands=1", "fleet.size=7").system.fleet.start["A"] == 1


def test_a_share_of_the_same_random_requests_is_booked():
    plain, booked = (loaded(TYPES, f"demand.booked_share={share}", "demand.lead_min=20") for share in (0, 0.8))
    assert [replace(request, booked_step=None) for request in booked.requests()] == plain.requests()
    leads = [request.step - request.booked_step for request in booked.requests() if request.booked_step is not None]
    assert set(leads) == {40}
    assert 0.65 < len(leads) / len(plain.requests()) < 0.95


def test_a_pad_separation_switches_the_pad_times_off_unless_they_are_set_too():
    scenario = loaded(TYPES, "rules.pad_separation_min=2")
    assert (scenario.system.rules.pad_times, scenario.system.rules.pad_separation_steps) == (None, 4)
    assert "in place of the pad times" in scenario.notes[0]
    assert loaded(TYPES, "rules.pad_separation_min=2", "rules.pad_takeoff_min=2").system.rules.pad_times == (4, 3)


@pytest.mark.parametrize("more", [[], ["vertiports.*.power_kw=none"]])
def test_a_recharge_time_switches_charging_by_power_and_site_power_off(more):
    scenario = loaded(POWER, "fleet.battery.recharge_min=4", *more)
    assert (scenario.system.fleet.battery.kwh_per_step, scenario.system.fleet.battery.recharge_steps) == (None, 8)
    assert {port.power_kw for port in scenario.system.network.vertiports} == {None}
    assert "in place of charging by power" in scenario.notes[0]
    assert ("power_kw does not apply" in scenario.notes[0]) == (not more)


def test_a_recharge_time_switches_only_its_own_type_and_yields_to_a_power_set_with_it():
    types = loaded(TYPES, "fleet.types.small.battery.recharge_min=4").system.fleet.types
    assert [each.battery.kwh_per_step for each in types] == [2.5, None]
    both = loaded(TYPES, "fleet.types.*.battery.recharge_min=4", "fleet.types.*.battery.charge_kw=120")
    assert [each.battery.kwh_per_step for each in both.system.fleet.types] == [1, 1]


@pytest.fixture(params=["types", "parties and bookings", "bookings"])
def scenario(request, tmp_path):
    if request.param == "types":
        name = 'fleet.types.small.name="=a \\"b\\". c"'
        return loaded(TYPES, name, "vertiports.A.power_kw=400", "demand.booked_share=0.5", "demand.lead_min=10")
    return with_table(tmp_path, TRIPS, {"fleet.seats": 4, "rules.keep_parties": "parties" in request.param})


def test_saving_keeps_it_all(scenario):
    again = load_texts(*scenario_texts(scenario))
    assert (again.system, again.requests()) == (scenario.system, scenario.requests())
    assert any(request.booked_step for request in again.requests())


def test_so_does_restating_a_scenario_that_was_changed_in_python(scenario):
    system = replace(scenario.system, rules=replace(scenario.system.rules, notice_steps=3))
    again = load_texts(*scenario_texts(load_scenario(dataclasses.replace(scenario, system=system))))
    assert (again.system, again.requests()) == (system, scenario.requests())
