"""`mmwtui plot`: which figures a campaign gets."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.errors import InputError
from mmwtui.study.baseline import swept_setting
from mmwtui.study.campaign import settings_label
from mmwtui.study.figures import charts, distributions, one_drop
from mmwtui.study.figures.comparison import comparison_figure
from mmwtui.study.figures.fonts import missing_font_note
from mmwtui.study.figures.measures import (
    CARRIED,
    DELAY,
    Measure,
    is_load,
    with_derived_keys,
    with_gains,
)
from mmwtui.study.figures.page import Page, pages
from mmwtui.study.figures.rate_delay import has_rate_and_delay, rate_delay_figure
from mmwtui.study.figures.setting_names import Setting
from mmwtui.study.figures.style import label, save_figures
from mmwtui.study.folder_check import FolderContents, check_folder, damage_notes, missing_run_notes
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.stored_runs import Record, with_shares_of_one_kind

Figures = Iterator[tuple[str, Callable[[], Figure]]]  # each one's name, and what draws it
DEFAULT_FIGURES = (
    *("sum-rate", "delay", "rate-cdf", "gain"),
    *("rate-load", "transfer-rate", "rate-over-time", "backlog"),
    *("late-packets", "satisfied-ues"),
)


def plot_campaign(
    folder: ResultsFolder,
    on_note: Callable[[str], None] = lambda note: None,
    draws_all: bool = False,
) -> list[Path]:
    """Plot the runs that are stored. `on_note` is told what the figures leave out."""
    contents = check_folder(folder)
    if not contents.records:
        cause = " ".join(damage_notes(contents)) or f"{folder.path}: no run has finished yet."
        raise InputError(f"{cause} Run its campaign first.")
    font_note = missing_font_note(_user_labels(list(contents.records.values()), draws_all))
    for note in filter(None, [*missing_run_notes(contents), font_note]):
        on_note(note)
    return save_figures(folder.path / "figures", figures_to_draw(folder, contents, draws_all))


def _user_labels(records: Sequence[Record], names_flows: bool) -> Iterator[str]:
    for flow in records[0]["flows"] if names_flows and charts.flow_names(records[0]) else ():
        for end in (flow["source"], flow["destination"]):
            yield from [end] if isinstance(end, str) else end
    for record in records:
        yield from (record["scheduler"], settings_label(record["settings"]))


def figures_to_draw(folder: ResultsFolder, contents: FolderContents, draws_all: bool) -> Figures:
    manifest = folder.manifest()
    records = [with_derived_keys(run, manifest["scenario"]) for run in contents.records.values()]
    records = with_shares_of_one_kind(records)
    sweep = [Setting(axis["key"], axis["values"]) for axis in manifest["sweep"]]
    sweep.sort(key=lambda setting: not is_load(setting.key))  # the first one runs along x
    schedulers = [scheduler["name"] for scheduler in manifest["schedulers"]]
    missing = f"{len(contents.missing):,} of the campaign's {len(contents.planned):,} runs missing."
    notes = [missing] * bool(contents.missing)
    # A scheme can raise the sum rate by neglecting weak flows, which the geometric mean shows.
    wanted = [*DEFAULT_FIGURES, *["geomean-gain"] * any(r["has_elastic_flows"] for r in records)]

    def paged(
        name: str,
        draw: Callable[[Page], Figure],
        runs: Sequence[Record],
        has_value: Callable[[Record], bool] = bool,
        has_x: bool = False,
    ) -> Figures:
        if draws_all or name in wanted:
            for suffix, page in pages(runs, sweep, schedulers, notes, has_x):
                if any(map(has_value, page.runs)):
                    yield name + suffix, partial(draw, page)

    measures, compared = _measures(records, sweep), with_gains(records, folder.baseline())
    for runs, named in ((records, measures), (compared, _gains(folder.baseline(), sweep))):
        for name, measure in named.items():
            draw = partial(comparison_figure, measure=measure)
            yield from paged(name, draw, runs, measure.has_value, has_x=True)
    for suffix, direction in (("", None), ("-downlink", "down"), ("-uplink", "up")):
        draw = partial(distributions.rate_cdf_figure, direction=direction)
        yield from paged(f"rate-cdf{suffix}", draw, records, partial(_has_flows, direction))
    draw = partial(rate_delay_figure, rate=measures["geomean-rate"])
    yield from paged("rate-delay", draw, records, has_rate_and_delay, has_x=True)
    is_timed = distributions.is_timed
    yield from paged("delay-distribution", distributions.delay_cdf_figure, records, is_timed)

    drop = [run for run in records if run["seed"] == records[0]["seed"]]
    first_point = [run for run in drop if run["settings"] == drop[0]["settings"]]
    yield from paged("flow-rates", one_drop.flow_figure, first_point)
    yield from paged("schedules", one_drop.schedule_figure, first_point)
    for name, trace, of_folder in (
        ("rate-over-time", "rates", one_drop.rate_figure),
        ("backlog", "queues", one_drop.backlog_figure),
    ):
        paths = ((run, folder.trace_path(run["run"], trace)) for run in drop)
        traced = [
            run
            for run, path in paths
            if path.exists() and path not in contents.bad_files.get(run["run"], ())
        ]
        yield from paged(name, partial(of_folder, folder=folder), traced)


def _has_flows(direction: str | None, run: Record) -> bool:
    return bool(len(distributions.flow_rates([run], direction)))


def _measures(records: Sequence[Record], sweep: Sequence[Setting]) -> dict[str, Measure]:
    rate = partial(Measure.of_rate, records=records)
    shared = (record for record in records if record["share_of_optimum"] is not None)
    bases = {Basis(record["optimum_basis"]) for record in shared}
    best = "optimum or best found" if any(basis.is_lower_bound for basis in bases) else "optimum"
    best = " ".join([*{basis.kind for basis in bases} - {""}, best])
    measures = {
        "sum-rate": rate("sum_rate_bps", "Sum rate"),
        "delay": DELAY,
        "geomean-rate": rate("geomean_rate_bps", "Geometric mean rate"),
        "rate-p5": rate("rate_p5_bps", "5th percentile of flows' rates"),
        "share-of-optimum": Measure("share_of_optimum", f"Share of own {best}", "%", 0.01),
        "late-packets": Measure("late_share", "Late packets", "%", 0.01),
        "satisfied-ues": Measure("satisfied_share", "Satisfied UEs", "%", 0.01),
    }
    for name, key, words in (
        ("transfer-rate", "transfer_rate_p50_bps", "Median transfer rate"),
        ("transfer-rate-p5", "transfer_rate_p5_bps", "5th percentile of transfer rates"),
    ):
        measures[name] = rate(key, words)._replace(log_from=30)
    loads = {run["settings"][s.key] for s in sweep[:1] if is_load(s.key) for run in records}
    if len(loads) > 1 and sweep[0].is_numeric:
        whose = " of fixed-rate flows" * any(run["has_elastic_flows"] for run in records)
        measures["rate-load"] = rate("offered_bps", f"Delivered rate{whose}")._replace(
            key=CARRIED, reference="Delivered = offered"
        )
    return measures


def _gains(baseline: str, sweep: Sequence[Setting]) -> dict[str, Measure]:
    swept = swept_setting(baseline, {setting.key: setting for setting in sweep})
    name = next((s.phrase(swept[s.key]) for s in sweep if s.key in swept), label(baseline))
    gain = partial(Measure, unit="×", reference=f"Baseline ({name})")
    return {
        "gain": gain("sum_rate_gain", "Gain in sum rate"),
        "geomean-gain": gain("geomean_rate_gain", "Gain in geometric mean rate"),
    }
