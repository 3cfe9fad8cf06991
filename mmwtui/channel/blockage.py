"""Random blockage: each exposed pair is a two-state Markov chain, clear or faded.

A frame sees the chain as it stands when the frame begins. So a state lasts a geometric number of
frames, and ends in each with probability (the other state's share of the time) · (1 − e^(−rate·T)),
where rate = per_s + 1/mean_s. Each pair draws from a random stream of its own.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mmwtui.channel.source import LiveChannel, Source
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.rng import Rng, uniform
from mmwtui.compiled.steps import Loop, Step
from mmwtui.network.random_streams import PairStreams
from mmwtui.network.topology import Network

MOST_MOMENTS = 16_384  # that `faded_pairs` lists
_MOST_TRANSITIONS = 5e7  # that it walks through, which takes about a second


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
        self._chains, self._frame = MarkovChains.of(network), np.zeros(1, dtype=np.int64)
        live.gain_db[row] = self._chains.is_faded * self._chains.faded_gain_db

    def update(self, frame: int) -> None:
        """For whoever reads the fades between frames. The loop would make the same transitions."""
        if frame >= self._chains.soonest[0]:
            self._frame[0] = frame
            self._catch_up.run()

    @cached_property
    def _catch_up(self) -> Loop:
        return Loop(self.steps(self._frame))

    def steps(self, frame: Ints) -> list[Step]:
        return [Step(_make_transitions, self._chains, self._live, self._row, frame)]


def mixing_frames(network: Network) -> int:
    """About how long a chain remembers its state."""
    settings = network.scenario.blockage
    return math.ceil(min(1 / (network.frame_s * (settings.per_s + 1 / settings.mean_s)), 1e10))


def faded_pairs(network: Network, first: int, end: int) -> tuple[Ints, Bools, bool]:
    """Which pairs a run finds faded, [k, pair], from each of some frames in the window on.

    The last says whether those are all the frames with a transition. If there are too many, they
    are evenly spaced. If the run is too long even to walk through, its beginning stands for it.
    """
    settings, pairs = network.scenario.blockage, len(network.pairs)
    per_frame = pairs * min(1.0, 2 * settings.faded_share * network.frame_s / settings.mean_s)
    rows = min(MOST_MOMENTS, max(2_000, 20_000_000 // pairs), end - first)
    walk = _Walk(np.zeros(rows + 1, dtype=np.int64), np.zeros((rows, pairs), dtype=bool))

    def walked(frames: Ints, follows_transitions: bool) -> None:
        walk.frames[: len(frames)], live = frames, LiveChannel.of(network, 1)
        Loop([Step(_walk, walk, MarkovChains.of(network), live, end * follows_transitions)]).run()

    is_short = per_frame * end <= _MOST_TRANSITIONS
    if is_short:
        walked(np.array([first]), follows_transitions=True)
        if (is_past := walk.frames >= end).any():
            return walk.frames[: is_past.argmax()], walk.is_faded[: is_past.argmax()], True
    spaced = first + (np.arange(rows) * ((end - first) / rows)).astype(np.int64)
    beginning = np.arange(rows) * max(1, int(_MOST_TRANSITIONS / per_frame / rows) * (not is_short))
    walked(spaced if is_short else beginning, follows_transitions=False)
    return spaced, walk.is_faded, False


class _Walk(NamedTuple):
    frames: Ints  # [k], and one more
    is_faded: Bools  # [k, pair]


@kernel
def _walk(walk: _Walk, chains: MarkovChains, live: LiveChannel, end: int) -> int:
    """Records the chains in each of the frames. Given an `end`, each is the next transition's."""
    for row in range(len(walk.is_faded)):
        _make_transitions(chains, live, 0, walk.frames[row:])
        for pair in range(len(chains.is_faded)):
            walk.is_faded[row, pair] = chains.is_faded[pair]
        if end > 0:
            walk.frames[row + 1] = int(min(chains.soonest[0], float(end)))
            if walk.frames[row + 1] >= end:
                break
    return 1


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
