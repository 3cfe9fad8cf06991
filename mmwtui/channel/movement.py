"""The channel as nodes move. Any moment can be had without those before it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.channel.source import NEVER, LiveChannel, Source
from mmwtui.channel.spatial_fields import SpatialFields
from mmwtui.channel.state import ABSENT, Places
from mmwtui.common.arrays import Bools, Complexes, Floats, Ints
from mmwtui.network.pair_gains import PathModel, listed_links, traced_pair
from mmwtui.network.ray_channel import ray_step
from mmwtui.network.topology import Network
from mmwtui.network.trajectories import Trajectories

Placed = tuple[tuple[int, complex], ...]  # the nodes that the user has put somewhere, and where
_PAIRS_AT_ONCE, _MOST_UPDATES_AT_ONCE = 8_192, 128


class Moments(NamedTuple):
    """The parts of `Places`, and the flags, with the moment as each one's first axis."""

    points: Complexes
    is_here: Bools
    is_los: Bools
    gain_db: Floats
    flags: Ints

    def places(self, moment: int) -> Places:
        return Places._make(part[moment] for part in self[:-1])


class Movement:
    def __init__(self, network: Network, placed: Placed = ()) -> None:
        self.placed, self._network = placed, network
        self._trajectories = Trajectories(network.scenario, network.nodes, network.seed)
        moves = self._trajectories.moves
        moves[[node for node, _ in placed]] = True
        follows = np.array([pair.draws is not None for pair in network.pairs])
        self._pairs = pairs = np.flatnonzero(moves[network.pair_ends].any(axis=0) & follows)
        self._model = PathModel(network.scenario, network.nodes, *network.pair_ends[:, pairs])
        self._fields = SpatialFields(network, pairs) if len(pairs) else None
        self._first_loss_db = np.array([network.pairs[pair].path_loss_db for pair in pairs])
        self._is_linked = np.array([pair.is_linked for pair in network.pairs])
        self._is_los = np.array([pair.state == "los" for pair in network.pairs])

    def at(self, frames: Ints) -> Moments:
        """The frames are in rising order. Each has the gains of the last update by then."""
        network, pairs, rows = self._network, self._pairs, (len(frames), 1)
        times_s = (frames - frames % network.update_frames) * network.frame_s
        points, is_here = self._trajectories.at(times_s)
        for node, point in self.placed:
            points[:, node], is_here[:, node] = point, True
        is_linked, is_los = np.tile(self._is_linked, rows), np.tile(self._is_los, rows)
        gain_db = np.zeros(is_los.shape)
        if self._fields:
            moved = points - network.nodes.points
            states = self._model.states(points.real, points.imag, self._fields.at(moved))
            is_linked[:, pairs], is_los[:, pairs], loss_db = states
            gain_db[:, pairs] = self._first_loss_db - loss_db
        for pair, (step_s, gains_db) in _traced_gains(network).items():
            gain_db[:, pair] = gains_db[ray_step(times_s, step_s, len(gains_db))]
            is_linked[:, pair] = np.isfinite(gain_db[:, pair])
        is_linked &= is_here[:, network.pair_ends].all(axis=1)
        gain_db = np.where(is_linked, gain_db, 0.0)
        return Moments(points, is_here, is_los, gain_db, np.where(is_linked, 0, ABSENT))


@lru_cache(maxsize=2)
def _traced_gains(network: Network) -> dict[int, tuple[float, Floats]]:
    """By pair: the length of a step, and the gain in each over that as drawn, or NaN for none."""
    scenario, nodes, found = network.scenario, network.nodes, {}
    listed = listed_links(scenario, nodes, is_wired=False)
    for number, pair in enumerate(network.pairs):
        if (link := listed.get((pair.a, pair.b))) and link.ray_steps and link.step_s:
            gains_db = [
                traced_pair(scenario, nodes, pair, rays).gain_db if rays else np.nan
                for rays in link.ray_steps
            ]
            found[number] = link.step_s, np.array(gains_db) - pair.gain_db
    return found


class MovingNodes(Source):
    """It works out many updates at once, which is far quicker than one at a time."""

    def __init__(self, network: Network, live: LiveChannel, row: int) -> None:
        super().__init__(network, live, row)
        self._period, self._moves = network.update_frames, network.scenario.moves
        at_once = min(_PAIRS_AT_ONCE // len(network.pairs), _MOST_UPDATES_AT_ONCE)
        self._at_once = max(1, at_once * self._moves)
        self.movement, self._update, self._block = Movement(network), -1, -1

    @property
    def next_frame(self) -> int:
        return (self._update + 1) * self._period if self._moves else NEVER

    @property
    def is_here(self) -> Bools:
        return self._moments.is_here[self._update % self._at_once]

    @property
    def places(self) -> Places:
        return self._moments.places(self._update % self._at_once)

    def place(self, placed: Placed) -> None:
        """From the next `update` on."""
        self.movement, self._update, self._block = Movement(self._network, placed), -1, -1

    def update(self, frame: int) -> None:
        if (update := frame // self._period * self._moves) == self._update:
            return
        self._update, (block, row) = update, divmod(update, self._at_once)
        if block != self._block:
            updates = block * self._at_once + np.arange(self._at_once)
            self._block, self._moments = block, self.movement.at(updates * self._period)
        self._live.write(self._row, self._moments.gain_db[row], self._moments.flags[row])
