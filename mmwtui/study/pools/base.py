"""The interface of a pool, which takes tasks and executes them somewhere."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol

from mmwtui.study.task_queue import Task
from mmwtui.study.worker import Report, TaskResult

Pending = Future[TaskResult]
Notify = Callable[[str], None]  # tells the user something, in one line


class Pool(Protocol):
    slots: int  # how many tasks it takes at once

    def submit(self, task: Task, report: Report) -> Pending: ...

    def poll(self) -> None:
        """Report the progress of the runs under way, where that can be known."""
        return

    def close(self) -> None:
        return
