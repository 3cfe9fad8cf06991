"""One run, start to finish, wherever it executes."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from mmwtui import __version__
from mmwtui.errors import InputError, SolverError
from mmwtui.study.campaign import Run
from mmwtui.study.records import Record


@dataclass(frozen=True)
class Finished:
    record: Record
    traces: dict[str, str] = field(default_factory=dict)  # CSV text, by name


@dataclass(frozen=True)
class Failed:
    message: str
    is_bad_input: bool = False


def execute(run: Run, on_progress: Callable[[int], None] | None = None) -> Finished | Failed:
    if run.version != __version__:
        return Failed(f"a worker has mmwtui {__version__}, not {run.version}. Install the same.")
    try:
        return _simulate(run, on_progress)
    except (InputError, SolverError) as error:
        return Failed(str(error), isinstance(error, InputError))
    except Exception as error:  # one run's fault must not stop the others
        return Failed(f"{type(error).__name__}: {error}")


def _simulate(run: Run, on_progress: Callable[[int], None] | None) -> Finished:
    from mmwtui.engine.core import Engine
    from mmwtui.engine.result import without_optimum
    from mmwtui.engine.simulation import run_and_measure
    from mmwtui.network.build import build_network
    from mmwtui.study.trace import Tracer

    engine = Engine(build_network(run.scenario, run.seed), run.policy, run.start)
    tracer = Tracer(engine, run.trace_every, run.frames) if run.trace_every else None
    advance = partial((tracer or engine).run, on_progress=on_progress)
    result = run_and_measure(engine, run.frames, run.warmup, advance)
    result = result if run.with_optimum else without_optimum(result)
    record = {"run": run.number, "settings": dict(run.settings), **result.as_dict()}
    # Through JSON, so that a fresh record equals one that was stored and read again.
    return Finished(
        json.loads(json.dumps(record, allow_nan=False)), tracer.tables() if tracer else {}
    )
