"""Branching on how many of a group of similar leaves receive, for MBP's search.

Where many leaves are alike, fixing the role of one only makes another take its place, and the bound
stays where it was. A limit on their count lowers it at once. Any leaves may form a group, since the
two limits of a split cover every count. So "similar" affects only the speed.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.array_ops import copy_rows
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.schedulers.exact.fractional_roles import FREE, FractionalRoles, share_at
from mmwtui.schedulers.power.water_filling import insertion_sort

_SMALLEST_GROUP = 4
_SIMILAR = 0.05  # the most by which two leaves' shares of power differ, relative to the largest
_PRICE_CUT = 0.9  # shares are compared below λ, where a weak link's does not jump from 0 to 1
_FEWEST, _MOST = 0, 1


class Groups(NamedTuple):
    """A branch has its parent's groups, and perhaps one more. No leaf is in two."""

    members: Indices  # group after group
    first: Ints  # [group]: where its members begin
    in_use: Ints  # [branch]: how many groups it has
    limits: Ints  # [branch, group, the fewest and the most members that may receive]
    group_of: Ints  # [node]: or -1

    @classmethod
    def of(cls, nodes: int, branches: int) -> "Groups":
        groups = nodes // _SMALLEST_GROUP + 1
        return cls(
            members=indices(np.zeros(nodes)),
            first=np.zeros(groups + 1, dtype=np.int64),
            in_use=np.zeros(branches, dtype=np.int64),
            limits=np.zeros((branches, groups, 2), dtype=np.int64),
            group_of=np.zeros(nodes, dtype=np.int64),
        )


@kernel
def apply_limits(groups: Groups, branch: int, fixed: Floats, x: Floats, margin: Floats) -> float:
    """Returns by how much the limits lower the dual bound, which is infinite if none can be met.

    A limit binds if x has reached it and the margins ask for more. It then has a Lagrange
    multiplier, which is taken off its free members' margins. Where a limit binds or x breaks it,
    x becomes 1 for the members with the best margins.
    """
    loss = 0.0
    for group in range(groups.in_use[branch]):
        places = range(groups.first[group], groups.first[group + 1])
        insertion_sort(groups.members, places, margin, 1)
        members = groups.members[places.start : places.stop]
        fewest, most = groups.limits[branch, group, _FEWEST], groups.limits[branch, group, _MOST]
        free, gaining, receiving = 0, 0, 0.0
        for leaf in members:
            if fixed[leaf] == FREE:
                free, receiving = free + 1, receiving + x[leaf]
                gaining += margin[leaf] > 0
            elif fixed[leaf] > 0:
                fewest, most = fewest - 1, most - 1
        if most < 0 or fewest > free:
            return math.inf
        if (gaining > most and receiving >= most) or (gaining < fewest and receiving <= fewest):
            allowed = min(max(gaining, fewest), most)
            _take_best(members, fixed, allowed, x)
            loss += _shift_margins(members, fixed, x, margin)
        elif not fewest <= receiving <= most:
            _take_best(members, fixed, fewest if receiving < fewest else most, x)
    return loss


@kernel
def _take_best(members: Indices, fixed: Floats, count: int, x: Floats) -> None:
    """x = 1 for the first `count` free members, and 0 for the other free ones."""
    for leaf in members:
        if fixed[leaf] == FREE:
            x[leaf] = count > 0
            count -= 1


@kernel
def _shift_margins(members: Indices, fixed: Floats, x: Floats, margin: Floats) -> float:
    """Shifts the free members' margins by the least that makes their signs agree with x.

    Returns Σ |margin| over those that disagreed.
    """
    loss, multiplier = 0.0, 0.0
    for leaf in members:
        if fixed[leaf] == FREE and x[leaf] != (margin[leaf] > 0):
            loss += abs(margin[leaf])
            if abs(margin[leaf]) > abs(multiplier):
                multiplier = margin[leaf]
    for leaf in members:
        if fixed[leaf] == FREE:
            margin[leaf] = max(margin[leaf] - multiplier, 1e-300 if x[leaf] else -math.inf)
    return loss


