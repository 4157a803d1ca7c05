"""A run's positions, charges and slots as an MCAP log, in JSON, as Foxglove and robotics tools read it."""

import heapq
import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from importlib.util import find_spec
from operator import itemgetter
from typing import Any, BinaryIO, TypeAlias

from vertisync.analysis.export.journeys import UNIX_EPOCH, Epoch, Journey, pad_places
from vertisync.bus.messages import Slots, State
from vertisync.core.errors import InputError, missing_extra
from vertisync.core.system import System

# Seconds since step 0, the topic, its schema and the message.
Entry: TypeAlias = tuple[float, str, str, dict[str, Any]]

NANOSECONDS = 10**9
LATEST_YEAR = 2500
POSITION, CHARGE, SLOT = "foxglove.LocationFix", "vertisync.Charge", "vertisync.Slot"
_TIMESTAMP = {"type": "object", "properties": {"sec": {"type": "integer"}, "nsec": {"type": "integer"}}}
_FIELDS = {
    POSITION: {
        "frame_id": "string",
        "latitude": "number",
        "longitude": "number",
        "altitude": "number",
        "reported": "boolean",
    },
    CHARGE: {"vehicle": "integer", "charge_kwh": "number"},
    SLOT: {
        "vehicle": "integer",
        "origin": "string",
        "destination": "string",
        "takeoff_step": "integer",
        "passengers": "integer",
        "event": "string",
    },
}


def require_mcap() -> None:
    """Raise `InputError` unless the extra is installed."""
    if find_spec("mcap") is None:
        raise missing_extra("the MCAP library is not installed", "mcap")


def write_mcap(
    file: BinaryIO, system: System, messages: Iterable[object], journeys: Sequence[Journey], epoch: Epoch
) -> None:
    """Write the log, in time order. `messages` are those of the recording."""
    from mcap.writer import Writer

    if not UNIX_EPOCH.year <= epoch.start.year <= LATEST_YEAR:
        raise InputError(f"the scenario starts in {epoch.start.year}; MCAP holds times from 1970 to {LATEST_YEAR}")
    start_ns = (epoch.start - UNIX_EPOCH) // timedelta(microseconds=1) * 1000
    writer = Writer(file)
    writer.start(library="vertisync")
    writer.add_metadata("run", {"scenario": system.name, "step_s": str(system.clock.step_s), "assumed": epoch.assumed})
    schemas = {name: writer.register_schema(name, "jsonschema", _schema(name)) for name in _FIELDS}
    channels: dict[str, int] = {}
    streams = _pads(system), _from_the_bus(messages, system.clock.step_s), *map(_positions, journeys)
    for time_s, topic, schema, fields in heapq.merge(*streams, key=itemgetter(0)):
        if topic not in channels:
            channels[topic] = writer.register_channel(topic, "json", schemas[schema])
        time_ns = start_ns + round(time_s * NANOSECONDS)
        timestamp = dict(zip(("sec", "nsec"), divmod(time_ns, NANOSECONDS), strict=True))
        writer.add_message(channels[topic], time_ns, json.dumps({"timestamp": timestamp, **fields}).encode(), time_ns)
    writer.finish()


def _schema(name: str) -> bytes:
    properties = {"timestamp": _TIMESTAMP} | {field: {"type": kind} for field, kind in _FIELDS[name].items()}
    return json.dumps(
        {"title": name, "type": "object", "properties": properties, "required": list(properties)}
    ).encode()


def _pads(system: System) -> Iterator[Entry]:
    for number, _, pad, (lat, lon, height) in pad_places(system):
        place = {"latitude": lat, "longitude": lon, "altitude": height, "reported": False}
        yield 0, f"/vertiports/{number}/pads/{pad}", POSITION, {"frame_id": f"pad {number}/{pad}", **place}


def _positions(journey: Journey) -> Iterator[Entry]:
    for time_s, lat, lon, height in journey.positions:
        place = {"latitude": lat, "longitude": lon, "altitude": height, "reported": journey.is_reported}
        yield time_s, f"/vehicles/{journey.vehicle}/position", POSITION, {"frame_id": str(journey.vehicle), **place}


def _from_the_bus(messages: Iterable[object], step_s: float) -> Iterator[Entry]:
    for message in messages:
        if isinstance(message, State):
            for each in message.telemetry:
                if each.charge_kwh is not None:
                    fields = {"vehicle": each.vehicle, "charge_kwh": each.charge_kwh}
                    yield message.step * step_s, f"/vehicles/{each.vehicle}/charge", CHARGE, fields
            events = [("refused", refusal.slot) for refusal in message.refusals]
        elif isinstance(message, Slots):
            events = [
                *(("cancelled", slot) for slot in message.cancel),
                *(("announced", slot) for slot in message.slots),
            ]
        else:
            continue
        for event, slot in events:
            route = {"vehicle": slot.vehicle, "origin": slot.origin, "destination": slot.destination}
            yield (
                message.step * step_s,
                "/slots",
                SLOT,
                {**route, "takeoff_step": slot.step, "passengers": slot.passengers, "event": event},
            )
