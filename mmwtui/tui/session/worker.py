"""The thread that owns the experiment. It runs commands and frames, and posts snapshots."""

import gc
import math
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, Protocol

from mmwtui.errors import InputError, SolverError
from mmwtui.tui.session.background_setup import BackgroundSetup
from mmwtui.tui.session.background_solver import BackgroundSolver, Cancelled
from mmwtui.tui.session.snapshot import Snapshot

if TYPE_CHECKING:
    from mmwtui.tui.session.experiment import Experiment

_SECONDS_BETWEEN_POSTS = 0.125
_SECONDS_PER_SLICE = 0.02
_MAX_SECONDS_BEHIND = 0.25
_MAX_SPEED_TO_KEEP_EACH_FRAME = 30  # frames a second

Action = Callable[["Experiment"], object]


class Listener(Protocol):
    """Its methods are called on the worker's thread."""

    def snapshot_ready(self) -> None: ...
    def notify(self, notice: str) -> None: ...
    def report(self, error: Exception, is_fatal: bool) -> None: ...


class _Command(NamedTuple):
    action: Action
    needs_run: bool  # if so, it is dropped while there is no run
    status: str | None = None  # shown while the action is carried out


class Worker:
    def __init__(self, first: Snapshot, start: str | None, listener: Listener) -> None:
        self._latest, self._is_unread = first, False
        self.has_answered = False  # a command, since the last snapshot was taken
        self._start, self._listener = start, listener
        self._commands: queue.SimpleQueue[_Command | None] = queue.SimpleQueue()
        self._speed = 0.0
        self._is_stopping = False
        self._was_cancelled = False  # after that, an error in setting up the first run is not fatal
        self._thread = threading.Thread(target=self._work, name="engine", daemon=True)
        self._solver = BackgroundSolver(self.submit, self._signal_update, listener.report)
        self._setup = BackgroundSetup(self._solver, self._signal_update)
        self.cancel_setup = self._setup.cancel

    def start(self) -> None:
        self._thread.start()

    def submit(self, action: Action) -> None:
        """Queue a quick action on the present run."""
        self._commands.put(_Command(action, needs_run=True))

    def submit_setup(self, action: Action, status: str) -> None:
        """Queue an action that sets up a run, and so may be slow."""
        self._commands.put(_Command(action, needs_run=False, status=status))

    def set_speed(self, frames_per_second: float) -> None:
        """Zero pauses, and infinity is full speed."""
        self._commands.put(_Command(lambda _: setattr(self, "_speed", frames_per_second), False))

    def show_decision(self, is_shown: bool) -> None:
        """Whether snapshots are to explain their frame, which takes time."""
        self._commands.put(_Command(lambda each: setattr(each, "shows_decision", is_shown), False))

    def take(self) -> Snapshot:
        """The newest snapshot. Any that came while the screen was busy are skipped."""
        self._is_unread = self.has_answered = False
        progress, setup = self._solver.progress, self._setup.progress
        if progress or setup:
            return replace(self._latest, solving=progress, setup=setup)
        return self._latest

    def toggle_solving(self) -> None:
        """Stop the solve at its best solution so far, or else finish those that were stopped."""

        def resume(experiment: "Experiment") -> None:
            again = self._solver.forget_stopped(experiment)
            self._listener.notify("Solving again, to the end." if again else "Nothing to solve.")

        if self._solver.thread or self._solver.progress or self._latest.status:
            self._solver.stop()
            self._listener.notify("Taking the best so far. Press u again to solve to the end.")
        else:
            self.submit(resume)

    def stop(self, seconds: float) -> bool:
        """Return whether its threads ended in time. The compiler cannot be interrupted."""
        self._is_stopping = True
        self._solver.stop()
        self._setup.cancel()
        self._commands.put(None)
        if self._thread.is_alive():
            self._thread.join(seconds)
        threads = self._thread, self._solver.thread, *self._setup.threads
        return not any(thread and thread.is_alive() for thread in threads)

    def _work(self) -> None:
        try:
            from mmwtui.tui.session.experiment import Experiment

            experiment = Experiment(self._start, self._listener.notify, self._setup)
            while not self._is_stopping:
                try:
                    self._execute(experiment, self._run_until_command(experiment))
                except Cancelled:
                    self._was_cancelled = True
                    unchanged = " The run is unchanged." if experiment.runs else ""
                    self._listener.notify(f"Cancelled.{unchanged}")
                except (InputError, SolverError) as error:
                    if not (experiment.runs or self._was_cancelled):
                        raise
                    self._speed = 0.0
                    self._listener.report(error, is_fatal=False)
                if experiment.runs and self._commands.empty():
                    self._post(experiment.snapshot(), is_answer=True)
                    self._solver.start_next(experiment)
                elif not experiment.runs and self._was_cancelled:
                    self._post(replace(self._latest, status=None))
        except Exception as error:
            self._listener.report(error, is_fatal=True)

    def _execute(self, experiment: "Experiment", command: _Command | None) -> None:
        if command is None or (command.needs_run and not experiment.runs):
            return
        if command.status:
            self._post(replace(self._latest, status=command.status))
        is_first = not experiment.runs
        with self._solver.monitored():
            command.action(experiment)
        if experiment.runs:
            experiment.snapshot()  # so that every stepped frame is remembered
            if is_first:
                gc.freeze()  # or each full collection walks all of Numba, and delays a key

    def _run_until_command(self, experiment: "Experiment") -> _Command | None:
        if not (self._speed and experiment.runs):
            return self._commands.get()
        posted = due = time.monotonic()
        due += min(1 / self._speed, 0.2)
        frames, since_post = 1, 0
        while True:
            with suppress(queue.Empty):
                return self._commands.get(timeout=max(0.0, due - time.monotonic()))
            began = time.monotonic()
            with self._solver.monitored():  # PLAN plans again at an event
                experiment.run(frames)
            now, since_post = time.monotonic(), since_post + frames
            due = max(due + frames / self._speed, now - _MAX_SECONDS_BEHIND)
            if now - posted >= _SECONDS_BETWEEN_POSTS:
                speed = since_post / (now - posted)
                self._post(replace(experiment.snapshot(), frames_per_second=speed))
                self._solver.start_next(experiment)
                posted, since_post = now, 0
            elif self._speed <= _MAX_SPEED_TO_KEEP_EACH_FRAME:
                experiment.snapshot()
            affordable = frames * min(8.0, _SECONDS_PER_SLICE / (now - began + 1e-6))
            frames = math.ceil(min(affordable, self._speed * _SECONDS_PER_SLICE))

    def _post(self, snapshot: Snapshot, is_answer: bool = False) -> None:
        self._latest = snapshot
        self.has_answered |= is_answer
        self._signal_update()

    def _signal_update(self) -> None:
        if not self._is_unread:
            self._is_unread = True
            self._listener.snapshot_ready()
