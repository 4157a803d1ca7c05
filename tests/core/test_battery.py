import pytest
from hypothesis import given
from hypothesis import strategies as st

from vertisync.core.battery import Battery


def test_a_fixed_recharge_gives_all_or_nothing():
    battery = Battery(100, 20, recharge_steps=10)
    assert [battery.charged(30, steps) for steps in (-1, 9, 10)] == [30, 30, 100]


@pytest.mark.parametrize("taper_from", [0, 0.6, 1])
def test_charging_by_power_equals_the_stated_power_curve_summed_in_small_slices(taper_from):
    battery, charge, knee = Battery(100, 20, 0, kwh_per_step=5, taper_from=taper_from), 25.0, 100 * taper_from
    for step in range(1, 30):
        for _ in range(1000):
            share = 1 if charge <= knee else 1 - 0.8 * (charge - knee) / (100 - knee)
            charge = min(100, charge + 5 * share / 1000)
        assert battery.charged(25, step) == pytest.approx(charge, abs=0.01)


@given(st.floats(0, 100), st.floats(0, 100), st.sampled_from([0, 0.5, 0.8, 1]))
def test_steps_to_reach_is_the_first_step_with_enough(charge, wanted, taper_from):
    battery = Battery(100, 0, 0, kwh_per_step=2.5, taper_from=taper_from)
    steps = battery.steps_to_reach(charge, wanted)
    assert battery.allows(battery.charged(charge, steps), wanted)
    assert steps == 0 or battery.charged(charge, steps - 1) < wanted
