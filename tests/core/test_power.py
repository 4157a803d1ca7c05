"""The power model, against closed forms."""

import math

import pytest

from vertisync.core.aircraft import Aircraft
from vertisync.core.flight_profile import FlightProfile
from vertisync.core.power import PowerModel

MODEL = PowerModel(Aircraft(), 4)
EMPTY_N = 2000 * 9.80665
HOVER_MPS = math.sqrt(EMPTY_N / (2 * 1.225 * 45))


@pytest.mark.parametrize("up_mps", [0, 5, 10])
def test_a_hover_and_a_climb_straight_up_take_what_momentum_theory_gives(up_mps):
    ideal_kw = EMPTY_N * (up_mps / 2 + math.hypot(up_mps / 2, HOVER_MPS)) / 1000
    assert MODEL.kw(0, 0, 0, up_mps) == pytest.approx(ideal_kw / 0.7, rel=0.01)


def test_a_descent_on_the_rotors_saves_nothing():
    assert MODEL.kw(0, 0, 0, -5) == MODEL.kw(0, 0, 0)


def test_cruise_takes_drag_times_speed_over_the_efficiency():
    assert PowerModel(Aircraft(), 0).cruise_kw == pytest.approx(EMPTY_N / 11 * 60 / 0.8 / 1000)
    # A quarter of the drag is induced, and grows with the square of the weight.
    assert MODEL.cruise_kw == pytest.approx(PowerModel(Aircraft(), 0).cruise_kw * (3 + 1.2**2) / 4)


def test_known_powers_take_the_place_of_the_efficiencies():
    model = PowerModel(Aircraft(cruise_kw=240, climb_kw=450), 4)
    assert (model.cruise_kw, model.lifting_kw(0)) == pytest.approx((240, 450))


def test_gathering_speed_costs_more_than_the_kinetic_energy_and_braking_recovers_none():
    kinetic_kw = 2000 * 2 * 50 / 1000
    assert MODEL.kw(0, 0, 50, 0, 2) - MODEL.kw(0, 0, 50) > kinetic_kw / 0.8
    assert 0 < MODEL.kw(0, 0, 50, 0, -3) < MODEL.kw(0, 0, 50)


def test_thin_air_costs_a_hover_the_root_of_its_density():
    assert MODEL.kw(4, 2_000, 0) / MODEL.kw(4, 0, 0) == pytest.approx(math.sqrt(1.225 / 1.0065), rel=0.001)


def test_tracks_cost_the_same_together_as_alone():
    tracks = [[(0, 0, 0), (0, 0.004, 150), (0, 0.02, 60), (0, 0.024, 0)], [(0, 0, 0), (0, 0, 100), (0, 0, 0)]]
    alone_kwh = [FlightProfile([track], 30).kwh(MODEL, 2, 5j)[0] for track in tracks]
    assert FlightProfile(tracks, 30).kwh(MODEL, 2, 5j) == pytest.approx(alone_kwh)
