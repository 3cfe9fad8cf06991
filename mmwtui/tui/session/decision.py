"""How one frame was decided, and the user's own turn as the scheduler."""

from functools import lru_cache

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.schedulers.rivals import Choice, Rivals, links_on
from mmwtui.schedulers.rounds import message_passing_rounds, pick_and_compare_rounds
from mmwtui.tui.session.scheduler_run import SchedulerRun
from mmwtui.tui.session.snapshot import Decision, FrameSnapshot, Score, Turn

MOST_RIVALS = 8

_rivals_for = lru_cache(maxsize=2)(Rivals)


def rivals_in(channel: ChannelState, radio: str, pressure: np.ndarray, frame: int) -> Rivals:
    rivals = _rivals_for(channel, radio)
    rivals.begin_frame(pressure, channel.network.tdd_letter(frame))
    return rivals


@lru_cache(maxsize=2)
def decision_of(frame: FrameSnapshot) -> Decision:
    """The links that went on have the engine's own bits.

    Under prices a link may win power and stay off, for want of bits. It counts for what it won.
    """
    rivals = rivals_in(frame.channel, frame.policy.radio, frame.explanation.pressure, frame.index)
    power = frame.power * (rivals.pressure > 0)
    bits = rivals.of_power(power).bits
    bits[list(frame.on_air)] = [link.capacity_bits for link in frame.on_air.values()]
    chosen = rivals.of_power(power, bits)
    others = [
        c for c in rivals.heaviest(MOST_RIVALS + 1, chosen) if links_on(c) != links_on(chosen)
    ]
    rounds = pick_and_compare_rounds(rivals, frame.picks) if frame.picks else []
    if frame.policy.scheduler.passes_messages:
        rounds = message_passing_rounds(rivals)
    found = chosen, tuple(others[:MOST_RIVALS]), rivals.is_exact, tuple(rounds)
    return Decision(frame, rivals.pressure, rivals.bits_alone, *found)


class UsersTurns:
    """The user chooses who sends. The powers are then the best for that choice."""

    def __init__(self, nodes: int) -> None:
        self.sends, self.score = np.zeros(nodes, dtype=bool), Score()

    def turn(self, run: SchedulerRun) -> Turn:
        engine = run.engine
        run.look_ahead()
        pressure = engine.state.frame_state.pressure.copy()
        rivals = rivals_in(engine.present, engine.policy.radio, pressure, engine.frame)
        own = rivals.of_senders(self.sends)
        best: Choice = max([own, *rivals.heaviest(1, own)], key=lambda choice: choice.weight)
        found = self.sends.copy(), own, best, rivals.is_exact, self.score
        return Turn(rivals.pressure, rivals.bits_alone, engine.control.explanation(), *found)

    def play(self, run: SchedulerRun) -> None:
        """A frame with no pressure anywhere is not scored."""
        turn = self.turn(run)
        run.advance(1, turn.own.power)
        if turn.best.weight > 0:
            share, (frames, total, *_) = turn.own.weight / turn.best.weight, self.score
            self.score = Score(frames + 1, total + share, share, turn.best.sends)
