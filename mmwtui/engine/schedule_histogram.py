"""How often each schedule, a set of active links, was used: a hash table of bounded size."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mmwtui.common.arrays import Ints
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.compiled.rng import hash64

MAX_SCHEDULES = 2**18
_MAX_WORDS = 2**20  # so a large network gets fewer entries


class ScheduleHistogram(NamedTuple):
    slots: Indices  # an entry's number plus one, or zero; at most half are taken
    members: NDArray[np.uint64]  # [entry, word]: a bit per link; the row after the last is scratch
    counts: Ints
    size: Ints  # [1]

    @classmethod
    def of(cls, links: int) -> "ScheduleHistogram":
        words = -(-links // 64)
        entries = min(MAX_SCHEDULES, 2 ** int(np.log2(_MAX_WORDS / words)))
        return cls(
            slots=np.zeros(2 * entries, dtype=np.int32),
            members=np.zeros((entries + 1, words), dtype=np.uint64),
            counts=np.zeros(entries, dtype=np.int64),
            size=np.zeros(1, dtype=np.int64),
        )

    def clear(self) -> None:
        self.slots[:] = 0
        self.size[0] = 0

    def used_counts(self) -> Ints:
        return self.counts[: self.size[0]]

    def links_of(self, entry: int) -> tuple[int, ...]:
        bits = np.unpackbits(self.members[entry].astype("<u8").view(np.uint8), bitorder="little")
        return tuple(np.flatnonzero(bits).tolist())


@kernel
def count_schedule(histogram: ScheduleHistogram, active: Indices) -> None:
    """counts[this set of links] += 1 frame. `active` lists them, in rising order.

    Once the table is full, a new schedule goes uncounted.
    """
    size, members = histogram.size[0], histogram.members
    digest = np.uint64(0)
    for word in range(members.shape[1]):
        members[size, word] = 0
    bits, last_word = np.uint64(0), 0
    for link in active:  # in rising order
        kept = bits if link >> 6 == last_word else np.uint64(0)
        bits, last_word = kept | np.uint64(1) << np.uint64(link & 63), link >> 6
        members[size, last_word] = bits
    for word in range(members.shape[1]):
        digest = hash64(digest ^ members[size, word])
    slot = np.int64(digest >> np.uint64(1)) & (len(histogram.slots) - 1)
    while histogram.slots[slot]:
        entry, differences = histogram.slots[slot] - 1, 0
        for word in range(members.shape[1]):
            differences += members[entry, word] != members[size, word]
        if differences == 0:
            histogram.counts[entry] += 1
            return
        slot = (slot + 1) & (len(histogram.slots) - 1)
    if size < len(histogram.counts):
        histogram.slots[slot] = size + 1
        histogram.counts[size] = 1
        histogram.size[0] = size + 1
