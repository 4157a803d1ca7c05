"""Every figure that the rolling policy is tuned by."""

from typing import Self

import msgspec

from vertisync.core.errors import InputError
from vertisync.core.policy import LARGEST_SETTING, ROLLING_SETTINGS, Setting
from vertisync.core.quantities import Amount, PositiveAmount, PositiveCount, Share
from vertisync.core.system import System


class RollingParameters(msgspec.Struct, frozen=True, cache_hash=True):
    """The rolling policy's parameters. A scenario sets the first two. A leg is a flight and the stop after it."""

    # The minutes of waiting that one minute of empty flying must save.
    empty_cost: Setting = 0.2
    # The wait that a batch of requests is not to exceed.
    deadline_min: Setting = 20.0

    # Deadlines. The requests of each such period form a batch.
    batch_min: PositiveAmount = 2.0
    # Firm slots go by age alone, which wastes vehicles just when they are scarcest, and so keeps a long queue long.
    # Deadlines therefore stretch, by up to this share, once the queue is more work than a smaller share of one.
    most_stretch: Amount = 0.5
    stretch_from: Amount = 0.25

    # The horizon. Above `most_nodes` vertiports times buckets, the buckets get fewer and longer.
    horizon_legs: PositiveAmount = 3.2
    most_buckets: PositiveCount = 16
    fewest_buckets: PositiveCount = 8
    most_nodes: PositiveCount = 300
    # In a dense network, empty flights are planned on each vertiport's shortest routes in and out only.
    nearest_routes: PositiveCount = 6
    # With more routes than this, the program is spared the requests that can leave at once, and after each solve
    # it rests for a share of a bucket.
    many_routes: PositiveCount = 60
    large_pause: Amount = 0.4
    # What is left at the end of the horizon counts as if it lasted this many buckets.
    last_bucket_weight: PositiveCount = 4

    # The forecast is renewed after a bucket with `new_requests`, or else after `quiet_buckets`.
    new_requests: PositiveCount = 6
    quiet_buckets: PositiveCount = 4
    # At the start it is renewed whenever the past has grown by this share.
    early_renewal: Amount = 1 / 8
    # Half-lives: of the total rate, and of everything else.
    short_half_life_min: PositiveAmount = 15.0
    long_half_life_min: PositiveAmount = 60.0
    # The share of the gap between the short and the long average that is expected to open again.
    trend: Share = 0.2
    # The first guess, which weighs as much as some minutes, is demand that keeps this share of the fleet busy.
    first_fleet_share: Share = 0.4
    first_guess_min: PositiveAmount = 5.0
    # Destinations lean toward equal shares, as if each had had this many more requests.
    destination_guess: Amount = 2.0
    # A pair is forgotten once its requests have faded to this weight.
    forgotten_weight: Amount = 0.02
    # A planner that starts in mid-run catches up with the past in periods of this length.
    catch_up_min: PositiveAmount = 5.0

    # Origins. The mean time between two turns of the tide that is assumed, and the averages that are kept.
    turn_min: PositiveAmount = 120.0
    most_averages: PositiveCount = 24
    # An average begins from a guess that weighs as much as this many requests per vertiport.
    guess_requests: PositiveAmount = 2.5
    # In that guess, this share of the demand is spread evenly. The rest stays where it was.
    even_share: Share = 0.85
    # Evenly means over the pairs in use, and this many more at each vertiport, so that nothing is ruled out.
    new_pairs: PositiveAmount = 0.002
    # Beside the averages stands the idea that demand is simply even, which is this much as likely as a turn.
    even_chance: Amount = 0.3

    # Expected flights. One with several seats collects the requests of this share of a leg.
    pooling_legs: Amount = 0.25
    # The program follows a route's flights through the queue at their origin if they are this share of its flights.
    # Those of lesser routes it takes to leave on time, which keeps it sparse.
    main_share: Share = 0.2
    # While vehicles are short, a flight waits for a booking that fits if that costs at most so many minutes in all.
    booking_hold_min: Amount = 5.0
    # Pads and sectors enter the program once passengers alone are expected to use `busy_share` of them.
    busy_share: Share = 0.4
    least_room: PositiveAmount = 0.25
    # Near full use of the fleet, a minute flown for nothing makes somebody wait beyond the horizon.
    scarcity_cost: Amount = 0.5
    scarcity_power: PositiveCount = 4

    # Under pad times, a vertiport of few pads keeps a beat once visits take this share of their time, and its queue is
    # so many minutes' work for them, unless a neighbour is busy too.
    beat_from_load: Share = 0.55
    beat_from_queue_min: Amount = 10.0
    beat_neighbour_load: Share = 0.45
    beat_most_pads: PositiveCount = 2
    beat_half_life_min: PositiveAmount = 15.0

    # Safety stock covers the demand of this many legs: about the time in which more vehicles can be brought.
    stock_legs: PositiveAmount = 1.0
    # Where the layers of spare vehicles end, in standard deviations above the expected demand.
    spare_layer_ends: tuple[Amount, ...] = (0.7, 1.4, 2.3)
    # The first standard deviation below it is one layer of lacking vehicles; the next is nearly sure to be needed.
    deep_deviations: Amount = 1.5
    deep_chance: Share = 0.95
    # The variance of a true rate around its estimate, relative to its square.
    rate_variance: PositiveAmount = 0.1

    # Costs. A waiting passenger weighs this much against an expected one, and more with the square of the wait.
    waiting_weight: Amount = 1.25
    age_weight: Amount = 1.0
    # Waiting in a long queue costs a little more than in a short one, which keeps the queues level.
    long_queue_cost: Amount = 1.2
    # Of two plans that are otherwise equal, the one that flies less wins, then the one that flies sooner.
    least_empty_cost: Amount = 0.001
    haste: Amount = 0.002
    # Prices follow the rate in steps of this ratio, so that most stay as they are from one solve to the next.
    rate_step: PositiveAmount = 1.1
    # The program is built anew when it would misdirect this share of the expected flights.
    most_drift: Share = 0.08

    def __post_init__(self) -> None:
        for field in msgspec.structs.fields(self):
            try:
                msgspec.convert(value := getattr(self, field.name), field.type)
            except msgspec.ValidationError as error:
                expected = (
                    f"expected a number from 0 to {LARGEST_SETTING:,}" if field.name in ROLLING_SETTINGS else error
                )
                raise InputError(f"policy.{field.name}: found {value!r}; {expected}") from None

    @classmethod
    def of(cls, system: System) -> Self:
        """The defaults, with what the scenario's `[policy]` table sets."""
        options = system.policy_options
        return cls(**{name: options[name] for name in ROLLING_SETTINGS if name in options})  # type: ignore[arg-type]
