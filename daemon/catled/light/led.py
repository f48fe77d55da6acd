"""One LED while the daemon runs: a base, the holds over it, and what therefore shows."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from catled_hal import Wiring
from catled_hal.driver import OwnLight

from ..loop.pending import Pending
from .change import held
from .look import Fade, Look, Role
from .motion import Motion
from .outputs import Outputs
from .picture import Cap, Overlay, Picture
from .request import Request
from .settings import LedConfig


class Chip(Protocol):
    """What an LED knows of the chip that drives it."""

    @property
    def wiring(self) -> Wiring: ...
    @property
    def state(self) -> str: ...
    @property
    def last_error(self) -> str: ...
    @property
    def ramp_step_ms(self) -> int: ...
    @property
    def own_light(self) -> OwnLight: ...
    def show(self, levels: bytes, is_frame: bool = False) -> None: ...
    def settled(self) -> Pending: ...


@dataclass(eq=False, repr=False, slots=True)
class Hold:
    """A state that lies over the bases of one or more LEDs."""

    id: str
    request: Request  # as it was asked for
    parts: dict[str, Request]  # what that comes to for each LED, by name
    uid: int = 0
    owner: str = ""  # the connection that it ends with
    since_us: int = 0  # from the epoch
    priority: int = 0
    order: int = 0  # among those of one priority, the highest shows
    name: str = ""
    reason: str = ""
    timeout_at_ms: int | None = None
    fade_out_ms: int = 0
    fades: dict[str, Fade] = field(default_factory=dict)  # by LED: from what showed before
    scene: str = ""  # it is what this scene shows
    keeps: str = ""  # it shows nothing itself, and keeps this scene active

    @property
    def rank(self) -> tuple[int, int]:
        return self.priority, self.order


class Panel:
    """The LEDs of one chip."""

    def __init__(self, chip: Chip, outputs: Outputs) -> None:
        self.chip = chip
        self.outputs = outputs
        self.leds: list[Led] = []
        self.due: dict[Led, None] = {}  # for their next frame
        self._users: dict[int, Led] = {}

    def levels(self) -> bytes:
        """What the chip is to show; none at all leave it to itself."""
        led = self.leds[0]
        return b"" if led.is_left and not led.motion else self.outputs.levels()

    def user_of(self, output: int) -> "Led":
        if not self._users:
            self._users = {output: led for led in self.leds for output in led.config.outputs}
        return self._users[output]


class Showing(NamedTuple):
    look: Look  # where its fades lead
    peaks: bytes
    motion: Motion | None


class Led:
    __slots__ = ("base", "config", "holds", "motion", "panel", "shown")

    def __init__(self, config: LedConfig, panel: Panel, base: Look) -> None:
        self.config = config
        self.panel = panel
        self.base = base
        self.holds: tuple[Hold, ...] = ()  # lowest first
        self.shown = base
        self.motion: Motion | None = None

    @property
    def held_by(self) -> Hold | None:
        return self.holds[-1] if self.holds else None

    @property
    def available(self) -> bool:
        return self.panel.chip.state == "ready"

    @property
    def trigger(self) -> str:
        """What runs it whenever no hold does."""
        return self.panel.chip.own_light.trigger if self.config.leaves(self.base) else ""

    @property
    def is_on(self) -> bool:
        base = self.base
        return bool((base.brightness and (base.fill or not base.as_one)) or self.trigger)

    @property
    def is_left(self) -> bool:
        """Nobody has set it, and no hold wants anything but a cap that it stays within."""
        profile = self.config.profile
        if not (profile.wiring.can_be_left and self.config.leaves(self.base)):
            return False
        most = profile.level(self.base.brightness or float(self.is_on))
        return all(
            request.only_caps and profile.level(request.at_most or 0) >= most
            for request, _ in self._layers(self.holds)
        )

    def picture(self, now_ms: int, holds: Sequence[Hold]) -> Picture:
        """Of the base under these holds."""
        look, overlays = self.base.at(now_ms), list[Overlay]()
        for request, fade in self._layers(holds):
            ramp, crossfade = (fade, None) if fade and fade.role is Role.CAP else (None, fade)
            overlays += [crossfade] if crossfade else []
            overlays += [] if request.at_most is None else [Cap(request.at_most, ramp)]
            if not request.only_caps:
                look = held(self.config, look.lasting.at(now_ms), request)
        return Picture(self.config.profile, look, now_ms, overlays[::-1])

    def likeness(self) -> Hashable:
        """Equal, while nothing changes, for LEDs that are sure to show the same."""
        layers = [(id(request), id(fade)) for request, fade in self._layers(self.holds)]
        config = self.config
        return id(self.base), id(config.profile), config.min_brightness, self.panel, *layers

    def showing(self, now_ms: int, dimmer: float) -> Showing:
        base = self.base
        if not (self.holds or base.effect or base.ramp or base.blend or base.crossfade):
            return Showing(base, self.config.profile.levels(base, base.brightness * dimmer), None)
        picture = self.picture(now_ms, self.holds)
        peaks = picture.peak_levels(dimmer)
        moves = dimmer and (picture.fades or (picture.look.effect and any(peaks)))
        return Showing(picture.target, peaks, Motion(picture, dimmer) if moves else None)

    def _layers(self, holds: Sequence[Hold]) -> Iterator[tuple[Request, Fade | None]]:
        """From the top, down to the first that lets nothing through."""
        for hold in reversed(holds):
            request = hold.parts[self.config.name]
            yield request, hold.fades.get(self.config.name)
            if not request.only_caps:
                return
