"""Subsets by number, for the methods that go through all of them."""

import numpy as np

from mmwtui.compiled.lanes import lane_zeros
from mmwtui.network.model import Floats


def subset_members(items: int) -> Floats:
    """[item, subset]: 1.0 where the subset's number has the item's bit."""
    members = lane_zeros(items, 2**items)
    members[:] = np.arange(members.shape[1]) >> np.arange(items)[:, None] & 1
    return members
