"""Calls that wait: in order for each caller, in turn between callers, and within bounds."""

import asyncio
import time
from collections import OrderedDict, deque
from collections.abc import Callable
from enum import Enum, auto

from .authority import Authority
from .connection import Connection
from .errors import Error, LimitsExceeded
from .framing import Incoming

_TURN_S = 0.003  # of serving, before the timers and the socket get theirs
_OVERHEAD_BYTES = 768  # what a waiting call takes beyond its size on the wire
_CALLER_BYTES = 2 << 20
_TOTAL_BYTES = 16 << 20


class Progress(Enum):
    DONE = auto()
    PARTLY = auto()  # it goes on at its caller's next turn
    WAITING = auto()  # for the authority


def _cost(call: Incoming) -> int:
    return _OVERHEAD_BYTES + len(call.frame)


class _Queue(deque[Incoming]):
    cost_bytes = 0


class Inbox:
    def __init__(
        self,
        connection: Connection,
        authority: Authority,
        serve: Callable[[Incoming], Progress],
        on_gone: Callable[[str], None],
    ) -> None:
        self._connection = connection
        self._authority = authority
        self._serve = serve
        self._on_gone = on_gone
        self._loop = asyncio.get_running_loop()
        self._queues: dict[str, _Queue] = {}
        self._turns: OrderedDict[str, None] = OrderedDict()
        self._cost_bytes = 0
        self._is_open = False
        self._is_free = False  # nobody waits, and nobody has been served since the last `run`
        self._next_run: asyncio.Handle | None = None
        connection.on_call = self._add
        connection.on_batch_end = self.run
        authority.on_answer = self._resume

    @property
    def empty(self) -> bool:
        return not self._queues

    def open(self) -> None:
        self._is_open = True
        self.run()

    def run(self) -> None:
        if self._next_run or not self._is_open:
            return
        deadline_s = time.monotonic() + _TURN_S
        while self._turns and not self._connection.congested:
            sender, _ = self._turns.popitem(last=False)
            if self._serve_oldest(sender) and sender in self._queues:
                self._turns[sender] = None
            if self._turns and time.monotonic() > deadline_s:
                self._next_run = self._loop.call_soon(self._run_again)
                return
        self._is_free = not self._queues

    def refuse_all(self, error: Error) -> None:
        for queue in self._queues.values():
            for call in queue:
                self._connection.reply_error(call, error)
        self._queues.clear()
        self._turns.clear()
        self._cost_bytes = 0

    def _run_again(self) -> None:
        self._next_run = None
        self.run()

    def _add(self, call: Incoming) -> None:
        sender = call.sender
        if self._is_free:
            self._is_free = False
            if self._serve(call) is Progress.DONE:
                self._see_off(sender)
                return
        if self._queues and self._is_full(sender, call) and not self._make_room(sender):
            refusal = LimitsExceeded(
                "too many calls are waiting; await replies before sending more"
            )
            self._connection.reply_error(call, refusal)
            return
        queue = self._queues.get(sender)
        if queue is None:
            queue = self._queues[sender] = _Queue()
            self._turns[sender] = None
        queue.append(call)
        cost_bytes = _cost(call)
        queue.cost_bytes += cost_bytes
        self._cost_bytes += cost_bytes

    def _is_over(self, queue: _Queue) -> bool:
        return queue.cost_bytes > _CALLER_BYTES or self._cost_bytes > _TOTAL_BYTES

    def _is_full(self, sender: str, call: Incoming) -> bool:
        if queue := self._queues.get(sender):
            return self._is_over(queue)
        # One small call always gets in, so that a crowd cannot lock a newcomer out.
        return self._cost_bytes > _TOTAL_BYTES and call.is_large

    def _make_room(self, sender: str) -> bool:
        """A caller who may change LEDs is slowed down, not refused: its last word must show."""
        if not (self._is_open and self._authority.trusts(sender)):
            return False
        while sender in self._queues and self._is_over(self._queues[sender]):
            if not self._serve_oldest(sender):
                return False
        return True

    def _serve_oldest(self, sender: str) -> bool:
        """False if the caller has to wait."""
        queue = self._queues[sender]
        if (progress := self._serve(queue[0])) is not Progress.DONE:
            return progress is Progress.PARTLY
        cost_bytes = _cost(queue.popleft())
        queue.cost_bytes -= cost_bytes
        self._cost_bytes -= cost_bytes
        if not queue:
            del self._queues[sender]
            self._turns.pop(sender, None)
            self._see_off(sender)
        return True

    def _resume(self, sender: str) -> None:
        if sender in self._queues:
            self._turns[sender] = None
            self.run()
        else:
            self._see_off(sender)

    def _see_off(self, sender: str) -> None:
        # Only after its last call, which may be a Hold that has to end too.
        if self._authority.has_left(sender):
            self._authority.forget(sender)
            self._on_gone(sender)
