"""All LEDs, their groups and the master dimmer."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping

from ..loop.pending import Pending
from ..loop.signal import Signal
from ..words.errors import InvalidRequest
from ..words.text import offer, quoted
from .change import new_base
from .led import Chip, Led, Panel
from .look import Look, Source
from .outputs import Outputs
from .painter import Painter
from .problems import Problems, merged, problems_of
from .refit import fitted, fitted_fade, is_recolored
from .request import Request, check_for_group, for_members
from .settings import LedConfig


class Lights(Painter):
    def __init__(self) -> None:
        super().__init__(self.dimmer_of)
        self.leds: dict[str, Led] = {}
        self.groups: dict[str, list[Led]] = {}
        self.panels: dict[str, Panel] = {}
        self.dimmer = 1.0
        self.least_dimmers: dict[str, float] = {}  # for restore_min, until the dimmer is next set
        self.on_removed: Signal[[Led]] = Signal()
        self.on_dimmer: Signal[[]] = Signal()

    def configure(
        self,
        configs: Mapping[str, LedConfig],
        groups: Mapping[str, Iterable[str]],
        chips: Mapping[str, Chip],
        first_base: Callable[[LedConfig], Look],
    ) -> None:
        """LEDs that stay keep their state. The caller flushes."""
        self.finish()
        on_chip: dict[str, list[LedConfig]] = {name: [] for name in chips}
        for config in configs.values():
            on_chip[config.chip].append(config.on(chips[config.chip].wiring))
        old_panels, self.panels = self.panels, {}
        leds: dict[str, Led] = {}
        for name, own in on_chip.items():
            panel = old_panels.get(name)
            if not (panel and panel.chip is chips[name] and own == [e.config for e in panel.leds]):
                panel = Panel(chips[name], Outputs(chips[name].wiring, own))
                panel.leds = [self._fitted_led(config, panel, first_base) for config in own]
            self.panels[name] = panel
            leds |= {led.config.name: led for led in panel.leds}
        for name in self.leds.keys() - leds.keys():
            self.wake(self.leds[name], None)
            self.on_removed(self.leds[name])
        self.leds = {name: leds[name] for name in configs}
        self.groups = {name: [leds[each] for each in names] for name, names in groups.items()}

    def refit(self, led: Led, first_fit: Callable[[LedConfig, Look], Look]) -> None:
        """After a chip of its own has told of itself. The caller flushes."""
        panel, earlier = led.panel, led.config.profile
        led.config = config = led.config.on(panel.chip.wiring)
        base, profile = led.base, config.profile
        if profile is not earlier:
            panel.outputs = Outputs(profile.wiring, [config])
            base = first_fit(config, fitted(base, profile, earlier))
            for hold in led.holds:
                if fade := hold.fades.get(config.name):
                    hold.fades[config.name] = fitted_fade(
                        fade, profile, is_recolored(earlier, profile)
                    )
        self.set_base(led, base)

    def members(self, name: str) -> list[Led]:
        if name in self.leds:
            return [self.leds[name]]
        if name in self.groups:
            return self.groups[name]
        known = offer(name, [*self.leds, *self.groups])
        raise InvalidRequest(f"there is no LED or group {quoted(name)}; {known}")

    def dimmer_of(self, led: Led) -> float:
        if self.dimmer == 1 or not led.config.dimmer or led.is_left:
            return 1.0
        return max(self.dimmer, self.least_dimmers.get(led.config.name, 0.0))

    def problems(self, led: Led) -> Problems:
        return problems_of(led, self.dimmer_of(led))

    def group_problems(self, leds: Collection[Led]) -> Problems:
        """LEDs of one colour on a chip that is well have none, and there may be thousands."""
        panels = {led.panel for led in leds}
        well = {p for p in panels if p.leds[0].available and not p.chip.wiring.shared_settings}
        if self.dimmer:
            leds = [
                led for led in leds if led.panel not in well or led.config.profile.palette.colors
            ]
        return merged(map(self.problems, leds))

    def plan(self, name: str, request: Request, now_ms: int) -> Iterator[tuple[Led, Look]]:
        """The bases that a request to an LED or a group would give. Raises InvalidRequest."""
        if led := self.leds.get(name):
            yield led, base_for(led, request, now_ms)
            return
        leds, request = self.members(name), request.started(now_ms)
        goes_off = request.toggle and any(led.is_on for led in leds)
        if request.toggle:
            request = untoggled(request, leds)
            if not goes_off:  # those come back that were on
                leds = [led for led in leds if led.base.toggled_by == name] or leds
        check_for_group(request)
        if request.on and request.fill is None and not any(led.base.fill for led in leds):
            request = request._replace(fill=1.0)
        alike: dict[Hashable, tuple[Look, object]] = {}
        for led, own in zip(leds, for_members(request, len(leds)), strict=True):
            config, base = led.config, led.base
            key = id(base), id(own), id(config.profile), id(config.default), config.min_brightness
            if key not in alike:
                look = new_base(config, base, own, now_ms)
                if goes_off and base.lasting.brightness:
                    look = look._replace(toggled_by=name)
                alike[key] = look, (base, own)  # which are kept, so that no other gets their ids
            yield led, alike[key][0]

    def follow(self, led: Led, brightness: float) -> None:
        """As a request, but one that may be a mere frame of someone else's effect."""
        base = new_base(led.config, led.base, Request(brightness), self.now_ms())
        self.set_base(led, base.sourced(Source.PASSING))
        self.flush()

    def keep(self, led: Led) -> None:
        """What `follow` gave it has come to stay."""
        self.set_base(led, led.base.sourced(Source.REQUEST))
        self.flush()

    def set_dimmer(self, share: float) -> Pending:
        self.dimmer, self.least_dimmers = share, {}
        self.touch([led for led in self.leds.values() if led.config.dimmer])
        self.on_dimmer()
        return self.flush()

    def _fitted_led(
        self, config: LedConfig, panel: Panel, first_base: Callable[[LedConfig], Look]
    ) -> Led:
        led = self.leds.get(config.name) or Led(config, panel, first_base(config))
        earlier = led.config.profile
        led.config, led.panel = config, panel
        self.set_base(led, fitted(led.base, config.profile, earlier))
        return led


def base_for(led: Led, request: Request, now_ms: int) -> Look:
    """The base that a request to this LED alone would give. Raises InvalidRequest."""
    if request.toggle:
        request = untoggled(request, [led])
    return new_base(led.config, led.base, request.started(now_ms), now_ms)


def untoggled(request: Request, leds: Iterable[Led]) -> Request:
    """Off if any of the bases is on, else on."""
    if any(led.is_on for led in leds):
        return request._replace(toggle=False, brightness=0.0)
    return request._replace(toggle=False, on=True)
