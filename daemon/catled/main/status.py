"""This module tells systemd how the daemon is doing, for `systemctl status`."""

import time
from collections import Counter
from pathlib import Path

from ..chips.health import State
from ..chips.manager import ChipManager
from ..config import DEFAULT_FOLDER
from ..host.service_manager import feed_watchdog, notify
from ..words.text import printable

_MAX_CHARACTERS = 900  # systemd drops a message of more than 4,096 bytes, READY=1 and all


class Status:
    """The status is one line that counts the chips by state, and names any other trouble."""

    def __init__(self, chip_manager: ChipManager, config: Path | None) -> None:
        self.bus_error = ""
        self.config_error = ""
        self.is_ready = False
        self._chip_manager = chip_manager
        self._config = config or DEFAULT_FOLDER / "catled.toml"
        chip_manager.on_state.connect(lambda _: self.notify_changed())

    def __str__(self) -> str:
        parts = (self._chips(), self.bus_error, self.config_error)
        return printable("; ".join(filter(None, parts)))[:_MAX_CHARACTERS]

    def notify_changed(self) -> None:
        if self.is_ready:
            notify(f"STATUS={self}")

    def notify_ready(self) -> None:
        notify(f"READY=1\nSTATUS={self}")
        if not self.is_ready:
            self.is_ready = True
            feed_watchdog()

    def notify_reloading(self) -> None:
        notify(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def _chips(self) -> str:
        if not self._chip_manager.chips:
            advice = f": describe them in {self._config}, then run `catledctl reload`"
            return "no chips" + ("" if self.config_error else advice)
        counts = Counter(chip.state for chip in self._chip_manager.chips.values())
        ready = counts.pop(State.READY, 0)
        others = [f"{counts[state]} {state}" for state in State if state in counts]
        return ", ".join([f"{ready} chip{'' if ready == 1 else 's'} ready", *others])
