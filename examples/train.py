"""Train `learned.py` by the cross-entropy method, then try it on drops that it has not seen.

python examples/train.py              # about two minutes; it needs the extra `gym`
"""

import argparse
import json

import gymnasium
import numpy as np
from learned import FEATURES, WEIGHTS, Learned, act

import mmwtui

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--generations", type=int, default=40)
parser.add_argument("--drops", type=int, default=10, help="to try it on")
parser.add_argument("--frames", type=int, default=5000, help="in each of those runs")
options = parser.parse_args()

POPULATION, ELITE, EPISODE_FRAMES = 32, 8, 400
envs = gymnasium.make_vec(
    "mmwtui.gym:mmwtui/Scheduling-v0", POPULATION, frames=EPISODE_FRAMES, control="prices"
)
rng, mean, spread = np.random.default_rng(0), np.zeros(FEATURES), np.ones(FEATURES)
for generation in range(options.generations):
    candidates = rng.normal(mean, spread, (POPULATION, FEATURES))
    observation, _ = envs.reset(seed=[1000 + generation] * POPULATION)  # one drop for all
    returns = np.zeros(POPULATION)
    for _ in range(EPISODE_FRAMES):
        observation, rewards, *_ = envs.step(act(candidates, observation["weight"], rng))
        returns += rewards
    best = candidates[np.argsort(-returns)[:ELITE]]
    mean, spread = best.mean(axis=0), 0.7 * spread + 0.3 * (best.std(axis=0) + 0.1)
    if generation % 10 == 0:
        print(f"Generation {generation}: a reward of {returns.mean() / EPISODE_FRAMES:.2f} a frame")
WEIGHTS.write_text(json.dumps(mean.round(3).tolist()) + "\n")


def coin(links, pressure, rng, view):
    """What no learning gives."""
    return view.shares(rng.random(len(links.names)) < 0.5)


rivals = ["MBP+prices", (Learned, "prices"), (coin, "prices")]
results = mmwtui.run_campaign("picocell", rivals, drops=options.drops, frames=options.frames)
for row in results.summary:
    share, delay = row["share_of_optimum_mean"], row["delay_frames_mean"]
    print(f"{row['scheduler']:16}{share:6.1%} of the optimum, with a delay of {delay:,.0f} frames")
