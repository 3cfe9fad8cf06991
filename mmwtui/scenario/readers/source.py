"""What every reader gives."""

from collections.abc import Callable
from typing import Any, NamedTuple

from mmwtui.scenario.faults import Place


class Source(NamedTuple):
    data: dict[str, Any]  # unchecked, as a TOML scenario would hold it: sites under "node"
    locate: Callable[[Place], str]  # a place in the data, in the file's own terms
