"""Two causes of a starved flow that a few more frames would not end."""

import numpy as np

from mmwtui.common.arrays import Bools
from mmwtui.common.headline import SETTLED_WITHIN
from mmwtui.engine.engine import Engine
from mmwtui.network.reachability import has_path_over

_FRAMES_FOR_ANY_LINK = 20  # in which even a random scheduler turns one on
_FRAMES_FOR_EVERY_LINK = 2_000  # in which prices put a waiting link far above all others
_WEAK_FRAMES, _VERY_WEAK_FRAMES = 100, 1_000  # between bursts
_LONGEST_FIRST_WAIT = 100  # in bursts: each queue on and beside the path must first fill that far


def is_idle(engine: Engine) -> bool:
    """Whether no radio link was on in the window."""
    return not engine.meter.frames_on[: engine.network.links.on_air].any()


def never_scheduled(engine: Engine, starved: Bools) -> Bools:
    """[flow]: the starved ones that the scheduler gave no path, though the control asked for one.

    Back-pressure, and any control under linear utility, may leave one weak link off for good.
    """
    network, policy, window = engine.network, engine.policy, engine.window_frames
    is_asked = policy.takes_any_control and not policy.control.code  # a user's may ask for none
    may_skip = starved.any() and is_asked and not policy.scheduler.is_exact
    asks_for_all = not policy.control.has_v and network.scenario.traffic.fairness > 0
    is_long_enough = (asks_for_all and window >= _FRAMES_FOR_EVERY_LINK) or (
        is_idle(engine) and window >= _FRAMES_FOR_ANY_LINK
    )
    if not (may_skip and is_long_enough):
        return np.zeros_like(starved)
    links, was_on = network.links, engine.meter.frames_on > 0
    was_on[links.on_air :] = engine.channel.is_up[links.on_air :]
    return starved & ~has_path_over(network, was_on) & engine.queue_bits.any(axis=0)


def burst_interval(engine: Engine, unsettled: Bools, starved: Bools) -> float | None:
    """The frames between the bursts of the weakest unsettled flow, if that is why it is unsettled.

    Under back-pressure the pressures swing by about Cmax, so a flow moves once it has admitted so
    much. A window needs ten bursts for one more or less not to matter.
    """
    traffic, admitted = engine.state.traffic, engine.meter.admitted_bits
    bursts = admitted / traffic.max_bits
    is_very_weak = bursts * _VERY_WEAK_FRAMES < engine.window_frames
    too_few = np.where(starved & is_very_weak, _LONGEST_FIRST_WAIT, 1 / SETTLED_WITHIN)
    is_weak = (bursts > 0) & (bursts * _WEAK_FRAMES < engine.window_frames)
    weak = unsettled & is_weak & (bursts < too_few)
    if not (engine.policy.control.has_v and engine.start == "warm" and weak.any()):
        return None
    return float(engine.window_frames / bursts[weak].min())
