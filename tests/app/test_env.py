import numpy as np
import pytest
from hypothesis import given, settings

from tests.strategies import scenarios
from tests.support import shuttle, waiting
from vertisync import InputError

pytestmark = pytest.mark.slow
gymnasium = pytest.importorskip("gymnasium")
check_env = pytest.importorskip("gymnasium.utils.env_checker").check_env

NAME = "vertisync.env:VertiSync-v0"


def play(env, choose, seed=0):
    env.reset(seed=seed)
    total, done = 0, False
    while not done:
        observation, reward, done, _, info = env.step(choose())
        assert observation in env.observation_space
        total += reward
    return total, info["summary"]


@pytest.mark.filterwarnings("error")
def test_it_passes_gymnasiums_check():
    check_env(gymnasium.make(NAME, scenario="la-morning").unwrapped)


def test_an_action_sends_idle_vehicles_and_the_observation_shows_them_on_their_way():
    env = gymnasium.make(NAME, scenario=shuttle(), period_steps=2)
    observation, _ = env.reset(seed=0)
    assert env.unwrapped.routes == [("A", "B"), ("B", "A")]
    assert observation.tolist() == [0, 2, 0, 0, 0, 2, 0, 0, 0]
    observation, reward, *_, info = env.step(np.array([1, 0]))
    assert observation[:-1].tolist() == [0, 1, 0, 0, 0, 2, 1, 0]
    # One flight of two minutes, at a fifth of a minute each.
    assert (info["sent"], reward) == (1, pytest.approx(-0.4))


def test_the_rewards_add_up_to_the_waiting_and_the_empty_flying():
    env = gymnasium.make(NAME, scenario=shuttle(demand=waiting(5)), empty_cost=3)
    total, summary = play(env, lambda: [0, 0])
    assert summary["empty_flight_min"] > 0
    assert -total == pytest.approx(5 * summary["mean_wait_min"] + 3 * summary["empty_flight_min"], abs=0.01)


@given(scenarios(disturbed=True))
@settings(max_examples=12)
def test_no_actions_break_a_rule_or_keep_a_run_from_ending(tmp_path_factory, scenario):
    env = gymnasium.make(NAME, scenario=scenario)
    env.action_space.seed(0)
    _, summary = play(env, env.action_space.sample)
    assert summary["served"] + summary["gave_up"] + summary["unservable"] == summary["requests"]
    assert env.unwrapped.simulation.result(tmp_path_factory.mktemp("run")).verify() == []


@pytest.mark.parametrize("action", [[1], [9, 0], [-1, 0], [0.5, 0], ["a", "b"], [float("nan"), 0]])
def test_a_bad_action_is_refused(action):
    env = gymnasium.make(NAME, scenario=shuttle()).unwrapped
    env.reset()
    with pytest.raises(InputError, match="expected a whole number for each route"):
        env.step(action)
