"""What a chip tells of itself: its state, and the faults that it has had."""

from collections.abc import Sequence
from typing import Any

from catled_hal import ChipFault, Wiring
from catled_hal.errors import AbsentFault

from ..loop.signal import Signal
from .faults import RECOVERED, FaultLog
from .phases import State
from .settings import ChipConfig


class Health:
    def __init__(self, config: ChipConfig, faults: FaultLog) -> None:
        self.config = config
        self.state = State.ABSENT
        self.levels: Sequence[int] | None = None  # what it is known to show
        self.verified = False  # they were read back
        self.warnings: Sequence[str] = ()  # of its driver, while it is ready
        self.last_error = ""
        self.fault_counts: dict[str, int] = {}  # replaced, never changed in place
        self.on_change: Signal[[]] = Signal()
        self.on_state: Signal[[]] = Signal()  # the state, or why it is not ready
        self._faults = faults
        self._standing_fault: ChipFault | None = None  # `recovered` is still to follow it
        self._last_failure: ChipFault | None = None

    @property
    def wiring(self) -> Wiring:
        return self.config.wiring

    def _set_state(self, state: State) -> None:
        if state is not self.state:
            self.state = state
            if state is not State.READY:
                self.levels, self.verified, self.warnings = None, False, ()
            self.on_state()
            self.on_change()

    def _report(self, fault: ChipFault, standing: bool = True) -> None:
        repeated = standing and _is_same(self._last_failure, fault)
        earlier_error, self.last_error = self.last_error, str(fault)
        if standing:
            self._standing_fault = self._last_failure = fault
        if not repeated:
            self._record(fault.kind, self.last_error, fault.measured)
        if self.state is not State.READY and self.last_error != earlier_error:
            self.on_state()
        self.on_change()

    def _recover(self) -> None:
        if fault := self._standing_fault:
            self._standing_fault = self._last_failure = None
            self._record(RECOVERED, "the chip shows its state again", {"after": fault.kind})
            self.on_change()

    def _record(self, kind: str, message: str, measured: dict[str, Any]) -> None:
        self.fault_counts = self.fault_counts | {kind: self.fault_counts.get(kind, 0) + 1}
        self._faults.add(self.config.name, self.wiring.model, kind, message, measured)


def _is_same(earlier: ChipFault | None, fault: ChipFault) -> bool:
    """A retry that fails in the same way is the same fault; each overrun or reset is another."""
    return (
        earlier is not None
        and earlier.kind == fault.kind in ("io", "chain", "absent")
        and (isinstance(fault, AbsentFault) or earlier.measured == fault.measured)
    )