@kernel
def split_on_count(groups: Groups, branch: int, group: int, x: Floats) -> bool:
    """Gives the next branch this one's groups. Unless `group` is -1, divides the range of its
    count between the two, with the part nearer to x for the next branch, and returns True."""
    groups.in_use[branch + 1] = groups.in_use[branch]
    limits, next_limits = groups.limits[branch], groups.limits[branch + 1]
    copy_rows(limits[: groups.in_use[branch]], next_limits)
    if group < 0:
        return False
    receiving = 0.0
    for member in groups.members[groups.first[group] : groups.first[group + 1]]:
        receiving += x[member]
    fewest, most, below = limits[group, _FEWEST], limits[group, _MOST], int(receiving)
    if below == receiving or not fewest <= below < most:
        below = (fewest + most) // 2  # ties put a whole x at either end, which tells nothing
    if receiving > below + 0.5:
        limits[group, _MOST], next_limits[group, _FEWEST] = below, below + 1
    else:
        limits[group, _FEWEST], next_limits[group, _MOST] = below + 1, below
    return True


@kernel
def find_group(
    groups: Groups, branch: int, own: FractionalRoles, tx_hubs: Indices, fixed: Floats, leaf: int
) -> int:
    """The group to split in place of the leaf, or -1.

    A leaf with no group forms one with the free leaves like it, if there are enough. Once its
    group's count is settled, the gap is likely to lie elsewhere: in another group, or in a new one
    around the nearest tie.
    """
    leaves, new = own.relaxed.hubs.leaves, groups.in_use[branch]
    for other in leaves:
        groups.group_of[other] = -1
    for group in range(new):
        for member in groups.members[groups.first[group] : groups.first[group + 1]]:
            groups.group_of[member] = group
    own_group = groups.group_of[leaf]
    found = _first_open(groups, branch, own_group) if own_group >= 0 else -1
    if found >= 0:
        return found
    members, size, least = groups.members[groups.first[new] :], 0, math.inf
    for other in leaves:
        if fixed[other] == FREE and groups.group_of[other] < 0:
            members[size] = other
            size += 1
            if own_group >= 0 and abs(own.margin[other]) <= least:
                leaf, least = other, abs(own.margin[other])
    if size >= _SMALLEST_GROUP:
        size = _keep_similar(own, tx_hubs, leaf, members[:size])
    if size < _SMALLEST_GROUP:
        return -1
    groups.first[new + 1], groups.in_use[branch] = groups.first[new] + size, new + 1
    groups.limits[branch, new, _FEWEST], groups.limits[branch, new, _MOST] = 0, size
    return new


@kernel
def _first_open(groups: Groups, branch: int, start: int) -> int:
    """The first group from `start` on, in a circle, whose count is still open, or -1."""
    for step in range(groups.in_use[branch]):
        group = (start + step) % groups.in_use[branch]
        if groups.limits[branch, group, _FEWEST] < groups.limits[branch, group, _MOST]:
            return group
    return -1


@kernel
def _keep_similar(own: FractionalRoles, tx_hubs: Indices, leaf: int, others: Indices) -> int:
    """Moves to the front those that get about the leaf's power from every hub. Counts them."""
    size, allowed = len(others), 0.0
    for k in range(len(tx_hubs)):
        allowed = max(
            allowed, _SIMILAR * share_at(own, tx_hubs[k], leaf, _PRICE_CUT * own.price[k])
        )
    for k in range(len(tx_hubs)):
        price, candidates = _PRICE_CUT * own.price[k], others[:size]
        share, size = share_at(own, tx_hubs[k], leaf, price), 0
        for other in candidates:
            others[size] = other
            size += abs(share_at(own, tx_hubs[k], other, price) - share) <= allowed
    return size
