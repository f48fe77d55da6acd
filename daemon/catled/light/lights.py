"""All LEDs: their bases, the master dimmer, and getting each change to the chips."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import TYPE_CHECKING

from catled_dbus.errors import InvalidArgs, quoted

from ..loop.alarms import Alarms
from ..loop.hook import Hook
from ..loop.pending import Pending, all_of
from ..words.text import offer
from .led import Hold, Led, Panel
from .look import Look, new_base
from .outputs import Outputs
from .request import Request, step_size

if TYPE_CHECKING:
    from ..chips.supervisor import Supervisor
    from ..config import Config
    from .settings import LedConfig


def fitted(look: Look, config: LedConfig) -> Look:
    """`look` less a frame that was made for another number of channels."""
    fits = look.frame is None or len(look.frame) == len(config.fixture.outputs)
    after = look.after and fitted(look.after, config)
    return look._replace(frame=look.frame if fits else None, after=after)


class Lights:
    """Every method checks all before it changes anything."""

    def __init__(self) -> None:
        self.leds: dict[str, Led] = {}
        self.groups: dict[str, list[Led]] = {}
        self.panels: dict[str, Panel] = {}
        self.dimmer = 1.0
        self.least_dimmers: dict[str, float] = {}  # for restore_min, until the dimmer is next set
        self.on_led: Hook[[Led]] = Hook()  # something about it may have changed
        self.on_base: Hook[[Led, bool]] = Hook()  # and whether that is worth saving
        self.on_dimmer: Hook[[]] = Hook()
        self._alarms: Alarms[Led] = Alarms(self._advance)
        self.now_ms = self._alarms.now_ms

    def configure(
        self,
        config: Config,
        chips: Mapping[str, Supervisor],
        first_look: Callable[[LedConfig], Look],
    ) -> None:
        """LEDs that stay keep their state. Nothing is sent until `refresh`."""
        on_chip: dict[str, list[LedConfig]] = {name: [] for name in chips}
        for led_config in config.leds.values():
            on_chip[led_config.chip].append(led_config)
        self.panels = {
            name: Panel(chips[name], Outputs(chips[name].wiring, (c.fixture for c in configs)))
            for name, configs in on_chip.items()
        }
        self._alarms.cancel_all()
        old, self.leds = self.leds, {}
        for name, led_config in config.leds.items():
            panel = self.panels[led_config.chip]
            led = old.get(name) or Led(
                led_config, panel, fitted(first_look(led_config), led_config)
            )
            if led.config.fixture != led_config.fixture:
                led.base = led.shown = fitted(led.base, led_config)
                led.motion = None
            led.config, led.panel = led_config, panel
            panel.leds.append(led)
            self.leds[name] = led
        self.groups = {
            name: [self.leds[member] for member in members]
            for name, members in config.groups.items()
        }

    def halt(self) -> None:
        self._alarms.cancel_all()

    def members(self, name: str) -> list[Led]:
        if name in self.leds:
            return [self.leds[name]]
        if name in self.groups:
            return self.groups[name]
        known = offer(name, [*self.leds, *self.groups])
        raise InvalidArgs(f"there is no LED or group {quoted(name)}; {known}")

    def resolve(self, name: str, request: Request) -> dict[Led, Request]:
        """What a request to an LED or a group means for each LED."""
        if name in self.groups:
            for key in ("level", "milliamps", "frame"):
                if getattr(request, key) is not None:
                    raise InvalidArgs(f"{key} does not apply to a group; use brightness or color")
        return {led: led.config.fixture.resolve(request, led.base) for led in self.members(name)}

    def step(self, name: str, delta: float) -> Pending:
        return self.change(self.resolve(name, Request(step=step_size("delta", delta))))

    def toggle(self, name: str) -> Pending:
        leds = self.members(name)
        any_lit = any(led.base.brightness for led in leds)
        return self.change(dict.fromkeys(leds, Request(0.0) if any_lit else Request(on=True)))

    def set_dimmer(self, share: float) -> Pending:
        self.dimmer, self.least_dimmers = share, {}
        pending = self.refresh([led for led in self.leds.values() if led.config.dimmer])
        self.on_dimmer()
        return pending

    def change(self, changes: Mapping[Led, Request], worth_saving: bool = True) -> Pending:
        """Change bases, by requests that are resolved."""
        now_ms = self.now_ms()
        moved = []
        for led, request in changes.items():
            base = new_base(led.base, request)
            if base != led.base:
                led.base = base
                moved.append(led)
            led.decide(now_ms, self._dimmer_of(led), request.fade_ms, None, jump=True)
        pending = self._send(changes, now_ms)
        for led in moved:
            self.on_base(led, worth_saving)
        return pending

    def refresh(self, leds: Collection[Led], new_hold: Hold | None = None) -> Pending:
        """Show what follows from a change of holds, dimmer or config."""
        now_ms = self.now_ms()
        fade_ms = new_hold.request.fade_ms if new_hold else 0
        for led in leds:
            led.decide(now_ms, self._dimmer_of(led), fade_ms, new_hold, jump=new_hold is not None)
        return self._send(leds, now_ms)

    def _dimmer_of(self, led: Led) -> float:
        least = self.least_dimmers.get(led.config.name, 0.0) if led.config.dimmer else 1.0
        return max(self.dimmer, least)

    def _send(self, leds: Collection[Led], now_ms: int) -> Pending:
        """Once to each chip, so that a chain latches once."""
        panels = {led.panel: None for led in leds}
        for panel in panels:
            panel.chip.show(panel.outputs.levels())
        for led in leds:
            self._alarms.set(led, led.next_wake_ms(now_ms))
        bystanders = [led for panel in panels if panel.outputs.settle_peaks() for led in panel.leds]
        for led in (*leds, *bystanders):
            self.on_led(led)
        return all_of([panel.chip.settled() for panel in panels])

    def _advance(self, leds: Iterable[Led], now_ms: int) -> None:
        finished: list[Led] = []
        moving: dict[Panel, bool] = {}
        for led in leds:
            end_ms = led.base.effect.end_ms if led.base.effect else None
            if end_ms is not None and now_ms >= end_ms:
                led.base = led.base.lasting
                led.decide(now_ms, self._dimmer_of(led), 0, None, jump=False)
                finished.append(led)
                continue
            hold_effect = led.held_by and led.held_by.request.effect
            if hold_effect and hold_effect.end_ms is not None and now_ms >= hold_effect.end_ms:
                continue  # the hold ends at this moment too: do not start another cycle
            led.advance(now_ms)
            self._alarms.set(led, led.next_wake_ms(now_ms))
            moving[led.panel] = moving.get(led.panel, False) or led.motion is not None
        for panel, still_moving in moving.items():
            panel.chip.show(panel.outputs.levels(), is_frame=still_moving)
        if finished:
            self._send(finished, now_ms)
            for led in finished:
                self.on_base(led, True)
