"""Each export is read back by its format's own library."""

import json
import subprocess
import sys
from datetime import UTC, datetime
from importlib.util import find_spec

import jsonschema
import numpy as np
import pytest

from tests.app.command_line import in_this_process
from tests.imperfect import Fate, Imperfect
from tests.separation import on_the_ground
from tests.support import CASES, shuttle, waiting
from vertisync import InputError, Simulation, load_scenario, plan
from vertisync.analysis.export.journeys import tabled_journeys
from vertisync.analysis.tables import FlightRow
from vertisync.api.export import export

# It would be a command in a BlueSky scenario, if it got a line of its own.
NAME = "<b>Zürich</b>\n00:00:01.00>QUIT"
START = datetime(2030, 5, 17, 4, tzinfo=UTC)
needs_mcap = pytest.mark.skipif(not find_spec("mcap"), reason="needs the mcap extra")

IN_BLUESKY = """
import collections, json, os, sys
import bluesky, bluesky.navdatabase.navdatabase as navigation, openap.prop
# The scenario names no airway, airport or airliner, and reading those of the whole world would take longest.
openap.prop.available_aircraft = lambda *_, **__: []
navigation.load_navdata = lambda: [collections.defaultdict(list)] * 6
bluesky.init(mode="sim", detached=True, workdir=os.path.dirname(sys.argv[1]))
said = []
bluesky.scr.echo = lambda text="", flags=0, *_, **__: said.append(text) if flags else None
bluesky.stack.stack(f"IC {sys.argv[1]}")
bluesky.sim.step()
bluesky.stack.stack("DT 0.5")
seen = {}
while bluesky.sim.simt < float(sys.argv[2]):
    bluesky.sim.op()
    bluesky.sim.step()
    if bluesky.sim.simt % 30 == 17:
        traffic = bluesky.traf
        seen[int(bluesky.sim.simt)] = dict(zip(traffic.id, zip(traffic.lat, traffic.lon, traffic.alt)))
print(json.dumps([seen, said, bluesky.traf.ntraf]))
"""


def finish(simulation, folder):
    while simulation.running:
        simulation.step()
    return simulation.result(folder)


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    time = {"start": "2030-05-17 06:00", "zone": "Europe/Zurich", "duration_min": 8}
    scenario = load_scenario("la-morning", {"name": NAME, "time": time, "demand": waiting(3, "1", "3")})
    simulator = Imperfect(scenario.system, lambda number, _: Fate(pace=0.8 if number == 1 else 1), samples=6)
    return finish(Simulation(scenario, "fcfs", flight=simulator), tmp_path_factory.mktemp("run")), simulator


@pytest.mark.slow
def test_czml_has_each_flight_where_it_was(flown):
    czml3 = pytest.importorskip("czml3")
    result, simulator = flown
    data, notes = export(result.folder, "czml")
    packets = json.loads(data)
    document = czml3.Document(packets=[czml3.Packet.model_validate(packet) for packet in packets])
    assert (document.packets[0].name, notes) == (NAME, [])
    assert not any("description" in packet for packet in packets)
    flights = [packet for packet in packets if packet["id"].startswith("flight/")]
    assert len(flights) == len(simulator.flights) == 3
    for packet, flight in zip(flights, simulator.flights, strict=True):
        assert datetime.fromisoformat(packet["position"]["epoch"]) == START
        samples = np.reshape(packet["position"]["cartographicDegrees"], (-1, 4))
        assert samples[:, 0].tolist() == list(range(30 * flight.step, 30 * flight.landed_step + 1, 5))
        assert samples[:, [2, 1, 3]] == pytest.approx(np.array([flight.points[second] for second in samples[:, 0]]))


