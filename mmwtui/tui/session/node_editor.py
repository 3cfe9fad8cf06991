"""Moving, adding and removing a node of the network that is running."""

from collections.abc import Callable
from typing import Protocol

from mmwtui.engine.engine import Engine
from mmwtui.errors import InputError
from mmwtui.network.edits import Edits, free_spot
from mmwtui.network.topology import Network


class Editable(Protocol):
    network: Network
    edits: Edits | None

    @property
    def engine(self) -> Engine: ...
    def continue_on(self, edits: Edits, network: Network, change: str) -> None: ...
    def start_on(self, edits: Edits, network: Network) -> None: ...


class NodeEditor:
    def __init__(self, experiment: Editable, notify: Callable[[str], None]) -> None:
        self._experiment, self._notify = experiment, notify

    def move(self, name: str, point: complex) -> None:
        """The run goes on, with its queues."""
        if name not in self._experiment.network.nodes.names:
            return
        if edited := self._edited(lambda edits: edits.moved(name, point)):
            self._experiment.continue_on(*edited, f"{name} moved")

    def shift(self, name: str, step: complex) -> None:
        if name in (names := self._experiment.network.nodes.names):
            self.move(name, self._experiment.engine.present.points[names.index(name)] + step)

    def add(self, kind: str) -> str | None:
        """Returns its name, unless it could not be added."""
        experiment = self._experiment
        point = free_spot(experiment.network, experiment.engine.present.points)
        if not (edited := self._edited(lambda edits: edits.with_node(kind, point)[0])):
            return None
        experiment.start_on(*edited)
        name = list(edited[0].added)[-1]
        self._notify(f"Added {name}. Drag it, or press Shift and an arrow. W saves the network.")
        return name

    def remove(self, name: str) -> None:
        before = self._experiment.network.nodes
        if name in before.names and (edited := self._edited(lambda edits: edits.without(name))):
            self._experiment.start_on(*edited)
            after = self._experiment.network
            was_last = "ue" in before.kinds and "ue" not in after.nodes.kinds
            has_new_flows = was_last and not after.scenario.flow
            flows = " With no phone, the relays get the flows." * has_new_flows
            self._notify(f"Removed {name}, so the run starts again.{flows} W saves the network.")

    def _edited(self, change: Callable[[Edits], Edits]) -> tuple[Edits, Network] | None:
        """An edit that cannot be made changes nothing, and a notice says why."""
        before = self._experiment.edits
        try:
            edits = change(before or Edits(self._experiment.network))
            network = edits.network()
        except InputError as error:
            self._notify(f"Nothing has changed: {str(error).split(': ', 1)[-1]}")
            return None
        if edits.redraws_links and not before:
            self._notify("The links and the walks are drawn anew, as the nodes are now listed.")
        return edits, network
