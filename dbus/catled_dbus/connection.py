"""One connection to a bus: the socket, calls and their replies, and signals."""

import asyncio
import os
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self

from . import errors, names, protocol
from .framing import (
    CALL,
    ERROR,
    RETURN,
    SIGNAL,
    Framer,
    Incoming,
    NotAMessage,
    reply_frame,
    signal_frame,
)
from .library import Message, MessageType, marshal, transports
from .values import typed

CONGESTED_BYTES = 1 << 20  # unsent; past this we stop reading, and so stop making replies

_READ_BYTES = 16 << 10  # a turn of the loop, so that a flood cannot starve the timers
_NO_REPLY_EXPECTED = 1
_ALLOW_INTERACTIVE_AUTHORIZATION = 4

SignalHandler = Callable[[str, list[Any]], None]  # gets the path and the arguments


def _nothing() -> None:
    pass


def allows_prompt(call: Incoming) -> bool:
    return bool(call.flags & _ALLOW_INTERACTIVE_AUTHORIZATION)


async def _say(sock: socket.socket, line: bytes) -> bytes:
    loop = asyncio.get_running_loop()
    await loop.sock_sendall(sock, line)
    answer = b""
    while not answer.endswith(b"\n") and (more := await loop.sock_recv(sock, 256)):
        answer += more
    return answer


async def _dial(transport: str, options: dict[str, str]) -> socket.socket:
    loop = asyncio.get_running_loop()
    address = protocol.socket_address(transport, options)
    sock = socket.socket(socket.AF_UNIX)
    try:
        sock.setblocking(False)
        await loop.sock_connect(sock, address)
        protocol.check_welcome(await _say(sock, protocol.greeting()))
        # dbus-broker 34 and later put a pidfd among a caller's credentials, and disconnect whoever
        # cannot take it. We read with recv, so the kernel closes every fd that is sent to us.
        await _say(sock, b"NEGOTIATE_UNIX_FD\r\n")
        await loop.sock_sendall(sock, protocol.BEGIN)
    except BaseException:
        sock.close()
        raise
    return sock


