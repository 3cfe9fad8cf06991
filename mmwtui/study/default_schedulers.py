"""The schedulers that run, and for how long, when the user names none."""

from typing import NamedTuple

from mmwtui.capacity.size_limits import has_quick_exact_scheduler, is_quick_to_solve
from mmwtui.network.topology import Network

DEFAULT_FRAMES = 200_000
_PRICE_CONTROL_FRAMES = 40_000  # it settles far sooner than back-pressure
_MOST_BACK_PRESSURE_FLOWS = 100  # with more, its queues do not fill in a run

_SMALL = ["MWM", "SFWBF", "MFWLINSP", "MBP", "PLAN", "MBP+prices"]
_CROWDED = ["MWM+prices", "SFWBF+prices", "MBP+prices"]
_LARGE = ["MFWPAC+prices", "LOCAL+prices"]
_LARGE_AS_RELEASED = ["MFWPAC", "LOCAL", "LOCAL+prices"]
_FOR_REAL_RADIOS = ["AWARE", "AWARE+prices"]
_FOR_DEPLOYED = ["IAB-PF", "IAB-RR", "MWM+prices", "AWARE+prices"]


class Comparison(NamedTuple):
    schedulers: list[str]
    frames: int = DEFAULT_FRAMES


def default_scheduler(network: Network) -> str:
    if network.scenario.traffic.is_max_min:
        return "PLAN"
    if is_deployed(network):
        return "IAB-PF"
    if network.scenario.has_real_radios:
        return "AWARE+prices"  # back-pressure takes minutes to serve every flow on these
    if not _has_exact_methods(network):
        return "LOCAL+prices"
    # Back-pressure's long queues can neither follow users who move nor meet deadlines.
    is_urgent = network.scenario.moves or network.deadline_frames.any()
    return "MBP+prices" if is_urgent or _is_crowded(network) else "MBP"


def default_comparison(network: Network, has_real_radios: bool, stored: list[str]) -> Comparison:
    """A folder whose `stored` schedulers are an older release's default keeps that default."""
    if stored in (_SMALL[:-1], _LARGE_AS_RELEASED[:-1]):
        return Comparison(stored)
    if network.scenario.traffic.is_max_min:
        return Comparison(["PLAN"])
    has_exact_methods = _has_exact_methods(network)
    if is_deployed(network):
        without_matching = [name for name in _FOR_DEPLOYED if name != "MWM+prices"]
        if has_exact_methods or stored == _FOR_DEPLOYED:
            return Comparison(_FOR_DEPLOYED)
        return Comparison(without_matching, _PRICE_CONTROL_FRAMES)
    names = _SMALL if has_exact_methods else _LARGE_AS_RELEASED
    names = [name for name in names if name != "PLAN" or not network.scenario.moves]
    names += _FOR_REAL_RADIOS * has_real_radios
    if names == stored or (has_exact_methods and not _is_crowded(network)):
        return Comparison(names)
    names = (_CROWDED if has_exact_methods else _LARGE) + ["AWARE+prices"] * has_real_radios
    return Comparison(names, _PRICE_CONTROL_FRAMES)


def is_deployed(network: Network) -> bool:
    """Whether it is an IAB tree with a TDD pattern or an MCS table."""
    radio = network.scenario.radio
    return network.scenario.traffic.routes == "tree" and bool(radio.tdd or radio.mcs)


def _is_crowded(network: Network) -> bool:
    return len(network.flows) > _MOST_BACK_PRESSURE_FLOWS


def _has_exact_methods(network: Network) -> bool:
    radio = "water-filling"
    return is_quick_to_solve(network, radio) and has_quick_exact_scheduler(network, radio)
