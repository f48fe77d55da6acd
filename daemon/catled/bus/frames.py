"""Manager.GetFrames: the light of this moment, worked out only when someone asks."""

from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

from ..light.fixture import Fixture
from ..light.led import Led, Panel
from ..light.lights import Lights
from ..words.errors import Refusal

_MOST_MS = 2**32 - 1


def frames(lights: Lights, names: Iterable[str]) -> dict[str, dict[str, Any]]:
    now_ms = lights.now_ms()

    @cache
    def levels_of(panel: Panel) -> bytes:
        return panel.outputs.levels()

    found: dict[str, dict[str, Any]] = {}
    for name in dict.fromkeys(names):
        if name in lights.groups:
            raise Refusal(f"{name} is a group; name its members")
        [led] = lights.members(name)
        fixture = led.config.fixture
        if not led.available:
            found[name] = {"frame": bytes(fixture.size)}
            continue
        levels = bytes(map(levels_of(led.panel).__getitem__, led.config.outputs))
        found[name] = {"frame": _frame(fixture, levels)}
        if (due_ms := _next_change_ms(led)) is not None:
            found[name]["ms"] = min(max(due_ms - now_ms, 0), _MOST_MS)
    return found


def _next_change_ms(led: Led) -> int | None:
    # Where outputs share a current setting, an LED moves with its neighbours.
    movers = led.panel.leds if led.panel.chip.wiring.shared_settings else [led]
    times_ms = (each.motion.due_ms for each in movers if each.motion)
    return min((time_ms for time_ms in times_ms if time_ms is not None), default=None)


def _frame(fixture: Fixture, levels: bytes) -> bytes:
    frame = bytearray(levels)
    for index, weight in enumerate(fixture.weights):
        channels = slice(index, None, fixture.width)
        frame[channels] = levels[channels].translate(_bytes_by_level(fixture, weight))
    return bytes(frame)


@lru_cache(maxsize=32)
def _bytes_by_level(fixture: Fixture, weight: float) -> bytes:
    """Undoes gamma and balance, which are there to make the light look as it was asked for."""
    shares = (fixture.intensity(level) / (weight or 1) for level in range(1, 256))
    return bytes([0, *(min(max(round(share * 255), 1), 255) for share in shares)])
