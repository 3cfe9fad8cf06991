"""The schedulers that run when the user names none."""

from mmwtui.capacity.solver import has_quick_exact_scheduler, is_quick_to_solve
from mmwtui.network.topology import Network

_SMALL = ["MWM", "SFWBF", "MFWLINSP", "MBP", "PLAN", "MBP+prices"]
_LARGE = ["MFWPAC", "LOCAL", "LOCAL+prices"]
_FOR_REAL_RADIOS = ["AWARE", "AWARE+prices"]
_FOR_DEPLOYED = ["IAB-PF", "IAB-RR", "MWM+prices", "AWARE+prices"]


def default_scheduler(network: Network) -> str:
    if network.scenario.traffic.is_max_min:
        return "PLAN"
    if is_deployed(network):
        return "IAB-PF"
    control = "+prices" * _needs_prices(network)
    if network.scenario.has_real_radios:
        return "AWARE+prices"  # back-pressure takes minutes to serve every flow on these
    return ("MBP" if _is_small(network) else "LOCAL") + control


def default_comparison(network: Network, has_real_radios: bool, stored: list[str]) -> list[str]:
    """A folder whose `stored` schedulers are an older release's default keeps that default."""
    for names in (_SMALL, _LARGE):
        if stored == names[:-1]:
            return stored
    if network.scenario.traffic.is_max_min:
        return ["PLAN"]
    if is_deployed(network):
        return _FOR_DEPLOYED
    names = _SMALL if _is_small(network) else _LARGE
    if network.scenario.moves:
        names = [name for name in names if name != "PLAN"]
    return names + _FOR_REAL_RADIOS * has_real_radios


def _needs_prices(network: Network) -> bool:
    """Back-pressure's long queues can neither follow users who move nor meet deadlines."""
    return bool(network.scenario.moves or network.deadline_frames.any())


def is_deployed(network: Network) -> bool:
    """Whether it is an IAB tree with a TDD pattern or an MCS table."""
    radio = network.scenario.radio
    return network.scenario.traffic.routes == "tree" and bool(radio.tdd or radio.mcs)


def _is_small(network: Network) -> bool:
    radio = "water-filling"
    return is_quick_to_solve(network, radio) and has_quick_exact_scheduler(network, radio)
