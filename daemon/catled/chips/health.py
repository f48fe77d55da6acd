"""A chip's health is what users are told about it: its state, and the faults that it has had."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from catled_hal import ChipFault, Driver
from catled_hal.errors import AbsentFault

from ..loop.signal import Signal
from .faults import Fault, FaultKind, FaultLog


class State(StrEnum):
    """These are the values of a chip's `State` on D-Bus."""

    READY = "ready"
    ABSENT = "absent"
    UNDERVOLTAGE = "undervoltage"
    FAILED = "failed"
    SUSPENDED = "suspended"


class Health:
    """Health records what a supervisor has found out about its chip, and announces changes.

    It decides nothing about the chip. The bus may read it at any time, which is not true of the
    driver, as a worker thread may be using that.
    """

    def __init__(self, chip: str, model: str, log: FaultLog) -> None:
        self.model = model
        self.state = State.ABSENT
        self.levels: Sequence[int] | None = None  # what the chip is known to show
        self.verified = False  # those levels were read back
        self.warnings: Sequence[str] = ()  # from its driver, while it is ready
        self.last_error = log.last_error_of(chip)
        self.last_failure: ChipFault | None = None  # until the chip recovers or is rewired
        self.on_change: Signal[[]] = Signal()  # any of the above may have changed
        self.on_state: Signal[[]] = Signal()  # the state has changed, or why it is not ready
        self._chip = chip
        self._log = log
        self._unrecovered = log.unrecovered_of(chip)  # the last process may have left a fault open

    @property
    def fault_counts(self) -> dict[str, int]:
        return self._log.counts.get(self._chip, {})

    def set_state(self, state: State) -> None:
        if state is not self.state:
            self.state = state
            if state is not State.READY:
                self.levels, self.verified, self.warnings = None, False, ()
            self.on_state()
            self.on_change()

    def copy_from(self, driver: Driver, announce_levels: bool) -> None:
        """Take over what an idle driver knows. New levels alone are announced only on request."""
        warnings = tuple(driver.warnings)
        has_changed = (warnings, driver.verified) != (self.warnings, self.verified)
        self.levels, self.verified, self.warnings = driver.levels, driver.verified, warnings
        if has_changed or announce_levels:
            self.on_change()

    def report_failure(self, fault: ChipFault) -> None:
        """Report a fault of the chip. A retry that fails in the same way is not logged again."""
        is_repeat = _is_same(self.last_failure, fault)
        self._unrecovered, self.last_failure = FaultKind(fault.kind), fault
        self._report(fault, log=not is_repeat)

    def report_outage(self, fault: ChipFault) -> None:
        """Report that the chip's supply cannot be read. The chip itself may still work."""
        if not self.last_failure:  # an earlier outage that is still open goes on as this one
            self._unrecovered = None
        self._report(fault, log=True)

    def end_outage(self, fault: ChipFault) -> None:
        """Have the next `report_recovery` follow this outage, unless it has a failure to follow."""
        self._unrecovered = self._unrecovered or FaultKind(fault.kind)

    def report_recovery(self) -> None:
        """Log that the chip works again, if there has been a fault since it last did."""
        if kind := self._unrecovered:
            self._unrecovered = self.last_failure = None
            message = "the chip shows its state again"
            self._record(FaultKind.RECOVERED, message, {"after": kind.value})
            self.on_change()

    def _report(self, fault: ChipFault, log: bool) -> None:
        earlier_error, self.last_error = self.last_error, str(fault)
        if log:
            self._record(FaultKind(fault.kind), self.last_error, fault.measured)
        if self.state is not State.READY and self.last_error != earlier_error:
            self.on_state()
        self.on_change()

    def _record(self, kind: FaultKind, message: str, measured: Mapping[str, float | str]) -> None:
        self._log.add(Fault(self._chip, self.model, kind, message, measured))


def _is_same(earlier: ChipFault | None, fault: ChipFault) -> bool:
    """Return whether `fault` is `earlier` going on. Each overrun or reset is a fault of its own."""
    return (
        earlier is not None
        and earlier.kind == fault.kind
        and fault.kind in (FaultKind.IO, FaultKind.CHAIN, FaultKind.ABSENT)
        and (isinstance(fault, AbsentFault) or earlier.measured == fault.measured)
    )
