"""One task, start to finish, wherever it executes."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from mmwtui.common.version import __version__
from mmwtui.errors import InputError, SolverError
from mmwtui.study.campaign import Run
from mmwtui.study.stored_runs import Record
from mmwtui.study.task_queue import Solve, Task

if TYPE_CHECKING:
    from mmwtui.capacity.solve_monitor import SolveMonitor

Report = Callable[[int, str], None]  # how many more frames are done, and what a solve is doing


@dataclass(frozen=True)
class Finished:
    record: Record
    traces: dict[str, str] = field(default_factory=dict)  # CSV text, by name


@dataclass(frozen=True)
class Failed:
    message: str
    is_bad_input: bool = False


@dataclass(frozen=True)
class Solved:
    packed: tuple[bytes, ...]


Answer = Finished | Solved | Failed


def execute(task: Task, report: Report = lambda frames, doing: None) -> Answer:
    if task.version != __version__:
        return Failed(f"a worker has mmwtui {__version__}, not {task.version}. Install the same.")
    try:
        with _monitor_for(task.runs[0] if isinstance(task, Solve) else task, report).active():
            return _solve(task) if isinstance(task, Solve) else _simulate(task, report)
    except (InputError, SolverError) as error:
        return Failed(str(error), isinstance(error, InputError))
    except Exception as error:  # one run's fault must not stop the others
        return Failed(f"{type(error).__name__}: {error}")


def _monitor_for(run: Run, report: Report) -> "SolveMonitor":
    from mmwtui.capacity.solution import Problem, Solution
    from mmwtui.capacity.solve_monitor import SolveMonitor
    from mmwtui.network.build import build_network

    network = build_network(run.scenario, run.seed)
    solutions = (Solution.unpacked(packed, network) for packed in run.optima)
    solved = {Problem(each.channel, each.radio): each for each in solutions}
    return SolveMonitor(run.time_limit_s, partial(report, 0), solved)


def _solve(task: Solve) -> Solved:
    from mmwtui.capacity.solution import Problem
    from mmwtui.channel.events import channel_throughout
    from mmwtui.engine.share_of_optimum import solve_if_possible
    from mmwtui.network.build import build_network

    first = task.runs[0]
    network = build_network(first.scenario, first.seed)
    policies = [run.policy for run in task.runs if run.policy.scheduler.reaches(network)]
    windows = [(first.warmup, first.frames)] * (first.with_optimum and bool(policies))
    windows += [(0, 0)] * any(policy.wants_optimum(network, first.start) for policy in policies)
    asked = dict.fromkeys(channel_throughout(network, *window) for window in windows)
    solutions = (solve_if_possible(Problem(each, first.policy.radio)) for each in asked if each)
    return Solved(tuple(solution.packed() for solution in solutions if solution))


def _simulate(run: Run, report: Report) -> Finished:
    from mmwtui.engine.engine import Engine
    from mmwtui.engine.result import measure, without_optimum
    from mmwtui.engine.simulation import run_and_measure
    from mmwtui.network.build import build_network
    from mmwtui.study.trace import Tracer

    engine = Engine(build_network(run.scenario, run.seed), run.policy, run.start)
    tracer = Tracer(engine, run.trace_every, run.frames) if run.trace_every else None
    advance = partial((tracer or engine).run, on_progress=lambda frames: report(frames, ""))
    result = run_and_measure(engine, run.frames, run.warmup, advance)
    if not run.with_optimum:
        result = without_optimum(result)
    elif any(flow.rate_bps for flow in engine.network.flows):
        result = measure(engine, may_solve=True)
    record = {"run": run.number, "settings": dict(run.settings), **result.as_dict()}
    record["version"] = __version__
    # Through JSON, so that a fresh record equals one that was stored and read again.
    return Finished(
        json.loads(json.dumps(record, allow_nan=False)), tracer.tables() if tracer else {}
    )
