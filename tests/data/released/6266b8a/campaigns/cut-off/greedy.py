import numpy as np


def greedy(links, pressure, rng):
    """Take the heaviest link whose ends are both free, until none is left."""
    power = np.zeros(len(links))
    busy = set()
    for link in np.argsort(-links.capacity_bits * pressure):
        ends = {links.tx[link], links.rx[link]}
        if pressure[link] > 0 and not ends & busy:
            power[link] = 1.0
            busy |= ends
    return power


greedy.radio = "one-to-one"
