"""The engine as a Gymnasium environment, in which the agent is the scheduler."""

from dataclasses import dataclass, field
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike

from mmwtui.common.arrays import Floats
from mmwtui.common.run_length import checked_length, checked_start
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.registry import check_parameters_of, policy_of
from mmwtui.engine.engine import Engine
from mmwtui.engine.measure import measure
from mmwtui.engine.result import Result
from mmwtui.engine.reward import Reward, update_reward
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.drop_api import Drop
from mmwtui.network.flows import flow_ends
from mmwtui.scenario.load import Source, load_scenario
from mmwtui.schedulers.base import Scheduler, SchedulerContext
from mmwtui.schedulers.observation import Observation, Observer
from mmwtui.schedulers.power_for_roles import scheduler_for_roles, set_roles
from mmwtui.schedulers.radio_models import radio_named
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.tui.session.scheduler_run import SchedulerRun
from mmwtui.tui.views.plain_text import render_text

_PICTURE_SIZE = 80, 24
Info = dict[str, Any]


@dataclass(frozen=True)
class _Agent(SchedulerSpec):
    is_receiver: Floats = field(kw_only=True, compare=False)

    def build(self, context: SchedulerContext) -> Scheduler:
        return scheduler_for_roles(context, self.is_receiver)


class SchedulingEnv(gymnasium.Env[Observation, ArrayLike]):
    """An episode is `frames` frames on one drop, and `reset(seed=s)` gives the drop of seed s.

    The action has a 1 for each node that sends, and the model `radio` shares out the power. The
    observation has the matrices `weight`, `capacity` and `queues`, each from 0 to 1. The reward is
    the geometric mean of the flows' recent rates times their number, in units of the best link's
    rate. `info` has the frame's `delivered_bits`, per flow, and `result()` has rates in bit/s.

    >>> import gymnasium
    >>> env = gymnasium.make("mmwtui.gym:mmwtui/Scheduling-v0", scenario="chain", frames=100)
    >>> observation, info = env.reset(seed=1)
    >>> for frame in range(100):
    ...     observation, reward, _, is_over, info = env.step([1, 0, 1] if frame % 2 else [0, 1, 0])
    >>> is_over, reward > 0, env.unwrapped.result().sum_rate_bps > 1e9
    (True, True, True)
    """

    metadata = {"render_modes": ["ansi", "rgb_array"], "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        scenario: Source = "picocell",
        frames: int = 1000,
        *,
        radio: str = "water-filling",
        control: Any = "back-pressure",
        start: str = "cold",
        render_mode: str | None = None,
    ) -> None:
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise InputError(
                f"render_mode should be 'ansi', 'rgb_array' or None; found {render_mode!r}."
            )
        self.render_mode, self._start = render_mode, checked_start(start)
        self._scenario, self._frames = load_scenario(scenario), checked_length(frames)[0]
        roster = self._scenario.roster()
        nodes, flows = len(roster), len(flow_ends(self._scenario))
        self.nodes = tuple(name for name, _ in roster)
        self._is_receiver = np.ones(nodes)
        agent = _Agent(
            "agent", radio_named(radio), "power_for_roles", "", is_receiver=self._is_receiver
        )
        self._policy = policy_of(agent, control)
        check_parameters_of([self._policy], self._scenario)
        self.action_space: Any = spaces.MultiBinary(nodes)
        shapes = {"capacity": (nodes, nodes), "queues": (nodes, flows), "weight": (nodes, nodes)}
        self.observation_space: Any = spaces.Dict(
            {name: spaces.Box(0.0, 1.0, shape, np.float32) for name, shape in shapes.items()}
        )
        self._current_engine: Engine | None = None

    @property
    def network(self) -> Drop:
        """This episode's drop, for its `to_networkx()`."""
        return Drop(self._engine.network)

    def reset(
        self, *, seed: int | None = None, options: Info | None = None
    ) -> tuple[Observation, Info]:
        """With no seed, the next drop comes from the last one given. `info["seed"]` names it."""
        super().reset(seed=seed)
        drop = int(self.np_random.integers(2**63)) if seed is None else seed
        self._current_engine = engine = Engine(
            build_network(self._scenario, drop), self._policy, self._start
        )
        self._observer = Observer(engine.control.context, engine.control)
        self._reward = Reward.of(engine.network)
        self._reward_loop = Loop([Step(update_reward, self._reward, engine.meter.delivered_bits)])
        self._run = SchedulerRun(engine) if self.render_mode == "ansi" else None
        return self._observe(engine), {"seed": drop}

    def step(self, action: ArrayLike) -> tuple[Observation, float, bool, bool, Info]:
        engine = self._engine
        if engine.frame == self._frames:
            raise gymnasium.error.ResetNeeded("The episode is over. Call reset().")
        set_roles(action, self._is_receiver)
        if engine.frame == self._frames // 2:
            engine.restart_window()
            self._reward.counted_bits[:] = 0.0
        advance = self._run.advance if self._run else engine.advance
        advance(1)
        self._reward_loop.run()
        reward, info = (
            self._reward.value.item(),
            {"delivered_bits": self._reward.delivered_bits.copy()},
        )
        return self._observe(engine), reward, False, engine.frame == self._frames, info

    def result(self) -> Result:
        """The episode so far. At its end, this is as `Simulation.run(frames)` would give it."""
        return measure(self._engine)

    def render(self) -> Any:
        """The last frame: the live view's map, queues and links as text, or else an image."""
        if self.render_mode == "rgb_array":
            from mmwtui.gym.rgb_array import render_picture

            return render_picture(self._engine)
        if self._engine and self._run:
            return render_text(self._run, *_PICTURE_SIZE)
        gymnasium.logger.warn("Nothing is rendered without a render_mode.")
        return None

    @property
    def _engine(self) -> Engine:
        if self._current_engine is None:
            raise gymnasium.error.ResetNeeded("Call reset() first.")
        return self._current_engine

    def _observe(self, engine: Engine) -> Observation:
        if engine.frame < self._frames:  # a later event is no part of this episode's result
            engine.apply_due_events()
        engine.look_ahead()
        return self._observer.observe()
