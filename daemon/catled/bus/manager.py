"""org.catled1.Manager."""

import asyncio
from collections.abc import Callable
from typing import Any

from catled_dbus import names
from catled_dbus.authority import Caller
from catled_dbus.errors import InvalidArgs, LimitsExceeded
from catled_dbus.server import takes_caller

from .. import __version__
from ..core import Core
from ..light.request import describe, parse_request, share
from ..loop.pending import Pending


class ManagerObject:
    version = __version__

    def __init__(
        self, core: Core, simulated: bool, reload: Callable[[], asyncio.Future[None]]
    ) -> None:
        self.simulated = simulated
        self.reload = reload
        self.config_error = ""
        self._core = core

    def apply(self, states: dict[str, dict[str, Any]]) -> Pending:
        lights = self._core.lights
        now_ms, changes = lights.now_ms(), {}
        for name in sorted(states, key=lights.leds.__contains__):  # an LED's own entry comes last
            lights.members(name)  # refuses an unknown name
            try:
                changes.update(lights.resolve(name, parse_request(states[name], now_ms)))
            except (InvalidArgs, LimitsExceeded) as error:
                raise type(error)(f"{name}: {error}") from None
        return lights.change(changes)

    @takes_caller
    def release(self, caller: Caller, id_or_name: str) -> Pending:
        return self._core.holds.release(id_or_name, caller.user())

    def list_holds(self) -> list[dict[str, Any]]:
        return [
            {
                "id": hold.id,
                "name": hold.name,
                "reason": hold.reason,
                "leds": [names.led_path(name) for name in hold.led_names],
                "uid": hold.uid,
                "priority": hold.priority,
                "state": describe(hold.request),
                "since": hold.since_us,
            }
            for hold in self._core.holds.by_id.values()
        ]

    def list_faults(self) -> list[dict[str, Any]]:
        return list(self._core.fleet.faults.entries)

    @property
    def dimmer(self) -> float:
        return self._core.lights.dimmer

    def set_dimmer(self, value: float) -> Pending:
        return self._core.lights.set_dimmer(share("Dimmer", value))
