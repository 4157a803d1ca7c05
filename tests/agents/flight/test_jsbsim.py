"""Flights in the real JSBSim."""

import math
import re

import pytest
from msgspec.structs import replace

from tests.agents.flight.flying import apart_m, fly, landings, needs
from tests.app.processes import tables
from tests.cities import all_pairs, city, random_vertiports, vertiports_at
from tests.support import ROOT
from vertisync import InputError, run
from vertisync.agents.flight.simulators import check_simulator
from vertisync.core.aircraft import Aircraft
from vertisync.core.errors import RunError
from vertisync.core.fleet import Fleet, VehicleType
from vertisync.core.operations import Revision
from vertisync.core.wind import Wind

pytestmark = [pytest.mark.slow, needs("jsbsim")]

AIR_TAXI = (ROOT / "agents" / "flight" / "jsbsim" / "air_taxi.xml").read_text()
NORTHWARD = city(vertiports_at([(0, 0), (0, 15_000)]), fleet={"seats": 4, "start": {"V0": 4}}).system
ONE_FLIGHT = [(0, ("V0", "V1"))]


def copy_with(folder, *changes):
    """The path of a user's copy of the air taxi, with some of its text replaced."""
    text = AIR_TAXI
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    (folder / "mine.xml").write_text(text)
    return str(folder / "mine.xml")


def weighing(kg):
    return ">2000</emptywt>", f">{kg}</emptywt>"


def landing_of(system=NORTHWARD, **manner):
    return landings(fly("jsbsim", system, ONE_FLIGHT, **manner))[0]


def test_a_short_run_of_a_built_city_in_wind_keeps_time_and_separation_and_repeats(tmp_path):
    ports = random_vertiports(8, 4, 18_000)
    demand = {"rates": [{"pairs": all_pairs(ports), "per_hour": [["06:00", 20]]}]}
    scenario = city(ports, demand=demand, time={"start": "06:00", "duration_min": 6}, wind={"speed_mps": 10})
    result, again = (run(scenario, "fcfs", tmp_path / name, flight="jsbsim") for name in "ab")
    flown = result.summary["flight_simulator"]
    assert result.summary["served"] == result.summary["requests"] > 15
    assert (flown["name"], flown["late_landings"], flown["losses_of_separation"]) == ("JSBSim", 0, 0)
    assert (result.verify(), tables(result.folder)) == ([], tables(again.folder))


def test_a_hover_takes_the_power_that_momentum_theory_gives():
    steps = NORTHWARD.network.route["V0", "V1"].flight_steps
    answers = fly(
        "jsbsim", NORTHWARD, ONE_FLIGHT, revision=Revision(1, ((0, 0), (120, 4), (300, 4), (180 + 30 * steps, steps)))
    )
    hover_kw = (answers[7].tracks[0].energy_kwh - answers[5].tracks[0].energy_kwh) * 60
    ideal_kw = (2000 * 9.81) ** 1.5 / math.sqrt(2 * 1.19 * 45) / 1000
    assert ideal_kw / hover_kw == pytest.approx(0.7, abs=0.02)


def test_a_headwind_costs_energy():
    calm, head = (landings(fly("jsbsim", NORTHWARD, ONE_FLIGHT, wind))[0].energy_kwh for wind in (Wind(), Wind(25, 0)))
    assert head > 1.05 * calm


def test_thin_air_costs_energy():
    high = city([replace(port, elevation_m=2_500) for port in vertiports_at([(0, 0), (0, 15_000)])]).system
    assert landing_of(high).energy_kwh > 1.05 * landing_of().energy_kwh


def test_each_type_flies_its_own_aircraft_and_only_one_without_has_its_energy_factor():
    kinds = [(1, None), (2, None), (2, Aircraft()), (2, Aircraft(mass_kg=2_600))]
    types = [VehicleType(str(n), 4, {"V0": 1}, None, *kind) for n, kind in enumerate(kinds)]
    answers = fly("jsbsim", replace(NORTHWARD, fleet=Fleet.of_types(types)), ONE_FLIGHT * 4)
    usual, doubled, own, heavy = (track.energy_kwh for track in landings(answers))
    assert (doubled, own) == pytest.approx((2 * usual, usual), abs=0.01)
    assert 1.3 < heavy / usual < 1.3**1.5


