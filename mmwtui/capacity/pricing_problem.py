"""Column generation's pricing problem: the cheapest routes, and the max-weight schedules."""

import numpy as np

from mmwtui.capacity.many_states import ManyStates
from mmwtui.capacity.state_groups import OneState, StateGroup, grouped
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.channel.window_states import states_of
from mmwtui.common.arrays import Floats
from mmwtui.network.shortest_paths import ShortestPaths


class PricingProblem:
    def __init__(self, window: Window, radio: str) -> None:
        network = window.network
        by_letter, self.is_sampled = states_of(window)
        self.radio, self._paths = radio, ShortestPaths(network)
        self.groups: list[StateGroup] = [
            (OneState if len(states) == 1 else ManyStates)(states, radio)
            for states in grouped(by_letter)
        ]
        self.has_one_state_each = all(len(group.states) == 1 for group in self.groups)
        best = [group.states.best_channel for group in self.groups]
        self.best_channel = ChannelState(
            network,
            np.max([channel.gain_db for channel in best], axis=0),
            np.min([channel.flags for channel in best], axis=0),
        )
        # [flow]: the share of the time for which its ends are there
        are_on = ((network.flows_on(each.is_here), each.shares) for each in by_letter)
        self.time_on = np.round(np.sum([shares @ is_on for is_on, shares in are_on], axis=0), 12)
        # [link]: in Cmax, if it were on alone whenever it can be
        most_bits = network.max_capacity_bits
        self.capacity_alone = np.sum(
            [g.bits_alone / most_bits * g.time for g in self.groups], axis=0
        )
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
        return self._paths.price(np.where(self.is_usable, prices, np.inf))

    def route(self, flow: int) -> tuple[int, ...]:
        """The flow's cheapest links under the prices last given to `route_costs`."""
        return self._paths.path(flow)
