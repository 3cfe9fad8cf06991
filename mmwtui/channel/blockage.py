"""Random blockage: each exposed pair is a two-state Markov chain, clear or faded.

A frame sees the chain as it stands when the frame begins. So a state lasts a geometric number of
frames, and ends in each with probability (the other state's share of the time) · (1 − e^(−rate·T)),
where rate = per_s + 1/mean_s. Each pair draws from a random stream of its own.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mmwtui.channel.source import LiveChannel, Source
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.rng import Rng, uniform
from mmwtui.compiled.steps import Step
from mmwtui.network.random_streams import PairStreams
from mmwtui.network.topology import Network


class MarkovChains(NamedTuple):
    is_faded: Bools  # [pair], as are the next two
    rngs: Rng
    next_transition: Floats  # a frame, or infinity
    soonest: Floats  # [1]: the least of those
    hazard: Floats  # [clear, faded]: −ln of the probability that the state outlasts a frame
    faded_gain_db: float

    @classmethod
    def of(cls, network: Network) -> "MarkovChains":
        """In the steady state."""
        settings, ends = network.scenario.blockage, network.pair_ends
        has_ue = network.nodes.of_kind("ue")[ends].any(axis=0)
        is_on_air = np.array([not pair.wired_bps for pair in network.pairs])
        is_exposed = (has_ue | (settings.links == "all")) & is_on_air
        share = settings.faded_share
        mixing = -math.expm1(-network.frame_s * (settings.per_s + 1 / settings.mean_s))
        hazard = -np.log1p(-np.clip([share * mixing, (1 - share) * mixing], 1e-100, 1 - 1e-16))
        streams = PairStreams(network.seed, "blockage", network.nodes.names, *ends)
        is_faded = is_exposed & (streams.uniform() < share)
        frames = _holding_frames(streams.uniform(), hazard[is_faded.astype(int)])
        first = np.where(is_exposed, frames, np.inf)
        return cls(is_faded, streams.states, first, np.zeros(1), hazard, -float(settings.loss_db))


class RandomBlockage(Source):
    def __init__(self, network: Network, live: LiveChannel, row: int) -> None:
        super().__init__(network, live, row)
        self._chains = MarkovChains.of(network)
        live.gain_db[row] = self._chains.is_faded * self._chains.faded_gain_db

    def steps(self, frame: Ints) -> list[Step]:
        return [Step(_make_transitions, self._chains, self._live, self._row, frame)]


def _holding_frames(draw: Any, hazard: Any) -> Any:
    """How long a state lasts, for a uniform draw u: 1 + ⌊−ln(1 − u) / hazard⌋ frames."""
    return 1 + np.floor(-np.log1p(-draw) / hazard)


_holding_frames_in_kernel = kernel(_holding_frames)


@kernel
def _make_transitions(chains: MarkovChains, live: LiveChannel, row: int, frame: Ints) -> int:
    """Each pair makes the transitions that are due by this frame, and its gain follows."""
    if frame[0] < chains.soonest[0]:
        return 2
    chains.soonest[0], transitions = math.inf, 0
    for pair in range(len(chains.is_faded)):
        while chains.next_transition[pair] <= frame[0]:
            is_faded = chains.is_faded[pair] = not chains.is_faded[pair]
            live.gain_db[row, pair] = chains.faded_gain_db if is_faded else 0.0
            draw, hazard = uniform(chains.rngs[pair:]), chains.hazard[1 if is_faded else 0]
            chains.next_transition[pair] += _holding_frames_in_kernel(draw, hazard)
            live.is_changed[0] = True
            transitions += 1
        chains.soonest[0] = min(chains.soonest[0], chains.next_transition[pair])
    return len(chains.is_faded) + 50 * transitions
