"""The public interface of the present code, in a form that a release can pin.

    python -m tests.released.interface > tests/released/interface-N.json

pins it for release N, and is run again only until that release is out. A section holds things, such as a function, a
command or a message. A thing has parts, such as parameters, flags or fields, and each part makes claims that a
program may rely on. Later code must keep every claim, and a part that it adds must be `optional`.
"""

import ast
import csv
import inspect
import json
import tempfile
import textwrap
from collections import defaultdict
from contextlib import closing
from io import StringIO
from pathlib import Path
from typing import get_args

from msgspec import inspect as shapes

import vertisync
from tests.app.command_line import COMMANDS
from tests.released.examples import write_examples
from vertisync.agents.flight import command as flight_command
from vertisync.api.export import export
from vertisync.bus import access, messages
from vertisync.bus.client import Connection
from vertisync.bus.handshake import ErrorCode
from vertisync.bus.run_state import RunState
from vertisync.bus.wire import BusMessage
from vertisync.core.fleet import Fleet
from vertisync.core.network import Network
from vertisync.core.operations import Flight, Request, Revision
from vertisync.core.system import Clock
from vertisync.core.timetable import Timetable
from vertisync.env import VertiSyncEnv
from vertisync.planner.policies import BUILT_IN, SETTINGS
from vertisync.scenarios.loading import bundled_files
from vertisync.scenarios.schema import ScenarioFile
from vertisync.scenarios.tables.columns import ROLES

# Members of public classes that the rest of the package needs, and that the manual does not offer.
INTERNAL = {
    "CycleObjective": "from_options",
    "Scenario": "closures delays demand document",
    "Simulation": "advance deregister_agent hear opening traffic with_telemetry",
    "Vehicle": "await_stand changed_state expect_landing expect_outage leg resting_stay stay telemetry was_delayed",
    "Vertiport": "board chargers has_pad_to_spare landing_pad lose_impatient pads receive takeoff_pad turn_away",
}
# Classes that are met only through public ones, with those of their members that the manual or an example uses.
# The fields of a record are pinned with the messages.
REACHED = {
    Clock: "minutes",
    Fleet: "size type_of",
    Flight: "pair",
    Network: "route vertiport",
    Request: "pair",
    Revision: "progress_at",
    RunState: "airborne revisions slots snapshot step tracks vehicles waiting",
    Timetable: "add earliest",
}
# Classes that a program makes itself. It is handed the others.
CONSTRUCTED = {
    "BuiltInPolicy",
    "ChargeOrder",
    "CycleObjective",
    "Decision",
    "Reservations",
    "Simulation",
    "Slot",
    "VertiSyncEnv",
}
# Tables in a summary whose keys are data.
KEYED_BY_DATA = {"ranges", "refused_slots", "settings", "unservable_reasons"}


def python_names():
    """Each public function and class, with its members and their parameters."""
    public = {name: getattr(vertisync, name) for name in vertisync.__all__}
    own_messages = {name: each for name, each in vars(messages).items() if _is_class_of(messages, each)}
    public |= own_messages | {"Connection": Connection, "VertiSyncEnv": VertiSyncEnv}
    for name, thing in public.items():
        if not inspect.isclass(thing):
            yield name, _parameters(thing)
            continue
        yield name, _parameters(thing) if name in CONSTRUCTED | own_messages.keys() else {}
        yield from _members(thing, _own_members(thing) - {*INTERNAL.get(name, "").split()})
    for thing, offered in REACHED.items():
        yield from _members(thing, _own_members(thing) & {*offered.split()})


