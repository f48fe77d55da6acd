"""The scheduler decides which call is served next, so that no caller can starve the others."""

import asyncio
import time
from collections import OrderedDict, deque
from collections.abc import Callable

from .authority import Authority
from .connection import Connection
from .errors import Error, LimitsExceeded
from .guard import Call

_TURN_S = 0.003  # of serving, before the timers and the socket get theirs
_OVERHEAD_BYTES = 768  # what a waiting call takes beyond its size on the wire
_CALLER_BYTES = 2 << 20
_TOTAL_BYTES = 16 << 20


def _cost_bytes(call: Call) -> int:
    return _OVERHEAD_BYTES + call.kept_bytes


class _Queue(deque[Call]):
    cost_bytes = 0


class Scheduler:
    """The scheduler has a bounded queue for each caller, and serves the queues round-robin.

    `serve` returns False for a call that must wait for the authority, and gets it again when the
    authority has answered. `on_gone` is called after the last call of a caller that has left.
    """

    def __init__(
        self,
        connection: Connection,
        authority: Authority,
        serve: Callable[[Call], bool],
        on_gone: Callable[[str], None],
    ) -> None:
        self._connection = connection
        self._authority = authority
        self._serve = serve
        self._on_gone = on_gone
        self._loop = asyncio.get_running_loop()
        self._queues: dict[str, _Queue] = {}
        self._runnable: OrderedDict[str, None] = OrderedDict()  # callers, in the order of turns
        self._cost_bytes = 0
        self._is_started = False
        self._next_run: asyncio.Handle | None = None
        connection.on_call = self._add
        connection.on_batch_end = self.run
        authority.on_answer = self._resume

    @property
    def is_empty(self) -> bool:
        return not self._queues

    def start(self) -> None:
        """Begin to serve. Until now, calls have only been queued."""
        self._is_started = True
        self.run()

    def run(self) -> None:
        """Serve calls for one turn of the loop, and come back in the next if any are left."""
        if self._next_run or not self._is_started:
            return
        deadline_s = time.monotonic() + _TURN_S
        while self._runnable and not self._connection.is_congested:
            sender, _ = self._runnable.popitem(last=False)
            if self._serve_oldest(sender) and sender in self._queues:
                self._runnable[sender] = None
            if self._runnable and time.monotonic() > deadline_s:
                self._next_run = self._loop.call_soon(self._run_again)
                return

    def refuse_all(self, error: Error) -> None:
        for queue in self._queues.values():
            for call in queue:
                self._connection.reply_error(call, error)
        self._queues.clear()
        self._runnable.clear()
        self._cost_bytes = 0

    def _run_again(self) -> None:
        self._next_run = None
        self.run()

    def _add(self, call: Call) -> None:
        sender = call.sender
        if self._is_full(call) and not self._make_room(sender):
            refusal = LimitsExceeded(
                "too many calls are waiting; await replies before sending more"
            )
            self._connection.reply_error(call, refusal)
            return
        if self._queues:
            call.compact()
        if sender not in self._queues:
            self._queues[sender] = _Queue()
            self._runnable[sender] = None
        queue = self._queues[sender]
        queue.append(call)
        queue.cost_bytes += _cost_bytes(call)
        self._cost_bytes += _cost_bytes(call)

    def _is_over_limit(self, queue: _Queue) -> bool:
        return queue.cost_bytes > _CALLER_BYTES or self._cost_bytes > _TOTAL_BYTES

    def _is_full(self, call: Call) -> bool:
        if queue := self._queues.get(call.sender):
            return self._is_over_limit(queue)
        # One small call always gets in, so that a crowd cannot lock a newcomer out.
        return self._cost_bytes > _TOTAL_BYTES and call.is_large

    def _make_room(self, sender: str) -> bool:
        """Serve a trusted caller out of turn rather than refuse it: its last request must show."""
        if not (self._is_started and self._authority.trusts(sender)):
            return False
        self._authority.hurry(sender)
        while sender in self._queues and self._is_over_limit(self._queues[sender]):
            if not self._serve_oldest(sender):
                return False
        return True

    def _serve_oldest(self, sender: str) -> bool:
        """Serve a caller's oldest call, or return False if it has to wait."""
        queue = self._queues[sender]
        if not self._serve(queue[0]):
            return False
        cost_bytes = _cost_bytes(queue.popleft())
        queue.cost_bytes -= cost_bytes
        self._cost_bytes -= cost_bytes
        if not queue:
            del self._queues[sender]
            self._runnable.pop(sender, None)
            self._forget_if_gone(sender)
        return True

    def _resume(self, sender: str) -> None:
        if sender in self._queues:
            self._runnable[sender] = None
            self.run()
        else:
            self._forget_if_gone(sender)

    def _forget_if_gone(self, sender: str) -> None:
        # This comes only after its last call, which may be a Hold that has to end too.
        if self._authority.has_left(sender):
            self._authority.forget(sender)
            self._on_gone(sender)
