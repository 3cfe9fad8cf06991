"""Running campaigns from a command: folders, the pool, the progress bar and the failures."""

from collections.abc import Sequence
from contextlib import ExitStack, nullcontext
from pathlib import Path

import typer

from mmwtui.cli.output import warn
from mmwtui.cli.progress import progress_bar
from mmwtui.common.text import counted
from mmwtui.study.campaign import Campaign
from mmwtui.study.folder import ResultsFolder
from mmwtui.study.inventory import Inventory, damage_notes, take_inventory
from mmwtui.study.pools import open_pool
from mmwtui.study.runner import Outcome, run_missing
from mmwtui.study.tables import write_tables

_MOST_FAILURES_SHOWN = 20


def run_campaigns(
    campaigns: Sequence[tuple[Campaign, Path | None]],
    jobs: int,
    cluster: str | None,
    baseline: str | None = None,
) -> list[Outcome]:
    with ExitStack() as stack:
        planned = [(campaign, campaign.runs(), path) for campaign, path in campaigns]
        total = sum(len(runs) for _, runs, _ in planned)
        pool = stack.enter_context(open_pool(min(jobs, total), cluster, warn))
        folders, inventories, stored, missing = [], [], [], []
        for campaign, runs, path in planned:
            claim = ResultsFolder(path).claimed(campaign.manifest()) if path else nullcontext()
            folder = stack.enter_context(claim)
            inventories.append(take_inventory(folder) if folder else Inventory({}))
            stored.append(inventories[-1].finished)
            folders.append(folder)
            missing += [run for run in runs if run.number not in stored[-1]]
        for note in damage_notes(*inventories):
            warn(note)
        if damaged := sum(len(inventory.bad_files) for inventory in inventories):
            warn(f"Doing {counted(damaged, 'run')} again.")
        if len(missing) < total:
            warn(f"Resuming: {total - len(missing):,} of {counted(total, 'run')} are stored.")
        outcomes = []
        try:
            with progress_bar(sum(run.frames for run in missing)) as on_progress:
                for (campaign, runs, _), folder, done in zip(planned, folders, stored, strict=True):
                    outcomes.append(run_missing(runs, done, pool, folder, on_progress))
                    if folder:
                        base = baseline or campaign.policies[0].name
                        write_tables(folder.path, outcomes[-1].records, base)
        except (KeyboardInterrupt, OSError):
            if any(folders):
                warn("Stopped. The finished runs are stored, and the same command does the rest.")
            raise
    return outcomes


def exit_if_failed(outcomes: Sequence[Outcome]) -> None:
    failures = [failure for outcome in outcomes for failure in outcome.failures]
    for run, failed in failures[:_MOST_FAILURES_SHOWN]:
        warn(f"mmwtui: run {run.number} ({run.label}) failed: {failed.message}")
    if len(failures) > _MOST_FAILURES_SHOWN:
        warn(f"mmwtui: {len(failures) - _MOST_FAILURES_SHOWN:,} more runs failed.")
    if failures:
        raise typer.Exit(2 if all(failed.is_bad_input for _, failed in failures) else 1)
