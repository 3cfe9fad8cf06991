"""Keeping the rates, and every table made from them, in step with links that fade."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mmwtui.channel.blockage import NOT_A_LINK, Turns
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import lane_zeros
from mmwtui.compiled.steps import Step
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network
from mmwtui.rates.link_rates import Rates

Formula = Callable[[Rates], Floats]  # [link]: each entry from that link's SNR alone


class _Table(NamedTuple):
    formula: Formula
    values: Floats
    turned: Floats  # what each will be once random blockage turns its pair


class Tables:
    """Whatever a scheduler works out beforehand from the SNRs, it gets from here.

    Random blockage has two states, so both values are worked out in Python, and the compiled loop
    only swaps them. No scheduler needs a kernel of its own to follow a fade.
    """

    def __init__(self, rates: Rates) -> None:
        self.rates = rates
        self._tables = [_Table(lambda now: now.snr, rates.snr, np.zeros(len(rates.snr)))]

    def add(self, formula: Formula, is_padded: bool = False) -> Floats:
        """The formula's values, kept true in place; if padded, with zeros to whole lanes."""
        padded, links = lane_zeros(len(self.rates.snr)), len(self.rates.snr)
        padded[:links] = formula(self.rates)
        self._tables.append(_Table(formula, padded[:links], np.zeros(links)))
        return padded if is_padded else padded[:links]

    def follow(self, present: ChannelState) -> None:
        others = frozenset(range(len(present.network.pairs))) - present.obstructed
        states = present, replace(present, obstructed=others)
        now, turned = (Rates.without_interference(state.links) for state in states)
        for table in self._tables:
            table.values[:], table.turned[:] = table.formula(now), table.formula(turned)

    def steps(self, network: Network, turns: Turns) -> list[Step]:
        gain = 10 ** (-network.scenario.blockage.loss_db / 20)
        swaps = [Step(_swap, turns, table.values, table.turned) for table in self._tables]
        return [*swaps, Step(_turn_rates, turns, self.rates, Graph.of(network), gain)]


@kernel
def _swap(turns: Turns, values: Floats, turned: Floats) -> int:
    """values [link] ↔ turned [link], for both links of each pair that has just turned."""
    for pair in turns.pairs[: turns.size[0]]:
        for link in turns.links[pair]:
            if link != NOT_A_LINK:
                values[link], turned[link] = turned[link], values[link]
    return 1


@kernel
def _turn_rates(turns: Turns, rates: Rates, graph: Graph, faded_gain: float) -> int:
    """amplitude ← g · amplitude and leakage ← g² · leakage, both [victim, aggressor], between the
    ends of each pair that turned. g is `faded_gain` as it fades, and its inverse as it clears.

    All that one end sends reaches the other's beams with `faded_gain` times the amplitude.
    """
    coupling, effort = rates.coupling, 1
    rates.revision[0] += turns.size[0] > 0
    for pair in turns.pairs[: turns.size[0] * rates.are_coupled()]:
        gain = faded_gain if turns.is_faded[pair] else 1 / faded_gain
        for way in range(2):
            for back in graph.links_from(turns.ends[pair, way]):
                victim = graph.reverse[back]
                for aggressor in graph.links_from(turns.ends[pair, 1 - way]):
                    coupling.leakage[victim, aggressor] *= gain * gain
                    if len(coupling.amplitude):
                        coupling.amplitude[victim, aggressor] *= gain
                    effort += 2
    return effort
