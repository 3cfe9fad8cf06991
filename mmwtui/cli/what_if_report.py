"""What `mmwtui capacity --what-if` prints."""

from mmwtui.capacity.solve_capacity import Optimum
from mmwtui.capacity.warm_optimiser import ACCURACY
from mmwtui.capacity.what_if import CASES, WhatIf
from mmwtui.cli.capacity_report import print_summary
from mmwtui.cli.output import print_rows, say
from mmwtui.common.text import counted, format_number, format_rate
from mmwtui.network.topology import Network

_HEADINGS = {"link-fails": "Link that fails", "site-fails": "Site that fails", "fibre": "Fibre to"}
_TITLES = {
    "max_min_rate_bps": "Max-min",
    "fixed_rate_headroom": "Headroom",
    "geomean_rate_bps": "Geomean",
}


def print_what_if(network: Network, base: Optimum, question: str, when: str) -> None:
    print_summary(network, [base], when)
    keys = [key for key in _TITLES if getattr(base, key) is not None] or ["geomean_rate_bps"]
    if len(keys) > 1 and (network.has_fixed_rate.all() or "max_min_rate_bps" in keys):
        keys.pop()  # the geometric mean then says nothing more
    shown = [row for row in base.what_if if any(_change(base, row, key) for key in keys)]
    say()
    if shown:
        heading = _HEADINGS[question]
        print_rows({heading: "-".join(row.nodes)} | _cells(base, row, keys) for row in shown)
    if "geomean_rate_bps" in keys and any(row.unreachable_flows for row in shown):
        say("The geomean leaves out the flows that are cut off.")
    if "geomean_rate_bps" in keys and question == "fibre" and _serves_relays(network):
        say("A site's own flows then need no radio, and count at the best link's rate.")
    noun = "link" if question == "link-fails" else "site"
    if rest := len(base.what_if) - len(shown):
        others = counted(rest, f"other {noun}" if shown else noun)
        say(f"The change is under {ACCURACY:.1%} for {others}. --json lists them all.")
    if unproven := sum(row.is_lower_bound for row in base.what_if):
        say(f"For {counted(unproven, noun)} it is the best found, so close rows may swap places.")
    if left := len(CASES[question](network)) - len(base.what_if):
        say(f"The ranking lacks {counted(left, noun)}, since it was stopped.", "bold")


def _cells(base: Optimum, row: WhatIf, keys: list[str]) -> dict[str, str]:
    cells = {}
    for key in keys:
        value = getattr(row, key)
        cells[_TITLES[key]] = format_rate(value) if "bps" in key else format_number(value, ".4g")
    if base.unreachable_flows:
        cells["Cut off"] = f"{row.unreachable_flows}/{len(base.flows)}"
    return cells | {"Change": _change(base, row, keys[-1]) or _change(base, row, keys[0])}


def _change(base: Optimum, row: WhatIf, key: str) -> str:
    """Empty if there is none to speak of. Over other flows, two means cannot be compared."""
    if more := row.unreachable_flows - base.unreachable_flows:
        return f"{'loses' if more > 0 else 'regains'} {counted(abs(more), 'flow')}"
    before, after = getattr(base, key), getattr(row, key)
    if not before or after is None:
        return "" if before == after else "-"
    return f"{after / before - 1:+.1%}" if abs(after / before - 1) >= ACCURACY else ""


def _serves_relays(network: Network) -> bool:
    ends = (node for flow in network.flows for node in (*flow.sources, *flow.destinations))
    return any(network.nodes.kinds[node] == "rn" for node in ends)
