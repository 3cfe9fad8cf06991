"""Handover on a tree: a UE changes its parent, and has no link for a while as it does.

It changes when its link is gone, or when another way down from a base station would be the quicker
even with HYSTERESIS_DB more loss on its last hop, for TIME_TO_TRIGGER_S on end. Those two values
are ns-3's defaults. A way's time is its Σ 1/c. Relays keep the parents that they had at frame 0.
"""

import math

import numpy as np

from mmwtui.channel.source import NEVER, LiveChannel, Source
from mmwtui.channel.state import DETACHED, INTERRUPTED, NO_SIGNAL
from mmwtui.common.arrays import Floats
from mmwtui.network.iab_tree import paths_from_stations
from mmwtui.network.topology import Network

HYSTERESIS_DB = 3.0
TIME_TO_TRIGGER_S = 0.256
INTERRUPTION_S = 0.04
_NO_WAY = 2.0**600  # frames for a bit


class Handover(Source):
    """Its arrays are [candidate]: a radio link down to a UE that may change its parent."""

    def __init__(self, network: Network, live: LiveChannel, row: int) -> None:
        super().__init__(network, live, row)
        assert network.is_spare is not None
        links, (_, parent) = network.links, paths_from_stations(network)
        is_ue, is_spare = network.nodes.of_kind("ue"), network.is_spare[links.pair]
        self._link = np.flatnonzero(is_ue[links.rx] & np.isin(links.rx, links.rx[is_spare]))
        self._link = self._link[self._link < links.on_air]
        self._ue, self._pair = links.rx[self._link], links.pair[self._link]
        self._is_serving = ~is_spare[self._link]
        self._better_since, self._ready_at = (
            np.full(len(self._link), NEVER),
            np.zeros_like(self._ue),
        )
        self._was_served = np.zeros(len(network.nodes), dtype=bool)
        self._parent, self._is_root = parent, network.nodes.of_kind("bs")
        self._backhaul = np.flatnonzero((parent[links.rx] == links.tx) & ~is_ue[links.rx])
        self._trigger, self._gap = (
            math.ceil(round(each / network.frame_s, 6))
            for each in (TIME_TO_TRIGGER_S, INTERRUPTION_S)
        )
        self.count, self._next_check, self._next_ready, self._seen = 0, 0, NEVER, b""
        self._write(0)

    @property
    def next_frame(self) -> int:
        return min(self._next_check, self._next_ready)

    def update(self, frame: int) -> None:
        if frame >= self._next_ready:
            self._write(frame)
        if frame >= self._next_check:
            period, live = self._network.update_frames, self._live
            self._next_check = (frame // period + 1) * period
            seen = live.gain_db.tobytes() + live.flags.tobytes()
            if seen != self._seen or self._better_since.min(initial=NEVER) < NEVER:
                self._seen = seen
                self._check(frame)

    def _check(self, frame: int) -> None:
        way, last_hop, handicapped = self._frames_per_bit()
        own, is_gone, is_free = (np.zeros(len(self._parent), kind) for kind in (float, bool, bool))
        serving, ue = self._is_serving, self._ue
        own[ue[serving]], is_gone[ue[serving]] = (
            (way + last_hop)[serving],
            last_hop[serving] >= _NO_WAY,
        )
        is_free[ue[serving]] = self._ready_at[serving] <= frame
        self._was_served |= is_free & ~is_gone
        offer = way + np.where(is_gone[ue], last_hop, handicapped)
        is_better = is_free[ue] & ~serving & (offer < np.minimum(own[ue], _NO_WAY))
        self._better_since = np.where(is_better, np.minimum(self._better_since, frame), NEVER)
        is_due = is_better & (is_gone[ue] | (self._better_since <= frame - self._trigger))
        for each in np.unique(ue[is_due]).tolist():
            best = np.where(is_due & (ue == each), offer, np.inf).argmin()
            serving[ue == each], self._better_since[ue == each] = False, NEVER
            serving[best], self._ready_at[best] = True, frame + self._gap
            self.count += int(self._was_served[each])  # or else it has only now attached
        if is_due.any():
            self._write(frame)

    def _frames_per_bit(self) -> tuple[Floats, Floats, Floats]:
        """[candidate]: down to its access point, on its own link, and on that less 3 dB."""
        network, links, live = self._network, self._network.links, self._live
        budget, rate_model = network.budget, network.budget.rate_model
        snr = budget.snr * 10 ** (live.gain_db.sum(axis=0)[links.pair] / 10)
        is_up = (live.flags.sum(axis=0) & NO_SIGNAL == 0)[links.pair]
        bits = np.append(rate_model.bits_of(snr[: links.on_air]), links.wired_bits) * is_up
        bits *= bits[links.reverse] > 0
        weaker = rate_model.bits_of(snr[self._link] * 10 ** (-HYSTERESIS_DB / 10))
        hop, handicapped = (1 / each.clip(min=1 / _NO_WAY) for each in (bits, weaker))
        to_node = np.where(self._is_root, 0.0, _NO_WAY)
        to_node[links.rx[self._backhaul]] = hop[self._backhaul]
        node, way = links.tx[self._link], np.zeros(len(self._link))
        while (is_below := node >= 0).any():
            way[is_below] += to_node[node[is_below]]
            node = np.where(is_below, self._parent[node.clip(min=0)], node)
        return way, hop[self._link], np.maximum(handicapped, hop[self._link])

    def _write(self, frame: int) -> None:
        is_waiting = self._is_serving & (self._ready_at > frame)
        flags = np.zeros(len(self._network.pairs), dtype=np.int64)
        flags[self._pair] = DETACHED * ~self._is_serving + INTERRUPTED * is_waiting
        self._next_ready = int(self._ready_at[is_waiting].min(initial=NEVER))
        self._live.write(self._row, 0.0, flags)