def commands():
    """Each command, with its arguments and flags."""
    for path, command in COMMANDS.items():
        parts = {}
        for each in command.params:
            claims = ["optional"] * (not each.required) + ["repeats"] * each.multiple + _default(each.default)
            claims += [f"takes {choice!r}" for choice in getattr(each.type, "choices", ())]
            if each.param_type_name == "argument":
                parts[f"argument {sum(part.startswith('argument') for part in parts) + 1}"] = claims
            else:
                parts |= {flag: ["is a switch" if each.is_flag else "has a value", *claims] for flag in each.opts}
        yield " ".join(path), parts
    for simulator in ("bluesky", "jsbsim"):
        flags = vars(flight_command.parser_for(simulator).parse_args([]))
        yield (
            f"python -m vertisync.agents.{simulator}",
            {f"--{name.replace('_', '-')}": ["optional", *_default(default)] for name, default in flags.items()},
        )


def names():
    """The words that a user types."""
    variables = [value for name, value in vars(access).items() if name.endswith("_VARIABLE")]
    for thing, words in (
        ("bundled scenarios", bundled_files()),
        ("column roles", ROLES),
        ("environment variables", variables),
        ("error codes", get_args(ErrorCode)),
        ("policies", BUILT_IN),
        ("policy settings", SETTINGS),
    ):
        yield thing, {word: ["optional"] for word in words}


def scenario_keys():
    """Each table of a scenario file, with its keys."""
    tables = [("", shapes.type_info(ScenarioFile))]
    for key, table in tables:
        yield key or "top level", {field.encode_name: _field(field, lambda _: "table") for field in table.fields}
        tables += [
            (f"{key}.{field.encode_name}".lstrip("."), inner)
            for field in table.fields
            for inner in _records(field.type)
        ]


def bus_messages():
    """Each message and record, with its fields. A receiver may count on one that is `required`."""
    records = _records(shapes.type_info(BusMessage))
    for record in records:
        fields = {field.encode_name: _field(field, _name_of) + ["required"] * field.required for field in record.fields}
        yield _name_of(record), fields
        for inner in (each for field in record.fields for each in _records(field.type)):
            records += [inner] * (inner.cls not in [each.cls for each in records])


def results():
    """The columns and keys of what is written and returned. This runs a small example of each study."""
    found = defaultdict(set)
    with tempfile.TemporaryDirectory() as temporary:
        write_examples(folder := Path(temporary))
        for path in sorted([*folder.rglob("*.csv"), *folder.rglob("*.json")]):
            if path.suffix == ".json":
                contents = json.loads(path.read_bytes())
                found[contents.get("kind", path.stem.partition("-")[0])] |= {*_keys(contents)}
            elif "demand" not in path.name:
                thing = f"{path.parent.name}/{path.name}" if path.parent.name in ("sweep", "size") else path.name
                found[thing] |= {*next(csv.reader(StringIO(path.read_text(encoding="utf-8"))))}
        for feature in json.loads(export(folder / "flown", "geojson")[0])["features"]:
            found[f"GeoJSON {feature['properties']['kind']}"] |= {*feature["properties"]}
        result = vertisync.read_result(folder / "flown")
        for table in ("flights", "requests", "charging", "vertiports"):
            found[f"Result.{table}"] = {*getattr(result, table)[0]}
    with closing(vertisync.Simulation("single-route", "fcfs")) as simulation:
        found["DataCollector, model"] = {*simulation.datacollector.model_reporters}
        found["DataCollector, agents"] = {*simulation.datacollector.agent_reporters}
    return ((thing, {part: ["optional"] for part in sorted(parts)}) for thing, parts in found.items())


SECTIONS = {each.__name__: each for each in (python_names, commands, names, scenario_keys, bus_messages, results)}


def describe(section):
    """A section as it is pinned: `{thing: {part: "claim; claim"}}`."""
    things = sorted(SECTIONS[section](), key=lambda each: each[0])
    return {thing: {part: "; ".join(claims) for part, claims in parts.items()} for thing, parts in things}


