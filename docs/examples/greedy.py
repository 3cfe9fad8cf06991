import numba
import numpy as np


@numba.njit
def greedy(links, pressure, rng):
    """Take the heaviest link whose ends are both free, until none is left."""
    power = np.zeros(len(links))
    is_busy = np.zeros(len(links.names), dtype=np.bool_)
    for link in np.argsort(-links.capacity_bits * pressure, kind="mergesort"):
        tx, rx = links.tx[link], links.rx[link]
        if pressure[link] > 0 and not is_busy[tx] and not is_busy[rx]:
            power[link] = 1.0
            is_busy[tx] = is_busy[rx] = True
    return power


greedy.radio = "one-to-one"