def test_the_file_has_the_figures_of_the_default_aircraft(tmp_path):
    full = {"requests": (1, 2, 3, 4)}
    theirs = landing_of(aircraft=copy_with(tmp_path), **full)
    assert theirs.energy_kwh == pytest.approx(landing_of(**full).energy_kwh, rel=0.001)


def test_a_model_of_ones_own_flies_by_its_own_physics(tmp_path):
    draggy = copy_with(tmp_path, ('"0.60647">aircraft/drag', '"1.5">aircraft/drag'))
    assert landing_of(aircraft=draggy).energy_kwh > 1.5 * landing_of().energy_kwh


def test_a_model_needs_neither_a_load_nor_a_top_climb(tmp_path):
    plain = copy_with(tmp_path, ("vertisync/load-kg", "taxi/load-kg"), ("vertisync/top-climb", "taxi/top-climb"))
    assert landing_of(aircraft=plain, requests=(1, 2)).energy_kwh == pytest.approx(landing_of().energy_kwh, rel=0.001)


@pytest.mark.parametrize("kg", [1_800, 3_000])
def test_a_copy_of_another_mass_keeps_its_track_and_its_time(tmp_path, kg):
    answers = fly("jsbsim", NORTHWARD, ONE_FLIGHT, aircraft=copy_with(tmp_path, weighing(kg)))
    heights_m = [height for _, _, height in NORTHWARD.network.route["V0", "V1"].track[1:]]
    assert [answer.tracks[0].alt_m for answer in answers] == pytest.approx(heights_m, abs=5)
    assert (landings(answers)[0].energy_kwh > landing_of().energy_kwh) == (kg > 2_000)


CONTROLS_FOR_2200_KG = "<v>0.453592</v> <p>inertia/weight-lbs</p>", "<v>1</v> <v>2200</v>"
POWER_FAILS = (
    "<v>250</v> <p>aircraft/max-power-kw</p>",
    "<v>250000</v> <lt><p>simulation/sim-time-sec</p> <v>10</v></lt>",
)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ([weighing(5_000)], "of 5,000 kg, still cannot lift off"),
        ([weighing(3_000), CONTROLS_FOR_2200_KG], "of 3,000 kg, still cannot lift off"),
        ([weighing(1_800), CONTROLS_FOR_2200_KG], "of 1,800 kg, cannot come down"),
        ([POWER_FAILS], "cannot keep its height: it hits the ground"),
        ([weighing(3_850)], "cannot keep its height: it is .* too low"),
    ],
)
def test_a_vehicle_that_cannot_fly_ends_the_run_with_the_cause(tmp_path, changes, cause):
    with pytest.raises(RunError, match=cause):
        landing_of(aircraft=copy_with(tmp_path, *changes))


@pytest.mark.parametrize("wind", [Wind(), Wind(10, 250)], ids=["calm", "windy"])
def test_the_bundled_helicopter_flies_from_pad_to_pad(wind):
    (landing,) = landings(fly("jsbsim", NORTHWARD, ONE_FLIGHT, wind, aircraft="ah1s"))
    route = NORTHWARD.network.route["V0", "V1"]
    assert apart_m(landing, route.track[-1]) < 15
    assert -10 < landing.delay_s < 45
    assert route.energy_kwh < landing.energy_kwh < 2.5 * route.energy_kwh


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (None, "found no aircraft"),
        ("no XML", "cannot load it"),
        ("<html></html>", "mine.xml: "),
        (AIR_TAXI.replace("vertisync/power-kw", "taxi/power-kw"), "lacks the properties vertisync/power-kw;"),
        (re.sub(r'value="0.05">vertisync/tick', 'value="0">vertisync/tick', AIR_TAXI), "time step of 0 s"),
        (AIR_TAXI.replace("<p>taxi/lift-w</p>", "<p>taxi/no-such-thing</p>"), "taxi/no-such-thing"),
        (AIR_TAXI.replace("</fdm_config>", '<output name="log.csv" type="CSV"/></fdm_config>'), "an <output> element"),
    ],
    ids=["missing", "not XML", "not a model", "no power", "no time step", "a slip", "an output"],
)
def test_a_model_that_cannot_be_flown_is_refused_with_the_cause(tmp_path, text, complaint):
    if text:
        (tmp_path / "mine.xml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        check_simulator("jsbsim", NORTHWARD, str(tmp_path / "mine.xml"))
