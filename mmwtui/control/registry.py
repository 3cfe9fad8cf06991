"""Every control by name, and policies: a scheduler under a control, which is what a user names.

A control is imported only when it runs, so that naming one loads no compiler.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from mmwtui.errors import InputError, suggest
from mmwtui.schedulers.registry import SCHEDULERS, SchedulerSpec, installed_lines, users_scheduler

if TYPE_CHECKING:
    from mmwtui.channel.state import ChannelState
    from mmwtui.control.base import Control, NetworkState
    from mmwtui.network.topology import Network


@dataclass(frozen=True)
class ControlSpec:
    name: str
    class_path: str  # module:class, in this package
    idea: str  # for the help page
    suffix: str = ""  # after a scheduler's name
    has_v: bool = False
    empties_queues: bool = False  # as it takes over from another


_BACK_PRESSURE = ControlSpec(
    "back-pressure",
    "back_pressure:BackPressure",
    "A link's pressure is its differential backlog: how much longer a queue is at its sender than "
    "at its receiver. The scheduler maximises pressure times capacity, so data runs downhill. "
    "V says how long a source lets its queue grow: more V gives more rate, and more delay.",
    has_v=True,
)
_PRICES = ControlSpec(
    "prices",
    "prices.control:PriceControl",
    "A link's price rises while flows ask for more than it is given. Flows take their cheapest "
    "path, and the scheduler seeks the most price times capacity, so no queue needs to grow.",
    suffix="+prices",
)
_GENERAL_CONTROLS = _BACK_PRESSURE, _PRICES  # those that work with any scheduler
_TIMETABLE = ControlSpec(
    "timetable",
    "timetable:TimetableControl",
    "PLAN plays the optimum's schedules and routes as a timetable, whatever the queues hold.",
    empties_queues=True,
)


@dataclass(frozen=True)
class Policy:
    scheduler: SchedulerSpec
    control: ControlSpec

    @property
    def name(self) -> str:
        return self.scheduler.name + self.control.suffix

    @property
    def radio(self) -> str:
        return self.scheduler.radio

    def under(self, control: ControlSpec) -> "Policy":
        if control != self.control and _TIMETABLE in (control, self.control):
            raise InputError(
                f"{self.scheduler.name} cannot run under the control {control.name!r}: PLAN alone "
                "plays a timetable, and it follows no pressures. For low delay, try MBP+prices."
            )
        return replace(self, control=control)

    @property
    def under_next_control(self) -> "Policy | None":
        """The same scheduler under the next control, if it can run under another."""
        if self.control not in _GENERAL_CONTROLS:
            return None
        return self.under(_GENERAL_CONTROLS[_GENERAL_CONTROLS.index(self.control) - 1])

    @property
    def under_prices(self) -> str | None:
        """Its name under price control, if it now runs under back-pressure."""
        return self.under(_PRICES).name if self.control.has_v else None

    def like(self, other: "Policy") -> "Policy":
        """Under the other's control, where both leave the choice."""
        return (
            self.under(other.control)
            if self.under_next_control and other.under_next_control
            else self
        )

    def reread(self) -> "Policy":
        """With a user's file as it now stands."""
        return replace(self, scheduler=self.scheduler.reread())

    def build(self, state: "NetworkState", channel: "ChannelState") -> "Control":
        return self._control_class(state, channel, self.scheduler)

    def wants_optimum(self, network: "Network", start: str | None) -> bool:
        return self._control_class.wants_optimum(network, self.radio, start)

    @property
    def _control_class(self) -> "type[Control]":
        return resolve_name(f"mmwtui.control.{self.control.class_path}")


_PLAN = SchedulerSpec("PLAN", "water-filling", "", "the optimum as a low-delay timetable")
BUILT_IN = {name: Policy(spec, _BACK_PRESSURE) for name, spec in SCHEDULERS.items()}
BUILT_IN["PLAN"] = Policy(_PLAN, _TIMETABLE)


def scheduler_lines() -> list[tuple[str, str, str]]:
    """The name, radio model and summary of each built-in and installed scheduler."""
    return [policy.scheduler.line for policy in BUILT_IN.values()] + installed_lines(BUILT_IN)


def usual_control(scheduler: str) -> ControlSpec:
    """The one that a name without a suffix runs under."""
    return BUILT_IN[scheduler].control if scheduler in BUILT_IN else _BACK_PRESSURE


def split_list(choices: str) -> list[str]:
    """Split at the commas, except those in the path of a file that exists."""
    parts, found = choices.split(","), []
    while parts:
        ends = (end for end in range(len(parts), 1, -1) if _names_a_file(",".join(parts[:end])))
        end = next(ends, 1)
        found.append(",".join(parts[:end]).strip())
        del parts[:end]
    return [choice for choice in found if choice]


def _names_a_file(choice: str) -> bool:
    path, colon, name = choice.strip().rpartition(":")
    if not colon:
        path, name = name, ""
    # Path's own methods raise for an overlong name, or an unknown user.
    return "," not in name and os.path.isfile(os.path.expanduser(path))  # noqa: PTH111, PTH113


def find_policies(choice: str) -> list[Policy]:
    """One; or for 'all' every built-in, and for 'all+prices' every one that can."""
    name, control = split_suffix(choice)
    if name.lower() != "all":
        return [find_policy(choice)]
    return [Policy(s, control) for s in SCHEDULERS.values()] if control else [*BUILT_IN.values()]


def find_policy(choice: str | Callable[..., Any], control: str | None = None) -> Policy:
    """A built-in's or an entry point's name in any letter case, `file.py:name`, or a function.

    A control other than the scheduler's usual one is named by a suffix, or by `control`.
    """
    named = None
    if isinstance(choice, str):
        if len(split_list(choice)) > 1:
            raise InputError(
                f"{choice!r} is a list of schedulers. Name one here; `mmwtui batch` and "
                "run_campaign compare several."
            )
        choice, named = split_suffix(choice)
    if isinstance(choice, str) and choice.upper() in BUILT_IN:
        policy = BUILT_IN[choice.upper()]
    else:
        policy = Policy(users_scheduler(choice, BUILT_IN), _BACK_PRESSURE)
    asked = named if control is None else _control_named(control)
    if named and asked != named:
        raise InputError(f"{choice}{named.suffix} and control={control!r} disagree. Give one.")
    return policy.under(asked) if asked else policy


def policy_of(scheduler: SchedulerSpec, control: str) -> Policy:
    return Policy(scheduler, _BACK_PRESSURE).under(_control_named(control))


def split_suffix(choice: str) -> tuple[str, ControlSpec | None]:
    """'MBP+prices' as 'MBP' and its control. A plus in a file's path is no suffix."""
    name, plus, suffix = (part.strip() for part in choice.rpartition("+"))
    if not plus or ":" in suffix or suffix.lower().endswith(".py"):
        return choice.strip(), None
    controls = {control.suffix: control for control in _GENERAL_CONTROLS if control.suffix}
    control = controls.get(f"+{suffix.lower()}")
    if not (control and name) or name.lower().endswith(tuple(controls)):
        example = f"{name.partition('+')[0] or 'MBP'}{next(iter(controls))}"
        raise InputError(f"there is no scheduler {choice!r}. Did you mean {example!r}?")
    return name, control


def _control_named(name: str) -> ControlSpec:
    controls = {control.name: control for control in (*_GENERAL_CONTROLS, _TIMETABLE)}
    if found := controls.get(str(name).strip().lower()):
        return found
    raise InputError(f"there is no control {name!r}. {suggest(str(name), controls)}")
