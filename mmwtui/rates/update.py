"""Bringing the rates and the interference up to date with the channel, whatever changed it."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.source import LiveChannel
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.network.topology import Network
from mmwtui.rates.coupling import BeamFactors, Coupling, beam_factors, set_path_gain
from mmwtui.rates.link_rates import Rates

_NO_LINK = -1


class RateUpdate(NamedTuple):
    rates: Rates
    factors: BeamFactors
    gain_db: Floats  # [pair]: what the rates were last worked out for, as is the next
    is_blocked: Bools
    pair_links: Ints  # [pair, 2]: or _NO_LINK, if tree routes leave the pair out
    drawn_snr: Floats  # [link], as are the next three
    has_a_slot: Floats  # in the TDD pattern
    split_share: Floats
    per_chain_share: Floats
    ten: float = 10.0  # as a constant, LLVM would swap pow for exp10, which rounds differently

    @classmethod
    def of(cls, network: Network, has_interference: bool) -> "RateUpdate":
        links, pairs, wireless = network.links, len(network.pairs), network.wireless
        factors = beam_factors(wireless) if has_interference else BeamFactors.none(wireless)
        coupling = Coupling.empty(links.on_air * has_interference, factors.overlap)
        pair_links = np.full((pairs, 2), _NO_LINK)
        pair_links[links.pair, (links.tx > links.rx).astype(int)] = np.arange(len(links))
        degree, chains = network.degrees[wireless.links.tx], network.nodes.chains[wireless.links.tx]
        return cls(
            rates=Rates.empty(network, coupling),
            factors=factors,
            gain_db=np.full(pairs, np.nan),  # so that every pair differs at first
            is_blocked=np.zeros(pairs, dtype=bool),
            pair_links=pair_links,
            drawn_snr=network.budget.snr,
            has_a_slot=network.allowed_in(network.tdd_pattern).astype(float),
            split_share=1 / degree,
            per_chain_share=1 / np.minimum(degree, chains),
        )


def rates_of(channel: ChannelState, ignores_interference: bool = False) -> Rates:
    """For a channel that will not change."""
    network, live = channel.network, LiveChannel.of(channel.network, 1)
    live.write(0, channel)
    has_interference = network.scenario.radio.interference and not ignores_interference
    update = RateUpdate.of(network, has_interference)
    Loop([Step(update_rates, update, live)]).run()
    return update.rates


@kernel
def update_rates(update: RateUpdate, live: LiveChannel) -> int:
    """Renews the links and the interference of each pair whose gain or block has changed."""
    if not live.is_changed[0]:
        return 1
    live.is_changed[0], effort = False, live.gain_db.size
    update.rates.revision[0] += 1
    for pair in range(len(update.gain_db)):
        gain_db = 0.0
        for source in range(len(live.gain_db)):
            gain_db += live.gain_db[source, pair]
        if gain_db != update.gain_db[pair] or live.is_blocked[pair] != update.is_blocked[pair]:
            update.gain_db[pair], update.is_blocked[pair] = gain_db, live.is_blocked[pair]
            effort += _update_pair(update, pair)
    return effort


@kernel
def _update_pair(update: RateUpdate, pair: int) -> int:
    """snr = snr as drawn · 10^(gain_db / 10), for the pair's two links and its two paths."""
    rates, factors, gain_db = update.rates, update.factors, update.gain_db[pair]
    is_up, effort = 0.0 if update.is_blocked[pair] else 1.0, 200
    for way in range(2):
        link, path = update.pair_links[pair, way], 2 * pair + way
        if link != _NO_LINK:
            rates.is_up[link] = is_up * update.has_a_slot[link]
        if 0 <= link < len(rates.snr):
            _set_snr(update, link, update.drawn_snr[link] * math.pow(update.ten, gain_db / 10))
        if path < len(factors.ends):
            snr = math.pow(update.ten, (factors.snr_db[path] + gain_db) / 10)
            effort += set_path_gain(rates.coupling, factors, path, snr * is_up)
    return effort


@kernel
def _set_snr(update: RateUpdate, link: int, snr: float) -> None:
    """Everything in `Rates` that follows from one link's linear SNR."""
    rates, model = update.rates, update.rates.model
    rates.snr[link], rates.inverse_snr[link] = snr, 1 / snr
    rates.shannon_nats[link] = math.log1p(snr)
    rates.full_power_nats[link] = nats = model.nats_at(snr)
    rates.capacity_bits[link] = model.bits_at(snr)
    rates.is_up[link] *= (nats > 0) | (len(model.step_sinr) == 0)
    rates.split_power_nats[link] = model.nats_at(update.split_share[link] * snr)
    rates.per_chain_nats[link] = model.nats_at(update.per_chain_share[link] * snr)
