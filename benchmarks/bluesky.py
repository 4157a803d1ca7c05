"""Whole runs flown in BlueSky: calm, in wind, with slow flights, and on a schedule that is not safe."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

from msgspec.structs import replace

from benchmarks.flown import build_city, fly
from benchmarks.measure import print_table
from vertisync.scenarios.convert import to_scenario
from vertisync.scenarios.loading import load_scenario
from vertisync.scenarios.saving import scenario_texts
from vertisync.scenarios.schema import LinkTable

CALM, BREEZE, WEST_GALE, NORTH_EAST_GALE = (0, 270), (10, 270), (30, 270), (30, 45)
SLOWED, IGNORING = ("--slow-every", "10"), ("--ignore-revisions",)

COLUMNS = [
    *("Scenario", "Wind (m/s, from)", "Slowed", "Revised times", "Served", "Mean wait (min)", "Flights"),
    *(
        "Late landings",
        "Flights revised",
        "Losses of separation (BlueSky's count)",
        "Closest (m)",
        "`verify`",
    ),
]


def without_shared_links(source: Path, out: Path) -> Path:
    """The same tracks with a link of its own for each route, so that the rules no longer keep vehicles apart."""
    scenario = load_scenario(source)
    routes = scenario.system.network.routes
    unshared = replace(
        scenario.document,
        links=tuple(LinkTable(id=str(index), sectors=route.flight_steps - 1) for index, route in enumerate(routes)),
        routes=tuple(replace(route, links=(str(index),)) for index, route in enumerate(scenario.document.routes)),
    )
    out.write_text(scenario_texts(to_scenario(unshared))[0])
    return out


def rows(folder: Path) -> Iterator[list[object]]:
    city = build_city(folder)
    runs = [
        ("Los Angeles morning", "la-morning", BREEZE, ()),
        ("Built city", city, CALM, ()),
        ("Built city", city, BREEZE, ()),
    ]
    for wind, slowed in ((CALM, SLOWED), (WEST_GALE, ()), (NORTH_EAST_GALE, ()), (WEST_GALE, SLOWED)):
        runs += [("Built city", city, wind, (*slowed, *manner)) for manner in ((), IGNORING)]
    runs.append(("The same without shared links", without_shared_links(city, folder / "unsafe.toml"), CALM, ()))
    for number, (name, scenario, wind, manner) in enumerate(runs):
        flown = fly("bluesky", scenario, wind, folder / str(number), *manner)
        yield [
            *(name, f"{wind[0]}, {wind[1]}°" if wind[0] else 0),
            *("1 in 10" if SLOWED[0] in manner else "none", "ignored" if IGNORING[0] in manner else "followed"),
            *(
                f"{flown['served']:,} of {flown['requests']:,}",
                f"{flown['mean_wait_min']:.1f}",
                f"{flown['flights']:,}",
            ),
            *(flown["late_landings"], flown["revised_flights"]),
            f"{flown['losses_of_separation']} ({flown['losses_by_simulator']})",
            *(f"{flown['closest_approach_m']:,.0f}", flown["verify"]),
        ]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as name:
        print_table(COLUMNS, rows(Path(name)))


if __name__ == "__main__":
    main()
