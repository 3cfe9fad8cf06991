"""Moving, adding and removing nodes by hand. The result is a scenario that lists its nodes."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

import numpy as np

from mmwtui.common.arrays import Complexes
from mmwtui.errors import InputError
from mmwtui.network.build import build_network
from mmwtui.network.json_export import site_of
from mmwtui.network.pair_gains import Paths, draw_paths
from mmwtui.network.placement import place_nodes
from mmwtui.network.random_streams import stable_stream
from mmwtui.network.toml_export import listed_link
from mmwtui.network.topology import Network, Nodes
from mmwtui.network.trajectories import roaming_of
from mmwtui.scenario.limits import MAX_LOSS_DB
from mmwtui.scenario.load import load_scenario
from mmwtui.scenario.schema import Scenario

Entry = dict[str, Any]
_SPOTS_ACROSS = 9
_MOST_POLES, _PHONE_M = 50, 1.5
_LEAST_SIDE_M = 100.0


@dataclass(frozen=True)
class Edits:
    """A link keeps its random draws, so only those of an edited node change, and a node that is
    put back finds the same links."""

    origin: Network
    points: Mapping[str, complex] = field(default_factory=dict)  # of the moved and added nodes
    added: Mapping[str, str] = field(default_factory=dict)  # their kinds
    removed: frozenset[str] = frozenset()

    def moved(self, name: str, point: complex) -> "Edits":
        if any(link.rays for link in self.origin.scenario.link if name in (link.a, link.b)):
            raise InputError(f"{name} has traced rays, which hold only where it stands.")
        rounded = complex(round(point.real, 1), round(point.imag, 1))
        return replace(self, points={**self.points, name: rounded})

    def with_node(self, kind: str, point: complex) -> tuple["Edits", str]:
        taken = {name.casefold() for name in (*self.origin.nodes.names, *self.added)}
        name = next(f"{kind.upper()}{k}" for k in count(1) if f"{kind}{k}" not in taken)
        return replace(self, added={**self.added, name: kind}).moved(name, point), name

    def without(self, name: str) -> "Edits":
        return replace(self, removed=self.removed | {name})

    @property
    def redraws_links(self) -> bool:
        """Links that come and go cannot be listed, so a moving drop's are drawn by their names."""
        scenario = self.origin.scenario
        return scenario.moves and not (scenario.is_paired or scenario.is_free_space)

    def network(self) -> Network:
        scenario = self.origin.scenario
        data = scenario.resolved()
        data |= {"seed": self.origin.seed, "node": list(self._nodes())}
        if all(node["kind"] != "bs" for node in data["node"]):
            raise InputError("the last base station cannot be removed.")
        data["track"] = [t for t in data.get("track", ()) if self._is_unchanged(t["node"])]
        data["flow"] = list(self._flows(data.get("flow", [])))
        listed, events = data.pop("link", []), data.pop("event", [])
        data["cell"] = {"paired": scenario.is_paired or self.redraws_links}
        links = listed if scenario.moves else list(self._links())
        if any("wired_bps" not in link for link in links) or not scenario.moves:
            links += self._new_links(data)
        data["link"] = [link for link in links if self.removed.isdisjoint((link["a"], link["b"]))]
        pairs = {frozenset((link["a"], link["b"])) for link in data["link"]}
        data["event"] = [
            event
            for event, ends in zip(
                events, (e.actions.values() for e in scenario.event), strict=True
            )
            if all(
                self.removed.isdisjoint(k) and (not pairs or frozenset(k) in pairs) for k in ends
            )
        ]
        if not (scenario.moves or any("wired_bps" not in link for link in data["link"])):
            raise InputError("that would leave no radio link.")
        return build_network(load_scenario(data))

    def _is_unchanged(self, name: str) -> bool:
        return name not in self.points and name not in self.removed

    def _nodes(self) -> Iterator[Entry]:
        """Where others walk, a node that was put somewhere stands still."""
        origin = self.origin
        nodes = [node.model_dump(mode="json", exclude_none=True) for node in origin.scenario.node]
        nodes = nodes or [site_of(origin, node) for node in range(len(origin.nodes))]
        for node in [*nodes, *({"name": name, "kind": kind} for name, kind in self.added.items())]:
            if (point := self.points.get(node["name"])) is not None:
                node |= {"x": point.real, "y": point.imag}
                node |= {"track": [[0, point.real, point.imag]]} if origin.scenario.moves else {}
            if node["name"] not in self.removed:
                yield node

    def _flows(self, listed: list[Entry]) -> Iterator[Entry]:
        """A new phone gets a download and an upload, unless it has flows as every UE does."""
        for flow in listed:
            ends = {
                key: [name for name in flow[key] if name not in self.removed]
                for key in ("source", "destination")
                if key in flow
            }
            if all(ends.values()):
                yield flow | ends
        stations = [name for name, kind in self.origin.scenario.roster() if kind == "bs"]
        has_default = not listed or any("each_ue" in flow for flow in listed)
        for name, kind in {}.items() if has_default else self.added.items():
            if kind == "ue" and name not in self.removed:
                yield {"source": stations, "destination": name}
                yield {"source": name, "destination": stations}

    def _links(self) -> Iterator[Entry]:
        """Among the first nodes. Those that were listed stay, and follow the distance."""
        origin, nodes = self.origin, self.origin.nodes
        points = np.array(
            [self.points.get(*each) for each in zip(nodes.names, nodes.points, strict=True)]
        )
        is_drawn = all(link.wired_bps for link in origin.scenario.link)
        for pair in origin.pairs:
            link, ends = listed_link(origin, pair), [pair.a, pair.b]
            if pair.wired_bps or (points[ends] == nodes.points[ends]).all():
                yield link
            elif not is_drawn:
                yield _at_distance(link, abs(points[pair.a] - points[pair.b]), pair.distance_m)
        if is_drawn:
            moved = replace(nodes, x_m=points.real.copy(), y_m=points.imag.copy())
            paths = draw_paths(origin.scenario, moved, origin.seed, origin.redraws)
            yield from _entries(origin.scenario, moved, paths, points != nodes.points)

    def _new_links(self, data: Entry) -> list[Entry]:
        """The added nodes' links, drawn by their ends' names."""
        if not self.added.keys() - self.removed:
            return []
        scenario = load_scenario(data | {"cell": {"paired": True}, "flow": [], "traffic": {}})
        nodes = place_nodes(scenario, stable_stream(scenario.seed, "layout"))
        paths = draw_paths(scenario, nodes, scenario.seed, 0)
        links = _entries(scenario, nodes, paths, np.isin(nodes.names, list(self.added)))
        return [{"a": k["a"], "b": k["b"]} if self.origin.scenario.moves else k for k in links]


