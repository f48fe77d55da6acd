"""Run the client's calls with no event loop, for a command that makes a few and exits.

Importing asyncio would take such a command longer than all else that it does.
"""

import socket
import time
from collections.abc import Callable, Coroutine
from contextlib import closing, suppress
from typing import Any, Self, TypeVar, cast

from . import names, protocol
from .client import Client, chosen_bus
from .framing import ERROR, RETURN, Framer, NotAMessage
from .library import Message, marshal, transports

_READ_BYTES = 64 << 10

_Result = TypeVar("_Result")


def run(bus: str | None, action: Callable[[Client], Coroutine[Any, Any, _Result]]) -> _Result:
    """`action` may await calls, and nothing else: no watch, and no hold as a block."""
    with closing(_Connection.open(chosen_bus(bus))) as connection:
        try:
            action(Client(cast(Any, connection))).send(None)
        except StopIteration as end:
            return cast(_Result, end.value)
    raise RuntimeError("this action needs an event loop")


class _Connection:
    """Its coroutines block, and so never suspend."""

    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(protocol.TIMEOUT_S)
        self._framer = Framer()
        self._serial = 0

    @classmethod
    def open(cls, bus: str) -> Self:
        try:
            *fallible, last = transports(bus)
            for transport in fallible:
                with suppress(OSError, ValueError):
                    return cls()._dial(protocol.socket_address(*transport))
            return cls()._dial(protocol.socket_address(*last))
        except protocol.OPENING_ERRORS as error:
            raise protocol.cannot_open(bus, error) from error

    def close(self) -> None:
        self._socket.close()

    async def call(self, *call: Any) -> list[Any]:
        return self._exchange(protocol.method_call(*call))

    async def pause(self, delay_s: float) -> None:
        time.sleep(delay_s)

    def _dial(self, address: str) -> Self:
        try:
            self._socket.connect(address)
            self._socket.sendall(protocol.greeting())
            with self._socket.makefile("rb") as answers:
                protocol.check_welcome(answers.readline())
            self._socket.sendall(protocol.BEGIN)
            self._exchange(protocol.method_call(names.BUS, names.BUS_PATH, names.BUS, "Hello"))
        except BaseException:
            self.close()
            raise
        return self

    def _exchange(self, call: Message) -> list[Any]:
        self._serial = call.serial = self._serial + 1
        frame, give_up_s = marshal(call), time.monotonic() + protocol.TIMEOUT_S
        try:
            self._socket.sendall(frame, socket.MSG_NOSIGNAL)
            while data := self._socket.recv(_READ_BYTES):
                for incoming in self._framer.feed(data):
                    if incoming.kind in (RETURN, ERROR) and incoming.reply_serial == call.serial:
                        return protocol.results_of(incoming)
                if time.monotonic() > give_up_s:
                    raise TimeoutError
        except TimeoutError:
            raise protocol.unanswered(call, protocol.TIMEOUT_S) from None
        except (OSError, NotAMessage):
            pass
        raise protocol.lost()
