"""What a scheduler is: something that turns link pressures into power shares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mmwtui.compiled.jit import entry_point
from mmwtui.errors import InputError, SolverError
from mmwtui.network.model import Floats, Network
from mmwtui.network.streams import seed_sequence

# A kernel returns its effort, roughly in nanoseconds, by which the engine cuts a run into short
# slices without a clock. A search that passes MOST_EFFORT in one frame returns GAVE_UP.
MOST_EFFORT = 1_000_000_000
GAVE_UP = -1


class OutOfReach(InputError):
    """The network is too large for this method."""

    def __init__(self, cause: str, alternative: str = "") -> None:
        super().__init__(f"{cause}. Use LOCAL, which handles any size{alternative}.")
        self.cause = cause


def gave_up_error() -> SolverError:
    return SolverError(
        "the exact search did not finish one frame within its limit, and will not approximate. "
        "Use LOCAL, which handles any size."
    )


class Setting(NamedTuple):
    """What a scheduler is built for."""

    network: Network
    radio: str
    leakage: Floats  # [victim, aggressor]; empty unless interference is on

    @classmethod
    def without_interference(cls, network: Network, radio: str) -> "Setting":
        return cls(network, radio, np.zeros((0, 0)))

    @property
    def seeds(self) -> np.random.SeedSequence:
        return seed_sequence(self.network.seed, "scheduler")


@dataclass(frozen=True)
class PythonScheduler:
    """A scheduler that runs in Python, between the engine's compiled steps."""

    decide: Callable[[Floats], Floats]
    note: str | None = None


@dataclass(frozen=True)
class CompiledScheduler:
    """A kernel(state, pressure, power) -> effort, and its state. `power` comes in as zeros."""

    kernel: Callable[[Any, Floats, Floats], int]
    state: Any
    note = None


Scheduler = CompiledScheduler | PythonScheduler


def as_function(scheduler: Scheduler) -> Callable[[Floats], Floats]:
    """The scheduler as a function from pressures to power shares, for use outside the engine."""
    if isinstance(scheduler, PythonScheduler):
        return scheduler.decide
    state = scheduler.state
    call = entry_point(scheduler.kernel, state, np.zeros(1), np.zeros(1)).call

    def decide(pressure: Floats) -> Floats:
        power = np.zeros(len(pressure))
        if call(state, np.array(pressure, dtype=np.float64), power) == GAVE_UP:
            raise gave_up_error()
        return power

    return decide
