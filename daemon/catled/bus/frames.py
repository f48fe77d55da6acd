"""This module implements Manager.GetFrames, which gives the light of this moment."""

from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import cycle
from typing import Any

from ..engine.chip_buffer import ChipBuffer
from ..engine.engine import Engine
from ..engine.led import Led
from ..light.profile import LedProfile
from ..loop.alarms import now_ms
from ..words.errors import InvalidRequest

_MOST_MS = 2**32 - 1


def frames(engine: Engine, names: Iterable[str]) -> dict[str, dict[str, Any]]:
    levels_of = cache(ChipBuffer.levels)
    found: dict[str, dict[str, Any]] = {}
    for name in dict.fromkeys(names):
        if name in engine.layout.groups:
            raise InvalidRequest(f"{name} is a group; name its members")
        [led] = map(engine.leds.__getitem__, engine.layout.members(name))
        profile = led.config.profile
        if not led.available:
            found[name] = {"frame": bytes(profile.size)}
            continue
        levels = map(levels_of(led.buffer).__getitem__, led.config.outputs)
        if profile.wiring.level_bytes == 1:
            found[name] = {"frame": _frame(profile, bytes(levels))}
        else:
            weighted = zip(levels, cycle(profile.weights))
            found[name] = {"frame": bytes(profile.frame_byte(*each) for each in weighted)}
        if (due_ms := _next_change_ms(engine, led)) is not None:
            found[name]["ms"] = min(max(due_ms - now_ms(), 0), _MOST_MS)
    return found


def _next_change_ms(engine: Engine, led: Led) -> int | None:
    # Where outputs share a current setting, an LED moves with its neighbours.
    movers = engine.leds_on(led.config.chip) if led.buffer.has_shared_settings else [led]
    times_ms = (each.next_ms for each in movers)
    return min((time_ms for time_ms in times_ms if time_ms is not None), default=None)


def _frame(profile: LedProfile, levels: bytes) -> bytes:
    frame = bytearray(levels)
    for index, weight in enumerate(profile.weights):
        channels = slice(index, None, profile.width)
        frame[channels] = levels[channels].translate(_bytes_by_level(profile, weight))
    return bytes(frame)


@lru_cache(maxsize=32)
def _bytes_by_level(profile: LedProfile, weight: float) -> bytes:
    return bytes(profile.frame_byte(level, weight) for level in range(256))
