"""A trigger is a part of the kernel that switches an LED, as for a disk's or a port's traffic."""

import json
from typing import NamedTuple

NO_TRIGGER = "none"
CORE_FILES = frozenset(("trigger", "brightness", "multi_intensity"))  # the LED's, not a trigger's
PORTS_FOLDER = "ports"  # the trigger usbport has its settings there


class Trigger(NamedTuple):
    """This names one of the kernel's triggers, and what to write to its files, in order.

    A driver whose wiring `has_trigger` takes it packed, after its packed levels. The trigger
    then switches the LED between darkness and those levels.
    """

    name: str
    settings: tuple[tuple[str, str], ...] = ()

    def pack(self) -> bytes:
        return json.dumps(self).encode()

    @classmethod
    def unpack(cls, packed: bytes) -> "Trigger | None":
        """Return None for no bytes, and for zeros, which darken any chip."""
        if not any(packed):
            return None
        name, settings = json.loads(packed)
        return cls(name, tuple(map(tuple, settings)))
