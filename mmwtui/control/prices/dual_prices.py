"""The links' dual prices: the weights that they give, and their subgradient update.

Throughout, c is the bits that a link carries in a frame at full power.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.control.frame_state import FrameState
from mmwtui.rates.link_rates import Rates

STEP = 0.03  # by which a price's logarithm moves, for each c of demand that is not served
FLOOR = 0.03  # the least price of a frame of air time, where an elastic flow spends 1
DRAIN_FRAMES = 1000.0  # queued bits add the demand that would clear them in this time,
MAX_DRAIN = 0.03  # but no more than this part of the air time, or the price would overshoot
AGEING_FRAMES = 300.0  # a link whose bits have waited so long has e times the weight
WASTE_PENALTY = 4.0  # air time that is won with nothing to send counts so many times over
_MAX_AGE_FACTOR = 1e60
_MAX_PRICE = 1e200


class DualPrices(NamedTuple):
    """Each array is per link. A price is that of sending Cmax bits."""

    price: Floats
    floor: Floats
    per_bit: Floats  # 1 / c
    cost: Floats  # for routing: the price as the frame began, or infinity if the link is down
    queued_bits: Floats  # for this link, as the frame began
    age: Floats  # frames for which it has had bits queued and stayed off
    age_factor: Floats  # about e^((age / AGEING_FRAMES)²)
    demand_bits: Floats  # in this frame, as is the next
    service_bits: Floats

    @classmethod
    def of(cls, channel: ChannelState) -> "DualPrices":
        per_bit = 1 / channel.budget.capacity_bits
        floor = FLOOR * channel.network.max_capacity_bits * per_bit
        cost, queued, age, demand, service = np.zeros((5, len(floor)))
        age_factor = np.ones(len(floor))
        return cls(floor.copy(), floor, per_bit, cost, queued, age, age_factor, demand, service)

    def set_prices(self, prices: Floats) -> None:
        self.price[:] = prices.clip(self.floor, _MAX_PRICE)


@kernel
def rescale_price(prices: DualPrices, rates: Rates, link: int) -> bool:
    """price ← price · c before / c now, so a frame of its air time costs what it did. Flows then
    leave a faded link at once, and come back as it clears. Returns whether it has weakened."""
    per_bit = 1 / rates.capacity_bits[link]
    ratio = per_bit / prices.per_bit[link]
    prices.price[link] = min(prices.price[link] * ratio, _MAX_PRICE)
    prices.floor[link] *= ratio
    prices.per_bit[link] = per_bit
    return ratio > 1


@kernel
def set_link_weights(prices: DualPrices, is_up: Floats, pressure: Floats) -> None:
    """pressure = (price − floor · max(0, 1 − queued / c)) · age factor, or zero if it is down.

    pressure is [link], in the units of a price. queued and c are in bits. An empty link at its
    floor has none, so at a light load the air time goes to where the bits are.
    """
    for link in range(len(pressure)):
        emptiness = max(0.0, 1 - prices.queued_bits[link] * prices.per_bit[link])
        weight = (prices.price[link] - prices.floor[link] * emptiness) * prices.age_factor[link]
        prices.cost[link] = prices.price[link] if is_up[link] > 0 else math.inf
        pressure[link] = weight if is_up[link] > 0 else 0.0


@kernel
def update_prices(prices: DualPrices, frame: FrameState, rates: Rates) -> None:
    """price ← max(floor, price · e^x), x = STEP · ((demand − service) / c + drain), for each link.

    drain = min(queued / (c · DRAIN_FRAMES), MAX_DRAIN), and all but the price are in bits. x is
    clipped to ±1, and e^x is taken as (2 + x) / (2 − x), which rounds alike everywhere.

    While bits wait, age += 1 and the age factor grows by 1 + 2 · age / AGEING_FRAMES².
    """
    _count_service(prices, frame, rates)
    for link in range(len(prices.price)):
        queued, service = prices.queued_bits[link], prices.service_bits[link]
        drain = min(queued * prices.per_bit[link] * (1 / DRAIN_FRAMES), MAX_DRAIN)
        excess = (prices.demand_bits[link] - service) * prices.per_bit[link]
        x = min(max(STEP * (excess + drain), -1.0), 1.0)
        price = max(prices.price[link] * (2 + x) / (2 - x), prices.floor[link])
        prices.price[link] = min(price, _MAX_PRICE)
        prices.demand_bits[link], prices.service_bits[link] = 0.0, 0.0
        waits = (queued > 0) & (service == 0)
        prices.age[link] = prices.age[link] + 1 if waits else 0.0
        factor = prices.age_factor[link] * (1 + prices.age[link] * (2 / AGEING_FRAMES**2))
        prices.age_factor[link] = min(factor, _MAX_AGE_FACTOR) if waits else 1.0


@kernel
def _count_service(prices: DualPrices, frame: FrameState, rates: Rates) -> None:
    """service[link] = its capacity in bits, for each wire and each link that is on.

    A radio link that won power and has nothing queued, on or not, counts WASTE_PENALTY times its
    capacity. That lowers its price, until flows try it.
    """
    active = frame.active[: frame.active_count[1]]
    for link in active:
        prices.service_bits[link] = frame.capacity_bits[link]
    for wire in range(len(rates.snr), len(prices.price)):
        prices.service_bits[wire] = frame.capacity_bits[wire]
    for link in range(len(rates.snr)):
        if (frame.power[link] > 0) & (prices.queued_bits[link] == 0) & (frame.pressure[link] > 0):
            won_bits = prices.service_bits[link]
            if won_bits == 0:
                won_bits = rates.model.bits_at(rates.sinr_among(link, active, frame.power))
            prices.service_bits[link] = WASTE_PENALTY * won_bits
