import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.app.command_line import in_this_process
from tests.scenarios.samples import refusal, workbook
from tests.support import ROOT, simulate, simulate_into, vertisync
from vertisync.analysis.history import History
from vertisync.analysis.summary import summarise
from vertisync.api.build import build
from vertisync.scenarios.loading import load_scenario

CITY = ROOT / "examples" / "city"
SHUTTLE = ROOT / "examples" / "shuttle"
GROUND = "id,lat,lon,stands,power_kw\nA,47,8,2,600\nB,47.1,8,4,1200\nC,47,8.2,,\n"
SHARED = ROOT.parent / "shared"
PORTS = "id,name,lat,lon\n007,Zürich,47.378,8.54\n=B,Kloten,47.45,8.56\nC_1,Uster,47.35,8.72\n"
TRIPS = "time,from,to\n07:10,007,=B\n08:20,007,=B\n"


@pytest.fixture
def built(tmp_path):
    def from_contents(vertiports=PORTS, requests=None, **options):
        paths = {"ports.csv": vertiports, "trips.csv": requests}
        for name, content in paths.items():
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else (content or "").encode())
        files = [tmp_path / name for name, content in paths.items() if content is not None]
        return build(*files, **{"out": tmp_path / "out" / "city.toml", "overwrite": True} | options)

    return from_contents


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def point(name, properties, lon, lat):
    return {"id": name, "properties": properties, "geometry": {"type": "Point", "coordinates": [lon, lat, 400]}}


def per_hour(scenario):
    return {rate.pair: [(step, round(value * 120, 6)) for step, value in rate.pieces] for rate in scenario.demand.rates}


def test_the_sample_city_runs_from_anywhere_with_short_waits(tmp_path):
    tables = ["--vertiports", CITY / "vertiports.csv", "--requests", CITY / "trips.csv"]
    done = vertisync("build", *tables, "--out", "here/city.toml", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    for words in ("vertisync run here/city.toml", "160 kWh", "300 kW", "1.5 min by a takeoff", "are assumed"):
        assert words in done.stdout.replace(os.sep, "/")
    scenario = load_scenario(shutil.move(tmp_path / "here", tmp_path / "there") / "city.toml")
    summary = summarise(simulate_into(tmp_path, scenario, "fcfs"))
    passengers = sum(int(line.split(",")[3]) for line in (CITY / "trips.csv").read_text().splitlines()[1:])
    assert summary["served"] == summary["requests"] == passengers
    assert summary["mean_wait_min"] < 10


def test_flags_reach_the_scenario_and_skipped_rows_are_shown(tmp_path):
    (tmp_path / "ports.csv").write_text(PORTS, encoding="utf-8")
    (tmp_path / "trips.csv").write_text(TRIPS.replace("from", "Ab") + "07:30,007,007\n")
    command = [
        "build",
        "--vertiports",
        "ports.csv",
        "--requests",
        "trips.csv",
        "--out",
        "a.toml",
        "--column",
        "from=Ab",
    ]
    refused = in_this_process(*command, cwd=tmp_path)
    assert refused.returncode == 2
    assert "origin equal to destination: 1 (row 4" in refused.stderr
    assert not (tmp_path / "a.toml").exists()
    done = in_this_process(*command, "--skip-bad-rows", "--fleet", 7, "--seats", 2, "--pads", 5, cwd=tmp_path)
    assert "skipped 1 row" in done.stderr
    system = load_scenario(tmp_path / "a.toml").system
    assert (system.fleet.size, system.fleet.seats, system.network.vertiports[0].pads) == (7, 2, 5)


def test_a_name_that_the_terminal_cannot_show(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    done = vertisync("build", "--vertiports", CITY / "vertiports.csv", "--out", "Łąka.toml", cwd=tmp_path)
    assert (done.returncode, "Wrote \\u0141\\u0105ka.toml" in done.stdout) == (0, True)


def test_run_can_skip_bad_rows_too(tmp_path):
    (tmp_path / "trips.csv").write_text("time,from,to\n30,1,3\n60,1,1\n")
    settings = "--set", "demand.rates=none", "--set", "demand.file=trips.csv", "--set", "time.duration_min=2"
    done = vertisync("run", *settings, "--policy", "fcfs", "--skip-bad-rows", cwd=tmp_path)
    assert "origin equal to destination: 1 (row 3" in done.stderr
    assert "1 of 1 requests" in done.stdout


@pytest.mark.parametrize(
    "content",
    [
        PORTS.encode("cp1252"),
        PORTS.replace(",", ";").replace(".", ",").encode("utf-16"),
        "My sites\n\nLongitude (°),Latitude (°),Name,Code\n"
        "8.72,47.35,Uster,C_1\n8.54 E,47.378 N,Zürich,007\n8.56,47.45,Kloten,'=B",
        PORTS.replace("\n", "\n,,°N,°E\n", 1) + "Total,,142.178,25.82\n",
        workbook(Sites=[row.replace("=", "'=").split(",") for row in PORTS.splitlines()]),
        geojson(
            point("007", {"name": "Zürich"}, 8.54, 47.378),
            point("=B", {"name": "Kloten", "height": None}, 8.56, 47.45),
            point("C_1", {"name": "Uster"}, 8.72, 47.35),
        ),
    ],
    ids=["code page", "decimal commas", "title and order", "units and total", "workbook", "geojson"],
)
def test_the_same_vertiports_saved_another_way(built, content):
    assert built(content, TRIPS).system == built(PORTS, TRIPS).system


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("id,lat,lon\nA,-118.3,33.9\nB,-118.2,34\n", "latitude and longitude swapped: 2 (rows 2, 3"),
        (PORTS + "D,Thalwil,8.56,47.29\n", "row 5: latitude and longitude seem swapped"),
        (PORTS + "D,Thalwil,,\n", "no coordinates: 1 (row 5"),
        (PORTS + "007,Again,47.2,8.5\n", "rows 2 and 5 describe the vertiport '007' differently"),
        ("id,lat,lon,pads\nA,47,8,0\nB,47.1,8,2\n", "no pads: 1 (row 2"),
        ("id,lat,lon\nA,47,8\n", "expected at least 2"),
        ("id,lat,lon\n" + "".join(f"{n},47,{n / 1e4}\n" for n in range(1, 1002)), "the limit is 1,000"),
        (PORTS.replace("Zürich", "חיפה").encode("cp1255"), "line 2 is not UTF-8 text"),
        (
            geojson({"id": "A", "geometry": {"type": "LineString", "coordinates": []}}),
            "feature 1: found lat 'a LineString'",
        ),
        ('{"type": "FeatureCollection", "features": [', "not valid GeoJSON"),
    ],
    ids=lambda value: value[:20],
)
def test_vertiports_that_cannot_be_used(built, content, words):
    assert words in refusal(built, content)


