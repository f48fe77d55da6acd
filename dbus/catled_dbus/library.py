"""The message layer: dbus-fast's where that is installed, else dbus-next's.

All use of their private API is here. Their MessageBus is not used: it parses whatever arrives, of
any size and for as long as more keeps coming, and it takes a full socket for a broken one.
connection.py moves the bytes instead, and bodies.py reads them.
"""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

# Names are taken from the modules that define them, as a command may skip the package's __init__.
if TYPE_CHECKING:
    from dbus_fast import constants
    from dbus_fast import message as _message
    from dbus_fast import signature as _signature
    from dbus_fast._private import address, marshaller
else:
    try:
        from dbus_fast.__version__ import __version__ as _fast_version

        if tuple(map(int, _fast_version.split(".")[:2])) < (2, 44):
            raise ImportError("Debian 12's dbus-fast drops calls that have more than one flag")
        from dbus_fast._private import address, marshaller

        from dbus_fast import constants, message as _message, signature as _signature  # isort: skip
    except ImportError:
        import typing

        # dbus-next imports this decorator, which Python 3.15 removes. It only concerns checkers.
        if not hasattr(typing, "no_type_check_decorator"):
            typing.no_type_check_decorator = lambda decorator: decorator
        # First, because the library's modules import each other in a circle.
        from dbus_next._private import address, marshaller

        from dbus_next import constants, message as _message, signature as _signature  # isort: skip

Message = _message.Message
MessageFlag = constants.MessageFlag
MessageType = constants.MessageType
Variant = _signature.Variant


def bus_address(bus: str) -> str:
    """`bus` is "system", "session" or an address already."""
    if bus == "session" and not os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        path = os.path.join(os.environ.get("XDG_RUNTIME_DIR", ""), "bus")
        if os.path.isabs(path) and os.path.exists(path):  # as libdbus, sd-bus and GDBus do
            return f"unix:path={quote(os.fsencode(path)).replace('~', '%7E')}"
    known = {"system": constants.BusType.SYSTEM, "session": constants.BusType.SESSION}
    return address.get_bus_address(known[bus]) if bus in known else bus


def transports(bus: str) -> list[tuple[str, dict[str, str]]]:
    return address.parse_address(bus_address(bus))


def socket_paths(bus: str) -> list[str]:
    """Where the bus listens; empty if that is not all in the file system."""
    try:
        return [options["path"] for _, options in transports(bus)]
    except (KeyError, ValueError):
        return []


def is_system_bus(bus: str) -> bool:
    """Also when it is given by its address, which must be no way around the access checks."""

    def sockets(name: str) -> set[str]:
        places = (options for _, options in transports(name))
        return {os.path.realpath(each["path"]) if "path" in each else str(each) for each in places}

    return not sockets(bus).isdisjoint(sockets("system"))


def marshal(message: Message) -> bytearray:
    return message._marshall(False)


def marshal_body(signature: str, body: Sequence[Any]) -> bytes:
    return bytes(_Marshaller(signature, [*body]).marshall())


def own_paths(paths: Sequence[str]) -> Variant:
    """Unchecked, as there may be 10,000, and checking them takes longer than all else."""
    variant = Variant("ao", [])
    variant.value = list(paths)
    return variant


if TYPE_CHECKING or constants.__package__ == "dbus_fast":
    _Marshaller = marshaller.Marshaller
else:

    class _Marshaller(marshaller.Marshaller):
        def marshall(self):
            body = super().marshall()
            self.writers.clear()  # a cycle, which would leave all of this to the collector
            return body

        def write_variant(self, variant, _=None):
            """Each is written once for each alignment, however many objects share it."""
            start, written = len(self.buffer), vars(variant).setdefault("written", {})
            if known := written.get(start % 8):
                self.buffer += known
            else:
                super().write_variant(variant)
                written[start % 8] = self.buffer[start:]
            return len(self.buffer) - start

        def write_array(self, array, type_):
            """dbus-next makes eight calls for each text."""
            if type_.children[0].token not in "os" or not array:
                return super().write_array(array, type_)
            texts = [len(text).to_bytes(4, "little") + text for text in map(str.encode, array)]
            padded = [text + bytes(4 - len(text) % 4) for text in texts[:-1]]
            content = b"".join([*padded, texts[-1], b"\0"])
            written = self.write_uint32(len(content)) + len(content)
            self.buffer += content
            return written
