"""`vertisync capacity`, and what it prints."""

import json
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, TypeAlias

import typer

from vertisync.cli import options
from vertisync.cli.tables import print_rows, print_table
from vertisync.core.errors import InputError
from vertisync.core.words import counted

SHOWN_VECTORS = 60
SHOWN_BOTTLENECKS = 12
SHOWN_NAMES = 6

_Data: TypeAlias = Mapping[str, Any]
_ANSWERS = {True: "yes", False: "no", None: "unknown"}


def capacity(
    scenario: options.ScenarioArgument,
    settings: options.SetOption = None,
    as_json: options.JsonOption = False,
    measure: Annotated[bool, typer.Option("--measure", help="Also simulate the rate each policy sustains.")] = False,
    policy: Annotated[list[str] | None, typer.Option(metavar="P", help="Measure only this policy; may repeat.")] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="Runs of each policy; by default 5.")] = None,
    workers: options.WorkersOption = None,
) -> None:
    """Bound a network's throughput, and name its bottlenecks.

    \b
    Example:
      vertisync capacity la-morning --set fleet.size=32
    """
    from vertisync.planner.policies import BUILT_IN
    from vertisync.studies.capacity import capacity as find_capacity
    from vertisync.studies.seeds import SEEDS

    for flag, value in (("--policy", policy or None), ("--seeds", seeds), ("--workers", workers)):
        if value is not None and not measure:
            raise InputError(f"found {flag} without --measure; expected both, since the bounds need no runs")
    data = find_capacity(
        options.scenario_from_options(scenario, settings),
        measure=measure,
        policies=policy or BUILT_IN,
        seeds=SEEDS if seeds is None else seeds,
        workers=workers,
        progress=True,
    )
    if as_json:
        print(json.dumps(data, indent=2))
    else:
        print_capacity(data)


def print_capacity(data: _Data) -> None:
    """Print the bounds and the bottlenecks that `vertisync.capacity` gives."""
    print_rows([("Scenario", f"{data['scenario'] or 'unnamed'}; {_fleet(data)}"), _peak(data)])
    print()
    print_table(["", "Requests an hour", "Times the peak", ""], _rates(data))
    print()
    if data["rules_beyond_the_paper"]:
        print_rows([*_limits(data), *(("Note", note) for note in data["no_sufficient_because"])])
        return
    print_rows([*_limits(data), *_theory(data), *(("Note", note) for note in _notes(data))])
    vectors = data["service_vectors"]
    if vectors and len(vectors) <= SHOWN_VECTORS:
        print()
        rows = ((_vector(each), _ANSWERS[each["flyable"]], f"{each['c']:.3g}") for each in vectors)
        print_table(["Takeoffs per pad separation", "Can be flown", "c"], rows)


def _fleet(data: _Data) -> str:
    types = [f"{each['vehicles']:,} {each['name']} with {counted(each['seats'], 'seat')}" for each in data["types"]]
    return f"fleet of {data['vehicles']:,}" + (
        f": {_first_few(types)}" if types else f", {counted(data['seats'], 'seat')}"
    )


def _peak(data: _Data) -> tuple[str, str]:
    peak = data["peak"]
    if not peak["requests_per_hour"]:
        routes = "all routes in range" if data["types"] else "all routes"
        return "Peak demand", f"none, so the bounds are for an even mix over {routes}"
    pairs = counted(len(peak["mix"]), "pair")
    return "Peak demand", f"{peak['requests_per_hour']:,.2f} requests an hour on {pairs}, from {peak['start']}"


def _rates(data: _Data) -> Iterator[tuple[str, str, str, str]]:
    from vertisync.analysis.intervals import with_margin

    def row(label: str, rate: _Data, remark: str, high: float | None = None) -> tuple[str, str, str, str]:
        return (
            label,
            with_margin(rate["requests_per_hour"], high, 2),
            with_margin(rate["multiple_of_peak"], None, 2),
            remark,
        )

    yield row("Ceiling", data["ceiling"], "no policy sustains more")
    if necessary := data["necessary"]:
        yield row("Necessary", necessary, "the paper's Theorem 2, which ignores the fleet")
    if sufficient := data["sufficient"]:
        yield row("Sufficient", sufficient, f"the paper's {sufficient['by']}")
    elif necessary:
        yield "Sufficient", "unproven", "-", "; ".join(data["no_sufficient_because"])
    for each in data["measured"] or ():
        runs = f"{each['runs']} runs, 95% interval" if each["runs"] > 1 else "one run"
        yield row(each["policy"], each, f"measured: {runs}", each["high_per_hour"])


