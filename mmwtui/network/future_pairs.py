"""Which pairs a node could link by moving, so that the topology holds them from the start."""

import numpy as np

from mmwtui.common.arrays import Bools
from mmwtui.network.pair_gains import PathModel, Paths
from mmwtui.network.topology import Nodes
from mmwtui.network.trajectories import Trajectories
from mmwtui.scenario.schema import Scenario

_UNLIKELY = 1e-4  # that a pair is out of outage even where its ends are nearest
_DEVIATIONS = 3.7  # of shadowing, which is as unlikely


def may_be_linked(scenario: Scenario, nodes: Nodes, seed: int, paths: Paths) -> Bools:
    """[pair]: at some time, as the nodes follow their tracks and walks."""
    trajectories, a, b = Trajectories(scenario, nodes, seed), paths.a, paths.b
    centre = np.array([area.centre for area in trajectories.areas])
    radius_m = np.array([area.radius_m for area in trajectories.areas])
    nearest_m = (abs(centre[a] - centre[b]) - radius_m[a] - radius_m[b]).clip(min=0)
    law = PathModel(scenario, nodes, a, b).law(nearest_m)
    is_in_range = law.los_db - _DEVIATIONS * law.los_shadowing_db < law.max_loss_db
    if not (nodes.buildings or scenario.is_free_space):
        is_in_range &= law.p_outage < 1 - _UNLIKELY
    moves = trajectories.moves
    return paths.is_linked | ((moves[a] | moves[b]) & is_in_range)
