"""What a run's passengers waited for, in words. Only `advise` measures what would help."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from vertisync.analysis.ground_use import GroundUse
from vertisync.analysis.history import History
from vertisync.analysis.report.by_step import count_by_step
from vertisync.analysis.report.causes import SPARE_SHARE, Cause
from vertisync.analysis.report.page import percent
from vertisync.analysis.report.waits import Waits
from vertisync.core.quantities import NEVER, LinkId, Pair, VertiportId

# Any other cause with this share of the waiting is named too.
RUNNER_UP_SHARE = 0.25
# A vertiport is named if its share of the waiting is this much above an even one.
NOTABLE_EXCESS = 0.1
_HIDE_A_BUSY_FLEET = (Cause.PAD, Cause.AIRSPACE, Cause.STAND, Cause.POLICY)


class Words(NamedTuple):
    """What the report says of one cause of waiting."""

    label: str
    # Follows "Passengers waited mostly for ". Causes that share it count together in the heading.
    awaited: str
    # Follows "60% of all waiting came from ".
    source: str


WORDS = {
    Cause.NOTICE: Words("Least notice", "the notice to pass", "the notice that every takeoff needs"),
    Cause.FLEET: Words(
        "A vehicle: fleet busy", "a vehicle", "having no vehicle at the vertiport while most of the fleet was in use"
    ),
    Cause.POSITIONING: Words(
        "A vehicle: idle elsewhere", "a vehicle", "having no vehicle at the vertiport while others stood idle elsewhere"
    ),
    Cause.CHARGE: Words(
        "Charge", "vehicles to charge", "vehicles that lacked the charge to fly, or queued for chargers"
    ),
    Cause.PAD: Words("A pad", "a pad", "having no free pad for the takeoff, for the landing, or for a vehicle to come"),
    Cause.AIRSPACE: Words("Airspace", "airspace", "sectors that other flights held"),
    Cause.CLOSURE: Words(
        "A closure", "closures to end", "closed vertiports, pads or links, and the backlog that they left"
    ),
    Cause.DELAY: Words(
        "A delay or outage",
        "delays and outages to end",
        "vehicles that were there but delayed or out of service, or flights that landed elsewhere",
    ),
    Cause.MIN_LOAD: Words(
        "The minimum load", "flights to fill", "holding flights until enough passengers had gathered"
    ),
    Cause.POLICY: Words(
        "The policy", "the policy to give a slot", "having no slot although a vehicle was ready and the way was free"
    ),
    Cause.STAND: Words("A stand", "a stand", "having no free stand for the landing, or for a vehicle to come"),
    Cause.POWER: Words(
        "Site power",
        "vehicles to charge",
        "vehicles that lacked the charge to fly while their vertiport drew all the power that it has",
    ),
    Cause.TYPE: Words(
        "A vehicle: wrong type",
        "a vehicle",
        "having no vehicle with the range and the seats while those of other types stood idle",
    ),
    Cause.WEATHER: Words(
        "Weather", "the weather", "vertiports and routes that the weather closed, and the backlog that they left"
    ),
}


class CauseShare(NamedTuple):
    """The waiting that one cause accounts for."""

    key: str
    label: str
    steps: float
    minutes_per_request: float


@dataclass(frozen=True)
class Limit:
    """The report's account of a run's waiting. `shares` holds the causes that occurred, largest first."""

    title: str
    text: str
    shares: list[CauseShare]
    steps: float


def find_limit(history: History, waited: Waits) -> Limit | None:
    """The account of a run's waiting; None where nobody waited at all."""
    totals: list[float] = waited.sum(axis=0).round(6).tolist()
    causes = sorted((cause for cause in Cause if totals[cause]), key=lambda cause: -totals[cause])
    if not causes:
        return None
    by_awaited: dict[str, float] = defaultdict(float)
    for cause in causes:
        by_awaited[WORDS[cause].awaited] += totals[cause]
    awaited = sorted(by_awaited, key=lambda each: -by_awaited[each])
    # The text begins with what the heading names.
    main, *others = sorted(causes, key=lambda cause: WORDS[cause].awaited != awaited[0])
    minutes = history.system.clock.minutes
    text = f"{percent(totals[main], sum(totals))} of all waiting came from {WORDS[main].source}."
    if main != Cause.NOTICE:
        text += _place(history, main, waited[:, main].tolist())
    for cause in others:
        if totals[cause] >= RUNNER_UP_SHARE * sum(totals):
            text += f" Another {percent(totals[cause], sum(totals))} came from {WORDS[cause].source}."
    shares = [
        CauseShare(cause.name.lower(), WORDS[cause].label, totals[cause], minutes(totals[cause]) / len(waited))
        for cause in causes
    ]
    is_most = 2 * by_awaited[awaited[0]] > sum(totals)
    title = (
        f"mostly for {awaited[0]}" if is_most else f"for several things, above all for {' and for '.join(awaited[:2])}"
    )
    # A turn on a pad or a corridor is also lost when no vehicle is ready for it.
    if main in _HIDE_A_BUSY_FLEET and (ready := _share_ready(history)) < SPARE_SHARE:
        title += ", with few vehicles to spare"
        text += f" While they waited, {percent(ready, 1)} of the fleet stood turned around, on average."
    return Limit(f"Passengers waited {title}", text, shares, sum(totals))


def _share_ready(history: History) -> float:
    """The share of the fleet that stood turned around, averaged over all the steps of all waits."""
    steps, visits = history.last_step + 1, GroundUse.from_history(history).visits.values()
    ready = count_by_step(((each.stay.ready_step, each.takeoff_step) for here in visits for each in here), steps)
    waiting = count_by_step((each.waiting_steps for each in history.requests.values()), steps)
    return float(ready @ waiting / max(1, waiting.sum()) / history.system.fleet.size)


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
        return sum(flown[pair] for pair in network.pairs_by_link[link])

    def movements_per_pad(vertiport: VertiportId) -> float:
        return sum(count for pair, count in flown.items() if vertiport in pair) / network.vertiport[vertiport].pads

    def steps_full(vertiport: VertiportId) -> int:
        stands = network.stands.get(vertiport, NEVER)
        return sum(parked >= stands for parked in GroundUse.from_history(history).parked(vertiport))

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
