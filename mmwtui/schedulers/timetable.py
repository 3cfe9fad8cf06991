"""PLAN: play a repeating timetable, which the engine supplies. It ignores pressure."""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.network.model import Floats, Ints
from mmwtui.schedulers.base import CompiledScheduler


class Timetable(NamedTuple):
    """Frame t of the period holds the entries from first[t] up to first[t + 1]."""

    first: Ints
    link: Ints
    power: Floats
    flow: Ints
    quota_bits: Floats  # the most that the entry may move, which keeps split routes in proportion
    pace_bits: Floats  # [flow, node]: what a source admits in each frame


class Player(NamedTuple):
    timetable: Timetable
    slot: Ints  # [1]
    link_flow: Ints
    link_quota_bits: Floats


def player(timetable: Timetable, link_flow: Ints, link_quota_bits: Floats) -> CompiledScheduler:
    """Besides the powers, the player sets each active link's flow and quota in these arrays."""
    slot = np.zeros(1, dtype=np.int64)
    return CompiledScheduler(schedule, Player(timetable, slot, link_flow, link_quota_bits))


@kernel
def schedule(player: Player, pressure: Floats, power: Floats) -> int:
    timetable, slot = player.timetable, player.slot[0]
    for entry in range(timetable.first[slot], timetable.first[slot + 1]):
        link = timetable.link[entry]
        power[link] = timetable.power[entry]
        player.link_flow[link] = timetable.flow[entry]
        player.link_quota_bits[link] = timetable.quota_bits[entry]
    player.slot[0] = slot + 1 if slot + 2 < len(timetable.first) else 0
    return len(pressure)