def test_an_unknown_figure_of_the_aircraft_gets_the_nearest_name(built):
    assert "did you mean 'cruise_mps'" in refusal(built, aircraft={"cruise_mph": 120})


@pytest.mark.parametrize("speed", [0, -60, float("nan"), 1e6])
def test_an_impossible_cruise_speed_is_refused(built, speed):
    assert "expected a number from 10 to 130" in refusal(built, aircraft={"cruise_mps": speed})


def test_a_code_page_can_be_named(built):
    scenario = built(PORTS.replace("Zürich", "חיפה").encode("cp1255"), overrides={"demand.encoding": "cp1255"})
    assert scenario.system.network.vertiport["007"].name == "חיפה"


def test_a_vertiport_may_be_called_like_a_total(built):
    scenario = built(PORTS + "SUM,Summit,47.2,8.6\n", ",007,SUM,Total\n007,,5,5\nSUM,2,,2\n")
    assert per_hour(scenario) == {("007", "SUM"): [(0, 5)], ("SUM", "007"): [(0, 2)]}


def test_routes_serve_the_requests_and_join_every_vertiport(built):
    scenario = built(PORTS, TRIPS)
    assert len(scenario.system.network.routes) == 6
    assert (scenario.system.clock.text(0), scenario.system.clock.duration_steps) == ("07:00:00", 240)
    assert [request.step for request in scenario.requests()] == [20, 160]
    assert len(built(PORTS).system.network.routes) == 6


def test_a_ring_of_edges_is_kept_as_it_is(built):
    edges = "from,to,from_lat,from_lon,to_lat,to_lon\nA,B,47,8,47.1,8\nB,C,47.1,8,47,8.2\nC,A,47,8.2,47,8\n"
    assert set(built(edges).system.network.route) == {("A", "B"), ("B", "C"), ("C", "A")}
    assert "added 1" in built(edges, "time,from,to\n0,B,A\n").notes[0]


