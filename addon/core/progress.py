"""Long work as generators, so that a shell can print progress and a window can stay alive.

A job restores whatever it changed when it ends, fails or is closed.
"""

import time
from collections.abc import Generator
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Progress(NamedTuple):
    task: str
    done: int
    total: int
    is_slow: bool = False  # worth showing from its first step

    def describe(self, seconds: float) -> str:
        """A status line, given the time that this task has taken so far."""
        text = f"{self.task} {self.done}/{self.total}"
        if not 0 < self.done < self.total:
            return text
        minutes, rest = divmod(round(seconds / self.done * (self.total - self.done)), 60)
        return f"{text}, {minutes}:{rest:02d} left"


class Clock:
    """How long each task of a job has been going."""

    def __init__(self) -> None:
        self._started: dict[str, float] = {}

    def elapsed(self, progress: Progress) -> float:
        now = time.monotonic()
        return now - self._started.setdefault(progress.task, now)


Job = Generator[Progress, None, T]


def finish(job: Job[T]) -> T:
    """Run a job to its end and return its result."""
    try:
        while True:
            next(job)
    except StopIteration as end:
        return end.value
    finally:
        job.close()
