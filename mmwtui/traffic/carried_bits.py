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


class CarriedBits(NamedTuple):
    block: Indices  # [link, flow // WIDTH]: counted from 1, or 0 if the link has none yet
    blocks: Ints  # [1]: in use
    link: Indices  # [block], as is the next
    first_flow: Indices
    bits: Floats  # [block × WIDTH]
    flows: int

    @classmethod
    def of(cls, links: int, flows: int) -> "CarriedBits":
        block = np.zeros((links, padded(flows) // WIDTH), np.int32)
        link, first_flow = np.zeros((2, block.size + 1), np.int32)
        bits = lane_zeros(len(link) * WIDTH)
        return cls(block, np.zeros(1, np.int64), link, first_flow, bits, flows)

    @property
    def in_use(self) -> Floats:
        return self.bits[: (self.blocks[0] + 1) * WIDTH]

    def as_array(self) -> csr_array:
        """A copy, as [link, flow]."""
        [places] = self.in_use.nonzero()
        block, lane = np.divmod(places, WIDTH)
        entries = self.link[block], self.first_flow[block] + lane
        return csr_array((self.bits[places], entries), shape=(len(self.block), self.flows))

    @kernel_method
    def place_of(self, link: int, flow: int) -> int:
        """Where in `bits` the count of this link and flow is. It makes the block, if need be."""
        column = flow // WIDTH
        if self.block[link, column] == 0:
            self.blocks[0] = self.block[link, column] = block = self.blocks[0] + 1
            self.link[block], self.first_flow[block] = link, column * WIDTH
        return self.block[link, column] * WIDTH + flow % WIDTH
