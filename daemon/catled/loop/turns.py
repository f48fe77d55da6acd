"""Work that may be too much for one turn of the event loop. What is small is simply done."""

import asyncio
from collections.abc import Callable, Collection, Generator, Iterable, Set
from typing import NamedTuple, TypeVar

from .pending import Pending

_TURN_S = 0.005

Steps = Generator[None, None, Pending]  # wherever it yields, the loop may have a turn

_Item = TypeVar("_Item")


def in_turns(items: Collection[_Item], act: Callable[[_Item], object]) -> Iterable[None]:
    """To yield from at once. A single item is never put off, and needs no generator."""
    if len(items) > 1:
        return _one_by_one(items, act)
    for item in items:
        act(item)
    return ()


def _one_by_one(items: Iterable[_Item], act: Callable[[_Item], object]) -> Iterable[None]:
    for index, item in enumerate(items):
        if index:
            yield
        act(item)


class _Job(NamedTuple):
    claims: Set[object]
    steps: Steps
    done: asyncio.Future[object]


class Turns:
    """Jobs that claim the same thing run one after the other, in order. Others pass them."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._jobs: list[_Job] = []
        self._next_turn: asyncio.Handle | None = None

    @property
    def is_idle(self) -> bool:
        return not self._jobs

    def claimed(self, things: Set[_Item]) -> set[_Item]:
        return {each for job in self._jobs for each in things if each in job.claims}

    def run(self, claims: Set[object], steps: Steps) -> Pending:
        """Done when what the steps return is. What they raise at once is raised here."""
        if not (self._jobs and self.claimed(claims)):
            try:
                next(steps)  # which is mostly all, so the clock is read only after it
                self._advance(steps, self._loop.time() + _TURN_S)
            except StopIteration as end:
                pending: Pending = end.value
                return pending
        self._jobs.append(job := _Job(claims, steps, self._loop.create_future()))
        self._next_turn = self._next_turn or self._loop.call_soon(self._take_turn)
        return job.done

    def finish(self) -> None:
        """All jobs, however long that takes."""
        while self._jobs:
            self._go_on(self._jobs[0], float("inf"))

    def _take_turn(self) -> None:
        until_s, claimed = self._loop.time() + _TURN_S, set[object]()
        for job in list(self._jobs):
            if not (claimed.isdisjoint(job.claims) and self._go_on(job, until_s)):
                claimed |= job.claims
            elif self._loop.time() > until_s:
                break
        self._next_turn = self._loop.call_soon(self._take_turn) if self._jobs else None

    def _go_on(self, job: _Job, until_s: float) -> bool:
        """True if it is over."""
        try:
            self._advance(job.steps, until_s)
            return False
        except StopIteration as end:
            if end.value is None:
                job.done.set_result(None)
            else:
                end.value.add_done_callback(lambda _: job.done.set_result(None))
        except Exception as error:
            job.done.set_exception(error)
        self._jobs.remove(job)
        return True

    def _advance(self, steps: Steps, until_s: float) -> None:
        next(steps)
        while self._loop.time() < until_s:
            next(steps)