def test_the_simulated_time_covers_several_days_unless_it_is_set(built):
    trips = "time,from,to\n2030-05-19 01:00,007,=B\n2030-05-17 23:30,007,=B\n"
    assert [request.step for request in built(PORTS, trips).requests()] == [0, 51 * 60]
    window = {"time.start": "2030-05-19 00:30", "time.duration_min": 60}
    assert "outside the simulated time: 1 (row 3" in refusal(built, PORTS, trips, overrides=window)
    assert "mistyped date" in refusal(built, PORTS, trips.replace("2030-05-17", "2003-05-17"))


@pytest.mark.parametrize(
    "content",
    [
        "time,007_=B,C_1_007,Total\n07:00,6,,6\n08:00,12.5,3,15.5\n",
        "Hour;Zürich -> Kloten;Uster -> Zürich\n8;12,5;3\n7;6;0\n",
        "hour,from,to,trips\n7,007,=B,6\n8,007,=B,12.5\n8,C_1,007,1\n8,C_1,007,2\n",
        "time,origin,destination,requests per hour\n07:00,007,=B,6\n08:00,007,=B,12.5\n08:00,C_1,007,3\n",
    ],
)
def test_hourly_rates(built, content):
    scenario = built(PORTS, content)
    assert (scenario.system.clock.start_s, scenario.system.clock.duration_steps) == (7 * 3600, 240)
    assert per_hour(scenario) == {("007", "=B"): [(0, 6), (120, 12.5)], ("C_1", "007"): [(0, 0), (120, 3)]}


def test_the_same_instants_in_another_zone_give_the_same_requests(built):
    utc, delhi = (built(PORTS, f"time,from,to\n2030-05-17T{time},007,=B\n") for time in ("04:20Z", "09:50+05:30"))
    assert utc.requests() == delhi.requests()
    assert "clock is in UTC+05:30" in delhi.notes[0]


def test_hours_that_are_left_out_have_no_requests(built):
    scenario = built(PORTS, "hour,from,to,trips\n7,007,=B,6\n17,007,=B,4\n", overrides={"time.duration_min": 720})
    assert per_hour(scenario) == {("007", "=B"): [(0, 6), (120, 0), (1200, 4), (1320, 0)]}


@pytest.mark.parametrize(
    "content",
    [
        ",007,=B,C_1\n007,0,24,\n=B,,-,\nC_1,6,,0\n",
        "from\\to,Zürich,Kloten,Total\nZürich,,24,24\nUster,6,0,6\nTotal,6,24,30\n",
        "=B,007,origin,remark\n24,,007,checked\n0,6,C_1,\n",
        "to/from,007,C_1\n=B,24,0\n007,0,6\n",
        "from,to,trips\n007,=B,24\nC_1,007,6\n",
    ],
)
def test_a_matrix(built, content):
    scenario = built(PORTS, content, matrix_hours=3)
    assert scenario.system.clock.duration_steps == 360
    assert per_hour(scenario) == {("007", "=B"): [(0, 8)], ("C_1", "007"): [(0, 2)]}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (",007,=B\n007,5,1\n", "origin equal to destination"),
        (",007,=B,D\n007,0,1,2\n", "found 'D'"),
        ("time,007_=B,007_D\n07:00,1,2\n", "found 'D'"),
        ("time,007_=B,D_E\n07:00,1,2\n", "found 'D'"),
        ("from,to,rate (per day)\n007,=B,5\n", "not by the hour"),
        ("time,007_=B\n07:00,many\n", "unreadable rate"),
    ],
)
def test_no_rate_is_dropped_silently(built, content, words):
    assert words in refusal(built, PORTS, content)


def test_skipping_a_matrixs_diagonal_keeps_the_rest_of_its_row(built):
    scenario = built(PORTS, ",007,=B\n007,5,1\n", overrides={"demand.skip_bad_rows": True})
    assert per_hour(scenario) == {("007", "=B"): [(0, 1)]}
    assert "the other cells still count" in scenario.notes[0]


