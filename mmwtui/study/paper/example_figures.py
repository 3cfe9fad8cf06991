"""The paper's figures of its one example network."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mmwtui.network.build import build_network
from mmwtui.network.topology import Network
from mmwtui.scenario.load import load_scenario
from mmwtui.study.figures import charts
from mmwtui.study.figures.layout import COLUMN, PAGE, finish, name_ticks, panels
from mmwtui.study.figures.point_labels import label_point
from mmwtui.study.figures.scales import log_axis
from mmwtui.study.figures.style import SMALL, colour, line_style
from mmwtui.study.paper.experiments import (
    MESSAGE_PASSING,
    SEED,
    VARIANTS,
    Reproduction,
    flow_rates,
    variants_of,
)
from mmwtui.study.paper.findings import PAPER_SCHEDULES

_GBPS = 1e9, "Gbit/s"
_NODE_STYLES = {"bs": ("^", 7, "Base station"), "rn": ("s", 4.5, "Relay"), "ue": ("o", 3.5, "UE")}
_LINE_STYLES = {"cold": "-", "warm": "--", "plain": ":"}


def topology(results: Reproduction) -> Figure:
    network = _example()
    figure, [[axes]] = panels(1, 1, (COLUMN, 2.9))
    for pair in network.pairs:
        ends, is_clear = [pair.a, pair.b], pair.state == "los"
        style = {"color": "#0077BB", "lw": 1.4} if is_clear else {"color": "#AAAAAA", "lw": 0.7}
        name = "Line of sight" if is_clear else "No line of sight"
        axes.plot(network.nodes.x_m[ends], network.nodes.y_m[ends], label=name, **style)
    _draw_nodes(axes, network)
    axes.set(title=f"Seed {SEED}: {len(network.pairs)} linked pairs", ylabel="y (m)")
    return finish(figure)


def example_schedules(results: Reproduction) -> Figure:
    network = _example()
    nodes = network.nodes
    place = dict(zip(nodes.names, zip(nodes.x_m, nodes.y_m, strict=True), strict=True))
    figure, [row] = panels(1, 3, (PAGE, 2.1), sharey=True)
    for axes, scheduler in zip(row, ("MWM", "SFWMP", "MFWMP"), strict=True):
        trace = charts.read_trace(results.trace_path(scheduler, "cold", "links"))
        links = [link for link in trace if link["frame"] == trace[-1]["frame"]]
        arrow = {"arrowstyle": "-|>", "color": colour(scheduler), "shrinkA": 3, "shrinkB": 4}
        for link in links:
            axes.annotate("", place[link["rx"]], place[link["tx"]], arrowprops=arrow)
        _draw_nodes(axes, network)
        axes.set_title(f"{scheduler}: {len(links)} links in frame {int(trace[-1]['frame']):,}")
    row[0].set_ylabel("y (m)")
    return finish(figure)


def interference(results: Reproduction) -> Figure:
    figure, grid = panels(2, 1, (PAGE, 1.5), sharex=True, sharey=True)
    network = _example()
    x = np.arange(len(network.flows))
    for axes, variant in zip(grid.flat, VARIANTS, strict=False):
        off, on = (results.interference_runs(variant, is_on)[0] for is_on in (False, True))
        bars = {"width": 0.4, "color": colour("SFPAC"), "edgecolor": "#335566", "lw": 0.4}
        axes.bar(x - 0.2, flow_rates(off) / 1e6, label="SFPAC, no interference", **bars)
        axes.bar(
            x + 0.2, flow_rates(on) / 1e6, label="SFPAC, actual interference", hatch="/////", **bars
        )
        best = flow_rates(off, "optimum_bps") / 1e6
        axes.hlines(best, x - 0.4, x + 0.4, "black", lw=1, label="One-to-one optimum")
        axes.set(title=VARIANTS[variant], ylabel="Delivered rate (Mbit/s)")
        name_ticks(axes, [network.flow_label(flow) for flow in x.tolist()])
    return finish(figure)


def queue_traces(results: Reproduction) -> Figure:
    figure, [row] = panels(1, 3, (PAGE, 1.7), sharey=True)
    for axes, (variant, title) in zip(row, VARIANTS.items(), strict=True):
        for scheduler in MESSAGE_PASSING[1:]:
            trace = results.trace_path(scheduler, variant, "queues")
            frames, bits = charts.backlog_over_time(trace)
            axes.plot(np.array(frames) / 1e3, bits / 1e9, markevery=0.15, **line_style(scheduler))
        axes.set(title=title, xlabel="Frame (thousands)")
    row[0].set(ylabel="All queued data (Gbit)", ylim=(0, None))
    return finish(figure)


def histograms(results: Reproduction) -> Figure:
    figure, grid = panels(2, 3, (PAGE, 1.6), sharex=True, sharey=True)
    for axes, (scheduler, paper) in zip(grid.flat, PAPER_SCHEDULES.items(), strict=True):
        for variant in variants_of(scheduler):
            run = results.whole_run(scheduler, variant)
            counts, name = charts.schedule_counts(run), f"{variant}: {run['schedules_95']:,}"
            style = {"color": colour(scheduler), "linestyle": _LINE_STYLES[variant]}
            axes.plot(np.arange(len(counts)) + 1, counts, label=name, **style)
            axes.plot(
                run["schedules_95"], counts[run["schedules_95"] - 1], "o", color=colour(scheduler)
            )
        axes.legend(title=f"95% of frames (paper: {paper:,})", fontsize=SMALL, title_fontsize=SMALL)
        axes.set_title(scheduler)
    for axes in grid.flat:
        log_axis(axes, "x")
        log_axis(axes, "y")
    for axes in grid[-1]:
        axes.set_xlabel("Schedules, the most used first")
    for axes in grid[:, 0]:
        axes.set_ylabel("Frames that used it")
    return finish(figure, has_legend=False)


def user_rates(results: Reproduction) -> Figure:
    figure, grid = panels(3, 1, (PAGE, 1.3), sharex=True, sharey=True)
    for axes, (variant, title) in zip(grid.flat, VARIANTS.items(), strict=True):
        runs = [results.runs(name, variant)[0] for name in ("MFWLINSP", "MFWPAC", "MFWMP")]
        charts.flow_bars(axes, runs, _GBPS)
        axes.set_title(title)
    return finish(figure)


def _example() -> Network:
    return build_network(load_scenario("picocell"), SEED)


def _draw_nodes(axes: Axes, network: Network) -> None:
    nodes = network.nodes
    for kind, (marker, size, name) in _NODE_STYLES.items():
        chosen = nodes.of_kind(kind)
        fill = "white" if kind == "ue" else "black"
        axes.plot(
            nodes.x_m[chosen], nodes.y_m[chosen], marker, ms=size, mfc=fill, mec="black", label=name
        )
    for node, name in enumerate(nodes.names):
        label_point(axes, name, nodes.x_m[node], nodes.y_m[node], color="black")
    axes.set(aspect="equal", xlim=(-210, 210), ylim=(-210, 210), xlabel="x (m)")
    axes.grid(False)
