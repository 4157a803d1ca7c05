"""What limited a run, in words."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.analysis.report.causes import Cause
from vertisync.analysis.report.page import percent
from vertisync.analysis.report.waits import Waits
from vertisync.core.quantities import LinkId, Pair, VertiportId

# A second cause with this share of the waiting is named too.
RUNNER_UP_SHARE = 0.3
# With less than this, the largest cause is only one limit of several.
MAIN_SHARE = 0.4
# A vertiport is named if its share of the waiting is this much above an even one.
NOTABLE_EXCESS = 0.1


class Words(NamedTuple):
    """What the report says of one cause of waiting."""

    label: str
    # Follows "Limited by ".
    limit: str
    # Follows "60% of all waiting came from ".
    source: str
    remedy: str


WORDS = {
    Cause.NOTICE: Words(
        "Least notice",
        "the least notice",
        "the notice that every takeoff needs",
        "More vehicles or pads would not shorten that part.",
    ),
    Cause.FLEET: Words(
        "A vehicle: fleet busy",
        "the size of the fleet",
        "having no vehicle at the vertiport while the rest of the fleet was in use",
        "Try more vehicles, more seats or a shorter turnaround.",
    ),
    Cause.POSITIONING: Words(
        "A vehicle: idle elsewhere",
        "where the vehicles stood",
        "having no vehicle at the vertiport while others stood idle elsewhere",
        "Try other starting places, or a policy that sends more vehicles ahead of demand.",
    ),
    Cause.CHARGE: Words(
        "Charge",
        "charging",
        "vehicles that had turned around but lacked the charge to fly",
        "Try faster charging, more vehicles or, where they are few, more chargers.",
    ),
    Cause.PAD: Words(
        "A pad",
        "pads",
        "having no free pad for the takeoff, for the landing, or for a vehicle to come",
        "Try more pads, more seats or a shorter pad separation.",
    ),
    Cause.AIRSPACE: Words(
        "Airspace",
        "airspace",
        "sectors that other flights held",
        "Try more seats, or corridors that share fewer sectors.",
    ),
    Cause.CLOSURE: Words(
        "A closure",
        "closures",
        "closed vertiports, pads or links, and the backlog that they left",
        "Run it without the closures to see their whole cost.",
    ),
    Cause.DELAY: Words(
        "A delay or outage",
        "delays and outages",
        "vehicles that were there but delayed or out of service, or flights that landed elsewhere",
        "Try spare vehicles.",
    ),
    Cause.MIN_LOAD: Words(
        "The minimum load",
        "the minimum load",
        "holding flights until enough passengers had gathered",
        "Try a lower minimum load or a shorter maximum hold.",
    ),
    Cause.POLICY: Words(
        "The policy",
        "the policy",
        "the policy giving no slot although a vehicle was ready and the way was free",
        "Compare it with the other policies.",
    ),
    Cause.STAND: Words(
        "A stand",
        "stands",
        "having no free stand for the landing, or for a vehicle to come",
        "Try more stands, more seats or a shorter turnaround.",
    ),
    Cause.POWER: Words(
        "Site power",
        "site power",
        "vehicles that lacked the charge to fly while their vertiport drew all the power that it has",
        "Try more power, more seats or chargers at more vertiports.",
    ),
    Cause.TYPE: Words(
        "A vehicle: wrong type",
        "the mix of vehicle types",
        "having no vehicle with the range and the seats while those of other types stood idle",
        "Try more vehicles of the types that can take these flights.",
    ),
}
PAD_TIMES_REMEDY = "Try more pads, more seats or shorter pad times."


class CauseShare(NamedTuple):
    """The waiting that one cause accounts for."""

    key: str
    label: str
    steps: float
    minutes_per_request: float


@dataclass(frozen=True)
class Limit:
    """The report's verdict on what limited a run. `shares` holds the causes that occurred, largest first."""

    title: str
    text: str
    remedy: str
    shares: list[CauseShare]
    steps: float


def find_limit(history: History, waited: Waits) -> Limit | None:
    """None where nobody waited at all."""
    totals: list[float] = waited.sum(axis=0).round(6).tolist()
    causes = sorted((cause for cause in Cause if totals[cause]), key=lambda cause: -totals[cause])
    if not causes:
        return None
    minutes, main = history.system.clock.minutes, causes[0]
    text = f"{percent(totals[main], sum(totals))} of all waiting came from {WORDS[main].source}."
    if main != Cause.NOTICE:
        text += _place(history, main, waited[:, main].tolist())
    if causes[1:] and causes[1] != Cause.NOTICE and totals[causes[1]] >= RUNNER_UP_SHARE * sum(totals):
        text += f" Another {percent(totals[causes[1]], sum(totals))} came from {WORDS[causes[1]].source}."
    shares = [
        CauseShare(cause.name.lower(), WORDS[cause].label, totals[cause], minutes(totals[cause]) / len(waited))
        for cause in causes
    ]
    remedy = PAD_TIMES_REMEDY if main == Cause.PAD and history.system.rules.pad_times else WORDS[main].remedy
    return Limit(_title(main, totals[main] / sum(totals)), text, remedy, shares, sum(totals))


def _title(main: Cause, share: float) -> str:
    if share < MAIN_SHARE:
        return f"Several limits, led by {WORDS[main].limit}"
    return "Little held requests back" if main == Cause.NOTICE else f"Limited by {WORDS[main].limit}"


def _place(history: History, cause: Cause, steps: list[float]) -> str:
    """Where most of a cause's waiting was and, for pads, stands and airspace, the most heavily used of them there."""
    network = history.system.network
    by_pair: dict[Pair, float] = defaultdict(float)
    by_origin: dict[VertiportId, float] = defaultdict(float)
    for request, waited in zip(history.requests.values(), steps, strict=True):
        by_pair[request.pair] += waited
        by_origin[request.origin] += waited
    flown = Counter(flight.pair for flight in history.takeoffs)
    worst = max(by_pair, key=by_pair.__getitem__)

    def name(vertiport: VertiportId) -> str:
        return network.vertiport[vertiport].name or f"vertiport {vertiport}"

    def flights_on(link: LinkId) -> int:
        return sum(count for pair, count in flown.items() if {link, f"-{link}"} & {*network.route[pair].links})

    def movements_per_pad(vertiport: VertiportId) -> float:
        return sum(count for pair, count in flown.items() if vertiport in pair) / network.vertiport[vertiport].pads

    def steps_full(vertiport: VertiportId) -> int:
        return GroundUse.of(history).parked(vertiport).count(network.stands.get(vertiport, -1))

    if cause == Cause.STAND:
        return f" The fullest stands of the worst-hit route were at {name(max(worst, key=steps_full))}."
    if cause == Cause.AIRSPACE:
        link = max((each.removeprefix("-") for each in network.route[worst].links), key=flights_on)
        return f" The busiest link of the worst-hit route was “{link}”."
    if cause == Cause.PAD:
        return f" The busiest pads of the worst-hit route were at {name(max(worst, key=movements_per_pad))}."
    origin, most = max(by_origin.items(), key=lambda each: each[1])
    if most < sum(steps) * (1 / len(by_origin) + NOTABLE_EXCESS):
        return ""
    return f" {percent(most, sum(steps))} of that was at {name(origin)}."
