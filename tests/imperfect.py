"""A flight simulator that flies badly on purpose, and keeps its own account of what it did.

It works on plain maps, as one written from the protocol page would, and shares no code with the product.
"""

from dataclasses import dataclass, field
from itertools import combinations

import msgpack
import msgspec
import numpy as np
import zmq

from tests.separation import on_the_ground
from vertisync.bus.messages import Tracks

TICKS = 30


@dataclass
class Fate:
    """How one flight goes. At the share `leaves_at` of its route it turns to `lands_at`, or comes down."""

    pace: float = 1.0
    energy: float = 1.0
    leaves_at: float | None = None
    lands_at: str | None = None
    # Whether it names where it has landed, beside standing there.
    says_where: bool = False


@dataclass
class Flown:
    takeoff: dict
    step: int
    route: dict
    fate: Fate
    progress: float = 0.0
    times: list | None = None
    # By tick, from the run's start.
    points: dict = field(default_factory=dict)
    landed_step: int | None = None
    used_kwh: float = 0.0

    @property
    def site(self):
        return self.route["destination"] if self.fate.leaves_at is None else self.fate.lands_at


class Imperfect:
    """`fate_of(number, takeoff)` decides each flight. A track has `samples` positions, and with 0 none at all."""

    __name__ = "imperfect"

    def __init__(self, system, fate_of, *, obeys=False, samples=1, reports_energy=True):
        self.system = msgspec.to_builtins(system)
        self.flights = []
        self._fate_of, self._obeys, self._samples, self._reports_energy = fate_of, obeys, samples, reports_energy
        self._routes = {(each["origin"], each["destination"]): each for each in self.system["network"]["routes"]}
        self._ports = {port["id"]: port for port in self.system["network"]["vertiports"]}
        self._step_s, self._airborne = self.system["clock"]["step_s"], {}

    def __call__(self, state):
        return msgspec.convert(self.answer(msgspec.to_builtins(state)), Tracks)

    def answer(self, state):
        for takeoff in state.get("takeoffs", ()):
            route = self._routes[takeoff["origin"], takeoff["destination"]]
            self.flights.append(Flown(takeoff, state["step"], route, self._fate_of(len(self.flights) + 1, takeoff)))
            self._airborne[takeoff["vehicle"]] = self.flights[-1]
        for revision in state.get("revisions", ()) if self._obeys else ():
            if revision["vehicle"] in self._airborne:
                self._airborne[revision["vehicle"]].times = revision["times"]
        tracks = [self._fly(flight, state["step"]) for flight in list(self._airborne.values())]
        return {"type": "tracks", "step": state["step"], "tracks": tracks}

    def _fly(self, flight, step):
        fate, steps = flight.fate, flight.route["flight_steps"]
        end = steps if fate.leaves_at is None else steps * fate.leaves_at * (2 if fate.lands_at else 1)
        flight.points.setdefault(step * TICKS, self._point(flight, end))
        for tick in range(step * TICKS + 1, (step + 1) * TICKS + 1):
            flown_s = (tick / TICKS - flight.step) * self._step_s
            allowed = (
                np.interp(flown_s, *np.transpose(flight.times)) if flight.times and fate.leaves_at is None else end
            )
            flight.progress = max(flight.progress, min(flight.progress + fate.pace / TICKS, allowed, end))
            flight.points[tick] = self._point(flight, end)
        flight.used_kwh += float(fate.energy * flight.route.get("energy_kwh", 0) / steps)
        track = {"vehicle": flight.takeoff["vehicle"], "landed": bool(flight.progress > end - 1e-6)}
        if self._reports_energy:
            track["energy_kwh"] = flight.used_kwh
        if self._samples and flight.route.get("track"):
            track |= dict(zip(("lat", "lon", "alt_m"), flight.points[(step + 1) * TICKS], strict=True))
            inner = range(TICKS // self._samples, TICKS, TICKS // self._samples)
            track["samples"] = [[tick * self._step_s / TICKS, *flight.points[step * TICKS + tick]] for tick in inner]
        elif not track["landed"] or fate.leaves_at is None:
            track["delay_s"] = float(step + 1 - flight.step - flight.progress) * self._step_s
        if track["landed"]:
            flight.landed_step = step + 1
            del self._airborne[track["vehicle"]]
            if fate.says_where and flight.site != flight.route["destination"]:
                track |= {"diverted_to": flight.site} if flight.site else {"off_vertiport": True}
        return track

    def _point(self, flight, end):
        if not (track := flight.route.get("track")):
            return None
        turn = end / 2 if flight.fate.lands_at else end
        point = np.array(
            [np.interp(min(flight.progress, turn), range(len(track)), each) for each in zip(*track, strict=True)]
        )
        if flight.progress > turn:
            port = self._ports[flight.fate.lands_at]
            point += (np.array([port["lat"], port["lon"], 0]) - point) * (flight.progress - turn) / turn
        return point.tolist()

    def separation(self):
        """The losses and the closest approach, from every tick of its own flying."""
        minima = {"horizontal_m": 500, "vertical_m": 30, "terminal_radius_m": 2000} | self.system.get("separation", {})
        ports = on_the_ground(*np.array([(port["lat"], port["lon"]) for port in self._ports.values()]).T)
        ways = []
        for flight in self.flights:
            lat, lon, height = np.array(list(flight.points.values())).T
            ground = on_the_ground(lat, lon)
            outside = np.linalg.norm(ground[:, None] - ports, axis=2).min(axis=1) > minima["terminal_radius_m"]
            ways.append((flight.step * TICKS, np.column_stack([ground, height, outside])))
        losses, closest_m = 0, np.inf
        for (start, one), (later, other) in combinations(ways, 2):
            if len(one := one[later - start :][: len(other)]):
                other = other[: len(one)]
                apart_m = np.linalg.norm(one[:, :3] - other[:, :3], axis=1)
                level, watched = abs(one[:, 3] - other[:, 3]) < minima["vertical_m"], one[:, 4] * other[:, 4] > 0
                too_close = level & (apart_m < minima["horizontal_m"])
                losses += len(set(np.cumsum(~too_close)[too_close & watched]))
                closest_m = apart_m.min(where=level & watched, initial=closest_m)
        return losses, closest_m


def fly_over_a_socket(address, token, make, until_step=None):
    """Take the flight role with `make(system)`, and return that once the run has ended or reached a step."""
    with zmq.Context.instance().socket(zmq.DEALER) as socket:
        socket.linger, socket.rcvtimeo = 0, 100_000
        socket.connect(address)
        socket.send(
            msgpack.packb({"type": "hello", "protocol": 1, "role": "flight", "name": "imperfect", "token": token})
        )
        while (message := msgpack.unpackb(socket.recv()))["type"] != "end":
            assert message["type"] != "error", message
            if message["type"] == "setup":
                simulator = make(message["system"])
            elif message["type"] == "state" and message["step"] == until_step:
                break
            elif message["type"] == "state" and not message.get("done"):
                socket.send(msgpack.packb(simulator.answer(message)))
    return simulator
