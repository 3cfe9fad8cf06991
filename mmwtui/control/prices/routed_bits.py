"""The bits routed on each link, as a sparse [link, flow] array.

In a city a link carries few of the flows. So it keeps only the *blocks* that it needs, each of
WIDTH consecutive flows. A link's blocks fill its first *slots*, in the order of their flows.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.compiled.simd import WIDTH, lane_zeros, largest, load, padded, splat, store

_FEW_SLOTS = 6  # with no more, every link has every block: loops of one length are faster


class RoutedBits(NamedTuple):
    """The slot is the first axis, so the memory of slots that no link fills is never touched."""

    blocks: Indices  # [link]: how many it has
    first_flow: Indices  # [slot, link]
    bits: Floats  # [slot, link × WIDTH]

    @classmethod
    def of(cls, links: int, flows: int) -> "RoutedBits":
        slots = padded(flows) // WIDTH
        blocks, first_flow = np.zeros(links, np.int32), np.zeros((slots, links), np.int32)
        if slots <= _FEW_SLOTS:
            blocks[:], first_flow[:] = slots, WIDTH * np.arange(slots)[:, None]
        return cls(blocks, first_flow, lane_zeros(slots, links * WIDTH))


@kernel
def routed_on(routed: RoutedBits, link: int, flow: int) -> float:
    slot = _slot_of(routed, link, flow)
    return routed.bits[slot, link * WIDTH + flow % WIDTH] if slot >= 0 else 0.0


@kernel
def add_routed(routed: RoutedBits, link: int, flow: int, bits: float) -> None:
    slot = _slot_of(routed, link, flow)
    if slot < 0:
        if bits == 0:
            return
        slot = _insert_block(routed, link, flow - flow % WIDTH)
    routed.bits[slot, link * WIDTH + flow % WIDTH] += bits


@kernel
def mark_flows_on(routed: RoutedBits, link: int, is_marked: Bools) -> None:
    """Marks each flow that has bits routed on the link."""
    for slot in range(routed.blocks[link]):
        for lane in range(WIDTH):
            if routed.bits[slot, link * WIDTH + lane] > 0:
                is_marked[routed.first_flow[slot, link] + lane] = True


@kernel
def drop_empty_blocks(routed: RoutedBits, link: int) -> None:
    if len(routed.bits) > _FEW_SLOTS:
        kept = 0
        for slot in range(routed.blocks[link]):
            _move_block(routed, link, slot, kept)
            kept += largest(load(routed.bits[kept], link * WIDTH)) > 0
        routed.blocks[link] = kept


@kernel
def _slot_of(routed: RoutedBits, link: int, flow: int) -> int:
    """-1 if the link has no block for the flow."""
    if len(routed.bits) <= _FEW_SLOTS:
        return flow // WIDTH
    for slot in range(routed.blocks[link]):
        if routed.first_flow[slot, link] == flow - flow % WIDTH:
            return slot
    return -1


@kernel
def _insert_block(routed: RoutedBits, link: int, first_flow: int) -> int:
    slot = int(routed.blocks[link])
    routed.blocks[link] += 1
    while slot > 0 and routed.first_flow[slot - 1, link] > first_flow:
        _move_block(routed, link, slot - 1, slot)
        slot -= 1
    routed.first_flow[slot, link] = first_flow
    store(routed.bits[slot], link * WIDTH, splat(0.0))
    return slot


@kernel
def _move_block(routed: RoutedBits, link: int, slot: int, to: int) -> None:
    routed.first_flow[to, link] = routed.first_flow[slot, link]
    store(routed.bits[to], link * WIDTH, load(routed.bits[slot], link * WIDTH))
