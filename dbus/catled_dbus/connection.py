"""The daemon and the clients talk to a bus through a `Connection`, in plain Python values."""

import asyncio
import os
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self

from . import errors, names
from .address import unix_addresses
from .guard import Call, Guard, ProtocolError
from .library import AuthError, Bus, Message, MessageFlag, MessageType, SizedMessage
from .values import plain, typed

TIMEOUT_S = 25  # as in libdbus and sd-bus
BACKED_UP_BYTES = 64 << 10  # unsent; past this, signals that can be merged wait
CONGESTED_BYTES = 1 << 20  # unsent; past this we stop reading, and so stop making replies

_READ_BYTES = 16 << 10  # in one turn of the loop, so that a flood cannot starve the timers
_OPENING_ERRORS = (OSError, EOFError, ValueError, KeyError, AuthError, errors.Error)

SignalHandler = Callable[[str, list[Any]], None]  # gets the path and the arguments


class Connection:
    """A connection wraps the library's MessageBus. Make one with `open`.

    It adds timeouts, our exceptions, subscriptions and flow control. What arrives passes through
    the guard. A server sets the `on_...` attributes; a client refuses all calls.
    """

    def __init__(self, address: str) -> None:
        self.closed: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.is_backed_up = False  # from BACKED_UP_BYTES until all is sent
        self.is_congested = False  # from CONGESTED_BYTES until all is sent
        self.on_call: Callable[[Call], None] = self._refuse
        self.on_batch_end: Callable[[], None] = lambda: None  # one read has been delivered
        self.on_drained: Callable[[], None] = lambda: None  # `is_backed_up` has ended
        # A message to us had no effect, and no reply can say why.
        self.on_dropped: Callable[[Call | Message | None, str], None] = lambda *_: None
        self._unsent_bytes = 0
        self._handlers: list[tuple[str, str, SignalHandler]] = []
        self._guard = Guard(lambda message, reason: self.on_dropped(message, reason))
        self._bus = Bus(address, self._read)
        self._bus.add_message_handler(self._on_message)

    @classmethod
    async def open(cls, bus: str) -> Self:
        """Connect to "system", "session" or an address. Raise NoBus if that fails."""
        try:
            async with asyncio.timeout(TIMEOUT_S):
                *others, last = unix_addresses(bus)
                for address in others:
                    with suppress(*_OPENING_ERRORS):
                        return await cls(address)._connect()
                return await cls(last)._connect()
        except _OPENING_ERRORS as error:
            raise _cannot_open(bus, error) from error

    async def _connect(self) -> Self:
        try:
            await self._bus.connect()
        except BaseException:
            self.close()
            raise
        return self

    @property
    def has_unsent(self) -> bool:
        return self._unsent_bytes > 0 and not self.closed.done()

    def close(self) -> None:
        """Disconnect at once. Calls that wait raise NoBus, and what is unsent is dropped."""
        if not self.closed.done():
            self.closed.set_result(None)
            self._bus.close()

    async def call(
        self,
        destination: str,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        body: Sequence[Any] = (),
        auto_start: bool = True,
        timeout_s: float = TIMEOUT_S,
    ) -> list[Any]:
        """Call a method, and return its results as plain values or raise errors.Error."""
        flags = MessageFlag.NONE if auto_start else MessageFlag.NO_AUTOSTART
        call = Message(
            destination, path, interface, member, flags=flags, signature=signature, body=[*body]
        )
        try:
            async with asyncio.timeout(timeout_s):
                reply = None if self.closed.done() else await self._bus.call(call)
        except TimeoutError:
            raise errors.NoReply(f"{destination} did not answer in {timeout_s} s") from None
        if reply is None:
            raise errors.NoBus("the connection to the bus was lost")
        results: list[Any] = plain(reply.body)
        if reply.message_type is MessageType.ERROR:
            name = str(reply.error_name)
            raise errors.from_reply(name, str(results[0] if results else name))
        return results

    async def call_bus(self, member: str, signature: str = "", *body: Any) -> list[Any]:
        """Call a method of the bus itself."""
        return await self.call(names.BUS, names.BUS_PATH, names.BUS, member, signature, body)

    def call_no_reply(
        self, destination: str, path: str, interface: str, member: str, *texts: str
    ) -> None:
        """Call a method that takes strings, without waiting for it or starting its service."""
        self._send(
            destination=destination,
            path=path,
            interface=interface,
            member=member,
            flags=MessageFlag.NO_REPLY_EXPECTED | MessageFlag.NO_AUTOSTART,
            signature="s" * len(texts),
            body=[*texts],
        )

    def reply(self, call: Call, signature: str, body: list[Any]) -> None:
        """Answer a call. Raise LimitsExceeded if the answer is too large for a bus."""
        if call.expects_reply:
            self._send(
                message_type=MessageType.METHOD_RETURN,
                destination=call.sender or None,
                reply_serial=call.serial,
                signature=signature,
                body=body,
            )

    def reply_error(self, call: Call, error: errors.Error, has_left: bool = False) -> None:
        """Refuse a call. If its sender cannot hear that, tell `on_dropped` instead."""
        if has_left or not call.expects_reply:
            self.on_dropped(call, str(error))
        else:
            self._send(
                message_type=MessageType.ERROR,
                destination=call.sender or None,
                reply_serial=call.serial,
                error_name=error.name,
                signature="s",
                body=[typed("s", str(error))],
            )

    def emit(self, path: str, interface: str, member: str, signature: str, body: list[Any]) -> None:
        """Broadcast a signal. It is queued without limit, so look at `is_congested` first."""
        self._send(
            message_type=MessageType.SIGNAL,
            path=path,
            interface=interface,
            member=member,
            signature=signature,
            body=body,
        )

    async def subscribe(
        self, sender: str, interface: str, member: str, handler: SignalHandler, **match: str
    ) -> Callable[[], None]:
        """Have `handler` called for a signal, and return the function that unsubscribes.

        The handler also hears what other subscriptions to the same signal let through.
        """
        match |= {"type": "signal", "sender": sender, "interface": interface, "member": member}
        rule = ",".join(f"{key}='{value}'" for key, value in match.items())
        entry = (interface, member, handler)

        def unsubscribe() -> None:
            self._handlers.remove(entry)
            self.call_no_reply(names.BUS, names.BUS_PATH, names.BUS, "RemoveMatch", rule)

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

    def _send(self, **fields: Any) -> None:
        if self.closed.done():
            return
        message = SizedMessage(**fields)
        sent = self._bus.send(message)
        if sent.done():
            return
        sent.add_done_callback(partial(self._on_sent, message.size_bytes))
        self._unsent_bytes += message.size_bytes
        if self._unsent_bytes > BACKED_UP_BYTES:
            self.is_backed_up = True
        if self._unsent_bytes > CONGESTED_BYTES and not self.is_congested:
            self.is_congested = True
            self._bus.pause_reading()

    def _on_sent(self, size_bytes: int, _: object) -> None:
        self._unsent_bytes -= size_bytes
        if self.is_backed_up and not self._unsent_bytes:
            self.is_backed_up = self.is_congested = False
            self._bus.resume_reading()
            self.on_drained()

    def _receive(self) -> bytes:
        # With plain recv, the kernel closes every fd that is sent to us.
        return self._bus.sock.recv(_READ_BYTES)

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
            for message in self._guard.feed(data):
                if isinstance(message, Call):
                    self.on_call(message)
                else:
                    self._bus.deliver(message)
        except ProtocolError:
            self.close()
        self.on_batch_end()

    def _on_message(self, message: Message) -> None:
        if message.message_type is MessageType.SIGNAL:
            for interface, member, handler in list(self._handlers):
                if (message.interface, message.member) == (interface, member):
                    handler(str(message.path), plain(message.body))

    def _refuse(self, call: Call) -> None:
        self.reply_error(call, errors.UnknownObject("nothing is exported here"))


