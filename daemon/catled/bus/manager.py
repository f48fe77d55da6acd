"""org.catled1.Manager."""

import asyncio
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from catled_dbus import names
from catled_dbus.authority import Caller
from catled_dbus.errors import InvalidArgs, LimitsExceeded, quoted
from catled_dbus.server import takes_caller

from .. import __version__
from ..core import Core
from ..light.led import Hold, Led
from ..light.look import Look
from ..light.parse import describe, parse_request, share
from ..loop.pending import Pending
from ..words.errors import InvalidRequest
from .results import as_error, refusing

if TYPE_CHECKING:
    from ..chips.trace import Recorder

_MAX_TRACES = 8


class ManagerObject:
    version = __version__

    def __init__(
        self, core: Core, simulated: bool, reload: Callable[[], asyncio.Future[None]]
    ) -> None:
        self.simulated = simulated
        self.reload = reload
        self.config_error = ""
        self.config_path = ""
        self._core = core
        self._recorder: Recorder | None = None  # until someone traces

    @refusing
    def apply(self, states: dict[str, dict[str, Any]]) -> Pending:
        lights = self._core.lights
        leds = [led for name in states for led in lights.members(name)]

        def plan(now_ms: int) -> Iterator[tuple[Led, Look]]:
            for name in sorted(states, key=lights.leds.__contains__):  # an LED's own comes last
                try:
                    yield from lights.plan(name, parse_request(states[name]), now_ms)
                except InvalidRequest as refusal:
                    raise as_error(refusal, f"{name}: ") from None

        return lights.flush(leds, plan)

    @takes_caller
    @refusing
    def release(self, caller: Caller, id_or_name: str) -> Pending:
        return self._core.holds.release(id_or_name, caller.user())

    def list_holds(self) -> list[dict[str, Any]]:
        return [self._hold_entry(hold) for hold in self._core.holds.by_id.values()]

    def pretend(self, fact: str) -> Pending:
        try:
            return self._core.pretend(fact)
        except ValueError as error:
            raise InvalidArgs(str(error)) from None

    def list_faults(self) -> list[dict[str, Any]]:
        return [fault.as_dict() for fault in self._core.chip_manager.faults.entries]

    @refusing
    def get_frames(self, names: list[str]) -> dict[str, dict[str, Any]]:
        from .frames import frames  # most boards are never watched

        return frames(self._core.lights, names)

    @takes_caller
    def start_trace(self, caller: Caller, chip: str) -> None:
        from ..chips.trace import Recorder

        if chip and chip not in self._core.chip_manager.chips:
            raise InvalidArgs(f"there is no chip {quoted(chip)}")
        self._recorder = self._recorder or Recorder(self._core.chip_manager)
        if len(self._recorder.listeners.keys() - {caller.name}) >= _MAX_TRACES:
            raise LimitsExceeded(f"{_MAX_TRACES} traces run already")
        self._recorder.start(caller.name, chip)

    @takes_caller
    def read_trace(self, caller: Caller) -> asyncio.Future[list[dict[str, Any]]]:
        if not self._recorder or caller.name not in self._recorder.listeners:
            raise InvalidArgs("this connection has no trace; call StartTrace first")
        return self._recorder.listeners[caller.name].read()

    @takes_caller
    def stop_trace(self, caller: Caller) -> None:
        self.end_traces(caller.name)

    def end_traces(self, *callers: str) -> None:
        """Those of these connections, or of all."""
        if self._recorder:
            for name in callers or self._recorder.listeners:
                self._recorder.stop(name)

    @property
    def dimmer(self) -> float:
        return self._core.lights.dimmer

    @refusing
    def set_dimmer(self, value: float) -> Pending:
        return self._core.lights.set_dimmer(share("Dimmer", value))

    def _hold_entry(self, hold: Hold) -> dict[str, Any]:
        entry = {
            "id": hold.id,
            "name": hold.name,
            "reason": hold.reason,
            "leds": [names.led_path(name) for name in hold.parts],
            "uid": hold.uid,
            "priority": hold.priority,
            "state": describe(hold.request),
            "since": hold.since_us,
        }
        if hold.scene and self._core.scenes:
            words = self._core.scenes.by_name[hold.scene].config.words
            return entry | {"scene": hold.scene, "show": {name: words[name] for name in hold.parts}}
        return entry | {"keeps": hold.keeps} if hold.keeps else entry
