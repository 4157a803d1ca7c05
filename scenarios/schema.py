"""The scenario file, key by key, in the user's units."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta, Struct, field

from vertisync.core.aircraft import Aircraft
from vertisync.core.limits import MAX_VEHICLES
from vertisync.core.quantities import (
    Amount,
    Count,
    Elevation,
    Finite,
    Latitude,
    LinkId,
    Longitude,
    Pair,
    PositiveAmount,
    PositiveCount,
    Share,
    VehicleId,
    VertiportId,
)
from vertisync.core.system import Option

FORMAT = 1
# Above any gust that has been measured.
MAX_WIND_MPS = 150

DateOrder: TypeAlias = Literal["day-first", "month-first"]
ShapeKind: TypeAlias = Literal["areas", "lines", "points"]
Seed: TypeAlias = Annotated[int, Meta(ge=0, le=10**15)]
WindSpeed: TypeAlias = Annotated[float, Meta(ge=0, le=MAX_WIND_MPS)]
# A number or "off", which `to_limits` checks.
Limit: TypeAlias = float | bool | str


class SchemaTable(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A table of the scenario file."""


class VertiportTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `vertiports`."""

    id: VertiportId
    name: str = ""
    lat: Latitude | None = None
    lon: Longitude | None = None
    pads: Count
    chargers: Count | None = None
    stands: PositiveCount | None = None
    power_kw: PositiveAmount | None = None
    elevation_m: Elevation | None = None
    # Further pads are laid out around these.
    pad_positions: tuple[tuple[Latitude, Longitude], ...] = ()


class LinkTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `links`."""

    id: LinkId
    sectors: PositiveCount


class RouteTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `routes`."""

    origin: VertiportId = field(name="from")
    destination: VertiportId = field(name="to")
    links: tuple[str, ...]
    energy_kwh: Amount = 0.0
    # Steps after takeoff, latitude, longitude and height in metres. The flight between two is straight and even.
    waypoints: tuple[tuple[PositiveCount, Latitude, Longitude, Finite], ...] = ()


class TimeTable(SchemaTable, frozen=True, kw_only=True):
    """The `[time]` table."""

    # A clock time, with a date before it if other times have one.
    start: str
    duration_min: PositiveAmount
    step_s: Annotated[float, Meta(ge=0.1, le=600)] = 30
    zone: str | None = None


class RulesTable(SchemaTable, frozen=True, kw_only=True):
    """The `[rules]` table."""

    pad_separation_min: PositiveAmount = 5
    turnaround_min: Amount | None = None
    notice_min: PositiveAmount | None = None
    min_load: PositiveCount | None = None
    max_hold_min: Amount | None = None
    patience_min: PositiveAmount | None = None
    # Pad times; they replace pad_separation_min, which still gives the turnaround its default.
    pad_takeoff_min: PositiveAmount | None = None
    pad_landing_min: PositiveAmount | None = None
    keep_parties: bool = False


class BatteryTable(SchemaTable, frozen=True, kw_only=True):
    """The `[fleet.battery]` table."""

    capacity_kwh: PositiveAmount
    reserve_kwh: Amount
    recharge_min: Amount | None = None
    # Charging by power; it replaces recharge_min.
    charge_kw: PositiveAmount | None = None
    taper_from: Share = 0.8


class AircraftTable(Aircraft, frozen=True, forbid_unknown_fields=True):
    """The `[aircraft]` table."""


class TypeTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `fleet.types`."""

    name: Annotated[str, Meta(min_length=1, max_length=200)]
    seats: PositiveCount = 1
    start: dict[VertiportId, Count] = field(default_factory=dict)
    battery: BatteryTable | None = None
    energy_factor: PositiveAmount = 1.0
    # The figures in which it differs from `[aircraft]`.
    aircraft: dict[str, Finite] = field(default_factory=dict)


class FleetTable(SchemaTable, frozen=True, kw_only=True):
    """The `[fleet]` table."""

    seats: PositiveCount = 1
    # Spread in the proportions of `start`. A loaded scenario has that done, and no size.
    size: Annotated[int, Meta(ge=1, le=MAX_VEHICLES)] | None = None
    start: dict[VertiportId, Count] = field(default_factory=dict)
    battery: BatteryTable | None = None
    # In place of seats, start and battery.
    types: tuple[TypeTable, ...] = ()


class WaitingTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `demand.waiting`."""

    origin: VertiportId = field(name="from")
    destination: VertiportId = field(name="to")
    count: Count


class RatesTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `demand.rates`."""

    pairs: tuple[Pair, ...]
    per_hour: tuple[tuple[str, Amount], ...]
    process: Literal["poisson", "bernoulli"] | None = None


class DemandTable(SchemaTable, frozen=True, kw_only=True):
    """The `[demand]` table."""

    waiting: tuple[WaitingTable, ...] = ()
    rates: tuple[RatesTable, ...] = ()
    process: Literal["poisson", "bernoulli"] = "poisson"
    # Multiplies every rate.
    scale: Amount = 1.0
    # The share of the rates' requests that are booked, and how long ahead.
    booked_share: Share | None = None
    lead_min: Amount | None = None
    file: str | None = None
    # How to read the file.
    columns: dict[str, str] = field(default_factory=dict)
    encoding: str | None = None
    date_order: DateOrder | None = None
    crs: str | None = None
    max_access_km: PositiveAmount = 5.0
    skip_bad_rows: bool = False