@pytest.mark.slow
@needs_mcap
def test_mcap_has_positions_charges_and_slots_in_time_order(flown, tmp_path):
    from mcap.reader import make_reader

    result, simulator = flown
    assert in_this_process("export", result.folder, "--out", tmp_path / "log.mcap").returncode == 0
    by_topic, times = {}, []
    with (tmp_path / "log.mcap").open("rb") as file:
        for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages(log_time_order=False):
            jsonschema.validate(fields := json.loads(message.data), json.loads(schema.data))
            times.append(message.log_time / 1e9 - START.timestamp())
            by_topic.setdefault(channel.topic, {}).setdefault(times[-1], []).append(fields)
    assert times == sorted(times)
    for flight, row in zip(simulator.flights, result.flights, strict=True):
        (place,) = by_topic[f"/vehicles/{row['vehicle']}/position"][second := 30 * flight.step + 95]
        assert [place["latitude"], place["longitude"], place["altitude"]] == pytest.approx(flight.points[second])
        (charge,) = by_topic[f"/vehicles/{row['vehicle']}/charge"][30 * row["landing_step"]]
        assert charge["charge_kwh"] == pytest.approx(row["landing_kwh"])
        announced = by_topic["/slots"][30 * row["announced_step"]]
        assert (row["vehicle"], row["takeoff_step"]) in {(slot["vehicle"], slot["takeoff_step"]) for slot in announced}


@pytest.mark.slow
@pytest.mark.skipif(not find_spec("bluesky"), reason="needs the bluesky extra")
def test_bluesky_loads_the_scenario_and_its_aircraft_are_where_the_flights_were(flown, tmp_path):
    result, simulator = flown
    assert in_this_process("export", result.folder, "--out", tmp_path / "run.scn").returncode == 0
    end_s = 30 * result.summary["last_step"] + 5
    printed = subprocess.check_output([sys.executable, "-c", IN_BLUESKY, tmp_path / "run.scn", str(end_s)], text=True)
    seen, errors, left = json.loads(printed.splitlines()[-1])
    assert (len(seen), errors, left) == (result.summary["last_step"], [], 0)
    for second, aircraft in seen.items():
        flying = {
            f"V{f.takeoff['vehicle']}": f.points[int(second)] for f in simulator.flights if int(second) in f.points
        }
        assert aircraft.keys() == flying.keys()
        for name, point in flying.items():
            here, there = on_the_ground(*np.transpose([point[:2], aircraft[name][:2]]))
            assert np.linalg.norm(here - there) < 60
            assert abs(point[2] - aircraft[name][2]) < 8


def test_a_plan_and_a_scenario_export_too_and_an_assumed_date_is_named(tmp_path):
    planned = plan(load_scenario("la-morning", {"demand": waiting(2, "1", "3")}), tmp_path)
    data, notes = export(planned.folder, "czml")
    assert [packet["properties"]["reported"] for packet in json.loads(data) if "properties" in packet] == [False] * 2
    assert notes == ["the scenario has no date, so its clock times are given as UTC on 1970-01-01"]
    assert export(planned.folder, "scn")[0].count(b">CRE ") == 2
    assert len(json.loads(export(CASES / "la" / "tide-12.toml", "czml")[0])) == 1 + 12 + 27
    with pytest.raises(InputError, match="expected the folder of a run or a plan"):
        export("la-morning", "scn")


@pytest.mark.slow
@needs_mcap
def test_without_coordinates_only_mcap_has_anything_to_say(tmp_path):
    folder = finish(Simulation(shuttle(demand=waiting(2)), "fcfs"), tmp_path).folder
    assert b"/slots" in export(folder, "mcap")[0]
    for form in ("czml", "scn"):
        with pytest.raises(InputError, match="has no coordinates"):
            export(folder, form)


def test_a_flight_that_holds_for_a_stand_keeps_its_pace_and_then_waits_in_the_air():
    system = load_scenario("la-morning").system
    route = system.network.routes[0]
    steps = {"takeoff_step": 1, "landing_step": 1 + route.flight_steps + 3, "takeoff_pad": 1, "landing_pad": 1}
    row = FlightRow(origin=route.origin, destination=route.destination, vehicle=1, passengers=0, **steps)
    positions = tabled_journeys(system, [row])[0].positions
    assert [position[0] for position in positions] == [30 * step for step in range(1, row.landing_step + 1)]
    assert [position[1:] for position in positions] == [*route.track[:-1], *[route.track[-2]] * 3, route.track[-1]]
