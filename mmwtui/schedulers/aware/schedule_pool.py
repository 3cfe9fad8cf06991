"""A pool of good schedules with their true rates, so that each one's weight is a short sum."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel_method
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
        max_links = min(limits.max_received.sum(), len(limits.max_share)) // 2
        size, key, last_used, revision = np.zeros((4, ENTRIES), dtype=np.int64)
        link = np.zeros((ENTRIES, max_links), dtype=np.int32)
        power, nats = np.zeros((2, *link.shape))
        return cls(size, link, power, nats, key, last_used, np.zeros(1, np.int64), revision)

    @kernel_method
    def max_weight_entry(self, pressure: Floats) -> int:
        """The entry with the largest Σ pressure [link] · nats."""
        best, most = 0, 0.0
        for entry in range(len(self.size)):
            weight = 0.0
            for k in range(self.size[entry]):
                weight += pressure[self.link[entry, k]] * self.nats[entry, k]
            if weight > most:
                best, most = entry, weight
        return best

    @kernel_method
    def write_shares(self, entry: int, pressure: Floats, power: Floats) -> None:
        """Writes the entry's shares on the links that have pressure. `power` comes in as zeros."""
        for k in range(self.size[entry]):
            link = self.link[entry, k]
            power[link] = self.power[entry, k] * (pressure[link] > 0)

    @kernel_method
    def mark_used(self, entry: int) -> None:
        self.clock[0] += 1
        self.last_used[entry] = self.clock[0]

    @kernel_method
    def is_outdated(self, entry: int, revision: int) -> bool:
        """Whether the channel state has changed since the entry's rates were computed."""
        return self.revision[entry] != revision and self.size[entry] > 0

    @kernel_method
    def add_schedule(self, power: Floats, nats: Floats) -> int:
        """Stores a schedule, and returns its entry.

        It replaces the entry with the same links, or else the least recently used.
        """
        key, entry = 0, 0
        for link in range(len(power)):
            key += np.int64(hash64(np.uint64(link + 1))) * (power[link] > 0)
        for other in range(len(self.size)):
            if self.key[other] == key:
                entry = other
                break
            if self.last_used[other] < self.last_used[entry]:
                entry = other
        size = 0
        for link in range(len(power)):
            if power[link] > 0:
                self.link[entry, size] = link
                self.power[entry, size], self.nats[entry, size] = power[link], nats[link]
                size += 1
        self.size[entry], self.key[entry] = size, key
        return entry
