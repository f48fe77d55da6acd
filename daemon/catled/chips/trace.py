"""The recorder notes each call on a device, for `catledctl trace`.

Recording runs on the chips' workers and never waits for a reader. A reader that falls behind loses
entries, and is told how many.
"""

import asyncio
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from .faults import Fault
from .manager import ChipManager
from .taps import Method, Origin
from .trace_entries import Call, Entry, describe

BACKLOG = 1024  # entries for each listener

_BATCH = 32  # entries are put into words on the event loop, which has effects to run
_READ_TIMEOUT_S = 10  # less than any D-Bus library waits for a reply
_UNTRACED = {"now_ns", "cache_memory", "neighbours", "foreign_messages", "close"}
_TRACED_IF_FAILED = {"probe", "period_s"}  # nothing moves on the wires

_Event = Call | Entry


class Listener:
    """A listener is the queue of one D-Bus connection's trace."""

    def __init__(self, chip: str) -> None:
        self.chip = chip  # empty for all
        self._loop = asyncio.get_running_loop()
        self._lock = threading.Lock()
        self._events: deque[_Event] = deque(maxlen=BACKLOG)
        self._lost = 0
        self._reply: asyncio.Future[list[Entry]] | None = None
        self._timer: asyncio.TimerHandle | None = None

    def add(self, event: _Event) -> None:
        """Queue an event. This may be called from any thread."""
        with self._lock:
            self._lost += len(self._events) == BACKLOG
            self._events.append(event)
            is_awaited = self._reply and len(self._events) == 1
        if is_awaited:
            with suppress(RuntimeError):  # the loop is closed
                self._loop.call_soon_threadsafe(self.answer)

    def read(self) -> asyncio.Future[list[Entry]]:
        """Return a future for the next entries, which is empty if none comes in time."""
        self.answer()
        reply = self._reply = self._loop.create_future()
        self._timer = self._loop.call_later(0 if self._events else _READ_TIMEOUT_S, self.answer)
        return reply

    def answer(self) -> None:
        """Complete the pending read, if there is one, with whatever is queued."""
        if not (self._reply and self._timer):
            return
        self._timer.cancel()
        with self._lock:
            reply, self._reply = self._reply, None
            lost, self._lost = self._lost, 0
            events = [self._events.popleft() for _ in range(min(len(self._events), _BATCH))]
        entries = [describe(event) if isinstance(event, Call) else event for event in events]
        if lost:
            message = f"{lost} line(s) are lost, as they were not read in time"
            notice = {"chip": self.chip, "kind": "lost", "message": message, "lost": lost}
            entries.insert(0, {"time": entries[0]["time"], **notice})
        reply.set_result(entries)


class Recorder:
    """The recorder intercepts device calls while any listener exists, and queues them for each."""

    def __init__(self, chip_manager: ChipManager) -> None:
        self.listeners: dict[str, Listener] = {}  # replaced, never changed in place
        self._chip_manager = chip_manager
        self._serial: dict[str, _SerialDecoder] = {}  # by chip
        chip_manager.faults.on_fault.connect(self._on_fault)

    def start(self, name: str, chip: str) -> None:
        self.stop(name)
        self.listeners = self.listeners | {name: Listener(chip)}
        self._chip_manager.taps.wrapper = self._wrap

    def stop(self, name: str) -> None:
        if listener := self.listeners.get(name):
            listener.answer()
            self.listeners = {key: each for key, each in self.listeners.items() if key != name}
            if not self.listeners:
                self._chip_manager.taps.wrapper = None
                self._serial.clear()

    def _emit(self, chip: str, event: _Event) -> None:
        for listener in self.listeners.values():
            if listener.chip in ("", chip):
                listener.add(event)

    def _on_fault(self, fault: Fault) -> None:
        about = {"kind": "fault", "message": f"{fault.kind}: {fault.message}"}
        self._emit(fault.chip, fault.as_dict() | about | {"fault": fault.kind.value})

    def _wrap(self, origin: Origin, name: str, method: Method) -> Method:
        chip = origin.chip
        is_traced = any(listener.chip in ("", chip) for listener in self.listeners.values())
        if not is_traced or name in _UNTRACED:
            return method
        serial = self._serial.setdefault(chip, _SerialDecoder(lambda call: self._emit(chip, call)))
        role = self._role(origin)

        def traced(*arguments: Any, **more: Any) -> Any:
            result = error = None
            time_ns, start_ns = time.time_ns(), time.monotonic_ns()
            try:
                result = method(*arguments, **more)
                return result
            except Exception as failure:
                error = str(failure)
                raise
            finally:
                if error is not None or name not in _TRACED_IF_FAILED:
                    took_ns, given = time.monotonic_ns() - start_ns, (*arguments, *more.values())
                    kept = result if origin.kind else None  # not a device that has been opened
                    serial.add(Call(origin, role, name, given, kept, error, time_ns, took_ns))

        return traced

    def _role(self, origin: Origin) -> str:
        """Return the config's key for the line that `origin` opened, or an empty string."""
        chip = self._chip_manager.chips.get(origin.chip)
        lines = chip.wiring.lines().items() if chip else ()
        return next((role for role, spec in lines if spec in origin.arguments[:1]), "")


class _SerialDecoder:
    """It joins the writes to a chip's `data` and `clock` lines into one call, as an analyser does.

    Any other call ends the run of bits, and is passed on as it is.
    """

    def __init__(self, emit: Callable[[Call], None]) -> None:
        self._emit = emit
        self._data = False
        self._bits = bytearray()
        self._first: Call | None = None
        self._end_ns = 0

    def add(self, call: Call) -> None:
        if call.role in ("data", "clock") and call.method == "write" and call.error is None:
            self._first, self._end_ns = self._first or call, call.time_ns + call.took_ns
            if call.role == "data":
                self._data = call.arguments[0]
            elif call.arguments[0]:
                self._bits.append(b"01"[self._data])
            return
        first, self._first = self._first, None
        if first and self._bits:
            bits, took_ns = self._bits.decode(), max(self._end_ns - first.time_ns, 0)
            self._emit(replace(first, method="clock_out", arguments=(bits,), took_ns=took_ns))
            self._bits.clear()
        self._emit(call)
