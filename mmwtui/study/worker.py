"""Executing one task, a run or an optimum, in whichever process it was sent to."""

import json
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from mmwtui.common.version import __version__
from mmwtui.engine.column_order import in_column_order
from mmwtui.errors import InputError, SolverError
from mmwtui.network.build import build_network
from mmwtui.network.topology import Network
from mmwtui.study.campaign import Run
from mmwtui.study.stored_runs import Record
from mmwtui.study.task_queue import OptimumTask, Task

Report = Callable[[int, str], None]  # takes the frames just done, and the solver's activity


class FinishedRun(NamedTuple):
    record: Record
    traces: dict[str, str]  # CSV text, by name


class Failed(NamedTuple):
    message: str
    is_bad_input: bool = False


class SolvedOptima(NamedTuple):
    packed: tuple[bytes, ...]


TaskResult = FinishedRun | SolvedOptima | Failed


def execute(task: Task, report: Report = lambda frames, activity: None) -> TaskResult:
    from mmwtui.capacity.solution import Problem, Solution
    from mmwtui.capacity.solve_monitor import SolveMonitor

    run = task if isinstance(task, Run) else task.runs[0]
    try:
        network = build_network(run.scenario, run.seed)
        solutions = (Solution.unpacked(packed, network) for packed in run.optima)
        solved = {Problem(each.window, each.radio): each for each in solutions}
        with SolveMonitor(run.time_limit_s, partial(report, 0), solved).active():
            if isinstance(task, Run):
                return _simulate(task, network, report)
            return _solve(task, network)
    except (InputError, SolverError) as error:
        return Failed(str(error), isinstance(error, InputError))
    except Exception as error:  # an error in one run must not stop the others
        return Failed(f"{type(error).__name__}: {error}")


def _solve(task: OptimumTask, network: Network) -> SolvedOptima:
    from mmwtui.capacity.solution import Problem
    from mmwtui.channel.timeline import ChannelTimeline
    from mmwtui.channel.window import Window
    from mmwtui.engine.share_of_optimum import solve_if_possible

    first = task.runs[0]
    policies = [run.policy for run in task.runs if run.policy.scheduler.reaches(network)]
    windows = []
    if any(policy.wants_optimum(network, first.start) for policy in policies):
        windows.append(Window.lasting(ChannelTimeline(network).moment))
    if first.with_optimum and policies:
        windows.append(Window.of_events(network, first.warmup, first.frames))
    problems = (Problem(window, first.policy.radio) for window in dict.fromkeys(windows))
    solutions = map(solve_if_possible, problems)
    return SolvedOptima(tuple(solution.packed() for solution in solutions if solution))


def _simulate(run: Run, network: Network, report: Report) -> FinishedRun:
    from mmwtui.engine.engine import Engine
    from mmwtui.engine.measure import measure
    from mmwtui.engine.result import without_optimum
    from mmwtui.engine.simulation import run_and_measure
    from mmwtui.study.trace import Tracer

    engine = Engine(network, run.policy, run.start)
    tracer = Tracer(engine, run.trace_every, run.frames) if run.trace_every else None
    advance = partial((tracer or engine).run, on_progress=lambda frames: report(frames, ""))
    result = run_and_measure(engine, run.frames, run.warmup, advance)
    if not run.with_optimum:
        result = without_optimum(result)
    elif engine.network.has_fixed_rate.any():
        result = measure(engine, may_solve=True)
    record = {"run": run.number, "settings": dict(run.settings), **result.as_dict()}
    record = in_column_order(record | {"version": __version__})
    # Through JSON, so that a fresh record equals one that was stored and read again.
    record = json.loads(json.dumps(record, allow_nan=False))
    return FinishedRun(record, tracer.tables() if tracer else {})
