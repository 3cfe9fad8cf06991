"""The links' prices: how they press, and how they follow supply and demand.

Throughout, c is the bits that a link carries in a frame at full power.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.control.frame_state import FrameState
from mmwtui.control.prices.shortest_path_tree import NO_LINK, Tree
from mmwtui.rates.link_rates import Rates

STEP = 0.03  # by which a price's logarithm moves, for each c asked and not given
FLOOR = 0.03  # the least price of a frame's air, where an elastic flow spends 1
DRAIN_FRAMES = 1000.0  # waiting bits ask to be gone in this time,
MOST_DRAIN = 0.03  # but for no more than this part of the air, or the price would overshoot
PATIENCE_FRAMES = 300.0  # a link whose bits have waited so long presses e times as hard
WASTE_PENALTY = 4.0  # air won with nothing to send counts so many times over
_MOST_URGENCY = 1e60
_MOST_PRICE = 1e200


class Market(NamedTuple):
    """Each array is per link. A price is that of sending Cmax bits."""

    price: Floats
    floor: Floats
    per_bit: Floats  # 1 / c
    snr: Floats  # that gave that c
    closure: Floats  # zero, or infinity on a blocked link
    toll: Floats  # the price and the closure, as the frame began
    held_bits: Floats  # that the link could carry, as the frame began
    age: Floats  # frames for which it has held bits and stayed off
    urgency: Floats  # about e^((age / PATIENCE_FRAMES)²)
    asked_bits: Floats  # in this frame, as is the next
    given_bits: Floats

    @classmethod
    def of(cls, channel: ChannelState) -> "Market":
        per_bit, snr = 1 / channel.links.capacity_bits, channel.links.snr.copy()
        floor = FLOOR * channel.network.max_capacity_bits * per_bit
        closure, toll, held, age, asked, given = np.zeros((6, len(floor)))
        waiting = held, age, np.ones(len(floor))
        return cls(floor.copy(), floor, per_bit, snr, closure, toll, *waiting, asked, given)

    def set_prices(self, prices: Floats) -> None:
        self.price[:] = prices.clip(self.floor, _MOST_PRICE)


@kernel
def follow_link(market: Market, rates: Rates, link: int) -> bool:
    """price ← price · c before / c now, so a frame of its air costs what it did. Flows then leave a
    faded link at once, and come back as it clears. Returns whether it has weakened."""
    if link >= len(rates.snr) or market.snr[link] == rates.snr[link]:
        return False
    per_bit = 1 / (rates.bits_per_nat * rates.nats_at(rates.snr[link]))
    ratio = per_bit / market.per_bit[link]
    market.price[link] = min(market.price[link] * ratio, _MOST_PRICE)
    market.floor[link] *= ratio
    market.per_bit[link], market.snr[link] = per_bit, rates.snr[link]
    return ratio > 1


@kernel
def set_pressures(market: Market, pressure: Floats) -> None:
    """pressure = (price − floor · max(0, 1 − held / c)) · urgency, or zero on a blocked link.

    pressure is [link], in the units of a price. held and c are in bits. An empty link at its floor
    has none, so at a light load the air goes to where the bits are.
    """
    for link in range(len(pressure)):
        emptiness = max(0.0, 1 - market.held_bits[link] * market.per_bit[link])
        value = (market.price[link] - market.floor[link] * emptiness) * market.urgency[link]
        market.toll[link] = market.price[link] + market.closure[link]
        pressure[link] = value if market.closure[link] < math.inf else 0.0


@kernel
def ask_along(market: Market, tree: Tree, end: int, bits: float) -> int:
    """asked[link] += bits, for each link between node `end` and a root. Returns that root."""
    while tree.link[end] != NO_LINK:
        market.asked_bits[tree.link[end]] += bits
        end = tree.parent[end]
    return end


@kernel
def reprice(market: Market, frame_state: FrameState, rates: Rates) -> None:
    """price ← max(floor, price · e^x), x = STEP · ((asked − given) / c + drain), for each link.

    drain = min(held / (c · DRAIN_FRAMES), MOST_DRAIN), and asked, given, held and c are in bits. x
    is clipped to ±1, and e^x is taken as (2 + x) / (2 − x), which rounds alike everywhere.

    While bits wait, age += 1 and urgency ← urgency · (1 + 2 · age / PATIENCE_FRAMES²).
    """
    _note_what_was_given(market, frame_state, rates)
    for link in range(len(market.price)):
        held, given, per_bit = market.held_bits[link], market.given_bits[link], market.per_bit[link]
        drain = min(held * per_bit * (1 / DRAIN_FRAMES), MOST_DRAIN)
        x = min(max(STEP * ((market.asked_bits[link] - given) * per_bit + drain), -1.0), 1.0)
        price = max(market.price[link] * (2 + x) / (2 - x), market.floor[link])
        market.price[link] = min(price, _MOST_PRICE)
        market.asked_bits[link], market.given_bits[link] = 0.0, 0.0
        waits = (held > 0) & (given == 0)
        market.age[link] = market.age[link] + 1 if waits else 0.0
        urgency = market.urgency[link] * (1 + market.age[link] * (2 / PATIENCE_FRAMES**2))
        market.urgency[link] = min(urgency, _MOST_URGENCY) if waits else 1.0


@kernel
def _note_what_was_given(market: Market, frame_state: FrameState, rates: Rates) -> None:
    """given[link] = its capacity in bits, for each wire and each link that is on.

    A radio link that won power and holds nothing, on or not, counts WASTE_PENALTY times its
    capacity. That lowers its price, until flows try it.
    """
    active = frame_state.active[: frame_state.active_count[1]]
    for link in active:
        market.given_bits[link] = frame_state.capacity_bits[link]
    for wire in range(len(rates.snr), len(market.price)):
        market.given_bits[wire] = frame_state.capacity_bits[wire]
    for link in range(len(rates.snr)):
        if (
            (frame_state.power[link] > 0)
            & (market.held_bits[link] == 0)
            & (frame_state.pressure[link] > 0)
        ):
            won_bits = market.given_bits[link]
            if won_bits == 0:
                won_bits = rates.bits_per_nat * rates.nats_among(link, active, frame_state.power)
            market.given_bits[link] = WASTE_PENALTY * won_bits
