"""This pytest plugin tests an app against a simulated board. docs/clients.md shows how.

PYTEST_DONT_REWRITE, or importing `Board` before pytest gets to load the plugin would warn.
"""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pytest

from catled_dbus import names, sync

from ..ctl.demo.sandbox import BOARD, Bus, load_or_fail, private_bus, simulated_daemon
from ..ctl.output import Failure

__all__ = ["Board", "catled_board", "catled_config"]

_POLL_S = 0.005
_TOLERANCE_MA = 0.05


class Board:
    """A board is a running catledd with simulated chips, whose light a test can read.

    `address` is that of its private bus, and `client` is connected to it.
    """

    def __init__(self, address: str, client: sync.Client, config: Path) -> None:
        self.address = address
        self.client = client
        self._config = config
        self._outputs: dict[tuple[str, ...], Sequence[int]] = {}

    def milliamps(self, led: str) -> list[float]:
        """Return the current in each channel of an LED or a group, as decoded from the wires."""
        found = self.client.led(led).properties()
        if found["Members"]:
            members = (path.rpartition("/")[2] for path in found["Members"])
            return [each for member in members for each in self.milliamps(member)]
        wiring = found["Chip"], *found["Channels"]
        if wiring not in self._outputs:  # at first, and after a reload
            outputs = load_or_fail(self._config).leds[found["Name"]].outputs
            count = len(found["Channels"])  # a device may have more than a config can know of
            self._outputs[wiring] = outputs if len(outputs) == count else range(count)
        pins = self.client.call(found["Chip"], names.SIMULATOR, "GetMilliamps")
        return [round(pins[output], 3) for output in self._outputs[wiring]]

    def wait_for(self, led: str, milliamps: Sequence[float], timeout_s: float = 10) -> None:
        """Wait until the channels have these currents, within 0.05 mA, or fail the test."""
        __tracebackhide__ = True
        deadline_s = time.monotonic() + timeout_s
        while (seen := self.milliamps(led)) != pytest.approx(milliamps, abs=_TOLERANCE_MA):
            if time.monotonic() > deadline_s:
                raise AssertionError(f"{led} shows {seen} mA, not {list(milliamps)}")
            time.sleep(_POLL_S)

    def pretend(self, fact: str) -> None:
        """Make a fact hold, as `catledctl pretend` does: "link eth0", "battery BAT0 12%"."""
        self.client.call(names.ROOT, names.MANAGER, "Pretend", ("s", fact))

    def brownout(self, chip: str, duration_ms: int = 0) -> None:
        """Cut the chip's supply for a time, so that it loses its levels, and return at once."""
        self._inject(chip, "Brownout", ("u", duration_ms))

    def set_plugged(self, chip: str, plugged: bool) -> None:
        self._inject(chip, "SetPlugged", ("b", plugged))

    def _inject(self, chip: str, member: str, argument: tuple[str, Any]) -> None:
        self.client.call(names.chip_path(chip), names.SIMULATOR, member, argument)


@contextmanager
def _failing_plainly() -> Iterator[None]:
    try:
        yield
    except Failure as failure:
        raise pytest.fail.Exception("\n".join(failure.args), pytrace=False) from None


@pytest.fixture(scope="session")
def _catled_bus() -> Iterator[Bus]:
    """Run one bus for all tests, since GLib and Qt connect once in the life of a process."""
    with _failing_plainly(), private_bus() as bus:
        yield bus


@pytest.fixture
def catled_config() -> str | os.PathLike[str]:
    """Return the path of the config that `catled_board` runs. Override it: this is the demo's."""
    return BOARD


@pytest.fixture
def catled_board(
    _catled_bus: Bus, catled_config: str | os.PathLike[str], monkeypatch: pytest.MonkeyPatch
) -> Iterator[Board]:
    """Start catledd on simulated chips and a private bus, and point the environment there."""
    config = Path(catled_config).absolute()
    with _failing_plainly():
        load_or_fail(config)
        with simulated_daemon(_catled_bus, config) as client:
            for name, value in _catled_bus.environment.items():
                monkeypatch.setenv(name, value)
            yield Board(_catled_bus.address, client, config)
    print(_catled_bus.log.read_text(), end="")  # pytest shows it if the test failed
