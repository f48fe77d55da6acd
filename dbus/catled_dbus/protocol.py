"""What is said to a bus and what its answers mean, for a connection that blocks or does not."""

import os
from collections.abc import Sequence
from typing import Any

from . import errors
from .framing import ERROR, Incoming
from .library import Message, MessageFlag

TIMEOUT_S = 25  # as in libdbus and sd-bus
OPENING_ERRORS = (OSError, ValueError, KeyError, errors.Error)
BEGIN = b"BEGIN\r\n"


def socket_address(transport: str, options: dict[str, str]) -> str:
    if transport != "unix" or not options.keys() & {"path", "abstract"}:
        raise ValueError("only unix:path= and unix:abstract= addresses are supported")
    return options.get("path") or "\0" + options["abstract"]


def greeting() -> bytes:
    """A bus answers it with a line, for `check_welcome`."""
    return f"\0AUTH EXTERNAL {str(os.geteuid()).encode().hex()}\r\n".encode()


def check_welcome(answer: bytes) -> None:
    if not answer.startswith(b"OK "):
        raise ValueError("it refused this user")


def cannot_open(bus: str, error: Exception) -> errors.NoBus:
    which = f"the {bus} bus" if bus in ("system", "session") else f"the bus at {bus!r}"
    reason = getattr(error, "strerror", None) or str(error)
    if isinstance(error, TimeoutError | errors.NoReply):
        reason = "it does not answer"
    return errors.NoBus(f"cannot connect to {which}: {reason}")


def lost() -> errors.NoBus:
    return errors.NoBus("the connection to the bus was lost")


def unanswered(call: Message, timeout_s: float) -> errors.NoReply:
    return errors.NoReply(f"{call.destination} did not answer in {timeout_s} s")


def method_call(
    destination: str,
    path: str,
    interface: str,
    member: str,
    signature: str = "",
    body: Sequence[Any] = (),
    auto_start: bool = True,
) -> Message:
    call = Message(destination, path, interface, member, signature=signature, body=[*body])
    if not auto_start:
        call.flags = MessageFlag.NO_AUTOSTART
    return call


def results_of(reply: Incoming) -> list[Any]:
    """Raises errors.Error."""
    results = reply.arguments()
    if reply.kind == ERROR:
        raise errors.from_reply(reply.error_name, str(results[0] if results else reply.error_name))
    return results
