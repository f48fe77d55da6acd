"""Every error that this package raises derives from `HalError`."""

from collections.abc import Sequence
from typing import ClassVar


class HalError(Exception):
    """This is the base of all errors of catled_hal."""


class WiringError(HalError, ValueError):
    """The wiring cannot work. `problems` holds each mistake as (field, reason)."""

    def __init__(self, problems: Sequence[tuple[str, str]]) -> None:
        super().__init__("; ".join(f"{field}: {reason}" for field, reason in problems))
        self.problems = tuple(problems)


class LevelError(HalError, ValueError):
    """The chip does not have the levels that were asked for. Nothing was sent."""


class ChipFault(HalError):
    """The light may not be what was asked for. `kind` says why, `measured` what was seen."""

    kind: ClassVar[str]

    def __init__(self, message: str, **measured: float | str) -> None:
        super().__init__(message)
        self.measured = measured


class AbsentFault(ChipFault):
    """The device node is missing or went away."""

    kind = "absent"


class IoFault(ChipFault):
    """The device refused or did not answer."""

    kind = "io"


class TimingFault(ChipFault):
    """The low of a pulse ran past its limit."""

    kind = "timing"


class ResetFault(ChipFault):
    """Readback shows that the chip lost its state."""

    kind = "reset"


class ChainFault(ChipFault):
    """Readback shows that a cascade is broken, or has another length than its wiring says."""

    kind = "chain"


class UndervoltageFault(ChipFault):
    """The chip's supply is below its minimum."""

    kind = "undervoltage"
