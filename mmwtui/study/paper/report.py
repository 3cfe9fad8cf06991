"""The reproduction's report: each finding beside what was measured, then the figures."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from mmwtui.common.files import write_atomically
from mmwtui.study.figures.style import save_figures
from mmwtui.study.paper import drop_figures, example_figures
from mmwtui.study.paper.experiments import FEW_DROPS, MANY_DROPS, VARIANTS, Study, variants_of
from mmwtui.study.paper.findings import interference_checks, judge
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.summary import estimate

QUICK_CAVEAT = "This is a quick run: too few drops and frames for its verdicts to count."
FIGURES = {
    "topology": ("The example network", example_figures.topology),
    "interference": ("The interference check", example_figures.interference),
    "example-schedules": ("Example schedules", example_figures.example_schedules),
    "power-allocation": ("Power allocation under message passing", drop_figures.power_allocation),
    "queue-traces": ("Queues under message passing", example_figures.queue_traces),
    "histograms": ("Schedule histograms", example_figures.histograms),
    "user-rates": ("Each user's rates", example_figures.user_rates),
    "consistency": ("Consistency across drops", drop_figures.consistency),
    "many-drops": ("The comparison over many drops", drop_figures.many_drops),
    "few-drops": ("The comparison of the slowest schedulers", drop_figures.few_drops),
    "rate-and-delay": ("Rate against delay", drop_figures.rate_and_delay),
}


def write_report(folder: ResultsFolder) -> list[Path]:
    """The figures' paths, and last the report's."""
    study = Study(folder)
    text = "\n".join(_lines(study))
    drawings = ((name, partial(draw, study)) for name, (_, draw) in FIGURES.items())
    figures = save_figures(folder.path / "figures", drawings)
    write_atomically(folder.path / "report.md", text)
    return [*figures, folder.path / "report.md"]


def _lines(study: Study) -> Iterator[str]:
    yield "# The paper's findings, measured\n"
    if study.is_quick:
        yield f"**{QUICK_CAVEAT}**\n"
    yield (
        f"Runs last {study.runs('MWM', 'cold')[0]['frames']:,} frames (half that in finding 1), "
        "and rates are the bits delivered in their second half; schedules are counted over the "
        "whole run. *Cold* starts from empty queues, as the paper does. "
        "*Warm* starts from the optimum's prices. *Plain* is cold, with the message passing "
        "nearest to the paper's. A finding reproduces (*yes*) if all its rules hold, *partly* if "
        "some do, and else does not (*no*). Rules speak of sum rates.\n"
    )
    for finding in judge(study):
        yield f"## {finding.number}. {finding.title}\n\nThe paper: {finding.claim}\n"
        judged = {name: v for name, v in zip(VARIANTS, finding.verdicts, strict=True) if v}
        rows = [
            [checks[0].rule, *(f"{c.measured}: {'holds' if c.holds else 'fails'}" for c in checks)]
            for checks in zip(*(verdict.checks for verdict in judged.values()), strict=True)
        ]
        rows.append(["**Reproduces**", *(f"**{verdict.word}**" for verdict in judged.values())])
        yield _table(["Rule", *map(str.capitalize, judged)], rows)
    total, typical = (check.measured for check in interference_checks(study, "linear"))
    yield (
        "## Interference with linear arrays\n\nWith each array's elements in one row, as in the "
        f"paper's steering vector, the sum rate of finding 1 changes by {total}, and the median "
        f"flow's rate by {typical} (cold).\n"
    )
    yield "## Every run, counted\n"
    header = ["Scheduler", "Variant", "Drops", "Sum rate (Gbit/s)", "Of its optimum", "Unsettled"]
    yield _table([*header, "Starved a flow"], list(_run_rows(study)))
    yield "## Figures\n"
    for name, (title, _) in FIGURES.items():
        yield f"### {title}\n\n![{title}](figures/{name}.png)\n"


def _run_rows(study: Study) -> Iterator[list[str]]:
    for name in (*MANY_DROPS, *FEW_DROPS):
        for variant in variants_of(name):
            runs = study.runs(name, variant)
            rate = estimate([run["sum_rate_bps"] / 1e9 for run in runs])
            share = estimate([run["share_of_optimum"] for run in runs])
            unsettled = sum(not run["settled"] for run in runs)
            starved = sum(run["utility"] is None for run in runs)
            means = f"{rate['mean']:.1f} ± {rate['ci95']:.1f}", f"{share['mean']:.1%}"
            yield [name, variant, str(len(runs)), *means, str(unsettled), str(starved)]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))
