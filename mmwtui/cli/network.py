"""`mmwtui network`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mmwtui.cli import options

if TYPE_CHECKING:
    from mmwtui.network.topology import Network
    from mmwtui.scenario.sections import Radio

_MAP_SIZE = 80, 26


def network(
    scenario: options.ScenarioOption = "picocell",
    seed: options.SeedOption = None,
    assignments: options.SetOption = None,
    save: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Save the drop as .toml, .graphml or .kml. Repeatable.",
        ),
    ] = None,
    at_s: options.MomentOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Show the map and every link's budget."""
    from mmwtui.channel.state import ChannelState
    from mmwtui.channel.static_network import as_drawn
    from mmwtui.cli.output import print_json, warn
    from mmwtui.network.build import draw_network
    from mmwtui.network.json_export import buildings_data, network_data
    from mmwtui.network.notes import network_notes, no_path_note
    from mmwtui.network.refusals import refusal_of
    from mmwtui.network.save import save_network

    whole = draw_network(options.chosen_scenario(scenario, assignments), seed)
    drop = as_drawn(whole) if at_s is None else _moment(whole, at_s)
    for path in save or []:
        loses_movement = whole.scenario.moves and path.suffix.lower() != ".toml"
        notes = save_network(whole if at_s is None and not loses_movement else drop, path)
        notes += ["It holds one moment; .toml keeps the movement."] * (
            loses_movement and at_s is None
        )
        warn(" ".join([f"Wrote {path}.", *notes]))
    if as_json:
        print_json(network_data(drop) | {"buildings": buildings_data(drop)})
    elif not save:
        _print_map(drop)
        _print_budgets(network_data(drop), drop)
    no_path = no_path_note(drop, ChannelState.of(drop).reachable)
    for note in filter(None, (*network_notes(whole), no_path)):
        warn(str(note))
    if whole.scenario.moves and at_s is None:
        warn("Nodes move, and this is the network at the start. --at SECONDS shows another moment.")
    if refusal := refusal_of(whole, with_notes=False):
        warn(f"It cannot be run. {refusal}")


def _moment(network: "Network", at_s: float) -> "Network":
    from mmwtui.channel.static_network import static_network
    from mmwtui.channel.window_states import channel_at, frame_at

    return static_network(channel_at(network, frame := frame_at(network, at_s)), frame)


def _print_map(drop: "Network") -> None:
    from mmwtui.cli.charset import is_utf8
    from mmwtui.tui.views.map import plain_map

    print(plain_map(drop, *_MAP_SIZE, ascii_only=not is_utf8()))


def _loss_db(link: dict[str, Any]) -> float | None:
    is_listed = link["state"] == "listed"
    return -link["gain_db"] if is_listed else link["path_loss_db"]


def _print_budgets(data: dict[str, Any], drop: "Network") -> None:
    from mmwtui.cli.output import print_table, say
    from mmwtui.common.text import format_number, format_short

    numbers = "x", "y", "power_dbm", "noise_dbm"
    has_chains = any(node["chains"] for node in data["nodes"])
    nodes = (
        [node["name"], node["kind"], *(f"{node[key]:.1f}" for key in numbers), node["array"]]
        + [str(node["chains"] or "any")] * has_chains
        for node in data["nodes"]
    )
    header = ["Node", "Kind", "x\nm", "y\nm", "Power\ndBm", "Noise\ndBm", "Array"]
    print_table(header + ["RF\nchains"] * has_chains, nodes, "<<>>>>>" + ">" * has_chains)
    say()
    header = ["A", "B", "Length\nm", "State", "Loss\ndB", "Beams\ndB"]
    header += ["SNR A>B\ndB", "SNR B>A\ndB", "A>B\nbit/s", "B>A\nbit/s"]
    is_tree = drop.scenario.traffic.routes == "tree"
    links = (
        [link["a"], link["b"], f"{link['distance_m']:.0f}", link["state"]]
        + [format_number(_loss_db(link), ".1f")]
        + [format_number(link[key], ".1f") for key in ("beam_gain_db", "snr_ab_db", "snr_ba_db")]
        + [format_short(link[key]) for key in ("rate_ab_bps", "rate_ba_bps")]
        + ["yes" if link["carries_data"] else ""] * is_tree
        for link in data["links"]
    )
    print_table(header + ["Tree"] * is_tree, links, "<<><>>>>>>" + "<" * is_tree)
    radio = drop.scenario.radio
    if radio.mcs or radio.tdd:
        say()
        _print_mcs_and_ways(data, radio)
    say()
    say(_band(radio))
    say("SNR = transmit power - loss + beam gain - receiver noise.")
    for line in _rate_rules(radio):
        say(line)
    if drop.scenario.node and not (drop.scenario.link or drop.scenario.is_free_space):
        say(f"These links were drawn from seed {drop.seed}. List your own as [[link]] entries,")
        say("or with --set sites.links=FILE.")


def _band(radio: "Radio") -> str:
    from mmwtui.common.text import prefixed_unit

    def in_hz(hz: float) -> str:
        size, unit = prefixed_unit(hz, "Hz")
        return f"{hz / size:g} {unit}"

    return (
        f"The carrier is {in_hz(radio.carrier_hz)} and the bandwidth {in_hz(radio.bandwidth_hz)}."
    )


def _print_mcs_and_ways(data: dict[str, Any], radio: "Radio") -> None:
    """A table of its own, since that of the budgets fills 80 columns."""
    from mmwtui.cli.output import print_table

    has_mcs, has_tdd = bool(radio.mcs), bool(radio.tdd)
    header = ["A", "B"] + ["MCS A>B", "MCS B>A"] * has_mcs + ["Downlink"] * has_tdd
    links = (
        [link["a"], link["b"]]
        + ["low" if link[key] is None else str(link[key]) for key in ("mcs_ab", "mcs_ba")] * has_mcs
        + ["A>B" if link["downlink"] == "ab" else "B>A"] * has_tdd
        for link in data["links"]
        if not link["wired_bps"]
    )
    print_table(header, links, "<<".ljust(len(header), ">"))


def _rate_rules(radio: "Radio") -> Iterator[str]:
    from mmwtui.common.text import format_short
    from mmwtui.network.link_mcs import least_sinr_db

    bandwidth = format_short(radio.bandwidth_factor * radio.bandwidth_hz)
    per_hz, cap = f"log2(1 + {radio.snr_factor:g} SNR)", radio.max_bits_per_hz
    per_hz = f"min({cap:g}, {per_hz})" if cap else per_hz
    when = "at full power" + " and with no other link on" * radio.interference
    if not radio.mcs:
        yield f"Rate = {bandwidth}Hz x {per_hz}, {when}."
    else:
        if str(radio.mcs).startswith("nr-"):
            yield f"Rate = {bandwidth}Hz x the highest efficiency in {radio.mcs} within {per_hz},"
        else:
            limit = f", up to {cap:g} bit/s/Hz" if cap else ""
            yield f"Rate = the highest in the MCS table whose SNR is reached{limit},"
        yield f"{when}. Below {least_sinr_db(radio):z.1f} dB (low), it is 0."
    if radio.tdd:
        yield "A downlink may be on in the pattern's D, S and F frames, an uplink in U and F."
        yield "The rates are those of a whole frame. An S frame carries 10/14 of that."
