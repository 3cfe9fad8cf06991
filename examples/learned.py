"""A small graph network as a scheduler. `train.py` finds its weights.

mmwtui --scheduler examples/learned.py:Learned+prices
"""

import json
from pathlib import Path

import numpy as np

WEIGHTS = Path(__file__).with_name("learned.json")
ROUNDS, FEATURES = 8, 6


def act(weights, weight, rng):
    """Which nodes send. In each round, about half of them think again, given the others' roles.

    `weight` is [sender, receiver]. It and `weights` may have a first axis, for several at once.
    """
    nodes = weight.shape[-1]
    sends = weight.max(-1) > weight.max(-2)
    for thinks, noise in zip(
        rng.random((ROUNDS, nodes)) < 0.5, rng.logistic(size=(ROUNDS, nodes)), strict=True
    ):
        out, into = weight * ~sends[..., None, :], weight * sends[..., None]
        gains = np.stack([out.sum(-1), out.max(-1), into.sum(-2), into.max(-2)], -1)
        gains /= gains.mean(-1, keepdims=True) + 1e-30
        score = (
            (gains * weights[..., None, :4]).sum(-1) + weights[..., 4:5] * sends + weights[..., 5:]
        )
        sends = np.where(thinks, score > noise, sends)
    return sends


class Learned:
    """The trained policy."""

    def __init__(self):
        self.weights = np.array(json.loads(WEIGHTS.read_text()))

    def __call__(self, links, pressure, rng, view):
        return view.shares(act(self.weights, view.observation["weight"], rng))
