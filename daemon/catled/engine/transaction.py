"""A transaction is a draft of the board's state, in which one change is put together."""

from collections import defaultdict
from collections.abc import Iterable

from ..light.base import default_stack, fit_base, peak_share
from ..light.follow import follow_readings
from ..light.layers import Layer, Origin, Stack
from ..light.restack import Arrival, restack
from ..light.settings import LedConfig
from ..light.who import Who
from ..loop.pending import Pending
from ..words.facts import Fact
from .draft import Draft
from .layout import Layout
from .state import BoardState, Hold


class Transaction:
    """A transaction has the tables of a BoardState as drafts, and one time for all that it does.

    Get one from `Engine.transaction`. Nothing in it shows, or is saved, until that commits it.
    """

    def __init__(
        self, state: BoardState, layout: Layout, now_ms: int, who: Who | None = None
    ) -> None:
        self.now_ms = now_ms
        self.who = who  # None for the daemon's own changes
        self.layout = layout
        self.globals = self.old_globals = state.globals
        self.stacks = Draft(state.stacks)
        self.holds = Draft(state.holds)
        self.scenes = Draft(state.scenes)
        self.readings = Draft(state.readings)
        self.touched: dict[
            str, None
        ] = {}  # to be rendered anew, whether or not their stacks changed
        self.ended_holds: list[tuple[str, str]] = []  # the id of each, and the reason
        self.told_facts: list[tuple[Fact, bool | None]] = []  # each has this new truth
        self.told_scenes: list[str] = []  # some property of each may have changed
        self.told_sensors: list[str] = []  # each has failed, or recovered
        self.is_reconfigured = False
        self.is_passing = False  # it comes from a reading, and is not worth a write to flash
        self.settled: Pending = None  # after the commit: done when the chips show the change
        self._arrivals: defaultdict[str, dict[int, Arrival]] = defaultdict(dict)
        self._fade_outs_ms: defaultdict[str, dict[int, int]] = defaultdict(dict)
        self._live_layers: dict[str, dict[int, Layer]] = {}

    def next_order(self) -> int:
        self.globals = self.globals._replace(last_order=self.globals.last_order + 1)
        return self.globals.last_order

    def touch(self, leds: Iterable[str]) -> None:
        """Have these LEDs fitted and rendered anew."""
        self.touched.update(dict.fromkeys(leds))

    def set_stack(self, led: str, stack: Stack) -> None:
        self.stacks[led], self.touched[led] = stack, None

    def set_dimmer(self, share: float) -> None:
        self.globals = self.globals._replace(dimmer=share, dimmer_is_restored=False)
        self.touch(name for name, config in self.layout.leds.items() if config.dimmer)

    def configure(self, layout: Layout) -> None:
        """Run on another layout. An LED that it lacks keeps only what a user has set."""
        leds = {
            name: led.fitted_to(layout.chips[led.chip].wiring) for name, led in layout.leds.items()
        }
        self.layout, self.is_reconfigured = layout._replace(leds=leds), True
        for name, stack in self.stacks.items():
            if name not in leds:
                is_unset = stack.base.origin in (Origin.DEFAULT, Origin.KERNEL)
                self.stacks[name] = None if is_unset else stack._replace(layers=())
        for name, config in leds.items():
            if name not in self.stacks:
                self.stacks[name] = default_stack(config, self.now_ms)._replace(is_booting=True)
        for name, _ in self.readings.items():
            if name not in layout.sensors:
                self.readings[name] = None
        self.touch(leds)

    def follow_device(self, led: str) -> None:
        """Take in what the LED's device has told of its levels, its colours or its own light."""
        config = self.layout.leds[led]
        if (found := config.fitted_to(self.layout.chips[config.chip].wiring)) is not config:
            self.layout = self.layout._replace(leds={**self.layout.leds, led: found})
        self.touch([led])

    def layer(self, led: str, order: int) -> Layer | None:
        """Return the layer of that order that the LED had when the transaction began, if any."""
        if led not in self._live_layers:
            layers = self.stacks[led].layers
            self._live_layers[led] = {each.order: each for each in layers if not each.fade_out}
        return self._live_layers[led].get(order)

    def put_layer(self, led: str, layer: Layer, fade_ms: int) -> None:
        """Put a layer on the LED, in place of any that has its order."""
        self._arrivals[led][layer.order], self.touched[led] = Arrival(layer, fade_ms), None

    def end_layer(self, led: str, hold: Hold) -> None:
        """Have the hold's layer on that LED fade out, or go at once."""
        self._arrivals[led].pop(hold.order, None)
        self._fade_outs_ms[led][hold.order], self.touched[led] = hold.fade_out_ms, None

    def end_hold(self, hold: Hold, reason: str, at_ms: int | None = None) -> None:
        """End a hold. If it was due earlier, `at_ms`, that much of its fade-out is over already."""
        if at_ms is not None:
            hold = hold._replace(fade_out_ms=max(hold.fade_out_ms - (self.now_ms - at_ms), 0))
        for led in hold.leds:
            self.end_layer(led, hold)
        self.holds[hold.id] = None
        self.ended_holds.append((hold.id, reason))

    def validate(self) -> None:
        """Fit each LED that was touched to its config, and move its layers, all in one step."""
        for name in list(self.touched):
            if config := self.layout.leds.get(name):
                self.stacks[name] = self._validated(self.stacks[name], config)
                continue
            del self.touched[name]
            if stack := self.stacks.get(name):  # with no config there is no light to fade out from
                staying = (e for e in stack.layers if e.order not in self._fade_outs_ms[name])
                self.stacks[name] = stack._replace(layers=tuple(staying))

    def _validated(self, old: Stack, config: LedConfig) -> Stack:
        own_light = self.layout.chips[config.chip].own_light
        stack = fit_base(old.unexpired(self.now_ms), config, own_light, self.now_ms)
        if old.is_booting and not stack.is_booting:
            stack = stack._replace(has_floor=self._needs_floor(stack, config))
        if any(layer.request.bindings for layer in stack.layers):
            stack = stack._replace(layers=tuple(map(self._with_readings, stack.layers)))
        arrivals = [
            Arrival(self._with_readings(layer), fade_ms)
            for layer, fade_ms in self._arrivals.get(config.name, {}).values()
        ]
        fade_outs_ms = self._fade_outs_ms.get(config.name, {})
        if not (arrivals or fade_outs_ms):
            return stack
        return restack(stack, arrivals, fade_outs_ms, config.profile, self.now_ms)

    def _with_readings(self, layer: Layer) -> Layer:
        return follow_readings(layer, self.readings.get, self.now_ms)

    def _needs_floor(self, stack: Stack, config: LedConfig) -> bool:
        """Tell whether the dimmer that the boot restored would take the LED below restore_min."""
        state = stack.base.state
        if stack.base.origin is Origin.KERNEL or not config.restore_min:
            return False
        dimmed = state.brightness * peak_share(state, config.profile) * self.globals.dimmer
        return self.globals.dimmer_is_restored and dimmed < config.restore_min