def test_one_workbook_holds_the_vertiports_and_trips_by_coordinates(built):
    trips = [["time", "from_lat", "from_lon", "to_lat", "to_lon"], ["07:10", 47.38, 8.55, 47.44, 8.57]]
    book = workbook(Trips=trips, Sites=[row.replace("=", "'=").split(",") for row in PORTS.splitlines()])
    assert built(book, book).demand.listed == ((20, ("007", "=B")),)


def test_more_demand_gets_more_pads_and_vehicles_and_too_few_a_warning(built):
    light, heavy = (built(PORTS, f"from,to,per_hour\n007,=B,{rate}\n") for rate in (5, 150))
    assert heavy.system.fleet.size > 2 * light.system.fleet.size
    assert heavy.system.network.vertiport["007"].pads > light.system.network.vertiport["007"].pads
    assert not any("ceiling" in note for note in heavy.notes)
    assert "ceiling" in built(PORTS, "from,to,per_hour\n007,=B,150\n", overrides={"fleet.size": 2}).notes[-1]


def test_the_shuttle_keeps_its_stands_power_bookings_and_parties(tmp_path):
    scenario = build(SHUTTLE / "vertiports.csv", SHUTTLE / "trips.csv", out=tmp_path / "shuttle.toml")
    system, requests = scenario.system, scenario.requests()
    assert (system.network.vertiport["JFK"].stands, system.network.vertiport["JFK"].power_kw) == (6, 1200)
    assert (system.rules.pad_times, system.fleet.battery.kwh_per_step) == ((3, 3), 2.5)
    assert [(each.step, each.booked_step, each.party) for each in requests[:3]] == [(2, -88, 1)] * 2 + [(12, None, 3)]
    assert system.fleet.size == 20
    assert "27 stands keep the fleet to 20 vehicles" in scenario.notes[0]


@pytest.mark.parametrize(
    "content",
    [
        GROUND.replace("stands,power_kw", "Gates,PowerMW").replace(",600", ",0.6").replace(",1200", ",1.2"),
        GROUND.replace("1200", '"1,200"'),
        GROUND.replace(",600", ",600 kW").replace(",1200", ",1.2 MW"),
        GROUND.replace("power_kw\n", "power\n,°,°,stands,MW\n").replace(",600", ",0.6").replace(",1200", ",1.2"),
        workbook(Sites=[row.split(",") for row in GROUND.splitlines()]),
        geojson(
            point("A", {"stands": 2, "power_kw": 600.0}, 8, 47),
            point("B", {"stands": 4.0, "power_kw": "1200"}, 8, 47.1),
            point("C", {"stands": None}, 8.2, 47),
        ),
    ],
    ids=["megawatts", "thousands", "units in cells", "row of units", "workbook", "geojson"],
)
def test_stands_and_power_written_another_way(built, content):
    ports = built(content).system.network.vertiports
    assert [(port.stands, port.power_kw) for port in ports] == [(2, 600), (4, 1200), (None, None)]


def test_a_column_of_words_is_neither_stands_nor_power_and_one_word_is_a_bad_row(built):
    words = "id,lat,lon,power\nA,47,8,yes\nB,47.1,8,no\n"
    assert "'power' is not used" in built(words).notes[0]
    assert "holds no numbers" in refusal(built, words, overrides={"demand.columns.power_kw": "power"})
    assert "unreadable power: 1 (row 2" in refusal(built, GROUND.replace("600", "much"))


def test_the_fleet_leaves_stands_free_unless_one_vertiport_has_room_for_any_number(built):
    busy, limited = "from,to,per_hour\nA,B,150\n", {"vertiports.C.stands": 2}
    roomy = built(GROUND, busy).system.fleet
    assert (roomy.size > 8, roomy.start["A"], roomy.start["B"]) == (True, 2, 3)
    assert built(GROUND, busy, overrides=limited).system.fleet.size == 6
    full = built(GROUND, busy, overrides=limited | {"fleet.size": 8})
    assert full.system.fleet.start == {"A": 2, "B": 4, "C": 2}
    assert not any("stands keep" in note for note in full.notes)
    assert "have 8 stands in all" in refusal(built, GROUND, busy, overrides=limited | {"fleet.size": 9})


