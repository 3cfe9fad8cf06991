"""Users' schedulers that starve flows or waste air time."""

import numpy as np


def nothing(links, pressure, rng):
    return np.zeros(len(links))


def deaf_to_ue2(links, pressure, rng):
    return _heaviest(links, pressure * (links.rx != links.names.index("UE2")))


def half_asleep(links, pressure, rng, view):
    """On a star, half of the one-to-one optimum."""
    return _heaviest(links, pressure) * (view.frame % 2)


def _heaviest(links, pressure):
    return np.eye(len(links))[np.argmax(links.capacity_bits * pressure)]


deaf_to_ue2.radio = half_asleep.radio = "one-to-one"
