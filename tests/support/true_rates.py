"""Rates with interference, straight from the whole arrays' channels and with pseudo-inverses."""

import numpy as np

from mmwtui.network.clustered_channel import draw_channel


class TrueRates:
    def __init__(self, network):
        self.network, self.radio = network, network.scenario.radio
        if not self.radio.interference:
            return
        links, channels = network.links, _full_channels(network)
        ends = list(zip(links.tx.tolist(), links.rx.tolist(), strict=True))
        beams = [np.linalg.svd(channels[rx, tx]) for tx, rx in ends]
        self.sending = [beam.Vh[0].conj() for beam in beams]
        self.hearing = [beam.U[:, 0] for beam in beams]
        self.amplitude = np.zeros((len(links), len(links)), complex)
        for i, (_, rx) in enumerate(ends):
            noise_dbm = self.radio.noise_dbm_per_hz + 10 * np.log10(self.radio.bandwidth_hz)
            noise_dbm += network.nodes.noise_figure_db[rx]
            for j, (tx, _) in enumerate(ends):
                if (rx, tx) in channels:
                    gain = self.hearing[i].conj() @ channels[rx, tx] @ self.sending[j]
                    root = 10 ** ((network.nodes.power_dbm[tx] - noise_dbm) / 20)
                    self.amplitude[i, j] = gain * root

    def bps(self, power):
        """[link]"""
        radio, sinr = self.radio, power * 10 ** (self.network.budget.snr_db / 10)
        if radio.interference:
            on = np.flatnonzero(power)
            sinr[on] = (self._hybrid if radio.precoding == "hybrid" else self._analog)(on, power)
        per_hz = np.log1p(radio.snr_factor * sinr) / np.log(2)
        per_hz = per_hz.clip(max=radio.max_bits_per_hz or np.inf)
        return radio.bandwidth_factor * radio.bandwidth_hz * per_hz

    def _analog(self, on, power):
        heard = abs(self.amplitude[np.ix_(on, on)]) ** 2 * power[on]
        wanted = heard.diagonal()
        return wanted / (1 + (heard - np.diag(wanted)).sum(axis=1))

    def _hybrid(self, on, power):
        links, among = self.network.links, self.amplitude[np.ix_(on, on)]
        streams = np.zeros_like(among)
        for sender in set(links.tx[on]):
            own = links.tx[on] == sender
            e, overlap = among[np.ix_(own, own)], _overlaps(self.sending, on[own])
            f = _inverse(e.conj().T @ e + own.sum() * overlap) @ e.conj().T
            f /= np.sqrt((f.conj().T @ overlap @ f).diagonal().real)
            streams[:, own] = among[:, own] @ f * np.sqrt(power[on[own]])
        sinr = []
        for k, link in enumerate(on):
            own = links.rx[on] == links.rx[link]
            wanted, others = streams[own, k], np.delete(streams[own], k, axis=1)
            noise = _overlaps(self.hearing, on[own]) + others @ others.conj().T
            sinr.append((wanted.conj() @ _inverse(noise) @ wanted).real)
        return sinr


def _full_channels(network):
    """H[rx, tx] between whole arrays, with the path loss; reciprocal by transposition."""
    channels = {}
    for pair in network.pairs:
        a, b = network.nodes.array[pair.a], network.nodes.array[pair.b]
        if pair.rays:
            whole = sum(_ray_channel(network.nodes, pair, ray) for ray in pair.rays)
        else:
            by_row = draw_channel(network.scenario.radio, a, b, pair.channel_seed).matrix
            whole = np.kron(np.ones((b[0], a[0])), by_row) / np.sqrt(a[0] * b[0])
            whole *= 10 ** (-pair.path_loss_db / 20)
        channels[pair.b, pair.a], channels[pair.a, pair.b] = whole, whole.T
    return channels


def _ray_channel(nodes, pair, ray):
    def response(node, azimuth_deg, zenith_deg):
        turn, zenith = np.radians([azimuth_deg - nodes.facing_deg[node], zenith_deg])
        rows, columns = (np.arange(side) - (side - 1) / 2 for side in nodes.array[node])
        halves = [
            k * np.sin(zenith) * np.sin(turn) + r * np.cos(zenith) for r in rows for k in columns
        ]
        return np.exp(-1j * np.pi * np.array(halves))

    amplitude = 10 ** (ray.gain_db / 20) * np.exp(1j * np.radians(ray.phase_deg))
    return amplitude * np.outer(response(pair.b, *ray[4:6]), response(pair.a, *ray[2:4]))


def _overlaps(beams, links):
    columns = np.transpose([beams[link] for link in links])
    return columns.conj().T @ columns


def _inverse(matrix):
    return np.linalg.pinv(matrix, rcond=1e-13, hermitian=True)
