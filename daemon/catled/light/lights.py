"""All LEDs and the master dimmer. What changes is marked, and `flush` gets it to the chips."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping

from ..loop.alarms import Alarms
from ..loop.hook import Hook
from ..loop.pending import Pending, all_of
from ..words.errors import Refusal
from ..words.text import offer, quoted
from .change import new_base
from .led import Chip, Led, Panel, Showing
from .look import Look, Source
from .outputs import Outputs
from .own_light import unset_base
from .problems import Problems, problems_of
from .refit import fitted, fitted_fade
from .request import Request, check_for_group, for_members
from .settings import LedConfig

Waker = Callable[[int], None]  # gets the time in ms


class Lights:
    """Every method checks all before it changes anything."""

    def __init__(self) -> None:
        self.leds: dict[str, Led] = {}
        self.groups: dict[str, list[Led]] = {}
        self.panels: dict[str, Panel] = {}
        self.dimmer = 1.0
        self.least_dimmers: dict[str, float] = {}  # for restore_min, until the dimmer is next set
        self.on_led: Hook[[Led]] = Hook()  # something about it may have changed
        self.on_base: Hook[[Led]] = Hook()
        self.on_removed: Hook[[Led]] = Hook()
        self.on_dimmer: Hook[[]] = Hook()
        self.on_flushed: Hook[[]] = Hook()  # a change is whole, and not yet answered
        self._stale: dict[Led, None] = {}
        self._alarms: Alarms[Led | Waker] = Alarms(self._on_due)
        self.now_ms = self._alarms.now_ms

    def configure(
        self,
        configs: Mapping[str, LedConfig],
        groups: Mapping[str, Iterable[str]],
        chips: Mapping[str, Chip],
        first_base: Callable[[LedConfig], Look],
    ) -> None:
        """LEDs that stay keep their state."""
        on_chip: dict[str, list[LedConfig]] = {name: [] for name in chips}
        configs = {name: each.on(chips[each.chip].wiring) for name, each in configs.items()}
        for config in configs.values():
            on_chip[config.chip].append(config)
        self.panels = {
            name: Panel(chips[name], Outputs(chips[name].wiring, leds))
            for name, leds in on_chip.items()
        }
        old, self.leds = self.leds, {}
        for name, config in configs.items():
            panel = self.panels[config.chip]
            if led := old.pop(name, None):
                recolored = led.config.fixture.palette != config.fixture.palette
                led.config, led.panel = config, panel
                self.set_base(led, fitted(led.base, config.fixture, recolored))
            else:
                led = Led(config, panel, fitted(first_base(config), config.fixture))
                led.base = self._as_base(led, led.base)
            panel.leds.append(led)
            self.leds[name] = led
        for led in old.values():
            self._alarms.set(led, None)
            self.on_removed(led)
        self.groups = {name: [self.leds[each] for each in names] for name, names in groups.items()}
        self._stale = dict.fromkeys(self.leds.values())

    def refit(self, led: Led, first_fit: Callable[[LedConfig, Look], Look]) -> None:
        """After a chip of its own has told of itself. The caller flushes."""
        panel, earlier = led.panel, led.config.fixture
        led.config = config = led.config.on(panel.chip.wiring)
        base, fixture = led.base, config.fixture
        if fixture is not earlier:
            panel.outputs = Outputs(fixture.wiring, [config])
            base = first_fit(config, fitted(base, fixture, recolored=True))
            for hold in led.holds:
                if fade := hold.fades.get(config.name):
                    hold.fades[config.name] = fitted_fade(fade, fixture, recolored=True)
        self.set_base(led, base)

    def halt(self) -> None:
        self._alarms.cancel_all()

    def members(self, name: str) -> list[Led]:
        if name in self.leds:
            return [self.leds[name]]
        if name in self.groups:
            return self.groups[name]
        known = offer(name, [*self.leds, *self.groups])
        raise Refusal(f"there is no LED or group {quoted(name)}; {known}")

    def dimmer_of(self, led: Led) -> float:
        if self.dimmer == 1 or not led.config.dimmer or led.is_left:
            return 1.0
        return max(self.dimmer, self.least_dimmers.get(led.config.name, 0.0))

    def problems(self, led: Led) -> Problems:
        return problems_of(led, self.dimmer_of(led))

    def plan(self, name: str, request: Request, now_ms: int) -> dict[Led, Look]:
        """The bases that a request to an LED or a group would give. Raises Refusal."""
        request = request.started(now_ms)
        if name in self.leds and not request.toggle:
            led = self.leds[name]
            return {led: new_base(led.config, led.base, request, now_ms)}
        leds = self.members(name)
        goes_off = request.toggle and any(led.is_on for led in leds)
        if request.toggle:
            request = untoggled(request, leds)
            if not goes_off:  # those come back that were on
                leds = [led for led in leds if led.base.toggled_by == name] or leds
        if name in self.leds:
            return self.plan(name, request, now_ms)
        check_for_group(request)
        if request.on and request.fill is None and not any(led.base.fill for led in leds):
            request = request._replace(fill=1.0)
        bases: dict[Led, Look] = {}
        alike: dict[Hashable, Look] = {}
        for led, own in zip(leds, for_members(request, len(leds)), strict=True):
            config = led.config
            key = (
                id(led.base),
                id(own),
                id(config.fixture),
                id(config.default),
                config.min_brightness,
            )
            if key not in alike:
                alike[key] = new_base(config, led.base, own, now_ms)
                if goes_off and led.base.lasting.brightness:
                    alike[key] = alike[key]._replace(toggled_by=name)
            bases[led] = alike[key]
        return bases

    def change(self, bases: Mapping[Led, Look]) -> Pending:
        for led, base in bases.items():
            self.set_base(led, base)
        return self.flush()

    def follow(self, led: Led, brightness: float) -> None:
        """As a request, but one that may be a mere frame of someone else's effect."""
        base = new_base(led.config, led.base, Request(brightness), self.now_ms())
        self.change({led: base.sourced(Source.PASSING)})

    def keep(self, led: Led) -> None:
        """What `follow` gave it has come to stay."""
        self.change({led: led.base.sourced(Source.REQUEST)})

    def set_dimmer(self, share: float) -> Pending:
        self.dimmer, self.least_dimmers = share, {}
        self.touch(led for led in self.leds.values() if led.config.dimmer)
        self.on_dimmer()
        return self.flush()

    def set_base(self, led: Led, base: Look) -> None:
        self._stale[led] = None
        base = self._as_base(led, base)
        if base != led.base:
            led.base = base
            self.on_base(led)

    def touch(self, leds: Iterable[Led]) -> None:
        self._stale.update(dict.fromkeys(leds))

    def wake(self, waker: Waker, at_ms: int | None) -> None:
        """Have it called then, and what it changes flushed along with all else that is due."""
        self._alarms.set(waker, at_ms)

    def flush(self) -> Pending:
        """Show what has changed, once to each chip, so that a chain latches once."""
        return self._flush(self.now_ms(), ())

    def _as_base(self, led: Led, look: Look) -> Look:
        can_be_left = led.config.fixture.wiring.can_be_left
        return unset_base(led, look, self.now_ms()) if can_be_left else look

    def _on_due(self, due: list[Led | Waker], now_ms: int) -> None:
        leds = []
        for each in due:
            if not isinstance(each, Led):
                each(now_ms)
            elif each.base.after and (base := each.base.at(now_ms)).after is None:
                self.set_base(each, base)
            else:
                leds.append(each)
        self._flush(now_ms, leds)

    def _flush(self, now_ms: int, moving: Collection[Led]) -> Pending:
        changed, self._stale = self._stale, {}
        panels: dict[Panel, bool] = {}  # and whether this is no more than a frame
        alike: dict[Hashable, Showing] = {}
        for led in changed:
            dimmer = self.dimmer_of(led)
            key = (led.likeness(), dimmer) if len(changed) > 1 else None
            if key not in alike:
                alike[key] = led.showing(now_ms, dimmer)
            led.shown, peaks, led.motion = alike[key]
            self._advance(led, now_ms, peaks)
            panels[led.panel] = False
        for led in moving:
            if led not in changed:
                self._advance(led, now_ms)
                panels[led.panel] = panels.get(led.panel, True) and led.motion is not None
        self._alarms.arm()
        for panel, is_frame in panels.items():
            panel.chip.show(panel.levels(), is_frame)
        self.on_flushed()
        for panel, is_frame in panels.items():
            moved = not is_frame and panel.outputs.settle_peaks()
            if moved or (moving and not is_frame and panel.chip.wiring.shared_settings):
                changed.update(dict.fromkeys(panel.leds))  # each may have run at another's current
        for led in changed:
            self.on_led(led)
        return None if moving else all_of([panel.chip.settled() for panel in panels])

    def _advance(self, led: Led, now_ms: int, peaks: bytes | None = None) -> None:
        wake_ms = led.base.effect.end_ms if led.base.effect else None
        levels = peaks
        if motion := led.motion:
            motion.advance(now_ms, led.panel.chip.ramp_step_ms)
            levels = motion.levels
            if motion.due_ms is None:
                led.motion = None
            elif wake_ms is None or motion.due_ms < wake_ms:
                wake_ms = motion.due_ms
        if levels is not None:
            led.panel.outputs.put(led.config.outputs, levels, peaks)
        self._alarms.set(led, wake_ms)


def untoggled(request: Request, leds: Iterable[Led]) -> Request:
    """Off if any of the bases is on, else on."""
    if any(led.is_on for led in leds):
        return request._replace(toggle=False, brightness=0.0)
    return request._replace(toggle=False, on=True)
