"""Every control by name, and policies: a scheduler under a control, which is what a user names.

A control is imported only when it runs, so that naming one loads no compiler.
"""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from mmwtui.control.policy_names import split_control, split_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.overrides import with_settings
from mmwtui.schedulers.registry import SCHEDULERS, SchedulerSpec, installed_lines, users_scheduler
from mmwtui.schedulers.user.loading import UserCode, find_user_code
from mmwtui.schedulers.user.parameters import check_parameters
from mmwtui.schedulers.user.signature import check_control

if TYPE_CHECKING:
    from mmwtui.channel.state import ChannelState
    from mmwtui.control.base import Control, NetworkState
    from mmwtui.network.topology import Network
    from mmwtui.scenario.schema import Scenario


@dataclass(frozen=True)
class ControlSpec:
    name: str
    class_path: str  # module:class, in this package
    idea: str  # for the help page
    suffix: str = ""  # after a scheduler's name
    has_v: bool = False
    empties_queues: bool = False  # as it takes over from another
    code: UserCode | None = None
    only_for: str = ""  # why it serves only its own schedulers, and they run under no other
    needs_tree: bool = False
    knows_deadlines: bool = False
    rule: str = "a scheduler turns some links on"  # in a frame, for the first screen

    def reread(self) -> "ControlSpec":
        """A user's file as it now stands."""
        code = self.code
        return find_control(f"{code.path}:{code.name}") if code and not code.pickled else self


