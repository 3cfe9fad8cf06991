"""Importing this registers the Gymnasium environment `mmwtui/Scheduling-v0`."""

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        'mmwtui.gym needs Gymnasium: install mmwtui with its extra "gym".', name=error.name
    ) from None

from mmwtui.gym.environment import SchedulingEnv

__all__ = ["SchedulingEnv"]

gymnasium.register("mmwtui/Scheduling-v0", "mmwtui.gym:SchedulingEnv")
