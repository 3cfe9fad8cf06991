"""Every control by name, and policies: a scheduler under a control, which is what a user names.

A control is imported only when it runs, so that naming one loads no compiler.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from mmwtui.schedulers.registry import SCHEDULERS, SchedulerSpec, installed_lines, users_scheduler

if TYPE_CHECKING:
    from mmwtui.control.base import Control, World
    from mmwtui.network.conditions import Conditions


@dataclass(frozen=True)
class ControlSpec:
    name: str
    home: str  # module:class, in this package
    idea: str  # for the help page
    has_v: bool = False
    empties_queues: bool = False  # as it takes over from another
    preparing: str = "it compiles on first use"


_BACK_PRESSURE = ControlSpec(
    "back-pressure",
    "back_pressure:BackPressure",
    "A link's pressure is how much longer a queue is at its sender than at its receiver. The "
    "scheduler seeks the most pressure times capacity, so data runs downhill to where it is going.",
    has_v=True,
)
_TIMETABLE = ControlSpec(
    "timetable",
    "timetable:Timetabled",
    "PLAN plays the optimum's schedules and routes as a timetable, whatever the queues hold.",
    empties_queues=True,
    preparing="planning a large network takes tens of seconds",
)


@dataclass(frozen=True)
class Policy:
    scheduler: SchedulerSpec
    control: ControlSpec

    @property
    def name(self) -> str:
        return self.scheduler.name

    @property
    def radio(self) -> str:
        return self.scheduler.radio

    def reread(self) -> "Policy":
        """With a user's file as it now stands."""
        return replace(self, scheduler=self.scheduler.reread())

    def build(self, world: "World", conditions: "Conditions") -> "Control":
        control = resolve_name(f"mmwtui.control.{self.control.home}")
        return control(world, conditions, self.scheduler)


_PLAN = SchedulerSpec("PLAN", "water-filling", "", "the optimum as a low-delay timetable")
BUILT_IN = {name: Policy(spec, _BACK_PRESSURE) for name, spec in SCHEDULERS.items()}
BUILT_IN["PLAN"] = Policy(_PLAN, _TIMETABLE)


def scheduler_lines() -> list[tuple[str, str, str]]:
    """The name, radio model and summary of each built-in and installed scheduler."""
    return [policy.scheduler.line for policy in BUILT_IN.values()] + installed_lines(BUILT_IN)


def find_policy(choice: str | Callable[..., Any]) -> Policy:
    """A built-in's or an entry point's name in any letter case, `file.py:name`, or a function."""
    if isinstance(choice, str) and choice.strip().upper() in BUILT_IN:
        return BUILT_IN[choice.strip().upper()]
    return Policy(users_scheduler(choice, BUILT_IN), _BACK_PRESSURE)