_BACK_PRESSURE = ControlSpec(
    "back-pressure",
    "back_pressure:BackPressure",
    "A link's pressure is its differential backlog: how much longer a queue is at its sender than "
    "at its receiver. The scheduler maximises pressure times capacity, so data runs downhill. "
    "V says how long a source lets its queue grow: more V gives more rate, and more delay.",
    has_v=True,
    rule="links go on where data piles up",
)
_PRICES = ControlSpec(
    "prices",
    "prices.control:PriceControl",
    "A link's price rises while flows ask for more than it is given. Flows take their cheapest "
    "path, and the scheduler seeks the most price times capacity, so no queue needs to grow.",
    suffix="+prices",
    knows_deadlines=True,
    rule="the links most in demand go on",
)
_GENERAL_CONTROLS = _BACK_PRESSURE, _PRICES  # those that work with any scheduler
_TIMETABLE = ControlSpec(
    "timetable",
    "timetable:TimetableControl",
    "PLAN plays the optimum's schedules and routes as a timetable, whatever the queues hold.",
    empties_queues=True,
    only_for="PLAN alone plays a timetable",
)
_IAB = ControlSpec(
    "iab",
    "iab:IabControl",
    "As deployed, each node has one parent and one beam. From the base station down, a node that "
    "its parent has not taken serves one flow: by proportional fairness (PF), or round robin (RR).",
    empties_queues=True,
    only_for="each node of an IAB tree decides for itself",
    needs_tree=True,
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
        if control != self.control and (why := self.control.only_for or control.only_for):
            raise InputError(
                f"{self.scheduler.name} cannot run under the control {control.name!r}: {why}, and "
                "it follows no pressures. For low delay, try MBP+prices."
            )
        return replace(self, control=control)

    @property
    def user_code(self) -> list[UserCode]:
        return [code for code in (self.scheduler.code, self.control.code) if code]

    @property
    def takes_any_control(self) -> bool:
        return not self.control.only_for

    def refusal(self, scenario: "Scenario") -> str | None:
        """Why it cannot serve this traffic, if it cannot."""
        if scenario.traffic.is_max_min and self.control != _TIMETABLE:
            return (
                f'{self.name} cannot aim at traffic.utility = "max-min", which only PLAN and '
                '`mmwtui capacity` take. The nearest is "alpha-fair", with an alpha such as 4.'
            )
        if scenario.moves and self.control == _TIMETABLE:
            return (
                "PLAN plays one timetable for a network that stands still, and here nodes move. "
                "MBP+prices follows them with low delay."
            )
        return None

    def scenario_for(self, scenario: "Scenario") -> "Scenario":
        """The scenario as this policy runs it, which under IAB has tree routes."""
        if self.control.needs_tree and scenario.traffic.routes != "tree":
            return with_settings(scenario, {"traffic.routes": "tree"})
        return scenario

    def under_next_control(self, own: ControlSpec | None = None) -> "Policy | None":
        """The same scheduler under the next control, if it can be. A user's `own` comes last."""
        if not self.takes_any_control:
            return None
        if self.control == _PRICES and own:
            return self.under(own)
        return self.under(_PRICES if self.control == _BACK_PRESSURE else _BACK_PRESSURE)

    @property
    def under_prices(self) -> str | None:
        """Its name under price control, if it now runs under back-pressure."""
        return self.under(_PRICES).name if self.control == _BACK_PRESSURE else None

    def like(self, other: "Policy") -> "Policy":
        """Under the other's control, where both leave the choice."""
        is_free = self.takes_any_control and other.takes_any_control
        return self.under(other.control) if is_free else self

    def reread(self) -> "Policy":
        """With a user's file as it now stands."""
        return Policy(self.scheduler.reread(), self.control.reread())

    def build(self, state: "NetworkState", channel: "ChannelState") -> "Control":
        if refusal := self.refusal(channel.network.scenario):
            raise InputError(refusal)
        own = [self.control.code] if self.control.code else []
        control = self._control_class(state, channel, self.scheduler, *own)
        control.build_scheduler()
        return control

    def wants_optimum(self, network: "Network", start: str | None) -> bool:
        return self._control_class.wants_optimum(network, self.radio, start)

    @property
    def _control_class(self) -> "type[Control]":
        return resolve_name(f"mmwtui.control.{self.control.class_path}")


_PLAN = SchedulerSpec("PLAN", "water-filling", "", "the optimum as a low-delay timetable")
BUILT_IN = {name: Policy(spec, _BACK_PRESSURE) for name, spec in SCHEDULERS.items()}
BUILT_IN["PLAN"] = Policy(_PLAN, _TIMETABLE)
BUILT_IN |= {
    name: Policy(SchedulerSpec(name, "one-to-one", "", f"as deployed: a tree, and {rule}"), _IAB)
    for name, rule in (("IAB-PF", "proportional fair"), ("IAB-RR", "round robin"))
}


def scheduler_lines() -> list[tuple[str, str, str]]:
    """The name, radio model and summary of each built-in and installed scheduler."""
    return [policy.scheduler.line for policy in BUILT_IN.values()] + installed_lines(BUILT_IN)


def usual_control(scheduler: str) -> ControlSpec:
    """The one that a name without a suffix runs under."""
    return BUILT_IN[scheduler].control if scheduler in BUILT_IN else _BACK_PRESSURE


def find_policies(choice: str) -> list[Policy]:
    """One; or for 'all' every built-in, and for 'all+prices' every one that can."""
    if not is_all(choice):
        return [find_policy(choice)]
    _, control = _split(choice)
    return [Policy(s, control) for s in SCHEDULERS.values()] if control else [*BUILT_IN.values()]


def is_all(choice: object) -> bool:
    return isinstance(choice, str) and split_control(choice)[0].lower() == "all"


def find_policy(choice: str | Callable[..., Any], control: object = None) -> Policy:
    """A built-in's or an entry point's name in any letter case, `file.py:name`, or a function.

    A control other than the scheduler's usual one is named after a plus, or by `control`.
    """
    named = None
    if isinstance(choice, str):
        if len(split_list(choice)) > 1:
            raise InputError(
                f"{choice!r} is a list of schedulers. Name one here; `mmwtui batch` and "
                "run_campaign compare several."
            )
        choice, named = _split(choice)
    if isinstance(choice, str) and choice.upper() in BUILT_IN:
        policy = BUILT_IN[choice.upper()]
    else:
        policy = Policy(users_scheduler(choice, BUILT_IN), _BACK_PRESSURE)
    asked = named if control is None else find_control(control)
    if named and asked and asked != named:
        given = control if isinstance(control, str) else asked.name
        raise InputError(f"{choice}{named.suffix} and control={given!r} disagree. Give one.")
    return policy.under(asked) if asked else policy


def policy_of(scheduler: SchedulerSpec, control: object) -> Policy:
    return Policy(scheduler, _BACK_PRESSURE).under(find_control(control))


def find_control(choice: object) -> ControlSpec:
    """A built-in's name, `file.py:name`, or a user's class or instance."""
    controls = {control.name: control for control in (*_GENERAL_CONTROLS, _TIMETABLE, _IAB)}
    if found := controls.get(str(choice).strip().lower()):
        return found
    if not (code := find_user_code(choice, "control")):
        advice = suggest(str(choice), controls)
        raise InputError(
            f"there is no control {choice!r}. {advice} One of your own is a class with a method "
            'route or admit, or "file.py:name".'
        )
    check_control(loaded := code.load(), code.name)
    name = f"user:{code.name}" if code.name.lower() in controls else code.name
    idea = f"{name} is your own control. {inspect.getdoc(loaded) or ''}".partition("\n")[0].strip()
    has_v = not getattr(loaded, "admit", None)
    return ControlSpec(name, "user_control:UserControl", idea, f"+{name}", has_v, code=code)


def check_parameters_of(policies: Iterable[Policy], scenario: "Scenario") -> None:
    codes = (code for policy in policies for code in policy.user_code)
    check_parameters(codes, dict(scenario.parameters))


def _split(choice: str) -> tuple[str, ControlSpec | None]:
    name, control = split_control(choice)
    if control is None:
        return name, None
    if (other := split_control(name)[1]) and other.lower() != control.lower():
        raise InputError(f"{choice!r} has two controls. Give one.")
    if control.lower() == _PRICES.name and name and not other:
        return name, _PRICES
    if name and not other and (":" in control or control.lower().endswith(".py")):
        return name, find_control(control)
    scheduler = name.partition("+")[0] or "MBP"
    raise InputError(
        f"there is no scheduler {choice!r}. Did you mean {scheduler + _PRICES.suffix!r}? "
        f"A control of your own is written {scheduler}+FILE.py:NAME."
    )
