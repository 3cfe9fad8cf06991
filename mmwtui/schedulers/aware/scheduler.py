"""Each frame takes the heaviest schedule of a pool, and every so often a search improves on it.

A frame earns moves in proportion to the links, and a search costs moves in proportion to those
under pressure. So at a light load, where the pressures change most, it searches in nearly every
frame.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.compiled.jit import kernel
from mmwtui.network.model import Floats
from mmwtui.schedulers.aware.pool import Pool, heaviest, note_use, play, take_in
from mmwtui.schedulers.aware.search import Search, Zeal, improve
from mmwtui.schedulers.base import CompiledScheduler, Setting
from mmwtui.schedulers.patches import patch_count

_MOVES_PER_LINK = 0.1  # in a frame
_LEAST_MOVES = 6.0


class Aware(NamedTuple):
    search: Search
    pool: Pool
    income: float  # moves per frame
    debt: Floats  # [1]: moves made ahead of that


def build(setting: Setting) -> CompiledScheduler:
    """Kicks pay in a small network; in a large one the pressures move on before they do."""
    zeal = Zeal(0.4, 1 / patch_count(setting.network.nodes), 2.0)
    income = max(_MOVES_PER_LINK * len(setting.network.links), _LEAST_MOVES)
    return _scheduler(setting, zeal, income)


def build_thorough(setting: Setting) -> CompiledScheduler:
    """For the optimum: a long search on every call."""
    zeal = Zeal(2.0, max(10.0, patch_count(setting.network.nodes)), 4.0)
    return _scheduler(setting, zeal, np.inf)


def _scheduler(setting: Setting, zeal: Zeal, income: float) -> CompiledScheduler:
    search = Search.of(setting, zeal)
    aware = Aware(search, Pool.of(search.mover.allowance), income, np.zeros(1))
    return CompiledScheduler(schedule, aware)


@kernel
def schedule(aware: Aware, pressure: Floats, power: Floats) -> int:
    search, pool, effort = aware.search, aware.pool, aware.search.mover.draft.effort
    entry, effort[0] = heaviest(pool, pressure), pool.link.size
    aware.debt[0] = max(0.0, aware.debt[0] - aware.income)
    if aware.debt[0] == 0:
        aware.debt[0] = improve(search, pool, entry, pressure)
        entry = take_in(pool, search.best_power, search.best_nats)
    note_use(pool, entry)
    play(pool, entry, pressure, power)
    return effort[0]
