"""The thread that owns the lab: it takes orders, keeps the pace, and posts snapshots."""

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
from mmwtui.tui.session.background_setup import Preparing
from mmwtui.tui.session.optimum_thread import Cancelled, Solving
from mmwtui.tui.session.snapshot import Snapshot

if TYPE_CHECKING:
    from mmwtui.tui.session.experiment import Lab

_SECONDS_BETWEEN_POSTS = 0.125
_SECONDS_PER_SLICE = 0.02
_MOST_SECONDS_BEHIND = 0.25
_EVERY_FRAME_IS_KEPT_UP_TO = 30  # frames a second


class Listener(Protocol):
    """Called on the worker's thread."""

    def snapshot_ready(self) -> None: ...
    def tell(self, notice: str) -> None: ...
    def cancelled(self, has_run: bool) -> None: ...
    def report(self, error: Exception, is_fatal: bool) -> None: ...


class _Order(NamedTuple):
    action: "Callable[[Lab], object]"
    busy: str | None  # None if it needs a run


class Worker:
    def __init__(self, first: Snapshot, start: str | None, listener: Listener) -> None:
        self._latest, self._is_unread = first, False
        self._start, self._listener = start, listener
        self._orders: queue.SimpleQueue[_Order | None] = queue.SimpleQueue()
        self._speed = 0.0
        self._is_stopping = False
        self._has_begun = False  # with no run: the first was cancelled, and a fault is not fatal
        self._thread = threading.Thread(target=self._work, name="engine", daemon=True)
        self._solving = Solving(
            self.order,
            self._announce,
            lambda error: listener.report(error, is_fatal=not isinstance(error, SolverError)),
        )
        self._preparing = Preparing(self._solving, self._announce)

    def start(self) -> None:
        self._thread.start()

    def order(self, action: "Callable[[Lab], object]", busy: str | None = None) -> None:
        """`busy` is shown while it is carried out."""
        self._orders.put(_Order(action, busy))

    def set_speed(self, frames_per_second: float) -> None:
        """Zero pauses, and infinity is full speed."""
        self._orders.put(_Order(lambda _: setattr(self, "_speed", frames_per_second), ""))

    def take(self) -> Snapshot:
        """Only the newest: those that came while the screen was busy have collapsed."""
        self._is_unread = False
        progress, wait = self._solving.progress, self._preparing.wait
        return (
            replace(self._latest, solving=progress, wait=wait) if progress or wait else self._latest
        )

    def cancel(self) -> None:
        """Give up what is being prepared."""
        self._preparing.cancel()

    def stop_or_resume_solving(self) -> None:
        """Take the best found so far; or else solve to the end what was stopped."""

        def resume(lab: "Lab") -> None:
            again = self._solving.forget_stopped(lab)
            self._listener.tell("Solving again, to the end." if again else "Nothing to solve.")

        if self._solving.thread or self._solving.progress or self._latest.busy:
            self._solving.stop()
            self._listener.tell("Taking the best found so far. Press u again to solve to the end.")
        else:
            self.order(resume)

    def stop(self, seconds: float) -> bool:
        """Whether its threads ended in time; a compiler cannot be interrupted."""
        self._is_stopping = True
        self._solving.stop()
        self._preparing.cancel()
        self._orders.put(None)
        if self._thread.is_alive():
            self._thread.join(seconds)
        solver = self._solving.thread
        return not (
            self._thread.is_alive() or (solver and solver.is_alive()) or self._preparing.is_at_work
        )

    def _work(self) -> None:
        try:
            from mmwtui.tui.session.experiment import Lab

            lab = Lab(self._start, self._listener.tell, self._preparing)
            while not self._is_stopping:
                try:
                    self._obey(lab, self._run_until_ordered(lab))
                except Cancelled:
                    self._has_begun = True
                    self._listener.cancelled(has_run=bool(lab.tracks))
                except (InputError, SolverError) as error:
                    if not (lab.tracks or self._has_begun):
                        raise
                    self._speed = 0.0
                    self._listener.report(error, is_fatal=False)
                if lab.tracks and self._orders.empty():
                    self._post(lab.snapshot())
                    self._solving.start_next(lab)
                elif not lab.tracks and self._has_begun:
                    self._post(replace(self._latest, busy=None))
        except Exception as error:
            self._listener.report(error, is_fatal=True)

    def _obey(self, lab: "Lab", order: _Order | None) -> None:
        if order and (lab.tracks or order.busy is not None):
            if order.busy:
                self._post(replace(self._latest, busy=order.busy))
            is_first = not lab.tracks
            with self._solving.watched():
                order.action(lab)
            if is_first and lab.tracks:
                gc.freeze()  # or each full collection walks all of Numba, and a key waits for it
            if lab.tracks:
                lab.snapshot()  # so that every stepped frame is remembered

    def _run_until_ordered(self, lab: "Lab") -> _Order | None:
        if not (self._speed and lab.tracks):
            return self._orders.get()
        posted = due = time.monotonic()
        due += min(1 / self._speed, 0.2)
        frames, since_post = 1, 0
        while True:
            with suppress(queue.Empty):
                return self._orders.get(timeout=max(0.0, due - time.monotonic()))
            began = time.monotonic()
            with self._solving.watched():  # PLAN plans again at an event
                lab.run(frames)
            now, since_post = time.monotonic(), since_post + frames
            due = max(due + frames / self._speed, now - _MOST_SECONDS_BEHIND)
            if now - posted >= _SECONDS_BETWEEN_POSTS:
                self._post(replace(lab.snapshot(), frames_per_second=since_post / (now - posted)))
                self._solving.start_next(lab)
                posted, since_post = now, 0
            elif self._speed <= _EVERY_FRAME_IS_KEPT_UP_TO:
                lab.snapshot()
            affordable = frames * min(8.0, _SECONDS_PER_SLICE / (now - began + 1e-6))
            frames = math.ceil(min(affordable, self._speed * _SECONDS_PER_SLICE))

    def _post(self, snapshot: Snapshot) -> None:
        self._latest = snapshot
        self._announce()

    def _announce(self) -> None:
        if not self._is_unread:
            self._is_unread = True
            self._listener.snapshot_ready()
