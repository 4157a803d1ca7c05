"""A small learner for the Gymnasium environment: it finds how many vehicles to keep at each vertiport.

python examples/learn_to_rebalance.py

It needs the extra `gym`. The method is the cross-entropy method: try some stocks, and move toward the best of them.
"""

import gymnasium
import numpy as np

ROUNDS, TRIED, KEPT = 4, 12, 3
UNSEEN_DAYS = range(100, 105)
SHORT_MORNING = {"time.duration_min": 120}


def action_for(env, observation, stock):
    """Send idle vehicles from vertiports that have more than their stock to those that have less."""
    _, idle, inbound, _ = observation[:-1].reshape(len(env.vertiports), -1).T
    spare = dict(zip(env.vertiports, idle + inbound - stock, strict=True))
    action = np.zeros(len(env.routes), int)
    for index, (origin, destination) in enumerate(env.routes):
        action[index] = np.clip(min(spare[origin], -spare[destination]), 0, env.action_space.nvec[index] - 1)
        spare[origin] -= action[index]
        spare[destination] += action[index]
    return action


def play(env, stock, seed):
    """A day's reward and its mean wait."""
    (observation, _), total, done = env.reset(seed=seed), 0.0, False
    while not done:
        observation, reward, done, _, info = env.step(action_for(env.unwrapped, observation, stock))
        total += reward
    return total, info["summary"]["mean_wait_min"]


def learn(env):
    draw, vertiports = np.random.default_rng(0), len(env.unwrapped.vertiports)
    mean, spread = np.full(vertiports, 10.0), np.full(vertiports, 10.0)
    for day in range(ROUNDS):
        stocks = draw.normal(mean, spread, (TRIED, vertiports)).clip(0)
        best = stocks[np.argsort([-play(env, stock, day)[0] for stock in stocks])[:KEPT]]
        mean, spread = best.mean(axis=0), best.std(axis=0) + 2
    return mean


def main():
    env = gymnasium.make("vertisync.env:VertiSync-v0", scenario="la-morning", overrides=SHORT_MORNING)
    learned = learn(env)
    print("Stock:", ", ".join(f"{n:.0f} at {port}" for port, n in zip(env.unwrapped.vertiports, learned, strict=True)))
    # With a stock of nothing no vertiport is ever short, so nothing is sent.
    for name, stock in (("Sending none", np.zeros_like(learned)), ("Learned", learned)):
        reward, wait_min = np.mean([play(env, stock, day) for day in UNSEEN_DAYS], axis=0)
        print(f"{name}: reward {reward:.0f}, mean wait {wait_min:.1f} min, on {len(UNSEEN_DAYS)} unseen days")


if __name__ == "__main__":
    main()
