"""Every scheduler by name. A scheduler is a method applied to a radio model.

A method is a module of this package with a function `build(setting)`. It is imported only when
used, so that listing the schedulers loads no compiler.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from mmwtui.errors import InputError, suggest
from mmwtui.schedulers.user import UserCode, find_user_code, installed_names

if TYPE_CHECKING:
    from mmwtui.schedulers.base import Scheduler, Setting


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
    def is_planned(self) -> bool:
        """Whether it plays a timetable, which the engine must make."""
        return self.method == "timetable"

    def reread(self) -> "SchedulerSpec":
        """A user's file as it now stands."""
        if self.code and not self.code.function:
            return find_scheduler(f"{self.code.path}:{self.code.name}")
        return self

    def build(self, setting: "Setting") -> "Scheduler":
        from mmwtui.schedulers.base import OutOfReach

        method = import_module(f"mmwtui.schedulers.{self.method}")
        try:
            return method.build(setting, self.code) if self.code else method.build(setting)
        except OutOfReach as error:
            raise InputError(f"{self.name} cannot schedule this network: {error}") from None


_PICK, _PASS = "heuristic.pick_and_compare", "heuristic.message_passing"
BUILT_IN = {
    spec.name: spec
    for spec in (
        SchedulerSpec("MWM", "one-to-one", "exact.matching", "exact maximum-weight matching"),
        SchedulerSpec("SFPAC", "one-to-one", _PICK, "last frame's matching or a random one"),
        SchedulerSpec("SFWBF", "sdma", "exact.sdma", "exact, with one receiver per sender"),
        SchedulerSpec("SFWMP", "sdma", _PASS, "message passing, one receiver per sender"),
        SchedulerSpec("MFWLINSP", "split-power", "exact.cut", "exact, power split evenly"),
        SchedulerSpec("MFWMPSP", "split-power", _PASS, "message passing, power split evenly"),
        SchedulerSpec("MFWLINOP", "over-power", "exact.cut", "exact upper bound, no power budget"),
        SchedulerSpec("MFWMPOP", "over-power", _PASS, "message passing, no power budget"),
        SchedulerSpec("MFWMP", "water-filling", _PASS, "message passing, power shared at best"),
        SchedulerSpec("MFWPAC", "water-filling", _PICK, "last frame's roles or random ones"),
        SchedulerSpec("MBP", "water-filling", "exact.branch_and_bound", "exact max back-pressure"),
        SchedulerSpec("LOCAL", "water-filling", "heuristic.local_search", "local search, any size"),
        SchedulerSpec("PLAN", "water-filling", "timetable", "the optimum as a low-delay timetable"),
    )
}

SchedulerChoice = str | SchedulerSpec | Callable[..., Any]


def scheduler_lines() -> list[tuple[str, str, str]]:
    """The name, radio model and summary of each built-in and installed scheduler."""
    lines = [(spec.name, spec.radio, spec.summary) for spec in BUILT_IN.values()]
    for name in installed_names():
        try:
            spec = find_scheduler(name)
            lines.append((name, spec.radio, spec.summary))
        except InputError as error:
            lines.append((name, "-", str(error)))
    return lines


def find_scheduler(choice: SchedulerChoice) -> SchedulerSpec:
    """A built-in's or an entry point's name in any letter case, `file.py:name`, or a function."""
    if isinstance(choice, SchedulerSpec):
        return choice
    if isinstance(choice, str) and choice.strip().upper() in BUILT_IN:
        return BUILT_IN[choice.strip().upper()]
    code = find_user_code(choice)
    if code is None:
        advice = suggest(str(choice), [*BUILT_IN, *installed_names()])
        raise InputError(f"there is no scheduler {choice!r}. {advice}")
    radio, summary = code.describe()
    name = f"user:{code.name}" if code.name.upper() in BUILT_IN else code.name
    return SchedulerSpec(name, radio, "user_adapter", summary, code)