def _cannot_open(bus: str, error: Exception) -> errors.NoBus:
    which = f"the {bus} bus" if bus in ("system", "session") else f"the bus at {bus!r}"
    if isinstance(error, TimeoutError | BlockingIOError):
        reason = "it does not answer"
    elif isinstance(error, AuthError):
        reason = "it refused this user"
    else:
        reason = getattr(error, "strerror", None) or str(error)
    return errors.NoBus(f"cannot connect to {which}: {reason}")


class _FdConnection(Connection):
    """This connection collects the file descriptors that are sent to it."""

    def __init__(self, address: str) -> None:
        super().__init__(address)
        self.fds: list[int] = []

    def _receive(self) -> bytes:
        data, fds, _, _ = socket.recv_fds(self._bus.sock, _READ_BYTES, 1)
        self.fds += fds
        return data


async def call_for_fd(bus: str, *call: Any) -> int:
    """Make a call that returns an fd, on a connection of its own, or raise errors.Error.

    The serving connection takes no fds, so that callers cannot fill our table with theirs.
    """
    connection = await _FdConnection.open(bus)
    try:
        await connection.call(*call)
        if len(connection.fds) != 1:
            raise errors.Error(f"{len(connection.fds)} file descriptors came in place of one")
        return connection.fds.pop()
    finally:
        connection.close()
        for fd in connection.fds:
            os.close(fd)
