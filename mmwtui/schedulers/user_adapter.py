"""Running a user's function as a scheduler, and checking each of its answers."""

from dataclasses import dataclass

import numpy as np

from mmwtui.errors import InputError
from mmwtui.network.model import Floats, FrozenArrays, Ints
from mmwtui.schedulers.base import PythonScheduler, Setting
from mmwtui.schedulers.radio import broken_rule
from mmwtui.schedulers.user import UserCode


@dataclass(frozen=True, eq=False)
class LinkData(FrozenArrays):
    """What a user's scheduler knows. The arrays have one read-only entry per directed link.

    `snr` and `capacity_bits` are those of the present frame: they follow the fades.
    """

    tx: Ints
    rx: Ints
    snr: Floats  # at full power, linear, after the SNR penalty
    capacity_bits: Floats  # per frame, at full power
    names: tuple[str, ...]  # per node
    kinds: tuple[str, ...]
    chains: Ints  # per node: the most links that it can have on at once

    def __len__(self) -> int:
        return len(self.tx)


def build(setting: Setting, code: UserCode) -> PythonScheduler:
    network, links, nodes = setting.network, setting.network.links, setting.network.nodes
    per_node = nodes.names, nodes.kinds, np.minimum(nodes.chains, network.degrees)
    snr = setting.tables.add(lambda rates: rates.snr)
    capacity_bits = setting.tables.add(lambda rates: rates.bits_alone(1.0))
    data = LinkData(links.tx, links.rx, snr, capacity_bits, *per_node)
    function, rng = code.load(), np.random.default_rng(setting.seeds)

    def decide(pressure: Floats) -> Floats:
        shown = pressure.copy()
        shown.flags.writeable = False
        try:
            answer = function(data, shown, rng)
        except (Exception, SystemExit) as error:
            raise InputError(code.explain(error)) from error
        power = _as_shares(answer, len(links))
        if rule := broken_rule(network, setting.radio, power):
            raise InputError(f"{rule}.")
        return power * (pressure > 0)

    return PythonScheduler(decide)


def _as_shares(answer: object, links: int) -> Floats:
    try:
        power = np.asarray(answer, dtype=np.float64)
    except (TypeError, ValueError):
        power = np.zeros(())
    if power.shape != (links,):
        found = f"shape {power.shape}" if power.shape else type(answer).__name__
        raise InputError(f"the answer should be {links} power shares, one per link; found {found}.")
    return power
