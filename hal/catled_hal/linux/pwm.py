"""This port drives a sysfs PWM through periphery."""

from ..errors import AbsentFault
from . import udev
from .faults import faults_of
from .library import open_pwm


def stable_name(chip: udev.DeviceInfo) -> str:
    """Return the name of a PWM chip's controller, which does not depend on probe order."""
    return (chip.sys_path / "device").resolve().name


class SysfsPwm:
    """This is the `PwmPort` of Linux. It leaves the PWM running when it is closed."""

    def __init__(self, name: str, period_ns: int, high: bool) -> None:
        chip_name, _, channel = name.rpartition(":")
        chips = [
            chip for chip in udev.devices("pwm") if chip_name in (chip.name, stable_name(chip))
        ]
        if not chips or int(channel) >= int(chips[0].attribute("npwm") or 0):
            raise AbsentFault(f"there is no PWM {name}; see `catledctl scan`")
        self._what = f"the PWM {name}"
        self._period_ns = period_ns
        with faults_of(str(chips[0].sys_path / "export")):
            try:
                self._pwm = open_pwm(int(chips[0].name.removeprefix("pwmchip")), int(channel))
            except LookupError as error:
                raise AbsentFault(f"{self._what} went away") from error
        with faults_of(self._what):
            # Some controllers have only one polarity, so the duty is inverted instead.
            self._inverted = self._pwm.polarity == "inversed"
            if not self._pwm.enabled or self._pwm.period_ns != period_ns:
                self._start(float(high))

    def set_high_share(self, share: float) -> None:
        with faults_of(self._what):
            self._pwm.duty_cycle_ns = self._duty_ns(share)

    def close(self) -> None:
        pass

    def _duty_ns(self, high_share: float) -> int:
        return round(self._period_ns * (1 - high_share if self._inverted else high_share))

    def _start(self, high_share: float) -> None:
        """Set the period. One that runs is not stopped for it, since it might rest lit."""
        duty_ns = self._duty_ns(high_share)
        if old_period_ns := self._pwm.period_ns:  # while that is 0, the kernel refuses any duty
            self._pwm.duty_cycle_ns = min(duty_ns, old_period_ns)  # it may never exceed the period
        self._pwm.period_ns = self._period_ns
        self._pwm.duty_cycle_ns = duty_ns
        self._pwm.enable()
