"""Where the traffic of faded links now goes."""

from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.text import join_words
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.views.routes import main_routes

_MAX_TRIED = 3
_MIN_PART = 0.2  # of a flow's bits, for a link to count as its route


class Detour(NamedTuple):
    link: int  # faded
    flow: int  # that it used to carry most of
    path: list[int]  # the flow's main route since; empty until some bits have arrived

    @property
    def goes_round(self) -> bool:
        return bool(self.path) and self.link not in self.path


def main_detour(channel: ChannelState, run: RunSnapshot | None) -> Detour | None:
    """Among the faded links that were busiest, prefer the first whose flow now avoids it."""
    if run is None or run.link_traffic is None:
        return None
    network, links = channel.network, channel.network.links
    earlier, recent, _ = run.link_traffic
    faded = np.flatnonzero(channel.is_faded)
    net = (earlier[faded] - earlier[links.reverse[faded]]).toarray()
    net *= net > _MIN_PART * earlier.max(axis=0).toarray()
    found = []
    for row in np.argsort(-net.max(axis=1), kind="stable")[:_MAX_TRIED].tolist():
        if net[row, flow := int(net[row].argmax())] > 0:
            routes = main_routes(network, flow, recent)
            found.append(Detour(int(faded[row]), flow, routes[0][1] if routes else []))
    return max(found, key=lambda detour: detour.goes_round, default=None)


def describe_detour(channel: ChannelState, detour: Detour) -> str:
    network, (link, flow, path) = channel.network, detour
    loss_db = -channel.fade_db[network.links.pair[link]]
    fade = f"{'-'.join(network.link_ends(link))} is faded by {loss_db:g} dB"
    if not path:
        return f"{fade}."
    if not detour.goes_round:
        return f"{fade}, and {network.flow_label(flow)} still takes it."
    stops = [network.link_ends(hop)[1] for hop in path[:-1]]
    way = f"round by {join_words(stops, 'and')}" if stops else "direct"
    too = ", also faded" * bool(channel.is_faded[path].any())
    return f"{fade}, so {network.flow_label(flow)} goes {way}{too}."
