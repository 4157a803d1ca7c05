"""Flights in the real JSBSim."""

import math
import re

import pytest

from tests.agents.flight.flying import apart_m, fly, landings, needs
from tests.app.processes import tables
from tests.cities import all_pairs, city, random_vertiports, vertiports_at
from tests.support import ROOT
from vertisync import InputError, run
from vertisync.agents.flight.simulators import check_simulator
from vertisync.core.operations import Revision
from vertisync.core.wind import Wind

pytestmark = [pytest.mark.slow, needs("jsbsim")]

AIR_TAXI = (ROOT / "agents" / "flight" / "jsbsim" / "air_taxi.xml").read_text()
NORTHWARD = city(vertiports_at([(0, 0), (0, 15_000)])).system
ONE_FLIGHT = [(0, ("V0", "V1"))]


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
    ideal_kw = (2200 * 9.81) ** 1.5 / math.sqrt(2 * 1.207 * 4 * math.pi * 1.8**2) / 1000
    assert 0.65 < ideal_kw / hover_kw < 0.75


def test_a_headwind_costs_energy():
    calm, head = (landings(fly("jsbsim", NORTHWARD, ONE_FLIGHT, wind))[0].energy_kwh for wind in (Wind(), Wind(25, 0)))
    assert head > 1.05 * calm


def test_a_model_of_ones_own_flies_by_its_own_physics(tmp_path):
    (tmp_path / "Draggy.xml").write_text(
        AIR_TAXI.replace("<v>0.35</v> <p>taxi/density</p>", "<v>1.4</v> <p>taxi/density</p>")
    )
    ours, theirs = (
        landings(fly("jsbsim", NORTHWARD, ONE_FLIGHT, aircraft=each))[0]
        for each in (None, str(tmp_path / "Draggy.xml"))
    )
    assert theirs.energy_kwh > 1.5 * ours.energy_kwh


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