def test_slower_charging_gets_more_vehicles_and_longer_pad_times_more_pads(built):
    def sized(**overrides):
        return built(PORTS, "from,to,per_hour\n007,=B,150\n", overrides=overrides).system

    usual, slow = sized(), sized(**{"fleet.battery.charge_kw": 60, "rules.pad_landing_min": 4})
    assert slow.fleet.size > 1.5 * usual.fleet.size
    assert sized(**{"vertiports.*.power_kw": 150}).fleet.size == usual.fleet.size
    assert slow.network.vertiport["007"].pads > 1.5 * usual.network.vertiport["007"].pads


@pytest.mark.parametrize(("heading", "kept"), [("Party size", True), ("pax", True), ("trips", False)])
def test_parties_are_kept_but_a_count_of_trips_is_no_party(built, heading, kept):
    assert built(PORTS, f"time,from,to,{heading}\n07:10,007,=B,3\n").system.rules.keep_parties == kept


def test_rates_say_that_they_take_no_column_of_bookings(built):
    scenario = built(PORTS, "hour,from,to,trips,booked\n7,007,=B,6,4\n")
    assert per_hour(scenario) == {("007", "=B"): [(0, 6)]}
    assert "demand.booked_share" in scenario.notes[0]


def test_a_route_beyond_the_battery_is_refused_unless_a_larger_one_is_given(built):
    far = "id,lat,lon\nA,47,8\nB,48.8,8\n"
    assert "but the battery has 110 kWh above its reserve; raise capacity_kwh" in refusal(lambda: built(far))
    assert built(far, overrides={"fleet.battery.capacity_kwh": 555}).system.fleet.battery.reserve_kwh == 50


