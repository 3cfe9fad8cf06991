"""The five radio models, and the checker of what each allows in one frame."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.errors import InputError, suggest
from mmwtui.network.topology import Network

RADIOS = {
    "one-to-one": "a node transmits to one neighbour, or receives from one",
    "sdma": "a node transmits to one neighbour, or receives from many",
    "split-power": "SDM and SDMA, at 1/degree of the power on each link",
    "water-filling": "SDM and SDMA, with the power shared freely",
    "over-power": "SDM and SDMA, at full power on every link: an upper bound",
}
INTERFERENCE, CHAINS, CAP, MCS = "interference", "chains", "cap", "mcs"  # as notes store them
TOLERANCE = 1e-9


def radio_named(name: str) -> str:
    radio = str(name).strip().lower().replace("_", "-")
    if radio not in RADIOS:
        raise InputError(f"there is no radio model {name!r}. {suggest(radio, RADIOS)}")
    return radio


def fixed_shares(radio: str, split_share: Floats) -> Floats:
    """The largest power share of each link; also its only one, unless water-filling.

    Under split power it is `split_share` itself, which `Rates` keeps true in place.
    """
    return split_share if radio == "split-power" else np.ones(len(split_share))


class RadioLimits(NamedTuple):
    """What a radio model and the RF chains allow a node, besides half duplex."""

    max_share: Floats  # [link]
    budget: float  # for a transmitter's shares together
    max_sent: Ints  # [node]: links at once
    max_received: Ints

    @classmethod
    def of(cls, network: Network, radio: str, split_share: Floats) -> "RadioLimits":
        chains = np.minimum(network.nodes.chains, network.degrees)
        one = np.minimum(chains, 1)
        return cls(
            max_share=fixed_shares(radio, split_share),
            budget=math.inf if radio == "over-power" else 1.0,
            max_sent=one if radio in ("one-to-one", "sdma") else chains,
            max_received=one if radio == "one-to-one" else chains,
        )


def nonidealities(network: Network, radio: str, snr: Floats) -> list[str]:
    """What keeps the paper's methods from being exact under this radio model.

    A fixed power has a fixed rate, so there a cap or an MCS table is no more than another weight.
    `snr` is the present one; a link that meets the cap as drawn counts even while it is faded,
    and any link may come to meet it if nodes move.
    """
    model, best_snr = network.budget.rate_model, max(snr.max(), network.budget.snr.max())
    best_snr = math.inf if network.scenario.moves else best_snr
    found = {
        INTERFERENCE: network.scenario.radio.interference,
        CHAINS: radio != "one-to-one" and (network.nodes.chains < network.degrees).any(),
        CAP: radio == "water-filling" and best_snr > model.max_sinr and not model.has_steps,
        MCS: radio == "water-filling" and model.has_steps,
    }
    return [name for name, is_there in found.items() if is_there]


def as_shares(given: object, links: int, prefix: str) -> Floats:
    try:
        power = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError):
        power = np.zeros(())
    if power.shape != (links,):
        found = f"shape {power.shape}" if power.shape else type(given).__name__
        raise InputError(f"{prefix} {links} power shares, one per link; found {found}.")
    return power


def share_violation(
    network: Network, radio: str, power: Floats, split_share: Floats | None = None
) -> str | None:
    """Describes the first share that is out of range, if there is one."""
    as_drawn = 1 / network.degrees[network.links.tx]
    most = fixed_shares(radio, as_drawn if split_share is None else split_share)
    out_of_range = ~((power >= 0) & (power <= most + TOLERANCE))
    if out_of_range.any():
        link = int(out_of_range.argmax())
        tx, rx = network.link_ends(link)
        return (
            f"node {tx!r} gives {rx!r} a power share of {power[link]:g}; "
            f"{radio} allows 0 to {most[link]:g}"
        )
    return None


def first_violation(
    network: Network, radio: str, power: Floats, split_share: Floats | None = None
) -> str | None:
    """Describes the first constraint that these shares violate. None if they are feasible."""
    if share := share_violation(network, radio, power, split_share):
        return share
    links, names = network.links, network.nodes.names
    sent, received, used = (
        np.bincount(node, amount, len(names))
        for node, amount in ((links.tx, power > 0), (links.rx, power > 0), (links.tx, power))
    )
    chains, both = network.nodes.chains, (sent > 0) & (received > 0)
    rules = [(both, "transmits and receives at once, which half duplex forbids")]
    if radio in ("one-to-one", "sdma"):
        rules.append((sent > 1, f"transmits to several receivers, and {radio} allows one"))
    if radio == "one-to-one":
        rules.append((received > 1, "receives from several nodes, and one-to-one allows one"))
    rules.append((sent + received > chains, "has more active links than RF chains"))
    if radio != "over-power":
        rules.append((used > 1 + TOLERANCE, "breaks the power budget: its shares add to over 1"))
    for violators, message in rules:
        if violators.any():
            return f"node {names[violators.argmax()]!r} {message}"
    return None


def infeasible_error(network: Network, radio: str, power: Floats) -> InputError:
    return InputError(f"{first_violation(network, radio, power)}.")
