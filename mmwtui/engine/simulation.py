"""The engine as a Python user meets it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mmwtui.channel.state import ChannelState
from mmwtui.channel.static_network import as_drawn
from mmwtui.common.arrays import Floats, read_only
from mmwtui.common.run_length import checked_length, is_number
from mmwtui.control.registry import check_parameters_of, find_policy
from mmwtui.engine.engine import Engine
from mmwtui.engine.frame_record import Frame, last_frame
from mmwtui.engine.measure import measure
from mmwtui.engine.result import Result
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.drop_api import Drop
from mmwtui.network.topology import Ends
from mmwtui.scenario.limits import MAX_COORDINATE_M, MAX_LOSS_DB
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.validate import TURNING_BEAMS

_MAX_BITS = 1e100


class Simulation:
    """One drop of a scenario under one scheduler.

    `scheduler` is a name in any letter case, "file.py:name", a function or a class. `seed`
    defaults to the scenario's. `start` is "cold" or "warm"; by default warm wherever the optimum
    is quick to solve, and cold under prices. `control="prices"` equals the suffix "+prices".
    A control of your own is a class with `route` or `admit`, an instance, or "file.py:name".

    Time is in frames, queues in bits, and rates in bit/s.

    >>> import mmwtui
    >>> sim = mmwtui.Simulation(mmwtui.load_scenario("chain"), "MBP+prices")
    >>> sim.step().index, sim.frame
    (0, 1)
    >>> sim.run(20_000).share_of_optimum > 0.99
    True
    """

    def __init__(
        self,
        scenario: Scenario,
        scheduler: str | Callable[..., Any] = "MBP",
        seed: int | None = None,
        start: str | None = None,
        control: Any = None,
    ) -> None:
        network, policy = build_network(scenario, seed), find_policy(scheduler, control)
        check_parameters_of([policy], scenario)
        network = build_network(policy.scenario_for(scenario), network.seed)
        self._engine = Engine(network, policy, start)

    @property
    def network(self) -> Drop:
        """The drop, for its `to_networkx()`."""
        return Drop(as_drawn(self._engine.network))

    @property
    def frame(self) -> int:
        """The index of the next frame."""
        return self._engine.frame

    @property
    def nodes(self) -> tuple[str, ...]:
        """The name of each row of `queues`."""
        return self._engine.network.nodes.names

    @property
    def positions(self) -> Floats:
        """Metres, [node, (x, y)], in the next frame. A read-only copy."""
        self._engine.apply_due_events()
        points = self._engine.present.points
        return read_only(np.column_stack([points.real, points.imag]))

    @property
    def flows(self) -> tuple[Ends, ...]:
        """The source and destination of each column of `queues`."""
        return self._engine.network.ends_of_flows

    @property
    def queues(self) -> Floats:
        """Bits, [node, flow]. A read-only copy: assign a whole array to change them."""
        return read_only(self._engine.queue_bits.copy())

    @queues.setter
    def queues(self, bits: ArrayLike) -> None:
        shape = self._engine.queue_bits.shape
        try:
            values = np.asarray(bits, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"queues should be an array of numbers, of shape {shape}.") from None
        if values.shape != shape:
            raise InputError(
                f"queues should have shape {shape}, [node, flow]; found {values.shape}."
            )
        if not ((values >= 0) & (values <= _MAX_BITS)).all():
            raise InputError("queues should hold finite numbers of bits, none negative.")
        self._engine.set_queues(values)

    def block(self, a: str, b: str) -> None:
        """From the next frame, the pair carries neither data nor interference."""
        self._engine.set_channel(self._due().with_block(self._pair(a, b), True))

    def unblock(self, a: str, b: str) -> None:
        """End a `block`. A fade stays."""
        self._engine.set_channel(self._due().with_block(self._pair(a, b), False))

    def fade(self, a: str, b: str, loss_db: float) -> None:
        """From the next frame, the pair has so many dB more loss than usual; 0 ends the fade."""
        if not (is_number(loss_db) and 0 <= loss_db <= MAX_LOSS_DB):
            raise InputError(f"loss_db should be from 0 to {MAX_LOSS_DB}; found {loss_db!r}.")
        self._engine.set_channel(self._due().with_gain(self._pair(a, b), -float(loss_db)))

    def move(self, node: str, x: float, y: float) -> None:
        """From the next frame the node stands there, in metres, and no longer walks.

        The first call adds every link that a move could make, so the links are numbered anew, and
        the scheduler and the control are built again. The queues stay.
        """
        network = self._engine.network
        for value in (x, y):
            if not (is_number(value) and abs(value) <= MAX_COORDINATE_M):
                raise InputError(f"x and y should be numbers of metres; found {value!r}.")
        placed = ((network.find_node(node), complex(x, y)),)
        self._engine = free_to_move(self._engine)
        self._engine.move(placed)

    def step(self) -> Frame:
        """Run one frame."""
        self._engine.advance(1)
        return last_frame(self._engine)

    def run(self, frames: int, warmup: int | None = None) -> Result:
        """Run so many more frames in all, and average over those after `warmup` (default half)."""
        return run_and_measure(self._engine, *checked_length(frames, warmup), self._engine.run)

    def _pair(self, a: str, b: str) -> int:
        return self._engine.network.find_pair(a, b)

    def _due(self) -> ChannelState:
        """After the next frame's events, so that they do not undo the caller's change."""
        self._engine.apply_due_events()
        return self._engine.scripted


def free_to_move(engine: Engine) -> Engine:
    """The same run, on a network that holds every pair."""
    scenario, seed = engine.network.scenario, engine.network.seed
    if scenario.radio.interference and scenario.has_true_directions:
        raise InputError(f"a node cannot be moved: {TURNING_BEAMS}")
    if engine.network.is_free:
        return engine
    network = build_network(scenario, seed, is_free=True)
    freed = Engine(network, engine.policy, "cold", engine.v_factor)
    freed.take_over(engine)
    freed.set_queues(engine.queue_bits)
    freed.state.traffic.rng[:] = engine.state.traffic.rng
    return freed


def run_and_measure(engine: Engine, frames: int, warmup: int, run: Callable[[int], None]) -> Result:
    """`run` moves the engine on by so many frames, and may watch it on the way."""
    engine.restart_run()
    run(warmup)
    engine.restart_window()
    run(frames - warmup)
    return measure(engine)
