"""A scheduler with a memory, which asks what its schedules would really carry."""

import numpy as np

import mmwtui


class Climber:
    """Keep last frame's roles, and flip one node if that weighs more at the true rates."""

    def __init__(self):
        self.sends = None

    def __call__(self, links, pressure, rng, view):
        if self.sends is None:
            self.sends = np.array(links.kinds) == "bs"
        flipped = self.sends.copy()
        flipped[view.frame % len(flipped)] ^= True
        options = [self.sends, ~self.sends, flipped, ~flipped]
        powers = [view.shares(sends) for sends in options]
        best = np.argmax([pressure @ view.capacity_bits(power) for power in powers])
        self.sends = options[best]
        return powers[best]


if __name__ == "__main__":
    rivals = ["MBP+prices", (Climber, "prices")]
    results = mmwtui.run_campaign("real-radios", rivals, frames=3000, optimum=False)
    for run in results.runs:
        print(f"{run['scheduler']:16}{run['geomean_rate_bps'] / 1e6:6.0f} Mbit/s")
