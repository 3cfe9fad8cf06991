"""The bits routed on each link, as a sparse [link, flow] array.

In a city a link carries few of the flows. So it keeps only the *blocks* that it needs, each of
WIDTH consecutive flows. They lie side by side, in the order of their flows, in the link's *slots*.
A link that outgrows its slots gets twice as many, after the last that are in use.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.compiled.simd import WIDTH, lane_zeros, largest, load, padded, splat, store

_FEW_BLOCKS = 6  # with no more, every link has every block: loops of one length are faster
_FIRST_SLOTS = 2


class RoutedBits(NamedTuple):
    """There is room for every block of every link, but memory past `end` is never touched."""

    first: Indices  # [link], as are the next two: its first slot
    blocks: Indices
    slots: Indices
    end: Ints  # [1]: of the slots in use
    first_flow: Indices  # [slot]
    bits: Floats  # [slot × WIDTH]
    most_blocks: int

    @classmethod
    def of(cls, links: int, flows: int) -> "RoutedBits":
        most = padded(flows) // WIDTH
        is_dense = most <= _FEW_BLOCKS
        each = most if is_dense else _FIRST_SLOTS
        first_flow = np.zeros(links * (most if is_dense else 3 * most), np.int32)
        first_flow[: links * each] = np.tile(WIDTH * np.arange(each), links)
        first, slots = indices(each * np.arange(links)), indices(np.full(links, each))
        bits, end = lane_zeros(len(first_flow) * WIDTH), np.array([links * each])
        return cls(first, indices(slots * is_dense), slots, end, first_flow, bits, most)

    @kernel_method
    def is_dense(self) -> bool:
        """Whether every link has every block, so that `bits` is a padded [link, flow]."""
        return self.most_blocks <= _FEW_BLOCKS

    @kernel_method
    def slots_of(self, link: int) -> range:
        """Those that hold its blocks: blocks[link] from first[link]."""
        return range(self.first[link], self.first[link] + self.blocks[link])


@kernel
def routed_on(routed: RoutedBits, link: int, flow: int) -> float:
    slot = _slot_of(routed, link, flow)
    return routed.bits[slot * WIDTH + flow % WIDTH] if slot >= 0 else 0.0


@kernel
def add_routed(routed: RoutedBits, link: int, flow: int, bits: float) -> None:
    """routed[link, flow] += bits."""
    if routed.is_dense():
        routed.bits[link * routed.most_blocks * WIDTH + flow] += bits
    elif bits != 0:
        slot = _slot_of(routed, link, flow)
        if slot < 0:
            slot = _insert_block(routed, link, flow - flow % WIDTH)
        routed.bits[slot * WIDTH + flow % WIDTH] += bits


@kernel
def mark_flows_on(routed: RoutedBits, link: int, is_marked: Bools) -> None:
    """Marks each flow that has bits routed on the link."""
    for slot in routed.slots_of(link):
        for lane in range(WIDTH):
            if routed.bits[slot * WIDTH + lane] > 0:
                is_marked[routed.first_flow[slot] + lane] = True


@kernel
def drop_empty_blocks(routed: RoutedBits, link: int) -> None:
    if not routed.is_dense():
        kept = int(routed.first[link])
        for slot in routed.slots_of(link):
            is_kept = largest(load(routed.bits, slot * WIDTH)) > 0
            _move_block(routed, slot, kept)
            kept += is_kept
        routed.blocks[link] = kept - routed.first[link]


@kernel
def _slot_of(routed: RoutedBits, link: int, flow: int) -> int:
    """-1 if the link has no block for the flow."""
    if routed.is_dense():
        return routed.first[link] + flow // WIDTH
    for slot in routed.slots_of(link):
        if routed.first_flow[slot] == flow - flow % WIDTH:
            return slot
    return -1


@kernel
def _insert_block(routed: RoutedBits, link: int, first_flow: int) -> int:
    if routed.blocks[link] == routed.slots[link]:
        for slot in routed.slots_of(link):
            _move_block(routed, slot, routed.end[0] + slot - routed.first[link])
        routed.first[link] = routed.end[0]
        routed.slots[link] = min(2 * routed.slots[link], routed.most_blocks)
        routed.end[0] += routed.slots[link]
    slot = routed.slots_of(link).stop
    routed.blocks[link] += 1
    while slot > routed.first[link] and routed.first_flow[slot - 1] > first_flow:
        _move_block(routed, slot - 1, slot)
        slot -= 1
    routed.first_flow[slot] = first_flow
    store(routed.bits, slot * WIDTH, splat(0.0))
    return slot


@kernel
def _move_block(routed: RoutedBits, slot: int, to: int) -> None:
    routed.first_flow[to] = routed.first_flow[slot]
    store(routed.bits, to * WIDTH, load(routed.bits, slot * WIDTH))
