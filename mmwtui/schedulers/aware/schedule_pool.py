"""Good schedules with their true rates, so that weighing one is a short sum."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.compiled.rng import hash64
from mmwtui.schedulers.radio_models import RadioLimits

ENTRIES = 128


class Pool(NamedTuple):
    size: Ints  # [entry]: its links
    link: Indices  # [entry, k], as are the next two
    power: Floats
    nats: Floats
    key: Ints  # [entry]: a hash of its links
    last_used: Ints  # [entry]: by the clock
    clock: Ints  # [1]
    revision: Ints  # [entry]: of the rates, when its own were found

    @classmethod
    def of(cls, limits: RadioLimits) -> "Pool":
        most_links = min(limits.most_heard.sum(), len(limits.most_share)) // 2
        size, key, last_used, revision = np.zeros((4, ENTRIES), dtype=np.int64)
        link = np.zeros((ENTRIES, most_links), dtype=np.int32)
        power, nats = np.zeros((2, *link.shape))
        return cls(size, link, power, nats, key, last_used, np.zeros(1, np.int64), revision)


@kernel
def heaviest(pool: Pool, pressure: Floats) -> int:
    """The entry with the largest Σ pressure [link] · nats."""
    best, most = 0, 0.0
    for entry in range(len(pool.size)):
        weight = 0.0
        for k in range(pool.size[entry]):
            weight += pressure[pool.link[entry, k]] * pool.nats[entry, k]
        if weight > most:
            best, most = entry, weight
    return best


@kernel
def play(pool: Pool, entry: int, pressure: Floats, power: Floats) -> None:
    """power[link] ← the entry's share, where pressure [link] > 0. It comes in as zeros."""
    for k in range(pool.size[entry]):
        link = pool.link[entry, k]
        power[link] = pool.power[entry, k] * (pressure[link] > 0)


@kernel
def note_use(pool: Pool, entry: int) -> None:
    """last_used[entry] ← clock ← clock + 1."""
    pool.clock[0] += 1
    pool.last_used[entry] = pool.clock[0]


@kernel
def is_stale(pool: Pool, entry: int, revision: int) -> bool:
    """Whether it has links, and their nats are of another revision of the rates."""
    return pool.revision[entry] != revision and pool.size[entry] > 0


@kernel
def take_in(pool: Pool, power: Floats, nats: Floats) -> int:
    """pool[entry] ← the shares and nats [link] of the links with power. Returns that entry.

    It is the one with the same links, or else the one that was used longest ago.
    """
    key, entry = 0, 0
    for link in range(len(power)):
        key += np.int64(hash64(np.uint64(link + 1))) * (power[link] > 0)
    for other in range(len(pool.size)):
        if pool.key[other] == key:
            entry = other
            break
        if pool.last_used[other] < pool.last_used[entry]:
            entry = other
    size = 0
    for link in range(len(power)):
        if power[link] > 0:
            pool.link[entry, size] = link
            pool.power[entry, size], pool.nats[entry, size] = power[link], nats[link]
            size += 1
    pool.size[entry], pool.key[entry] = size, key
    return entry