class PeriodTable(SchemaTable, frozen=True, kw_only=True):
    """A period. Without `start` it has begun, without `end` it lasts, and without `announced` it surprises."""

    start: str | None = None
    end: str | None = None
    announced: str | None = None


class ClosureTable(PeriodTable, frozen=True, kw_only=True):
    """An entry of `closures`."""

    # "*" is every vertiport, unless one has that id.
    vertiport: VertiportId | None = None
    pads: tuple[PositiveCount, ...] = ()
    link: LinkId | None = None


class OutageTable(PeriodTable, frozen=True, kw_only=True):
    """An entry of `outages`."""

    vehicles: tuple[VehicleId, ...]


class DelaysTable(SchemaTable, frozen=True, kw_only=True):
    """The `[delays]` table."""

    probability: Share
    mean_min: PositiveAmount


class WindTable(SchemaTable, frozen=True, kw_only=True):
    """The `[wind]` table."""

    speed_mps: Amount = 0.0
    from_deg: Finite = 270.0


class WeatherRowTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `weather.rows`: the weather from `time` on, at one vertiport or at all."""

    time: str
    vertiport: VertiportId | None = None
    wind_mps: WindSpeed | None = None
    from_deg: Annotated[float, Meta(ge=0, le=360)] | None = None
    gust_mps: WindSpeed | None = None
    visibility_m: Amount | None = None
    ceiling_m: Amount | None = None


class WeatherTable(SchemaTable, frozen=True, kw_only=True):
    """The `[weather]` table."""

    # A loaded scenario has its `rows` instead.
    file: str | None = None
    # 20 kt, 30 kt, 3 statute miles and 1,000 ft, rounded so that a report of just that much is within the limit.
    max_wind_mps: Limit = 10.3
    max_gust_mps: Limit = 15.5
    min_visibility_m: Limit = 4800.0
    min_ceiling_m: Limit = 300.0
    forecast_min: Amount = 60.0
    rows: tuple[WeatherRowTable, ...] = ()


class SeparationTable(SchemaTable, frozen=True, kw_only=True):
    """The `[separation]` table."""

    horizontal_m: PositiveAmount = 500.0
    vertical_m: PositiveAmount = 30.0
    terminal_radius_m: Amount = 2000.0
    # The minima inside the terminal zones, which apply only if one of these three is given.
    terminal_horizontal_m: PositiveAmount | None = None
    terminal_vertical_m: PositiveAmount | None = None
    inner_radius_m: PositiveAmount | None = None


class AvoidTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `avoid`: one polygon of a zone that the routes were laid round.

    Its heights count as those of waypoints do. A floor of 0 is the ground.
    """

    name: str = ""
    floor_m: Amount = 0.0
    ceiling_m: PositiveAmount | None = None
    # The outline, and then any holes.
    rings: tuple[Annotated[tuple[tuple[Latitude, Longitude], ...], Meta(min_length=3)], ...]


class ShapeTable(SchemaTable, frozen=True, kw_only=True):
    """An entry of `map.shapes`: the areas, lines or points that share a name and a colour."""

    kind: ShapeKind
    name: str = ""
    colour: str = ""
    # Encoded polylines. An area's outline runs anticlockwise, and a hole's clockwise.
    paths: tuple[str, ...]


class MapTable(SchemaTable, frozen=True, kw_only=True):
    """The `[map]` table. It changes no run."""

    # A file. A loaded scenario has its `shapes` instead.
    background: str | None = None
    credit: str = ""
    # The address of a street map's tiles. None is OpenStreetMap's, and "" is no street map.
    tiles: str | None = None
    tiles_credit: str = ""
    shapes: tuple[ShapeTable, ...] = ()


class CostsTable(SchemaTable, frozen=True, kw_only=True):
    """The `[costs]` table."""

    currency: Annotated[str, Meta(max_length=20)] = ""
    vehicle_per_day: Amount = 0.0
    flight_hour: Amount = 0.0
    landing: Amount = 0.0
    kwh: Amount = 0.0
    peak_kw_per_day: Amount = 0.0
    pad_per_day: Amount = 0.0
    stand_per_day: Amount = 0.0
    charger_per_day: Amount = 0.0
    fare: Amount = 0.0


class ScenarioFile(SchemaTable, frozen=True, kw_only=True):
    """A whole scenario file."""

    format: int
    name: str = ""
    seed: Seed = 0
    vertiports: tuple[VertiportTable, ...]
    links: tuple[LinkTable, ...]
    routes: tuple[RouteTable, ...]
    avoid: tuple[AvoidTable, ...] = ()
    time: TimeTable
    rules: RulesTable = RulesTable()
    aircraft: AircraftTable | None = None
    fleet: FleetTable
    demand: DemandTable = DemandTable()
    closures: tuple[ClosureTable, ...] = ()
    outages: tuple[OutageTable, ...] = ()
    delays: DelaysTable | None = None
    wind: WindTable = WindTable()
    weather: WeatherTable | None = None
    separation: SeparationTable = SeparationTable()
    costs: CostsTable | None = None
    policy: dict[str, Option] = field(default_factory=dict)
    map: MapTable = MapTable()