def _entries(scenario: Scenario, nodes: Nodes, paths: Paths, is_end: np.ndarray) -> Iterator[Entry]:
    """The linked pairs with an end among these nodes."""
    kept = paths.only(paths.is_linked & (is_end[paths.a] | is_end[paths.b]))
    for a, b, _, is_los, loss_db, seed, _ in zip(*(part.tolist() for part in kept), strict=True):
        link = {"a": nodes.names[a], "b": nodes.names[b], "path_loss_db": loss_db}
        link["state"] = "los" if is_los else "nlos"
        yield link if scenario.is_free_space else link | {"channel_seed": seed}


def _at_distance(link: Entry, metres: float, before_m: float) -> Entry:
    """It loses what free space would over the change in distance."""
    more_db = 20 * math.log10(max(metres, 1.0) / max(before_m, 1.0))
    if "gain_db" in link:
        return link | {"gain_db": round(float(np.clip(link["gain_db"] - more_db, -300, 0)), 3)}
    loss_db = float(np.clip(link["path_loss_db"] + more_db, 0, MAX_LOSS_DB))
    return link | {"path_loss_db": round(loss_db, 3)}


def free_spot(network: Network, points: Complexes) -> complex:
    """For a new node: near the middle, outdoors, in sight of an antenna, and far from these."""
    box, _ = roaming_of(network)
    sides = np.maximum([(box.high - box.low).real, (box.high - box.low).imag], _LEAST_SIDE_M)
    steps = np.linspace(-0.3, 0.3, _SPOTS_ACROSS)
    spots = (box.centre + sides[0] * steps[:, None] + 1j * sides[1] * steps).ravel()
    room_m = abs(spots[:, None] - points).min(axis=1)
    if buildings := network.nodes.buildings:
        ground = np.column_stack([spots.real, spots.imag])
        poles = network.nodes.antennas[~network.nodes.of_kind("ue")][:_MOST_POLES]
        antennas = np.vstack([poles, np.column_stack([ground, np.full(len(spots), _PHONE_M)])])
        pole, spot = np.indices((len(poles), len(spots))).reshape(2, -1)
        is_hidden = buildings.obstruct(antennas, pole, len(poles) + spot).reshape(len(poles), -1)
        room_m *= ~buildings.cover(ground) * np.where(is_hidden.all(axis=0), 1e-6, 1.0)
    return complex(spots[room_m.argmax()])
