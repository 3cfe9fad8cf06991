"""Subsets by number, for the methods that go through all of them."""

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.simd import BLOCK, lane_zeros


def subset_members(items: int) -> Floats:
    """[item, subset]: 1.0 where the subset's number has the item's bit.

    If there are few subsets, they repeat to fill a block.
    """
    members = lane_zeros(items, max(2**items, BLOCK))
    members[:] = np.arange(members.shape[1]) >> np.arange(items)[:, None] & 1
    return members