def broken(pinned, present):
    """What the `present` section no longer keeps of a `pinned` one, in words."""
    for thing, parts in pinned.items():
        if thing not in present:
            yield f"{thing} is gone"
            continue
        for part, claims in parts.items():
            if part not in present[thing]:
                yield f"{thing}: {part} is gone"
            elif lost := _claims(claims) - _claims(present[thing][part]):
                yield f"{thing}: {part} no longer keeps {sorted(lost)}"
        for part in present[thing].keys() - parts.keys():
            if "optional" not in _claims(present[thing][part]):
                yield f"{thing}: {part} is new, and not optional"


def unpinned(pinned, present):
    """What the `present` section has and the `pinned` one lacks, in words."""
    for thing, parts in present.items():
        if thing not in pinned:
            yield thing
            continue
        for part, claims in parts.items():
            if part not in pinned[thing] or _claims(claims) - _claims(pinned[thing][part]):
                yield f"{thing}: {part}"


def _claims(text):
    return {*filter(None, text.split("; "))}


def _is_class_of(module, thing):
    return inspect.isclass(thing) and thing.__module__ == module.__name__


def _own_members(kind):
    """Its methods, fields and attributes, without those that it has from Mesa, Gymnasium or Python."""
    found = set()
    for base in (each for each in kind.__mro__ if each.__module__.startswith("vertisync")):
        nodes = ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base))))
        stored = (node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store))
        found |= {node.attr for node in stored if getattr(node.value, "id", "") == "self"}
        found |= {*vars(base), *inspect.get_annotations(base)}
    return {name for name in found if not name.startswith("_") or name in ("__enter__", "__iter__")}


def _members(kind, members):
    for name in members:
        if inspect.isfunction(member := getattr(kind, name, None)):
            yield f"{kind.__name__}.{name}()", _parameters(member)
        else:
            yield f"{kind.__name__}.{name}", {}


def _parameters(function):
    parts = {}
    parameters = (each for each in inspect.signature(function).parameters.values() if each.name != "self")
    for position, each in enumerate(parameters):
        claims = [f"position {position}"] * (each.kind <= each.POSITIONAL_OR_KEYWORD)
        claims += ["keyword"] * (each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY))
        parts[each.name] = claims if each.default is each.empty else [*claims, "optional", *_default(each.default)]
    return parts


def _default(value):
    """Only a single value is pinned: a default such as all the policies may grow."""
    if isinstance(value, bool | str):
        return [f"default {value!r}"]
    return [f"default {value:.12g}"] if isinstance(value, int | float) else []


def _field(field, name_of):
    claims = [f"takes {each}" for each in _types(field.type, name_of)]
    return claims if field.required else [*claims, "optional", *_default(field.default)]


def _types(kind, name_of):
    """The kinds of value that a type admits, in words. Bounds are left out, as they may widen."""
    match kind:
        case shapes.UnionType():
            return [word for each in kind.types for word in _types(each, name_of)]
        case shapes.LiteralType():
            return list(map(repr, kind.values))
        case shapes.StructType():
            return [name_of(kind)]
        case shapes.VarTupleType():
            return [f"list of {word}" for word in _types(kind.item_type, name_of)]
        case shapes.DictType():
            return [f"map to {word}" for word in _types(kind.value_type, name_of)]
        case shapes.TupleType():
            return [f"[{', '.join('|'.join(_types(each, name_of)) for each in kind.item_types)}]"]
    return [type(kind).__name__.removesuffix("Type").lower()]


def _records(kind):
    if isinstance(kind, shapes.UnionType):
        return [record for each in kind.types for record in _records(each)]
    if isinstance(kind, shapes.VarTupleType):
        return _records(kind.item_type)
    return [kind] if isinstance(kind, shapes.StructType) else []


def _name_of(record):
    return record.tag or record.cls.__name__


def _keys(value, parent=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, parent)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield parent + key
            # A comparison holds the summaries of its runs, which are pinned as such.
            if key not in KEYED_BY_DATA and key != "policies":
                yield from _keys(item, f"{parent}{key}.")


if __name__ == "__main__":
    print(json.dumps({section: describe(section) for section in SECTIONS}, indent=1))
