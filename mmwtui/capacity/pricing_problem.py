"""Column generation's pricing problem: the cheapest routes, and the max-weight schedules."""

import numpy as np

from mmwtui.capacity.many_states import ManyStates
from mmwtui.capacity.state_groups import AveragedState, OneState, StateGroup, grouped
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.channel.window_states import states_of
from mmwtui.common.arrays import Floats
from mmwtui.network.shortest_paths import ShortestPaths


class PricingProblem:
    """Its links are those of the master problem: [phase × link]."""

    def __init__(self, window: Window, radio: str, is_averaged: bool = False) -> None:
        network = window.network
        by_letter, self.is_sampled = states_of(window)
        self.radio, phases = radio, 1 + max(states.phase for states in by_letter)
        self._paths = [ShortestPaths(network) for _ in range(phases)]
        one_state = AveragedState if is_averaged else OneState
        self.groups: list[StateGroup] = [
            (one_state if len(states) == 1 else ManyStates)(states, radio)
            for states in grouped(by_letter)
        ]
        self.has_one_state_each = all(len(group.states) == 1 for group in self.groups)
        best = [group.states.best_channel for group in self.groups]
        self.best_channel = ChannelState(
            network,
            np.max([channel.gain_db for channel in best], axis=0),
            np.min([channel.flags for channel in best], axis=0),
        )
        self.is_on = np.zeros((phases, len(network.flows)), dtype=bool)
        for group in self.groups:
            group.phases = phases
            self.is_on[group.states.phase] |= group.states.is_on.any(axis=0)
        # [flow]: the share of the time for which it is on
        self.time_on = np.round(
            np.sum([each.shares @ each.is_on for each in by_letter], axis=0), 12
        )
        # in Cmax, if the link were on alone whenever it can be
        self.capacity_alone = np.sum([group.capacity_alone for group in self.groups], axis=0)
        self.is_usable = self.capacity_alone > 0

    @property
    def is_exact(self) -> bool:
        return all(group.is_exact for group in self.groups)

    @property
    def often_misses(self) -> bool:
        """Whether a round that finds nothing better says little, as in a search over MCS steps."""
        return not self.is_exact and self.best_channel.budget.rate_model.has_steps

    @property
    def least_gain(self) -> float:
        """The smallest gain that is worth another round. It is larger where rounds are slow."""
        if self.is_exact:
            return 1e-8
        is_quick = all(group.is_small or not group.has_real_radios for group in self.groups)
        return 1e-4 if is_quick and self.has_one_state_each else 1e-3

    def route_costs(self, prices: Floats) -> Floats:
        """[flow]: of its cheapest route, in any phase in which it is on."""
        by_phase = np.where(self.is_usable, prices, np.inf).reshape(len(self._paths), -1)
        costs = [paths.price(each) for paths, each in zip(self._paths, by_phase, strict=True)]
        self._costs = np.where(self.is_on, costs, np.inf)
        return self._costs.min(axis=0)

    def route(self, flow: int) -> tuple[int, ...]:
        """The flow's cheapest links under the prices last given to `route_costs`."""
        phase, links = int(self._costs[:, flow].argmin()), len(self.best_channel.network.links)
        return tuple(phase * links + link for link in self._paths[phase].path(flow))
