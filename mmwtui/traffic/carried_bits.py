"""The bits that each link has carried of each flow, as a sparse [link, flow] array.

In a city a link ever carries few of the flows. So it gets a *block*, of WIDTH consecutive flows,
only when it first needs one. Blocks are handed out in turn, and memory past the last is never
touched.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel_method
from mmwtui.compiled.simd import WIDTH, lane_zeros, padded

_FEW_BLOCKS = 2_048  # with no more, all are handed out at once, which saves looking them up


class Blocks(NamedTuple):
    """A list of blocks, each with one link's bits of WIDTH flows."""

    link: Indices  # [block], as is the next
    first_flow: Indices
    bits: Floats  # [block × WIDTH]

    @classmethod
    def of(cls, most: int) -> "Blocks":
        """With one to spare."""
        link, first_flow = np.zeros((2, most + 1), np.int32)
        return cls(link, first_flow, lane_zeros(len(link) * WIDTH))


class CarriedBits(NamedTuple):
    block: Indices  # [link, flow // WIDTH]: counted from 1, or 0 if the link has none yet
    blocks: Blocks
    used: Ints  # [1]: of those in use
    flows: int

    @classmethod
    def of(cls, links: int, flows: int) -> "CarriedBits":
        block = np.zeros((links, padded(flows) // WIDTH), np.int32)
        carried = cls(block, Blocks.of(block.size), np.zeros(1, np.int64), flows)
        if block.size <= _FEW_BLOCKS:
            link, column = np.indices(block.shape).reshape(2, -1)
            carried.blocks.link[1:], carried.blocks.first_flow[1:] = link, column * WIDTH
            carried.used[0] = block.size
        return carried

    @property
    def in_use(self) -> Floats:
        return self.blocks.bits[: (self.used[0] + 1) * WIDTH]

    def as_array(self) -> csr_array:
        """A copy, as [link, flow]."""
        [places] = self.in_use.nonzero()
        block, lane = np.divmod(places, WIDTH)
        entries = self.blocks.link[block], self.blocks.first_flow[block] + lane
        return csr_array((self.in_use[places], entries), shape=(len(self.block), self.flows))

    @kernel_method
    def place_of(self, link: int, flow: int) -> int:
        """Where in the blocks' bits this link and flow are. It makes the block, if need be."""
        if self.block.size <= _FEW_BLOCKS:
            return (1 + link * self.block.shape[1]) * WIDTH + flow
        column = flow // WIDTH
        if self.block[link, column] == 0:
            self.used[0] = self.block[link, column] = block = self.used[0] + 1
            self.blocks.link[block], self.blocks.first_flow[block] = link, column * WIDTH
        return self.block[link, column] * WIDTH + flow % WIDTH
