"""The renderer gets light from the LEDs' stacks to the chips, and keeps it moving.

When a stack changes, `light.render` gives a Rendering, which knows the LED's levels at any later
time and when they next differ. The renderer writes those levels into the buffer of the LED's chip
and sets an alarm for that next time. So the daemon wakes only when some level changes.

All LEDs that change together, or are due in the same millisecond, go into their buffers first, and
then each chip is given its buffer once. That is why a chain latches a chase as one step, and never
shows half of a change.
"""

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from ..light.layers import Stack
from ..light.profile import LedProfile
from ..light.render import Dimmer, Rendering, render
from ..light.settings import LedConfig
from .chip_buffer import ChipBuffer
from .layout import Chip, Layout
from .led import Led
from .state import BoardState, Globals


class Latch(NamedTuple):
    """A latch lists the chips that were given levels, and the LEDs that may now read otherwise."""

    chips: list[Chip]
    leds: Collection[Led]


class Renderer:
    """The renderer has an Led for each LED of the layout, and a buffer for each chip."""

    def __init__(self, set_alarm: Callable[[Led, int | None], None]) -> None:
        self.leds: dict[str, Led] = {}
        self.buffers: dict[str, ChipBuffer] = {}
        self._set_alarm = set_alarm

    def arrange(self, layout: Layout, names: Collection[str], is_whole: bool) -> None:
        """Make new buffers for these LEDs, which must be all that their chips have.

        With `is_whole` they are all that there are. An Led lasts as long as its name does.
        """
        old = self.leds
        if is_whole:
            for name in old.keys() - names:
                self._set_alarm(old[name], None)
            self.leds, self.buffers = {}, {}
        by_chip: dict[str, list[LedConfig]] = {}
        for name in names:
            by_chip.setdefault(layout.leds[name].chip, []).append(layout.leds[name])
        for chip, configs in by_chip.items():
            self.buffers[chip] = ChipBuffer(layout.chips[chip], configs)
        for name in layout.leds if is_whole else names:
            config = layout.leds[name]
            led = self.leds[name] = old.get(name) or Led(config, self.buffers[config.chip])
            led.config, led.buffer = config, self.buffers[config.chip]

    def latch(
        self, state: BoardState, changed: Collection[str], due: Iterable[Led], now_ms: int
    ) -> Latch:
        """Render the LEDs that changed, move on those that are due, and tell their chips."""
        leds = dict.fromkeys(map(self.leds.__getitem__, changed))
        # LEDs that show the same share a rendering, so a blink of thousands is worked out once.
        renderings: dict[tuple[Stack, LedProfile, Dimmer], Rendering] = {}
        for led in leds:
            stack = state.stacks[led.name]
            key = stack, led.config.profile, _dimmer_of(led.config, stack, state.globals)
            if (rendering := renderings.get(key)) is None:
                rendering = renderings[key] = render(*key, now_ms)
            led.rendering = rendering
            led.buffer.put_peaks(led.config, rendering.peak_levels)
        is_frame: dict[
            ChipBuffer, bool
        ] = {}  # all that happened to it is a frame, with more to come
        for led in [*leds, *due]:
            self._draw(led, now_ms)
            goes_on = led.next_ms is not None and led not in leds
            is_frame[led.buffer] = is_frame.get(led.buffer, True) and goes_on
        for buffer, goes_on in is_frame.items():
            if buffer.show(goes_on):
                leds.update(dict.fromkeys(self.leds[each.name] for each in buffer.leds))
        return Latch([buffer.chip for buffer in is_frame], leds)

    def _draw(self, led: Led, now_ms: int) -> None:
        levels, led.next_ms = led.rendering.at(now_ms, led.buffer.chip.ramp_step_ms)
        is_released = led.rendering.is_kernel_controlled and led.next_ms is None
        led.buffer.put(led.config, levels, led.rendering.packed_trigger, is_released)
        self._set_alarm(led, led.next_ms)


def _dimmer_of(config: LedConfig, stack: Stack, board: Globals) -> Dimmer:
    if not config.dimmer:
        return Dimmer()
    has_floor = stack.has_floor and board.dimmer_is_restored
    return Dimmer(board.dimmer, config.restore_min if has_floor else 0.0)
