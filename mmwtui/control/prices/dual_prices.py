"""The links' dual prices: the weights that they give, and their subgradient update.

Throughout, c is the bits that a link carries in a frame at full power, and a link's load is its
recent demand over c.

A price follows the capacity that its link was given, not the bits that it sent. So the prices
converge as in plain dual ascent, whatever the real queues do. Only the small drain term joins them.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.array_ops import clear
from mmwtui.compiled.kernel import kernel
from mmwtui.control.frame_state import FrameState
from mmwtui.rates.link_rates import Rates

STEP = 0.025  # by which a price's logarithm moves at full load, for each c of unserved demand
MAX_STEP = 0.3  # for a link that is hardly used
LOAD_FRAMES = 200.0  # over which the load is averaged
FLOOR = 0.03  # the least price of a frame of air time, where an elastic flow spends 1 or more
DRAIN_FRAMES = 700.0  # queued bits add the demand that would clear them in this time,
MAX_DRAIN = 0.008, 0.015  # up to this + this · load: where bits come in bursts, it is all wasted
AGEING_FRAMES = 300.0  # a link whose bits have waited so long has e times the weight
FADE_RATIO = 2.0  # a link's bits are routed again once its c has fallen by this factor
_BEAM_WEIGHT = 1e-9  # of the floor: enough to be tried, and too little to displace any bits
_MIN_LOAD = (STEP / MAX_STEP) ** 2
_MAX_AGE_FACTOR = 1e60
_MAX_PRICE = 1e200


class DualPrices(NamedTuple):
    """Each array is per link. A price is that of sending Cmax bits."""

    price: Floats
    floor: Floats
    per_bit: Floats  # 1 / c
    least_per_bit: Floats  # since its bits were last routed again
    load: Floats
    step: Floats
    cost: Floats  # for routing: the price as the frame began, or infinity if the link is down
    queued_bits: Floats  # for this link, as the frame began
    age: Floats  # frames for which it has had bits queued and stayed off
    age_factor: Floats  # about e^((age / AGEING_FRAMES)²)
    demand_bits: Floats  # in this frame, as is the next
    service_bits: Floats
    idle_weight: float  # of an empty link at its floor, over that floor

    @classmethod
    def of(cls, channel: ChannelState, keeps_beams: bool) -> "DualPrices":
        per_bit = 1 / channel.budget.positive_bits
        floor = FLOOR * channel.network.max_capacity_bits * per_bit
        load, cost, queued, age, demand, service = np.zeros((6, len(floor)))
        return cls(
            price=floor.copy(),
            floor=floor,
            per_bit=per_bit,
            least_per_bit=per_bit.copy(),
            load=load,
            step=np.full(len(floor), MAX_STEP),
            cost=cost,
            queued_bits=queued,
            age=age,
            age_factor=np.ones(len(floor)),
            demand_bits=demand,
            service_bits=service,
            idle_weight=_BEAM_WEIGHT * keeps_beams,
        )

    def set_prices(self, prices: Floats) -> None:
        self.price[:] = prices.clip(self.floor, _MAX_PRICE)


@kernel
def rescale_price(prices: DualPrices, rates: Rates, link: int) -> bool:
    """price ← price · c before / c now, so a frame of its air time costs what it did. Flows then
    leave a faded link at once, and come back as it clears. Returns whether it has faded far
    enough for its bits to be routed again, at once or in many small steps."""
    if rates.capacity_bits[link] == 0:  # below the lowest MCS, and so down
        return False
    per_bit = 1 / rates.capacity_bits[link]
    ratio = per_bit / prices.per_bit[link]
    prices.price[link] = min(prices.price[link] * ratio, _MAX_PRICE)
    prices.floor[link] *= ratio
    prices.per_bit[link] = per_bit
    has_faded = per_bit > FADE_RATIO * prices.least_per_bit[link]
    prices.least_per_bit[link] = per_bit if has_faded else min(per_bit, prices.least_per_bit[link])
    return has_faded


@kernel
def set_link_weights(prices: DualPrices, is_up: Floats, pressure: Floats) -> None:
    """pressure = (price − floor · max(0, 1 − queued / c)) · (1 − step / 2) · age factor.

    A link that is down has none. Half a step is taken off since the price falls by a whole one when
    the link is served: flows would otherwise pay less on average than the price at which it wins.

    pressure is [link], in the units of a price. queued and c are in bits. An empty link at its
    floor has none, so at a light load the air time goes to where the bits are. Under hybrid
    precoding it keeps a trace, since its beams may cancel the interference on another link.
    """
    for link in range(len(pressure)):
        emptiness = max(0.0, 1 - prices.queued_bits[link] * prices.per_bit[link])
        discount = prices.floor[link] * min(emptiness, 1 - prices.idle_weight)
        weight = (prices.price[link] - discount) * (1 - prices.step[link] / 2)
        weight *= prices.age_factor[link]
        prices.cost[link] = prices.price[link] if is_up[link] > 0 else math.inf
        pressure[link] = weight if is_up[link] > 0 else 0.0


@kernel
def update_prices(prices: DualPrices, frame: FrameState, rates: Rates) -> None:
    """price ← max(floor, price · e^x), x = step · ((demand − service) / c + drain), for each link.

    step = min(STEP / √load, MAX_STEP), as in RMSprop: with one step for all, the price of a link
    that is on in one frame of a thousand would rise a thousand times more slowly.
    drain = queued / (c · DRAIN_FRAMES), up to its limit. All but the price are in bits. x is
    clipped to ±1, and e^x is taken as (2 + x) / (2 − x), which rounds alike everywhere.

    While bits wait, age += 1 and the age factor grows by 1 + 2 · age / AGEING_FRAMES².
    """
    _count_service(prices, frame, rates)
    links = len(prices.price)
    for link in range(links):  # LLVM vectorises only a loop that writes to few arrays
        load, demand = prices.load[link], prices.demand_bits[link]
        load += (demand * prices.per_bit[link] - load) * (1 / LOAD_FRAMES)
        prices.load[link] = load = min(max(load, _MIN_LOAD), 1.0)
        prices.step[link] = STEP / math.sqrt(load)
    for link in range(links):
        per_bit, most_drain = prices.per_bit[link], MAX_DRAIN[0] + MAX_DRAIN[1] * prices.load[link]
        drain = min(prices.queued_bits[link] * per_bit * (1 / DRAIN_FRAMES), most_drain)
        unserved = (prices.demand_bits[link] - prices.service_bits[link]) * per_bit
        x = min(max(prices.step[link] * (unserved + drain), -1.0), 1.0)
        price = max(prices.price[link] * (2 + x) / (2 - x), prices.floor[link])
        prices.price[link] = min(price, _MAX_PRICE)
    for link in range(links):
        waits = (prices.queued_bits[link] > 0) & (prices.service_bits[link] == 0)
        age = (prices.age[link] + 1) * waits
        factor = prices.age_factor[link] * (1 + age * (2 / AGEING_FRAMES**2))
        prices.age[link] = age
        prices.age_factor[link] = min(factor, _MAX_AGE_FACTOR) if waits else 1.0
    clear(prices.demand_bits)
    clear(prices.service_bits)


@kernel
def _count_service(prices: DualPrices, frame: FrameState, rates: Rates) -> None:
    """service[link] = its capacity in bits, for each wire and each link that is on.

    A radio link that won power but stayed off, for lack of bits, counts what it would have carried.
    That lowers its price, until flows try it.
    """
    active = frame.active[: frame.active_count[1]]
    for link in active:
        prices.service_bits[link] = frame.capacity_bits[link]
    for wire in range(len(rates.snr), len(prices.price)):
        prices.service_bits[wire] = frame.capacity_bits[wire]
    idle = 0
    for link in range(len(rates.snr)):  # a count is vectorised, and is mostly zero
        idle += _won_but_idle(prices, frame, link)
    for link in range(len(rates.snr) * (idle > 0)):
        if _won_but_idle(prices, frame, link):
            sinr = rates.sinr_among(link, active, frame.power)
            prices.service_bits[link] = rates.bits_now(sinr)


@kernel
def _won_but_idle(prices: DualPrices, frame: FrameState, link: int) -> bool:
    has_won = (frame.power[link] > 0) & (frame.pressure[link] > 0)
    return has_won & (prices.queued_bits[link] == 0) & (prices.service_bits[link] == 0)
