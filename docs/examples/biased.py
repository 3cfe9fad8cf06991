import numpy as np


class Biased:
    """Back-pressure, tilted toward the destination by so many bits a hop."""

    def __init__(self, bias_bits=1e6):
        self.bias_bits = bias_bits

    def route(self, links, view):
        backlog = view.queues + self.bias_bits * view.hops
        weight = backlog[links.tx] - backlog[links.rx]
        return np.where(view.queues[links.tx] > 0, weight, 0)
