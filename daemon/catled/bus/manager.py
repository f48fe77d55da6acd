"""This module implements org.catled1.Manager."""

import asyncio
from collections.abc import Callable
from typing import Any

from catled_dbus import names
from catled_dbus.authority import Caller
from catled_dbus.errors import InvalidArgs, LimitsExceeded, quoted
from catled_dbus.server import takes_caller

from .. import __version__
from ..chips.trace import Recorder
from ..core import Core
from ..engine import bases
from ..engine.state import Hold
from ..light.parse import describe, parse_request, share
from ..loop.pending import Pending
from ..words.errors import InvalidRequest
from .frames import frames
from .results import as_error, refusing
from .who import describe_process, who_is_calling

_MAX_TRACES = 8


class ManagerObject:
    """This is the root object, which has all that concerns more than one LED."""

    version = __version__

    def __init__(
        self, core: Core, simulated: bool, reload: Callable[[], asyncio.Future[None]]
    ) -> None:
        self.simulated = simulated
        self.reload = reload
        self.config_error = ""
        self.config_digest = ""
        self.config_path = ""
        self._core = core
        self._recorder: Recorder | None = None  # until someone traces

    @refusing
    def apply(self, states: dict[str, dict[str, Any]]) -> Pending:
        with self._core.engine.transaction(who_is_calling()) as change:
            for name in states:
                change.layout.members(name)  # an unknown name is the first thing to be told
            for name in sorted(states, key=change.layout.leds.__contains__):  # groups come first
                try:
                    bases.set_base(change, name, parse_request(states[name]))
                except InvalidRequest as refusal:
                    raise as_error(refusal, f"{name}: ") from None
        return change.settled

    @takes_caller
    @refusing
    def release(self, caller: Caller, id_or_name: str) -> Pending:
        return self._core.release(id_or_name, caller.user())

    def list_holds(self) -> list[dict[str, Any]]:
        engine = self._core.engine
        if not engine.layout.leds and not self._core.scenes.configs:
            return []  # those from before a restart wait for a config
        holds = sorted(engine.state.holds.values(), key=lambda hold: hold.order)
        return [self._hold_entry(hold) for hold in holds]

    def activity(self) -> Pending:
        return self._core.note_activity()

    def pretend(self, fact: str) -> Pending:
        try:
            return self._core.pretend(fact)
        except ValueError as error:
            raise InvalidArgs(str(error)) from None

    def list_faults(self) -> list[dict[str, Any]]:
        return [fault.as_dict() for fault in self._core.chip_manager.faults.entries]

    @refusing
    def get_frames(self, names: list[str]) -> dict[str, dict[str, Any]]:
        return frames(self._core.engine, names)

    @takes_caller
    def start_trace(self, caller: Caller, chip: str) -> None:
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
        """End the traces of these connections, or of all."""
        if self._recorder:
            for name in callers or self._recorder.listeners:
                self._recorder.stop(name)

    @property
    def save_error(self) -> str:
        return self._core.store.error

    @property
    def dimmer(self) -> float:
        return self._core.engine.state.globals.dimmer

    @refusing
    def set_dimmer(self, value: float) -> Pending:
        with self._core.engine.transaction() as change:
            change.set_dimmer(share("Dimmer", value))
        return change.settled

    def _hold_entry(self, hold: Hold) -> dict[str, Any]:
        entry = {
            "id": hold.id,
            "name": hold.name,
            "reason": hold.reason,
            "leds": [names.led_path(name) for name in hold.leds],
            "uid": hold.uid,
            **describe_process(hold.pid, hold.unit),
            "priority": hold.priority,
            "state": describe(hold.request),
            "since": hold.since_us,
        }
        if hold.scene:
            words = self._core.scenes.configs[hold.scene].words
            return entry | {"scene": hold.scene, "show": {name: words[name] for name in hold.leds}}
        return entry | {"keeps": hold.keeps} if hold.keeps else entry
