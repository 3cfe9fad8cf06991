"""The strongest interferers of each active link."""

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.rates.coupling import NO_PATH
from mmwtui.rates.sinr import SinrModel

_SILENT = 1e-200  # a share that leaves the stream's beams and its sender's precoder as they are
_MIN_GAIN = 1.01
_MAX_NAMED = 3


def worst_interferers(sinr_model: SinrModel, power: Floats) -> dict[int, list[tuple[int, float]]]:
    """For each active link, the few whose silence would raise its SINR most, and by what factor.

    A link that would gain under 1% is left out. To bound the work in a large frame, links that
    share no victim fall silent together.
    """
    active = np.flatnonzero(power)
    rates = sinr_model.precoding.rates
    if not rates.are_coupled() or len(active) < 2:
        return {}
    coupling, graph = rates.coupling, sinr_model.active_links.graph
    path = coupling.factors.path[np.ix_(graph.rx[active], graph.tx[active])]
    reaches = (path != NO_PATH) & (coupling.path_gain[path] > 0)  # [victim, aggressor]
    np.fill_diagonal(reaches, False)
    group = _groups_with_no_common_victim(reaches | np.eye(len(active), dtype=bool))
    trials = np.tile(power, (group.max() + 2, 1))
    trials[group, active] = _SILENT
    sinr = sinr_model.sinr_of(trials)[:, active]
    gain = np.where(reaches, (sinr[group] / sinr[-1].clip(min=1e-300)).T, 1.0)
    found: dict[int, list[tuple[int, float]]] = {}
    for victim, order in enumerate(np.argsort(-gain, axis=1, kind="stable")[:, :_MAX_NAMED]):
        if worst := [
            (int(active[k]), float(gain[victim, k])) for k in order if gain[victim, k] > _MIN_GAIN
        ]:
            found[int(active[victim])] = worst
    return found


def _groups_with_no_common_victim(reaches: np.ndarray) -> np.ndarray:
    """[aggressor]: the first group that it fits in."""
    group, is_reached = np.zeros(len(reaches), dtype=np.int64), np.zeros_like(reaches)
    for aggressor, victims in enumerate(reaches.T):
        group[aggressor] = is_reached[:, victims].any(axis=1).argmin()
        is_reached[group[aggressor]] |= victims
    return group
