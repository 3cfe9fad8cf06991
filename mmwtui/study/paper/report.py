"""The reproduction's report: each finding beside what was measured, then the figures."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from mmwtui.common.files import write_atomically
from mmwtui.common.headline import caveat_counts
from mmwtui.study.figures.style import save_figures
from mmwtui.study.paper import drop_figures, example_figures
from mmwtui.study.paper.drop_figures import mean_rates
from mmwtui.study.paper.experiments import FEW_DROPS, MANY_DROPS, Reproduction, variants_of
from mmwtui.study.paper.findings import FINDINGS, interference_checks, verdict
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.summary import estimate

QUICK_CAVEAT = "This is a quick run: too few drops and frames for its verdicts to count."
_SLOWEST = "SFWBF", "SFWMP", "MFWMP", "MFWLINOP"
FIGURES: dict[str, tuple[str, Any]] = {  # each with its title and the function that draws it
    "topology": ("The example network", example_figures.topology),
    "interference": ("The interference check", example_figures.interference),
    "example-schedules": ("Example schedules", example_figures.example_schedules),
    "power-allocation": ("Power allocation under message passing", drop_figures.power_allocation),
    "queue-traces": ("Queues under message passing", example_figures.queue_traces),
    "histograms": ("Schedule histograms", example_figures.histograms),
    "user-rates": ("Each user's rates", example_figures.user_rates),
    "consistency": ("Consistency across drops", drop_figures.consistency),
    "many-drops": ("The comparison over many drops", partial(mean_rates, names=MANY_DROPS)),
    "few-drops": ("The comparison of the slowest schedulers", partial(mean_rates, names=_SLOWEST)),
    "rate-and-delay": ("Rate against delay", drop_figures.rate_and_delay),
}


def write_report(folder: ResultsFolder) -> list[Path]:
    """Return the paths of the figures, followed by that of the report."""
    results = Reproduction(folder)
    text = "\n".join(_lines(results))
    figures_to_draw = ((name, partial(draw, results)) for name, (_, draw) in FIGURES.items())
    figures = save_figures(folder.path / "figures", figures_to_draw)
    write_atomically(folder.path / "report.md", text)
    return [*figures, folder.path / "report.md"]


def _lines(results: Reproduction) -> Iterator[str]:
    yield "# The paper's findings, measured\n"
    if results.is_quick:
        yield f"**{QUICK_CAVEAT}**\n"
    yield (
        f"Runs last {results.runs('MWM', 'cold')[0]['frames']:,} frames (half that in finding 1), "
        "and rates are the bits delivered in their second half; schedules are counted over the "
        "whole run. *Cold* starts from empty queues, as the paper does. "
        "*Warm* starts from the optimum's dual prices. *Plain* is cold, with the message passing "
        "nearest to the paper's. A finding reproduces (*yes*) if all its rules hold, *partly* if "
        "some do, and else does not (*no*). The rules compare sum rates, which "
        "starving a weak flow can raise, so the last table counts the runs that did.\n"
    )
    for number, finding in enumerate(FINDINGS, start=1):
        yield f"## {number}. {finding.title}\n\nThe paper: {finding.claim}\n"
        by_variant = finding.checks(results)
        rows = [
            [checks[0].rule, *(f"{c.measured}: {'holds' if c.holds else 'fails'}" for c in checks)]
            for checks in zip(*by_variant.values(), strict=True)
        ]
        rows.append(["**Reproduces**", *(f"**{verdict(each)}**" for each in by_variant.values())])
        yield _table(["Rule", *map(str.capitalize, by_variant)], rows)
    total, typical = (check.measured for check in interference_checks(results, "linear"))
    yield (
        "## Interference with linear arrays\n\nWith each array's elements in one row, as in the "
        f"paper's steering vector, the sum rate of finding 1 changes by {total}, and the median "
        f"flow's rate by {typical} (cold).\n"
    )
    yield "## Every run, counted\n"
    header = ["Scheduler", "Variant", "Drops", "Sum rate (Gbit/s)", "Of its optimum", "Unsettled"]
    yield _table([*header, "Starved a flow"], list(_run_rows(results)))
    yield "## Figures\n"
    for name, (title, _) in FIGURES.items():
        yield f"### {title}\n\n![{title}](figures/{name}.png)\n"


def _run_rows(results: Reproduction) -> Iterator[list[str]]:
    for name in (*MANY_DROPS, *FEW_DROPS):
        for variant in variants_of(name):
            runs = results.runs(name, variant)
            rate = estimate([run["sum_rate_bps"] / 1e9 for run in runs])
            share = estimate([run["share_of_optimum"] for run in runs])
            unsettled = sum(not run["settled"] for run in runs)
            starved = caveat_counts(runs)["runs_with_starved_flows"]
            means = f"{rate['mean']:.1f} ± {rate['ci95']:.1f}", f"{share['mean']:.1%}"
            yield [name, variant, str(len(runs)), *means, str(unsettled), str(starved)]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
