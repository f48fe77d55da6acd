"""One LED while the daemon runs: a base, the holds over it, and what therefore shows."""

from __future__ import annotations

from dataclasses import dataclass, field
from operator import attrgetter
from typing import TYPE_CHECKING

from catled_dbus.errors import InvalidArgs

from .look import Look, changed
from .motion import Fade, Motion, steady_intensities
from .outputs import Outputs
from .request import Request

if TYPE_CHECKING:
    from ..chips.supervisor import Supervisor
    from .settings import LedConfig


@dataclass(eq=False, slots=True)
class Hold:
    id: str
    led_names: list[str]
    request: Request
    uid: int
    owner: str  # the connection that it ends with, or empty
    since_us: int  # from the epoch
    priority: int = 0
    name: str = ""
    reason: str = ""
    timeout_at_ms: int | None = None


@dataclass(eq=False, slots=True)
class Panel:
    """The LEDs of one chip."""

    chip: Supervisor
    outputs: Outputs
    leds: list[Led] = field(default_factory=list)


class Led:
    __slots__ = ("base", "config", "held_by", "holds", "motion", "panel", "shown")

    def __init__(self, config: LedConfig, panel: Panel, base: Look) -> None:
        self.config = config
        self.panel = panel
        self.base = base
        self.holds: tuple[Hold, ...] = ()  # oldest first
        self.held_by: Hold | None = None
        self.shown = base
        self.motion: Motion | None = None

    def decide(
        self, now_ms: int, dimmer: float, fade_ms: int, cause: Hold | None, jump: bool
    ) -> None:
        """Work out what shows, after a change of the base (no `cause`) or of a hold.

        Without `jump`, a fade that is still on its way to the same look goes on.
        """
        fixture = self.config.fixture
        top = max(reversed(self.holds), key=attrgetter("priority")) if self.holds else None
        shown = self.base if top is None else self._under(top)
        fade = self.motion.fade if self.motion else None
        if shown != self.shown or (jump and cause is top):
            fade = None
            if fade_ms:
                origin = (
                    self.motion.intensities(now_ms)
                    if self.motion
                    else steady_intensities(fixture, self.shown)
                )
                fade = Fade(origin, now_ms, now_ms + fade_ms)
        self.held_by, self.shown = top, shown
        peak_share = shown.effect.peak if shown.effect else 1.0
        peaks = fixture.levels(shown, shown.brightness * dimmer * peak_share)
        self.motion = Motion(fixture, shown, dimmer, fade) if fade or shown.effect else None
        self.panel.outputs.put(fixture, self.motion.levels(now_ms) if self.motion else peaks, peaks)

    def advance(self, now_ms: int) -> None:
        if self.motion:
            self.panel.outputs.put(self.config.fixture, self.motion.levels(now_ms))

    def next_wake_ms(self, now_ms: int) -> int | None:
        if self.motion and self.motion.is_over(now_ms):
            self.motion = None
        wake_ms = self.base.effect.end_ms if self.base.effect else None
        if self.motion:
            change_ms = self.motion.next_change_ms(now_ms, self.panel.chip.ramp_step_ms)
            if change_ms is None and self.shown.effect is None:
                self.motion = None  # the rest of the fade is less than a level
            if change_ms is not None and (wake_ms is None or change_ms < wake_ms):
                return change_ms
        return wake_ms

    def _under(self, hold: Hold) -> Look:
        """A hold follows the base's brightness and colour, but has only its own effect."""
        base = self.base.lasting._replace(effect=None)
        try:
            return changed(base, self.config.fixture.resolve(hold.request, base))
        except InvalidArgs:  # its level was in reach until the base's colour or the config changed
            return changed(base, hold.request._replace(brightness=1.0))