def test_the_reserve_is_minutes_of_cruise_and_the_lowest_level_can_be_chosen(built):
    scenario = built("id,lat,lon\nA,47,8\nB,47.2,8\n", aircraft={"cruise_kw": 240}, reserve_min=30, lowest_level_m=450)
    assert scenario.system.fleet.battery.reserve_kwh == 120
    assert min(route.track[len(route.track) // 2][2] for route in scenario.system.network.routes) == 450


def test_the_powers_that_are_given_set_the_energy(built):
    def energy_kwh(**figures):
        return built(aircraft=figures).system.network.routes[0].energy_kwh

    assert energy_kwh(cruise_kw=0, climb_kw=0) == 0
    assert energy_kwh(cruise_kw=400, climb_kw=1200) == pytest.approx(
        2 * energy_kwh(cruise_kw=200, climb_kw=600), rel=0.01
    )


def test_one_routes_energy_can_be_set_while_building(built):
    usual = built().system.network
    changed = built(overrides={"routes.007-C_1.energy_kwh": 35}).system.network
    assert changed.route["007", "C_1"].energy_kwh == 35
    assert changed.route["C_1", "007"].energy_kwh == usual.route["C_1", "007"].energy_kwh


def test_vertiports_on_one_site_get_pads_of_their_own_and_no_route_between_them(built):
    network = built("id,lat,lon\nA,47,8\nB,47,8\nC,47.1,8\n").system.network
    assert ("A", "B") not in network.route
    assert not set(network.vertiport["A"].pad_positions) & set(network.vertiport["B"].pad_positions)


@pytest.mark.parametrize("others", [["B"], ["B", "C", "D", "E"]])
def test_a_vertiport_of_two_pads_keeps_85_percent_of_their_rate(built, others):
    ports = "id,lat,lon,pads\nA,47,8,2\nB,47,8.2,4\nC,47.12,8.05,4\nD,46.95,7.8,4\nE,46.88,8.1,4\n"
    pairs = (pair for other in others for pair in (f"A,{other}", f"{other},A"))
    rates = "time,from,to,per_hour\n" + "".join(f"06:00,{pair},{240 // len(others)}\n" for pair in pairs)
    scenario = built(ports, rates, overrides={"fleet.size": 60})
    flights = History.from_messages(simulate(scenario, "vertisync-rolling")).flights
    steps = [
        flight.takeoff_step if flight.pair[0] == "A" else flight.landing_step
        for flight in flights
        if "A" in flight.pair
    ]
    # Two pads, each held for three steps, take 80 movements in an hour.
    assert sum(30 <= step < 150 for step in steps) >= 0.85 * 80


def test_default_times_are_rounded_up_to_steps(built):
    rules = built(PORTS, TRIPS, overrides={"time.step_s": 40}).system.rules
    assert (rules.pad_times, rules.turnaround_steps) == ((3, 3), 8)


def test_the_older_rules_can_be_asked_for_when_building_or_later(built, tmp_path):
    older = {"rules.pad_separation_min": 2, "fleet.battery.recharge_min": 5}
    at_once = built(GROUND, overrides=older)
    built(GROUND)
    for scenario in (at_once, load_scenario(tmp_path / "out" / "city.toml", older)):
        rules, battery = scenario.system.rules, scenario.system.fleet.battery
        assert (rules.pad_times, rules.pad_separation_steps, rules.turnaround_steps) == (None, 4, 4)
        assert (battery.kwh_per_step, battery.recharge_steps) == (None, 10)
        assert "in place of the pad times" in scenario.notes[0]
        assert "power_kw does not apply" in scenario.notes[1]


def test_types_share_the_fleet_equally_unless_they_say_where_they_start(built):
    def types(*entries, **more):
        return built(PORTS, TRIPS, overrides={"fleet.types": list(entries)} | more).system.fleet.types

    large, small = {"name": "large"}, {"name": "small", "seats": 2}
    shared = types(large, small, **{"fleet.size": 10, "fleet.types.small.battery.charge_kw": 120})
    assert [(each.size, each.seats, each.battery.kwh_per_step) for each in shared] == [(5, 4, 2.5), (5, 2, 1)]
    assert all(each.size for each in types(large, small, {"name": "third"}, {"name": "fourth"}))
    placed = types(large | {"start": {"007": 3}}, small | {"start": {"=B": 1}})
    assert [each.start for each in placed] == [{"007": 3}, {"=B": 1}]
    assert "small has no start" in refusal(types, large | {"start": {"007": 3}}, small)
    assert "beside fleet.types" in refusal(types, large, **{"fleet.seats": 2})
    weak = {"capacity_kwh": 10, "reserve_kwh": 2, "charge_kw": 50}
    assert "no type can fly" in refusal(types, small | {"battery": weak})


def test_nothing_is_overwritten_silently_and_a_table_never(built, tmp_path):
    built(PORTS, TRIPS)
    assert "already exists" in refusal(built, PORTS, TRIPS, overwrite=False)
    (tmp_path / "out" / "city.toml").unlink()
    assert "city-demand.csv already exists" in refusal(built, PORTS, TRIPS, overwrite=False)
    assert "one of the tables" in refusal(built, PORTS, TRIPS, out=tmp_path / "trips.csv")
    assert (tmp_path / "trips.csv").read_text() == TRIPS


@pytest.mark.slow
@pytest.mark.skipif(not SHARED.is_dir(), reason="needs the public tables")
def test_the_public_day_from_its_tables_alone(tmp_path):
    public = SHARED / "cases" / "public"
    network = public / "network_LAX_DTLA.csv"
    scenario = build(network, public / "passenger_arrival_process.csv", out=tmp_path / "day.toml")
    simulate_into(tmp_path, scenario, "fcfs")
    judged = subprocess.run([sys.executable, SHARED / "check_run.py", tmp_path], capture_output=True, check=True)
    assert json.loads(judged.stdout)["served"] == 2916
    rates = build(network, public / "passenger_arrival_rates_LAX_DTLA.csv", out=tmp_path / "rates.toml")
    assert per_hour(rates)["DTLA", "LAX"][:2] == [(0, 8), (120, 14)]
    assert rates.system.clock.duration_steps == 2880


@pytest.mark.slow
def test_the_shuttle_is_served_from_its_tables_alone(tmp_path):
    tables = "--vertiports", SHUTTLE / "vertiports.csv", "--requests", SHUTTLE / "trips.csv"
    assert in_this_process("build", *tables, "--out", "shuttle.toml", cwd=tmp_path).returncode == 0
    assert "901 of 901 requests" in vertisync("run", "shuttle.toml", "--out", "day", cwd=tmp_path).stdout
    assert in_this_process("verify", "day", cwd=tmp_path).returncode == 0
    assert load_scenario(tmp_path / "day").requests() == load_scenario(tmp_path / "shuttle.toml").requests()
    if SHARED.is_dir():
        subprocess.run([sys.executable, SHARED / "check_run.py", tmp_path / "day"], check=True)
