"""Bringing the rates and the interference up to date with the channel, whatever changed it."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.channel.source import LiveChannel
from mmwtui.channel.state import NO_SIGNAL, NOT_NEIGHBOURS, ChannelState
from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.network.topology import Network
from mmwtui.rates.coupling import Coupling
from mmwtui.rates.link_rates import Rates

_NO_LINK = -1


class RateUpdate(NamedTuple):
    rates: Rates
    gain_db: Floats  # [pair]: what the rates were last worked out for, as is the next
    flags: Ints
    pair_links: Ints  # [pair, 2]: or _NO_LINK, if tree routes leave the pair out
    drawn_snr: Floats  # [link], as are the next three
    has_a_slot: Floats  # in the TDD pattern
    tx: Ints
    pair: Ints
    chains: Ints  # [node], as is the next
    degree: Ints
    ten: float = 10.0  # as a constant, LLVM would swap pow for exp10, which rounds differently

    @classmethod
    def of(cls, network: Network, has_interference: bool) -> "RateUpdate":
        links, pairs = network.links, len(network.pairs)
        coupling = Coupling.of(network.wireless, has_interference)
        pair_links = np.full((pairs, 2), _NO_LINK)
        pair_links[links.pair, (links.tx > links.rx).astype(int)] = np.arange(len(links))
        return cls(
            rates=Rates.empty(network, coupling),
            gain_db=np.full(pairs, np.nan),  # so that every pair differs at first
            flags=np.full(pairs, -1),
            pair_links=pair_links,
            drawn_snr=network.budget.snr,
            has_a_slot=network.allowed_in(network.tdd_pattern).astype(float),
            tx=links.tx.copy(),
            pair=links.pair.copy(),
            chains=network.nodes.chains.copy(),
            degree=np.zeros(len(network.nodes), dtype=np.int64),
        )


def rates_of(channel: ChannelState, ignores_interference: bool = False) -> Rates:
    """For a channel that will not change."""
    network, live = channel.network, LiveChannel.of(channel.network, 1)
    live.write(0, channel.gain_db, channel.flags)
    has_interference = network.scenario.radio.interference and not ignores_interference
    update = RateUpdate.of(network, has_interference)
    Loop([Step(update_rates, update, live)]).run()
    return update.rates


@kernel
def update_rates(update: RateUpdate, live: LiveChannel) -> int:
    """Renews the links and the interference of each pair whose gain or flags have changed."""
    if not live.is_changed[0]:
        return 1
    live.is_changed[0], effort = False, live.gain_db.size
    update.rates.revision[0] += 1
    has_new_flags = False
    for pair in range(len(update.flags)):
        flags = 0
        for source in range(len(live.flags)):
            flags |= live.flags[source, pair]
        if flags != update.flags[pair]:
            update.flags[pair], update.gain_db[pair], has_new_flags = flags, math.nan, True
    if has_new_flags:
        _share_among_neighbours(update)
    for pair in range(len(update.gain_db)):
        gain_db = 0.0
        for source in range(len(live.gain_db)):
            gain_db += live.gain_db[source, pair]
        if gain_db != update.gain_db[pair]:
            update.gain_db[pair] = gain_db
            _update_pair(update, pair)
            effort += 200
    return effort


@kernel
def _share_among_neighbours(update: RateUpdate) -> None:
    """share = 1 / degree, or 1 / min(degree, chains). A pair whose share changes is renewed."""
    rates, degree = update.rates, update.degree
    for node in range(len(degree)):
        degree[node] = 0
    for link in range(len(rates.snr)):
        degree[update.tx[link]] += update.flags[update.pair[link]] & NOT_NEIGHBOURS == 0
    for link in range(len(rates.snr)):
        count = max(degree[update.tx[link]], 1)
        if rates.split_share[link] != 1 / count:
            rates.split_share[link], update.gain_db[update.pair[link]] = 1 / count, math.nan
            rates.per_chain_share[link] = 1 / min(count, update.chains[update.tx[link]])


@kernel
def _update_pair(update: RateUpdate, pair: int) -> None:
    """snr = snr as drawn · 10^(gain_db / 10), for the pair's two links and its two paths."""
    rates, factors, gain_db = update.rates, update.rates.coupling.factors, update.gain_db[pair]
    is_up = 1.0 if update.flags[pair] == 0 else 0.0
    has_signal = 1.0 if update.flags[pair] & NO_SIGNAL == 0 else 0.0
    for way in range(2):
        link, path = update.pair_links[pair, way], 2 * pair + way
        if link != _NO_LINK:
            rates.is_up[link] = is_up * update.has_a_slot[link]
        if 0 <= link < len(rates.snr):
            _set_snr(update, link, update.drawn_snr[link] * math.pow(update.ten, gain_db / 10))
        if path < len(factors.snr_db):
            snr = math.pow(update.ten, (factors.snr_db[path] + gain_db) / 10)
            rates.coupling.set_path_snr(path, snr * has_signal)


@kernel
def _set_snr(update: RateUpdate, link: int, snr: float) -> None:
    """Everything in `Rates` that follows from one link's linear SNR."""
    rates, model = update.rates, update.rates.model
    rates.snr[link], rates.inverse_snr[link] = snr, 1 / snr
    rates.shannon_nats[link] = math.log1p(snr)
    rates.full_power_nats[link] = nats = model.nats_at(snr)
    rates.capacity_bits[link] = model.bits_at(snr)
    rates.is_up[link] *= (nats > 0) | (len(model.step_sinr) == 0)
    rates.split_power_nats[link] = model.nats_at(rates.split_share[link] * snr)
    rates.per_chain_nats[link] = model.nats_at(rates.per_chain_share[link] * snr)