class Connection:
    def __init__(self, sock: socket.socket) -> None:
        self._loop = asyncio.get_running_loop()
        self.closed: asyncio.Future[None] = self._loop.create_future()
        self.congested = False
        self.on_call: Callable[[Incoming], None] = self._refuse
        self.on_batch_end = _nothing  # all that one read brought has been delivered
        self.on_drained = _nothing  # nothing waits to be sent any more
        # Of a message to us that had no effect, if no reply can say why.
        self.on_unheard: Callable[[Incoming | None, object], None] = lambda message, reason: None
        self._socket = sock
        self._framer = Framer(lambda: self.on_unheard(None, "its header is too long or unreadable"))
        self._unsent = bytearray()
        self._serial = 0
        self._replies: dict[int, asyncio.Future[Incoming]] = {}
        self._handlers: list[tuple[str, str, SignalHandler]] = []
        self._loop.add_reader(sock, self._read)

    @classmethod
    async def open(cls, bus: str) -> Self:
        """`bus` is "system", "session" or an address. Raises NoBus."""
        try:
            async with asyncio.timeout(protocol.TIMEOUT_S):
                *fallible, last = transports(bus)
                for transport in fallible:
                    with suppress(OSError, ValueError):
                        return await cls(await _dial(*transport))._hello()
                return await cls(await _dial(*last))._hello()
        except protocol.OPENING_ERRORS as error:
            raise protocol.cannot_open(bus, error) from error

    async def _hello(self) -> Self:
        try:
            await self.call_bus("Hello")
        except BaseException:
            self.close()
            raise
        return self

    @property
    def is_backed_up(self) -> bool:
        """What is sent now would wait for the bus to read."""
        return bool(self._unsent)

    def close(self) -> None:
        if self.closed.done():
            return
        self._loop.remove_reader(self._socket)
        self._loop.remove_writer(self._socket)
        self._socket.close()
        self.closed.set_result(None)
        for reply in self._replies.values():
            with suppress(asyncio.InvalidStateError):
                reply.set_exception(protocol.lost())

    def send(self, message: Message) -> None:
        """Never blocks and never drops. Who sends unasked looks at `congested` first."""
        message.serial = self._next_serial()
        self._send_frame(marshal(message))

    def reply(self, call: Incoming, signature: str, body: bytes) -> None:
        if not call.flags & _NO_REPLY_EXPECTED:
            self._send_frame(reply_frame(call, self._next_serial(), signature, body))

    def emit(self, path: str, interface: str, member: str, signature: str, body: bytes) -> None:
        serial = self._next_serial()
        self._send_frame(signal_frame(path, interface, member, serial, signature, body))

    def reply_error(self, call: Incoming, error: errors.Error, has_left: bool = False) -> None:
        if has_left or call.flags & _NO_REPLY_EXPECTED:
            self.on_unheard(call, error)
        else:
            reply = Message(
                call.sender or None,
                message_type=MessageType.ERROR,
                error_name=error.name,
                reply_serial=call.serial,
                signature="s",
                body=[typed("s", str(error))],
            )
            self.send(reply)

    async def call(
        self,
        destination: str,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        body: Sequence[Any] = (),
        auto_start: bool = True,
        timeout_s: float = protocol.TIMEOUT_S,
    ) -> list[Any]:
        """Returns the reply's arguments as plain values. Raises errors.Error."""
        if self.closed.done():
            raise protocol.lost()
        reply: asyncio.Future[Incoming] = self._loop.create_future()
        message = protocol.method_call(
            destination, path, interface, member, signature, body, auto_start
        )
        self.send(message)
        self._replies[message.serial] = reply
        try:
            if self.closed.done():
                raise protocol.lost()
            async with asyncio.timeout(timeout_s):
                return protocol.results_of(await reply)
        except TimeoutError:
            raise protocol.unanswered(message, timeout_s) from None
        finally:
            del self._replies[message.serial]

    async def call_bus(self, member: str, signature: str = "", *body: Any) -> list[Any]:
        return await self.call(names.BUS, names.BUS_PATH, names.BUS, member, signature, body)

    async def pause(self, delay_s: float) -> None:
        await asyncio.sleep(delay_s)

    async def subscribe(
        self, sender: str, interface: str, member: str, handler: SignalHandler, **match: str
    ) -> Callable[[], None]:
        """Returns the function that unsubscribes.

        The handler also hears what other subscriptions to the same signal let through.
        """
        match |= {"type": "signal", "sender": sender, "interface": interface, "member": member}
        rule = ",".join(f"{key}='{value}'" for key, value in match.items())
        entry = (interface, member, handler)

        def unsubscribe() -> None:
            self._handlers.remove(entry)
            address = (names.BUS, names.BUS_PATH, names.BUS, "RemoveMatch")
            self.send(Message(*address, signature="s", body=[rule]))

        self._handlers.append(entry)
        try:
            await self.call_bus("AddMatch", "s", rule)
        except asyncio.CancelledError:
            unsubscribe()  # the bus adds the rule all the same
            raise
        except BaseException:
            self._handlers.remove(entry)
            raise
        return unsubscribe

    def _refuse(self, call: Incoming) -> None:
        self.reply_error(call, errors.UnknownObject("nothing is exported here"))

    def _next_serial(self) -> int:
        self._serial = self._serial % 0xFFFFFFFF + 1
        return self._serial

    def _send_frame(self, frame: bytes | bytearray) -> None:
        if self.closed.done():
            return
        written = 0
        if not self._unsent:
            written = self._write(frame)
            if written == len(frame) or self.closed.done():
                return
            self._loop.add_writer(self._socket, self._flush)
        self._unsent += memoryview(frame)[written:]
        if len(self._unsent) > CONGESTED_BYTES and not self.congested:
            self.congested = True
            self._loop.remove_reader(self._socket)

    def _write(self, data: bytes | bytearray) -> int:
        try:
            return self._socket.send(data, socket.MSG_NOSIGNAL)
        except BlockingIOError:
            return 0
        except OSError:
            self.close()
            return 0

    def _flush(self) -> None:
        del self._unsent[: self._write(self._unsent)]
        if self._unsent:
            return
        self._loop.remove_writer(self._socket)
        if self.congested:
            self.congested = False
            self._loop.add_reader(self._socket, self._read)
        self.on_drained()

    def _receive(self) -> bytes:
        return self._socket.recv(_READ_BYTES)

    def _read(self) -> None:
        try:
            data = self._receive()
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if not data:
            self.close()
            return
        try:
            for incoming in self._framer.feed(data):
                if incoming.kind == CALL:
                    self.on_call(incoming)
                elif incoming.kind == SIGNAL:
                    self._on_signal(incoming)
                elif incoming.kind in (RETURN, ERROR):
                    self._on_reply(incoming)
        except NotAMessage:
            self.close()
        self.on_batch_end()

    def _on_signal(self, signal: Incoming) -> None:
        # Match rules vouch for the sender of a broadcast only. Anyone can address us directly.
        if signal.destination and signal.sender != names.BUS:
            self.on_unheard(signal, "it is a signal, which dbus-send sends without --print-reply")
            return
        for interface, member, handler in list(self._handlers):
            if signal.interface == interface and signal.member == member and signal.frame:
                handler(signal.path, signal.arguments())

    def _on_reply(self, message: Incoming) -> None:
        reply = self._replies.get(message.reply_serial)
        if reply is None:
            return
        # Asking `done()` first is not enough: Ctrl-C cancels from a signal handler, at any moment.
        with suppress(asyncio.InvalidStateError):
            reply.set_result(message)


class _KeepingFds(Connection):
    def __init__(self, sock: socket.socket) -> None:
        super().__init__(sock)
        self.fds: list[int] = []

    def _receive(self) -> bytes:
        data, fds, _, _ = socket.recv_fds(self._socket, _READ_BYTES, 1)
        self.fds += fds
        return data


async def call_for_fd(bus: str, *call: Any) -> int:
    """Make a call that returns an fd, on a connection of its own. Raises errors.Error.

    The serving connection keeps no fds, so that callers cannot fill our table with theirs.
    """
    connection = await _KeepingFds.open(bus)
    try:
        await connection.call(*call)
        if len(connection.fds) != 1:
            raise errors.Error(f"{len(connection.fds)} file descriptors came in place of one")
        return connection.fds.pop()
    finally:
        connection.close()
        for fd in connection.fds:
            os.close(fd)
