"""The rounds by which message passing and pick-and-compare reached one frame's schedule."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.schedulers.base import CompiledScheduler, Scheduler, as_function
from mmwtui.schedulers.heuristic import message_passing
from mmwtui.schedulers.heuristic.pick_and_compare import MatchingPicks, RolePicks
from mmwtui.schedulers.rivals import Choice, Rivals


class Round(NamedTuple):
    name: str
    choice: Choice
    beliefs: Floats | None = None  # [node]: what it expects to gain by sending, in Q · nats


def message_passing_rounds(rivals: Rivals) -> list[Round]:
    """Messages start from zero in every frame, so the frame is run again, each time for longer."""
    scheduler = message_passing.build(rivals.context)
    state, decide = scheduler.state, as_function(scheduler, len(rivals.pressure))
    rounds = []
    for most in range(1, message_passing.MAX_ITERATIONS + 1):
        state.iterations[0] = most
        decide(rivals.pressure)
        if state.iterations[1] < most:
            break
        choice = rivals.of_senders(state.iterates[-most % 3] == 0)
        rounds.append(Round(f"round {most}", choice, state.factors.belief.copy()))
    return rounds


class Picks(NamedTuple):
    """Each is the roles, [node], or else the powers of a matching, [link]."""

    kept: Floats
    picked: Floats
    are_roles: bool


class PickRecorder:
    """Make one before a frame. Pick-and-compare is random, so its frame cannot be run again."""

    def __init__(self, scheduler: Scheduler) -> None:
        state = scheduler.state if isinstance(scheduler, CompiledScheduler) else None
        self._state = state if isinstance(state, RolePicks | MatchingPicks) else None
        if self._state:
            self._kept = self._state.kept.copy()
        if isinstance(self._state, MatchingPicks):
            self._counts = self._state.kept_count.copy()

    def picks(self) -> Picks | None:
        """After that frame. None for any other scheduler."""
        if isinstance(state := self._state, RolePicks):
            return Picks(self._kept[state.tdd.link_set()], state.picked.copy(), are_roles=True)
        if state is None:
            return None
        link_set, (kept, picked) = state.rates.tdd.link_set(), np.zeros((2, len(state.shuffled)))
        kept[self._kept[link_set][: self._counts[link_set]]] = 1.0
        picked[state.picked[: state.picked_count[0]]] = 1.0
        return Picks(kept, picked, are_roles=False)


def pick_and_compare_rounds(rivals: Rivals, picks: Picks) -> list[Round]:
    def choice(given: Floats) -> Choice:
        if picks.are_roles:
            return rivals.of_senders(given == 0)
        return rivals.of_power(given * (rivals.pressure > 0))

    return [Round("last kept", choice(picks.kept)), Round("at random", choice(picks.picked))]