def _limits(data: _Data) -> Iterator[tuple[str, str]]:
    ceiling = data["ceiling"]
    found = ceiling["bottlenecks"]
    yield from (("Bottleneck", _bottleneck(each)) for each in found[:SHOWN_BOTTLENECKS])
    if closed := [" to ".join(pair) for pair in ceiling["closed_routes"]]:
        yield "Weather", f"it closes for good: {_first_few(closed)}"
    if ceiling["ignores_weather_closures"]:
        yield "Weather", "the ceiling is that of the hours in which it closes nothing more"
    if not found and not ceiling["requests_per_hour"] and not closed:
        yield "Bottleneck", "the range: for some pair, no vehicle can get to its origin, fly it and come back"
    if len(found) > SHOWN_BOTTLENECKS:
        yield "Bottleneck", f"and {len(found) - SHOWN_BOTTLENECKS:,} more, which --json lists"
    if len(found) > 1 and (gain := ceiling["one_more_of_each_adds_per_hour"]):
        yield "One more of each", f"adds {gain:,.2f} requests an hour"
    if ceiling["with_any_fleet_per_hour"] > ceiling["requests_per_hour"]:
        yield "With any fleet", f"the ceiling is {ceiling['with_any_fleet_per_hour']:,.2f} requests an hour"
    room = ceiling["most_fleet"]
    if ceiling["least_fleet"] is None:
        yield "Least fleet", f"none {'that fits ' * bool(room)}can carry the peak demand"
    elif ceiling["least_fleet"]:
        shares = ", in the present mix of types" * (len(data["types"]) > 1)
        yield "Least fleet", f"{ceiling['least_fleet']:,} for the peak demand{shares}"
    if room:
        yield "Largest fleet", f"{room:,}, as each vehicle needs a place to start"
    if ceiling["ignores_parties"]:
        yield "Note", "the ceiling ignores parties; the seats that they leave empty lower what is reached"


def _bottleneck(found: _Data) -> str:
    if found["kind"] == "sectors":
        routes = _first_few(["-".join(pair) for pair in found["routes"]])
        return f"the sectors of {_first_few(found['links'])}, flown by {routes}"
    gain = found["one_more_adds_per_hour"]
    adds = f"adds {gain:,.2f} requests an hour" if gain else "adds nothing by itself"
    more = f"{kw:,} kW more" if (kw := found["one_more_is_kw"]) else f"one more {found['kind'].removesuffix('s')}"
    return f"{_resource(found)}: {more} {adds}"


def _resource(found: _Data) -> str:
    if found["kind"] != "vehicles":
        return f"the {found['kind']} at {found['vertiport']}"
    within_reach = f" within reach of {found['vertiport']}" if found["vertiport"] else ""
    return f"the vehicles of type {found['type']}{within_reach}" if found["type"] else "the fleet"


def _theory(data: _Data) -> Iterator[tuple[str, str]]:
    for key in ("reversible", "symmetric"):
        yield key.capitalize(), f"{_ANSWERS[data[key]]}: {data[f'{key}_because']}"
    low, high = data["theorem_fleet"]["low"], data["theorem_fleet"]["high"]
    fleet = f"{high:,}" if low == high else f"between {low:,} and {high:,} (the search was cut short)"
    corollary = "" if data["corollary_fleet"] is None else f", and Corollary 1 for {data['corollary_fleet']:,}"
    yield "Theorem's fleet", f"Theorem 1 asks for {fleet}{corollary}"
    if (vectors := data["service_vectors"]) is None:
        made = sum(data[key]["vectors_examined"] for key in ("necessary", "sufficient") if data[key])
        yield "Service vectors", f"too many to list; {made:,} were generated"
    else:
        flyable = sum(each["flyable"] is True for each in vectors)
        least = "at least " * any(each["flyable"] is None for each in vectors)
        where = "; --json lists them" * (len(vectors) > SHOWN_VECTORS)
        yield "Service vectors", f"{len(vectors):,}, of which {least}{flyable:,} can be flown{where}"


def _notes(data: _Data) -> Iterator[str]:
    for key in ("necessary", "sufficient"):
        if (bound := data[key]) and not bound["exact"]:
            span = "{low_per_hour:,.2f} to {high_per_hour:,.2f}".format_map(bound)
            yield f"the search for the {key} bound was cut short at {span} an hour; the safe end is shown"
    if data["necessary"]["requests_per_hour"] < data["ceiling"]["requests_per_hour"] * 0.9999:
        yield "a timetable with a period other than the pad separation may pass the necessary bound"
    if sufficient := data["sufficient"]:
        flyable = sufficient["flyable_per_hour"]
        if flyable is None:
            yield "the sufficient bound uses vectors not shown to keep the gap after a landing; check it with --measure"
        elif flyable < sufficient["requests_per_hour"] * 0.9999:
            yield f"the sufficient bound uses vectors that cannot be flown; without them it is {flyable:,.2f} an hour"


def _vector(entry: _Data) -> str:
    from vertisync.analysis.capacity.vectors import describe

    return describe({(route["from"], route["to"]): route["takeoffs"] for route in entry["routes"]})


def _first_few(names: list[str]) -> str:
    return ", ".join(names[:SHOWN_NAMES]) + (f" and {len(names) - SHOWN_NAMES:,} more" * (len(names) > SHOWN_NAMES))
