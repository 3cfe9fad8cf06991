"""The schedulers that run when the user names none."""

from mmwtui.capacity.solver import has_quick_exact_scheduler, is_quick_to_solve
from mmwtui.network.topology import Network

_SMALL = ["MWM", "SFWBF", "MFWLINSP", "MBP", "PLAN", "MBP+prices"]
_LARGE = ["MFWPAC", "LOCAL", "LOCAL+prices"]
_FOR_REAL_RADIOS = ["AWARE", "AWARE+prices"]


def default_scheduler(network: Network) -> str:
    if network.scenario.has_real_radios:
        return "AWARE"
    return "MBP" if _is_small(network) else "LOCAL"


def default_comparison(network: Network, has_real_radios: bool, stored: list[str]) -> list[str]:
    """A folder whose `stored` schedulers are an older release's default keeps that default."""
    for names in (_SMALL, _LARGE):
        if stored == names[:-1]:
            return stored
    names = _SMALL if _is_small(network) else _LARGE
    return names + _FOR_REAL_RADIOS * has_real_radios


def _is_small(network: Network) -> bool:
    radio = "water-filling"
    return is_quick_to_solve(network, radio) and has_quick_exact_scheduler(network, radio)
