"""Every scheduler by name. A scheduler is a method applied to a radio model.

A method is a module of this package with a function `build(context)`. It is imported only when
used, so that listing the schedulers loads no compiler.
"""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

from mmwtui.errors import InputError, suggest
from mmwtui.schedulers.user.checksum import inner_code
from mmwtui.schedulers.user.loading import UserCode, find_user_code, installed_names
from mmwtui.schedulers.user.signature import check_scheduler

if TYPE_CHECKING:
    from mmwtui.network.topology import Network
    from mmwtui.schedulers.base import Scheduler, SchedulerContext


@dataclass(frozen=True)
class SchedulerSpec:
    name: str
    radio: str
    method: str
    summary: str
    code: UserCode | None = None

    @property
    def is_exact(self) -> bool:
        return self.method.startswith("exact.")

    @property
    def plans_for_radios(self) -> bool:
        """Whether it plans for their interference, RF chains and rate cap."""
        return self.name in ("SFPAC", "AWARE")

    @property
    def learns_schedules(self) -> bool:
        """Whether it keeps a pool of schedules, which is empty at first."""
        return self.name == "AWARE"

    @property
    def passes_messages(self) -> bool:
        return self.method == _PASS

    @property
    def line(self) -> tuple[str, str, str]:
        return self.name, self.radio, self.summary

    def reread(self) -> "SchedulerSpec":
        """A user's file as it now stands."""
        if self.code and not self.code.pickled:
            fresh = users_scheduler(f"{self.code.path}:{self.code.name}", built_in=())
            return replace(fresh, name=self.name)
        return self

    def module(self) -> ModuleType:
        return import_module(f"mmwtui.schedulers.{self.method}")

    def build(self, context: "SchedulerContext") -> "Scheduler":
        from mmwtui.schedulers.base import OutOfReach
        from mmwtui.schedulers.hardware_limits import with_hardware_limits

        method = self.module()
        try:
            scheduler = method.build(context, self.code) if self.code else method.build(context)
        except OutOfReach as error:
            raise InputError(f"{self.name} cannot schedule this network: {error}") from None
        if self.plans_for_radios:
            return scheduler
        return with_hardware_limits(scheduler, context, self.is_exact, bool(self.code))

    def refusal(self, network: "Network") -> str | None:
        """Why this network is too wide for a built-in method, if it is."""
        from mmwtui.schedulers.base import SchedulerContext

        try:
            if self.is_exact or self.passes_messages:
                self.build(SchedulerContext.without_interference(network, self.radio))
        except InputError as error:
            return str(error)
        return None

    def reaches(self, network: "Network") -> bool:
        return not self.refusal(network)


_PICK, _PASS = "heuristic.pick_and_compare", "heuristic.message_passing"
_MATCHING, _CUT = "exact.max_weight_matching", "exact.max_directed_cut"
_BUILT_IN = (
    SchedulerSpec("MWM", "one-to-one", _MATCHING, "exact maximum-weight matching"),
    SchedulerSpec("SFPAC", "one-to-one", _PICK, "last frame's matching or a random one"),
    SchedulerSpec(
        "SFWBF", "sdma", "exact.single_receiver_search", "exact, one receiver per transmitter"
    ),
    SchedulerSpec("SFWMP", "sdma", _PASS, "message passing, one receiver each"),
    SchedulerSpec("MFWLINSP", "split-power", _CUT, "exact, power split evenly"),
    SchedulerSpec("MFWMPSP", "split-power", _PASS, "message passing, power split evenly"),
    SchedulerSpec("MFWLINOP", "over-power", _CUT, "exact upper bound, no power budget"),
    SchedulerSpec("MFWMPOP", "over-power", _PASS, "message passing, no power budget"),
    SchedulerSpec("MFWMP", "water-filling", _PASS, "message passing with water-filling"),
    SchedulerSpec("MFWPAC", "water-filling", _PICK, "last frame's roles or random ones"),
    SchedulerSpec("MBP", "water-filling", "exact.branch_and_bound", "exact max back-pressure"),
    SchedulerSpec("LOCAL", "water-filling", "heuristic.local_search", "local search, any size"),
    SchedulerSpec("AWARE", "water-filling", "aware.scheduler", "by true rates, for real radios"),
)
SCHEDULERS = {spec.name: spec for spec in _BUILT_IN}


def exact_method(radio: str) -> ModuleType:
    """The module of this radio model's exact scheduler."""
    return next(s for s in SCHEDULERS.values() if s.is_exact and s.radio == radio).module()


def installed_lines(built_in: Collection[str]) -> list[tuple[str, str, str]]:
    """The name, radio model and summary of each scheduler that a package offers."""
    lines = []
    for name in installed_names():
        try:
            lines.append((name, *users_scheduler(name, built_in).line[1:]))
        except InputError as error:
            lines.append((name, "-", str(error)))
    return lines


def users_scheduler(choice: str | Callable[..., Any], built_in: Collection[str]) -> SchedulerSpec:
    """An entry point's name in any letter case, `file.py:name`, or a function."""
    code = find_user_code(choice, "scheduler")
    if code is None:
        advice = suggest(
            str(choice), [*built_in, *installed_names()], "`mmwtui list` shows them all."
        )
        raise InputError(f"there is no scheduler {choice!r}. {advice}")
    from mmwtui.schedulers.radio_models import radio_named

    check_scheduler(loaded := code.load(), code.name)
    try:
        radio = radio_named(
            getattr(loaded, "radio", getattr(inner_code(loaded), "radio", "water-filling"))
        )
    except InputError as error:
        raise InputError(f"scheduler {code.name}: {error}") from None
    summary = (inspect.getdoc(loaded) or "your own scheduler").splitlines()[0]
    name = f"user:{code.name}" if code.name.upper() in built_in else code.name
    return SchedulerSpec(name, radio, "user.adapter", summary, code)
