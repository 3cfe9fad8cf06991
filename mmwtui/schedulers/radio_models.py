"""The five radio models, and the checker of what each allows in one frame."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.errors import InputError, suggest
from mmwtui.network.topology import Network

RADIOS = {
    "one-to-one": "a node sends to one neighbour, or hears one",
    "sdma": "a sender has one receiver; a receiver hears many",
    "split-power": "SDM and SDMA, at 1/degree of the power on each link",
    "water-filling": "SDM and SDMA, with the power shared freely",
    "over-power": "SDM and SDMA, at full power on every link: an upper bound",
}
INTERFERENCE, CHAINS, CAP = "interference", "chains", "the cap"
_TOLERANCE = 1e-9


def radio_named(name: str) -> str:
    radio = str(name).strip().lower().replace("_", "-")
    if radio not in RADIOS:
        raise InputError(f"there is no radio model {name!r}. {suggest(radio, RADIOS)}")
    return radio


def fixed_shares(network: Network, radio: str) -> Floats:
    """The largest power share of each link; also its only one, unless water-filling."""
    tx = network.links.tx
    return 1.0 / network.degrees[tx] if radio == "split-power" else np.ones(len(tx))


class RadioLimits(NamedTuple):
    """What a radio model and the chains allow a node, besides half duplex."""

    most_share: Floats  # [link]
    budget: float  # for a sender's shares together
    most_sent: Ints  # [node]: links at once
    most_heard: Ints

    @classmethod
    def of(cls, network: Network, radio: str) -> "RadioLimits":
        chains = np.minimum(network.nodes.chains, network.degrees)
        one = np.minimum(chains, 1)
        return cls(
            most_share=fixed_shares(network, radio),
            budget=math.inf if radio == "over-power" else 1.0,
            most_sent=one if radio in ("one-to-one", "sdma") else chains,
            most_heard=one if radio == "one-to-one" else chains,
        )


def nonidealities(network: Network, radio: str, snr: Floats) -> list[str]:
    """What keeps the paper's methods from being exact under this radio model.

    A fixed power has a fixed rate, so there a cap is no more than another weight. `snr` is
    the present one; a link that meets the cap as drawn counts even while it is faded.
    """
    best_snr = max(snr.max(), network.budget.snr.max())
    found = {
        INTERFERENCE: network.scenario.radio.interference,
        CHAINS: radio != "one-to-one" and (network.nodes.chains < network.degrees).any(),
        CAP: radio == "water-filling" and best_snr > network.budget.rate_model.max_sinr,
    }
    return [name for name, is_there in found.items() if is_there]


def as_shares(given: object, links: int, demand: str) -> Floats:
    try:
        power = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        power = np.zeros(())
    if power.shape != (links,):
        found = f"shape {power.shape}" if power.shape else type(given).__name__
        raise InputError(f"{demand} {links} power shares, one per link; found {found}.")
    return power


def broken_share(network: Network, radio: str, power: Floats) -> str | None:
    """The first share that is out of range on its own."""
    most = fixed_shares(network, radio)
    out_of_range = ~((power >= 0) & (power <= most + _TOLERANCE))
    if out_of_range.any():
        link = int(out_of_range.argmax())
        tx, rx = network.link_ends(link)
        return (
            f"node {tx!r} gives {rx!r} a power share of {power[link]:g}; "
            f"{radio} allows 0 to {most[link]:g}"
        )
    return None


def broken_rule(network: Network, radio: str, power: Floats) -> str | None:
    """The first node and rule that these power shares break, or None if they are feasible."""
    if share := broken_share(network, radio, power):
        return share
    links, names = network.links, network.nodes.names
    sent, heard, spent = (
        np.bincount(node, amount, len(names))
        for node, amount in ((links.tx, power > 0), (links.rx, power > 0), (links.tx, power))
    )
    rules = [((sent > 0) & (heard > 0), "sends and receives at once, which half duplex forbids")]
    if radio in ("one-to-one", "sdma"):
        rules.append((sent > 1, f"sends to several receivers, and {radio} allows one"))
    if radio == "one-to-one":
        rules.append((heard > 1, "hears several senders, and one-to-one allows one"))
    rules.append((sent + heard > network.nodes.chains, "has more links on than it has chains"))
    if radio != "over-power":
        rules.append((spent > 1 + _TOLERANCE, "breaks the power budget: its shares add to over 1"))
    for breakers, rule in rules:
        if breakers.any():
            return f"node {names[breakers.argmax()]!r} {rule}"
    return None
