"""Random blockage: each exposed pair turns from clear to faded and back, on its own stream.

A frame sees the process as it stands when the frame begins. So a spell lasts a geometric number of
frames, and ends in each with the chance (the other state's share of the time) · (1 − e^(−rate·T)),
where rate = per_s + 1/mean_s.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import Rng, uniform
from mmwtui.network.random_streams import PairStreams
from mmwtui.network.topology import Network

NOT_A_LINK = -1


class Turns(NamedTuple):
    """The pairs that turned as this frame began."""

    pairs: Indices
    size: Ints  # [1]
    ends: Ints  # [pair, 2]: its nodes
    links: Ints  # [pair, 2]: or NOT_A_LINK, off the tree
    is_faded: Bools  # [pair]


class Blockage(NamedTuple):
    turns: Turns
    streams: Rng  # [pair]
    next_turn: Floats  # [pair]: a frame, or infinity
    hazard: Floats  # [clear, faded]: −ln of the chance that a spell outlasts a frame
    frame: Floats  # [1], as is the next
    soonest: Floats

    @classmethod
    def of(cls, network: Network) -> "Blockage":
        """In the steady state."""
        settings, links, ends = network.scenario.blockage, network.wireless.links, network.pair_ends
        has_ue = network.nodes.of_kind("ue")[ends].any(axis=0)
        is_on_air = np.array([not pair.wired_bps for pair in network.pairs])
        is_exposed = (has_ue | (settings.links == "all")) & is_on_air & settings.is_on
        share = settings.faded_share
        mixing = -math.expm1(-network.frame_s * (settings.per_s + 1 / settings.mean_s))
        hazard = -np.log1p(-np.clip([share * mixing, (1 - share) * mixing], 1e-100, 1 - 1e-16))
        own = PairStreams(network.seed, "blockage", network.nodes.names, *ends)
        is_faded = is_exposed & (own.uniform() < share)
        spell = _spell_frames(own.uniform(), hazard[is_faded.astype(int)])
        next_turn = np.where(is_exposed, spell, np.inf)
        pair_links = np.full((len(network.pairs), 2), NOT_A_LINK)
        pair_links[links.pair, (links.tx > links.rx).astype(int)] = np.arange(len(links))
        listed = indices(np.zeros(len(network.pairs))), np.zeros(1, dtype=np.int64)
        turns = Turns(*listed, ends.T.copy(), pair_links, is_faded)
        return cls(turns, own.states, next_turn, hazard, np.zeros(1), np.zeros(1))

    @property
    def obstructed(self) -> frozenset[int]:
        return frozenset(np.flatnonzero(self.turns.is_faded).tolist())


def _spell_frames(chance: Any, hazard: Any) -> Any:
    return 1 + np.floor(-np.log1p(-chance) / hazard)


_draw_spell = kernel(_spell_frames)


@kernel
def turn_due_pairs(blockage: Blockage) -> int:
    """Each pair with next_turn ≤ frame turns, and next_turn += 1 + ⌊−ln(1 − u) / hazard⌋ frames.

    Until `count_frame`, a second call turns nothing, so a frame that failed can be retried.
    """
    turns, frame = blockage.turns, blockage.frame[0]
    turns.size[0] = 0
    if frame < blockage.soonest[0]:
        return 2
    blockage.soonest[0] = math.inf
    for pair in range(len(blockage.next_turn)):
        if blockage.next_turn[pair] <= frame:
            turns.is_faded[pair] = not turns.is_faded[pair]
            turns.pairs[turns.size[0]] = pair
            turns.size[0] += 1
            chance = uniform(blockage.streams[pair:])
            hazard = blockage.hazard[1 if turns.is_faded[pair] else 0]
            blockage.next_turn[pair] += _draw_spell(chance, hazard)
        blockage.soonest[0] = min(blockage.soonest[0], blockage.next_turn[pair])
    return len(blockage.next_turn) + 50 * turns.size[0]


@kernel
def count_frame(frame: Floats) -> int:
    """frame[0] += 1."""
    frame[0] += 1
    return 1
