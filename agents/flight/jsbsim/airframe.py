"""One aircraft in JSBSim, in metres and seconds."""

import cmath
import math
from pathlib import Path
from xml.etree import ElementTree

import jsbsim

from vertisync.agents.flight.pilot import Fix
from vertisync.core.course import FOOT_M
from vertisync.core.errors import InputError, RunError

AIR_TAXI = Path(__file__).with_name("air_taxi.xml")
POUND_KG = 0.45359237


class _Complaints(jsbsim.FGLogger):
    """A log for JSBSim that prints nothing, and keeps its errors."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""

    def message(self, message: str) -> None:
        if self.log_level in (jsbsim.LogLevel.ERROR, jsbsim.LogLevel.FATAL):
            self.text = (self.text + message)[:500]


def model_file(aircraft: str | None) -> Path:
    """The XML file of an `aircraft`, which is that file, a folder with one of its own name, or a model of JSBSim's."""
    if aircraft is None:
        return AIR_TAXI
    bundled, path = Path(jsbsim.get_default_root_dir()) / "aircraft", Path(aircraft)
    for candidate in (path, path / f"{path.name}.xml", bundled / path.name / f"{aircraft}.xml"):
        if candidate.suffix == ".xml" and candidate.is_file():
            return _without_ports(candidate.absolute())
    raise InputError(f"found no aircraft {aircraft!r}; expected the path of a JSBSim model's XML file, or 'ah1s'")


def _without_ports(file: Path) -> Path:
    """JSBSim would open them for every flight, and an input listens to the whole network."""
    try:
        ports = [each.tag for each in ElementTree.parse(file).getroot() if each.tag in ("input", "output")]
    except (ElementTree.ParseError, OSError, LookupError, ValueError) as error:
        raise InputError(f"{file}: JSBSim cannot load it as an aircraft: {error}") from None
    if ports:
        raise InputError(f"{file}: found an <{ports[0]}> element, for a file or a socket; expected a model without any")
    return file


class Airframe:
    """A JSBSim model that has been loaded for one flight. Its properties are read and set by name, as in a dict."""

    def __init__(self, file: Path, tick_s: float = 0.01) -> None:
        complaints = _Complaints()
        jsbsim.set_logger(complaints)
        self._simulation = simulation = jsbsim.FGFDMExec(None)
        simulation.set_debug_level(0)
        # A model's filters take the time step as they are loaded.
        simulation.set_dt(tick_s)
        self._file, self._tick_s = file, tick_s
        root = Path(jsbsim.get_default_root_dir())
        try:
            paths = map(str, (file.parent, root / "engine", root / "systems"))
            is_loaded = simulation.load_model_with_paths(file.stem, *paths, False)
        except (jsbsim.BaseError, RuntimeError) as error:
            is_loaded, complaints.text = False, complaints.text or str(error)
        if not is_loaded:
            raise InputError(f"{file}: JSBSim cannot load it as an aircraft: {' '.join(complaints.text.split())}")
        self._properties = simulation.get_property_manager()
        self._nodes: dict[str, jsbsim.FGPropertyNode] = {}
        # The height of its centre of gravity as it stands on the ground.
        self._standing_m = 0.0
        self._ground_m = 0.0

    def has(self, name: str) -> bool:
        """Whether the model has a property."""
        return bool(self._properties.hasNode(name))

    def __getitem__(self, name: str) -> float:
        return float((self._nodes.get(name) or self._node(name)).get_double_value())

    def __setitem__(self, name: str, value: float) -> None:
        (self._nodes.get(name) or self._node(name)).set_double_value(value)

    def place(self, start: Fix, course: complex, ground_m: float) -> None:
        """Put it somewhere, level and facing along its course. At the height of the ground it stands on its gear."""
        lat, lon, height_m = start.point
        self._standing_m = self._standing_m or self._gear_m()
        self["ic/lat-geod-deg"], self["ic/long-gc-deg"] = lat, lon
        self._ground_m, self["ic/terrain-elevation-ft"] = ground_m, ground_m / FOOT_M
        self["ic/h-agl-ft"] = (height_m - ground_m + self._standing_m) / FOOT_M
        self["ic/phi-rad"], self["ic/theta-rad"], self["ic/psi-true-rad"] = 0, 0, cmath.phase(course) % math.tau
        self["ic/vn-fps"], self["ic/ve-fps"] = start.ground.real / FOOT_M, start.ground.imag / FOOT_M
        self["ic/vd-fps"] = 0
        self._begin()

    def set_ground(self, height_m: float) -> None:
        """Put the ground beneath it at a height above the sea."""
        if height_m != self._ground_m:
            self._ground_m, self["position/terrain-elevation-asl-ft"] = height_m, height_m / FOOT_M

    def set_wind(self, wind: complex) -> None:
        """Have the air around it move at a velocity."""
        self["atmosphere/wind-north-fps"], self["atmosphere/wind-east-fps"] = wind.real / FOOT_M, wind.imag / FOOT_M

    def run(self, seconds: float) -> None:
        """Simulate so many seconds."""
        ticks, run = math.ceil(seconds / self._tick_s - 1e-9), self._simulation.run
        self._simulation.set_dt(seconds / ticks)
        try:
            for _ in range(ticks):
                run()
        except jsbsim.BaseError as error:
            raise RunError(f"{self._file}: JSBSim failed in flight: {' '.join(str(error).split())}") from None

    @property
    def fix(self) -> Fix:
        """Where it is, and its velocity over the ground."""
        height_m = self._ground_m + self["position/h-agl-ft"] * FOOT_M - self._standing_m
        ground = FOOT_M * complex(self["velocities/v-north-fps"], self["velocities/v-east-fps"])
        return Fix((self["position/lat-geod-deg"], self["position/long-gc-deg"], height_m), ground)

    @property
    def mass_kg(self) -> float:
        """Its mass, with all that is on board."""
        return self["inertia/weight-lbs"] * POUND_KG

    @property
    def is_on_its_gear(self) -> bool:
        """Whether its landing gear bears weight."""
        return bool(self["gear/wow"])

    def _begin(self) -> None:
        """This is when JSBSim first works out a model's functions, and finds their slips."""
        try:
            self._simulation.run_ic()
        except (jsbsim.BaseError, RuntimeError) as error:
            raise InputError(f"{self._file}: JSBSim cannot start it: {' '.join(str(error).split())}") from None

    def _gear_m(self) -> float:
        self["ic/h-agl-ft"] = 1000
        self._begin()
        units = (f"gear/unit[{unit}]/z-position" for unit in range(round(self["gear/num-units"])))
        lowest = min((self[name] for name in units if self.has(name)), default=self["inertia/cg-z-in"])
        return (self["inertia/cg-z-in"] - lowest) / 12 * FOOT_M

    def _node(self, name: str) -> jsbsim.FGPropertyNode:
        node = self._properties.get_node(name)
        assert node, name
        self._nodes[name] = node
        return node
