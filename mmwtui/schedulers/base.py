"""What a scheduler is: something that turns link pressures into power shares."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, Ints
from mmwtui.common.notes import Note
from mmwtui.compiled.steps import Loop, Step
from mmwtui.errors import InputError, SolverError
from mmwtui.network.random_streams import seed_sequence
from mmwtui.network.topology import Network
from mmwtui.rates.link_rates import Rates
from mmwtui.rates.update import rates_of
from mmwtui.schedulers.radio_models import RadioLimits, nonidealities

MAX_EFFORT = 1_000_000_000  # about a second; a search that passes it in one frame gives up
SLOW_NOTE = Note.of("slow_solver")
# Places in `link_counts`: the links that a user's scheduler asked for, and why some stayed off;
# then those that went on under a user's control, and those of them that had nothing to send.
ASKED, NO_PRESSURE, BLOCKED, EMPTY, TDD, WENT_ON, CARRIED_NOTHING = LINK_COUNTS = range(7)
WHY_OFF = {NO_PRESSURE: "no_pressure", BLOCKED: "blocked", EMPTY: "empty", TDD: "tdd"}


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


class RunState(Protocol):
    """The state of a run, for a scheduler that needs more than the pressures."""

    gate: Floats  # [link]: one that has power goes on only where this is positive
    frame_index: Ints  # [1]
    delivered_bits: Floats  # [flow]: since frame 0
    link_counts: Ints  # over the window, by the places in LINK_COUNTS

    @property
    def hops(self) -> Ints: ...

    @property
    def frame(self) -> int: ...

    @property
    def queue_bits(self) -> Floats: ...

    @property
    def pressure(self) -> Floats: ...


class SchedulerContext(NamedTuple):
    """What a scheduler is built for: a network without its wires."""

    network: Network
    radio: str
    rates: Rates
    run_state: RunState | None = None
    allows_milp: bool = True  # if the scenario asks for it

    @classmethod
    def without_interference(cls, network: Network, radio: str) -> "SchedulerContext":
        rates = rates_of(ChannelState.of(network), ignores_interference=True)
        return cls(network.wireless, radio, rates)

    @property
    def limits(self) -> RadioLimits:
        return RadioLimits.of(self.network, self.radio, self.rates.split_share)

    @property
    def fixed_power_nats(self) -> Floats:
        """[link]: its spectral efficiency alone, at its share in `fixed_shares`."""
        is_split = self.radio == "split-power"
        return self.rates.split_power_nats if is_split else self.rates.full_power_nats

    @property
    def nonidealities(self) -> list[str]:
        return nonidealities(self.network, self.radio, self.rates.snr)

    @property
    def seeds(self) -> np.random.SeedSequence:
        return seed_sequence(self.network.seed, "scheduler")


@dataclass(frozen=True)
class PythonScheduler:
    """A scheduler that runs in Python, between the engine's compiled steps."""

    decide: Callable[[Floats], Floats]
    note: Note | None = None  # on a slow solver
    caveat: Note | None = None  # on the radios that it does not plan for


@dataclass(frozen=True)
class CompiledScheduler:
    """A kernel(state, pressure, power) -> effort, and its state. `power` comes in as zeros."""

    kernel: Callable[[Any, Floats, Floats], int]
    state: Any
    then: "CompiledScheduler | None" = None  # which then adjusts this one's `power`
    caveat: Note | None = None
    note: Note | None = None
    failure: Callable[[], Exception] = gave_up_error  # says why the kernel gave up

    def steps(self, pressure: Floats, power: Floats) -> list[Step]:
        later = self.then.steps(pressure, power) if self.then else []
        return [Step(self.kernel, self.state, pressure, power), *later]


Scheduler = CompiledScheduler | PythonScheduler


def as_function(scheduler: Scheduler, links: int) -> Callable[[Floats], Floats]:
    """The scheduler as a function from pressures to power shares, for use outside the engine."""
    if isinstance(scheduler, PythonScheduler):
        return scheduler.decide
    pressure, power = np.zeros((2, links))
    loop = Loop(scheduler.steps(pressure, power))

    def decide(given: Floats) -> Floats:
        pressure[:], power[:] = given, 0.0
        if not loop.run():
            raise scheduler.failure()
        return power.copy()

    return decide
