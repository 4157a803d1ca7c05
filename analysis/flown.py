"""What a flight simulator reported in a run."""

from collections.abc import Mapping
from typing import Literal

from vertisync.analysis.logs import FlightLog, FlownLog, Position
from vertisync.analysis.separation import SeparationWatch, Vehicles
from vertisync.bus.messages import State, Track, Tracks
from vertisync.bus.touchdown import landing_site
from vertisync.core.estimates import RouteEstimate
from vertisync.core.pad_places import track_between
from vertisync.core.quantities import Pair, VehicleId
from vertisync.core.system import System


class FlownRun:
    """The reports of a run's flight simulator, entered in each flight's `FlownLog`, and what follows from them.

    `watch` measures separation from the positions, and `terminal_watch` by the terminal minima if there are any.
    `own_losses` and `own_closest_m` are the simulator's own count.
    """

    def __init__(self, system: System) -> None:
        self.watch = SeparationWatch(system, system.separation.en_route)
        terminal = system.separation.terminal
        self.terminal_watch = SeparationWatch(system, terminal) if terminal else None
        self.own_losses: list[tuple[int, Vehicles]] = []
        self.own_closest_m: float | None = None
        self.flown_s = 0.0
        # Each route's latest, with its step. They include the wind that was forecast then.
        self.estimates: dict[Pair, tuple[int, RouteEstimate]] = {}
        self.unresolved_conflicts = 0
        self._system = system
        # Each vehicle's position at the end of the last step, or the latest in that step.
        self._last: dict[VehicleId, Position] = {}

    @property
    def counts_for_itself(self) -> bool:
        """Whether the simulator has reported separation by its own count."""
        return bool(self.own_losses) or self.own_closest_m is not None

    @property
    def separation_from(self) -> Literal["positions", "simulator"] | None:
        """What the figures for separation rest on; None if it was not measured."""
        return "positions" if self.watch.watched_s else "simulator" if self.counts_for_itself else None

    @property
    def losses(self) -> list[tuple[int, Vehicles]]:
        """The losses of separation, each with its step: from the positions, or else by the simulator's own count."""
        return self.watch.losses if self.separation_from == "positions" else self.own_losses

    def add_state(self, state: State, airborne: Mapping[VehicleId, FlightLog]) -> None:
        """Take in a step's takeoffs and revised times."""
        self.estimates |= {estimate.pair: (state.step, estimate) for estimate in state.estimates}
        self.unresolved_conflicts += state.unresolved_conflicts
        for takeoff in state.takeoffs:
            airborne[takeoff.vehicle].flown = FlownLog()
            self._last.pop(takeoff.vehicle, None)
            route = self._system.network.route[takeoff.origin, takeoff.destination]
            if track := track_between(self._system.network, route, takeoff.pad, None):
                self._last[takeoff.vehicle] = state.step * self._system.clock.step_s, *track[0]
        for revision in state.revisions:
            if flown := airborne[revision.vehicle].flown:
                flown.was_revised = True

    def add_tracks(self, tracks: Tracks, airborne: Mapping[VehicleId, FlightLog]) -> None:
        """Enter the simulator's answer to a step in the flights that are `airborne`, and measure their separation."""
        self.own_losses += ((tracks.step, pair) for pair in tracks.losses)
        if tracks.closest_m is not None and (self.own_closest_m is None or tracks.closest_m < self.own_closest_m):
            self.own_closest_m = tracks.closest_m
        reports, paths = {track.vehicle: track for track in tracks.tracks}, {}
        for vehicle, flight in airborne.items():
            if flight.flown and flight.flown.arrival_step is None:
                paths[vehicle] = self._enter(flight, flight.flown, tracks.step, reports.get(vehicle, Track(vehicle)))
        self.watch.judge_step(tracks.step, paths)
        if self.terminal_watch:
            self.terminal_watch.judge_step(tracks.step, paths)

    def _enter(self, flight: FlightLog, flown: FlownLog, step: int, track: Track) -> list[Position]:
        """Returns the flight's way in this step, as far as it is known."""
        step_s = self._system.clock.step_s
        start_s, end_s = step * step_s, self._end_s(flight, step, track)
        self.flown_s += end_s - start_s
        flown.energy_kwh = track.energy_kwh
        if track.landed:
            flown.arrival_step, flown.site = step + 1, landing_site(self._system.network, flight.destination, track)
        reported = {min(start_s + seconds, end_s): (lat, lon, height) for seconds, lat, lon, height in track.samples}
        for seconds, *place in track.samples:
            flown.reports.extend((start_s + seconds, *place))
        if track.lat is not None and track.lon is not None:
            flown.track[step + 1] = track.lat, track.lon, track.alt_m or 0.0
            # Without a height it could be on any level.
            if track.alt_m is not None:
                reported[end_s] = flown.track[step + 1]
                if not (track.landed and track.samples):
                    flown.reports.extend((start_s + step_s, *flown.track[step + 1]))
        last = self._last.pop(flight.vehicle, None)
        path = [(time_s, *point) for time_s, point in reported.items() if last is None or time_s > last[0]]
        if path:
            flown.positions += path
            self._last[flight.vehicle] = path[-1]
        return [last, *path] if last else path

    def _end_s(self, flight: FlightLog, step: int, track: Track) -> float:
        """When the vehicle was at the track's own position: at the end of the step, or at its touchdown."""
        step_s = self._system.clock.step_s
        start_s, end_s = step * step_s, (step + 1) * step_s
        last_s = start_s + (track.samples[-1][0] if track.samples else 0)
        if track.landed and track.delay_s is not None:
            due_step = flight.takeoff_step + self._system.network.route[flight.pair].flight_steps
            if last_s < due_step * step_s + track.delay_s < end_s:
                return due_step * step_s + track.delay_s
        return end_s
