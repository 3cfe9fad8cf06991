"""The campaigns behind the paper's figures, and reading their results back."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np

from mmwtui.capacity.utility import equivalent_rate
from mmwtui.control.registry import BUILT_IN
from mmwtui.scenario.load import load_scenario
from mmwtui.study.campaign import Campaign
from mmwtui.study.folder_check import complete_records
from mmwtui.study.results_folder import ResultsFolder
from mmwtui.study.stored_runs import Record

VARIANTS = {"cold": "From empty queues", "warm": "Warm started", "plain": "Plain message passing"}
MESSAGE_PASSING = ("SFWMP", "MFWMPSP", "MFWMP", "MFWMPOP")
MANY_DROPS = ("MWM", "SFWMP", "MFWMPSP", "MFWPAC", "MFWLINSP", "MFWLINOP", "MBP")
FEW_DROPS = ("SFWBF", "MFWMP", "MFWMPOP")
ONE_DROP = ("MWM", "SFWBF", "MFWLINSP", "MFWMPSP", "MFWMP", "MFWPAC", "SFWMP", "MFWMPOP")
TRADE_OFF = ("MWM", "SFWBF", "MFWLINSP", "MBP")
LINEAR_ARRAYS = {"bs.array": "1x64", "rn.array": "1x36", "ue.array": "1x16"}
POWER_DROPS = 10
SEED = 1  # of the paper's single example network


def paper_campaigns(quick: bool) -> dict[str, Campaign]:
    """Return the campaigns by subfolder. The plain variant starts cold, as the paper does."""
    many, few, frames = (3, 2, 20_000) if quick else (50, 14, 200_000)
    some, picocell = min(few, POWER_DROPS), load_scenario("picocell")
    plain = load_scenario("picocell", {"scheduler.message_passing": "plain"})

    def campaign(
        names: tuple[str, ...], drops: int, variant: str, length: int = frames
    ) -> Campaign:
        scenario, start = (plain, "cold") if variant == "plain" else (picocell, variant)
        policies = tuple(BUILT_IN[n] for n in names if variant in variants_of(n))
        return Campaign(scenario, policies, range(SEED, SEED + drops), length, length // 2, start)

    campaigns = {}
    for variant in VARIANTS:
        campaigns[f"many-{variant}"] = campaign(MANY_DROPS, many, variant)
        campaigns[f"few-{variant}"] = campaign(FEW_DROPS, few, variant)
        whole_run = campaign(ONE_DROP, 1, variant)
        campaigns[f"one-{variant}"] = replace(whole_run, warmup=0, trace_every=frames // 200)
    off_and_on = {"radio.interference": [False, True]}
    for variant in ("cold", "warm"):
        check = campaign(("SFPAC",), some, variant, frames // 2)
        campaigns[f"interference-{variant}"] = replace(check, sweep=off_and_on)
    in_rows = load_scenario("picocell", LINEAR_ARRAYS)
    campaigns["interference-linear"] = replace(campaigns["interference-cold"], scenario=in_rows)
    trade_off = campaign(TRADE_OFF, some, "warm", frames // 2)
    campaigns["trade-off"] = replace(trade_off, sweep={"traffic.v_factor": [0.1, 0.3, 1, 3, 10]})
    campaigns["timetable"] = campaign(("PLAN",), some, "cold", frames // 2)
    return campaigns


class Reproduction:
    """The stored results of a whole reproduction."""

    def __init__(self, folder: ResultsFolder) -> None:
        self.path = folder.path
        self.is_quick = bool(folder.manifest()["quick"])

    @cached_property
    def records(self) -> dict[str, list[Record]]:
        command = f"mmwtui reproduce{' --quick' * self.is_quick} --out {self.path}"
        return complete_records(self.path, paper_campaigns(self.is_quick), command)

    def runs(self, scheduler: str, variant: str, drops: int | None = None) -> list[Record]:
        """Return a run per seed. Without message passing, the plain variant is the cold one."""
        group = "few" if scheduler in FEW_DROPS else "many"
        return self._of(group, scheduler, variant)[:drops]

    def whole_run(self, scheduler: str, variant: str) -> Record:
        """The example network, measured and traced from frame 0."""
        return self._of("one", scheduler, variant)[0]

    def trace_path(self, scheduler: str, variant: str, table: str) -> Path:
        folder = ResultsFolder(self.path / f"one-{_stored_as(scheduler, variant)}")
        return folder.trace_path(self.whole_run(scheduler, variant)["run"], table)

    def interference_runs(self, variant: str, is_on: bool) -> list[Record]:
        runs = self.records[f"interference-{variant}"]
        return [run for run in runs if run["settings"]["radio.interference"] == is_on]

    def _of(self, group: str, scheduler: str, variant: str) -> list[Record]:
        runs = self.records[f"{group}-{_stored_as(scheduler, variant)}"]
        return [run for run in runs if run["scheduler"] == scheduler]


def variants_of(scheduler: str) -> list[str]:
    return [variant for variant in VARIANTS if variant != "plain" or scheduler in MESSAGE_PASSING]


def flow_rates(run: Record, key: str = "rate_bps") -> np.ndarray:
    return np.array([flow[key] for flow in run["flows"]])


def optimum_of(run: Record, measure: str) -> float:
    """The sum rate or the geometric mean rate of the run's own optimum."""
    rates = flow_rates(run, "optimum_bps")
    if measure == "sum_rate_bps":
        return rates.sum()
    return equivalent_rate(rates, np.ones(len(rates)), 1)


def _stored_as(scheduler: str, variant: str) -> str:
    return variant if variant in variants_of(scheduler) else "cold"
