"""This module reads an [led.NAME] that is a chip of its own, such as a kernel LED.

Its levels and colours are known only once its device is open, so the table is fitted to it then.
"""

import logging
import re
from dataclasses import replace
from typing import NamedTuple

from catled_hal import Wiring
from catled_hal.families import FAMILY_OF

from ..chips.settings import ChipConfig
from ..light.fit import fit_effect
from ..light.palette import Palette
from ..light.parse import request_for
from ..light.profile import LedProfile, NamedTriggers, shared
from ..light.request import Request
from ..light.settings import LedConfig
from ..words.colors import NAMES
from ..words.errors import InvalidRequest
from ..words.states import parse_words
from . import values
from .chips import OWN_WIRING_KEYS, own_model
from .colors import read_colors
from .leds import KEYS, first_state, read_behaviour, read_gamma, read_sysfs, words_of
from .table import Claims, Table

_NOT_FOR_ALL = ("chip", "channels", "pixels", "max_current", "sysfs", "segments", *OWN_WIRING_KEYS)
_KEYS = (*(key for key in KEYS if key not in _NOT_FOR_ALL), "check_interval", "retain")

_log = logging.getLogger(__name__)


class _Written(NamedTuple):
    """This is what the table says that depends on the device."""

    colors: tuple[str, ...]
    white_replaces: bool
    balance: dict[str, float]
    gamma: float
    triggers: NamedTriggers
    default: Request | None = None
    restore_min: Request = Request()
    min_brightness: Request = Request()

    def fit(self, led: LedConfig, wiring: Wiring) -> LedConfig:
        led = LedConfig(
            led.name,
            led.chip,
            range(wiring.outputs),
            self.profile(wiring),
            restore=led.restore,
            dimmer=led.dimmer,
            for_wiring=led.for_wiring,
        )
        if self.colors and self.colors != led.profile.palette.colors:
            _log.warning("%s: colors is ignored: it has %d channel(s)", led.name, wiring.outputs)
        if self.gamma != led.profile.gamma:
            _log.warning("%s: gamma is ignored: it has a curve of its own", led.name)
        restore_min, min_brightness = (
            first_state(led, _within_reach(led, request)).brightness
            for request in (self.restore_min, self.min_brightness)
        )
        default = self.default and _within_reach(led, self.default)
        profile = shared(replace(led.profile, min_brightness=min_brightness))
        return led._replace(profile=profile, default=default, restore_min=restore_min)

    def profile(self, wiring: Wiring) -> LedProfile:
        count, own = len(self.colors), wiring.usual_colors
        fits = wiring.knows_outputs and (count == len(own) if own else count <= wiring.outputs)
        palette = Palette(self.colors if fits else own, self.white_replaces)
        balance = tuple(self.balance.get(color, 1.0) for color in palette.colors)
        gamma = 1.0 if wiring.has_own_curve else self.gamma
        scales_ma = wiring.full_scales_ma
        size, max_level = wiring.outputs, wiring.max_level
        profile = LedProfile(wiring, size, max_level, scales_ma, palette, gamma, balance)
        return shared(replace(profile, triggers=self.triggers))


def read_own_led(
    table: Table, chip: ChipConfig | None, claims: Claims, triggers: NamedTriggers
) -> LedConfig | None:
    model = own_model(table)
    family = FAMILY_OF[model]
    keys = [*(key.name for key in family.keys), *_KEYS]
    if not family.wiring.can_be_left:  # else it is in /sys/class already
        keys.append("sysfs")
    table.allow_only(keys, _NOT_FOR_ALL, f"does not apply to a {model} LED")
    finds_colors = "colors" not in table and not (chip and chip.wiring.knows_outputs)
    palette, balance = read_colors(table, may_have_any=finds_colors)
    written = _Written(
        () if finds_colors else palette.colors,
        palette.white_replaces,
        dict(zip(palette.colors, balance, strict=False)),
        read_gamma(table),
        triggers if family.wiring.can_be_left else (),
    )
    if "kernel" in table and "colors" not in table and chip:
        _warn_of_colors_in_names(table)
    led = None
    if chip:
        wiring = chip.wiring
        if wiring.knows_outputs and (count := len(written.colors)) > wiring.outputs:
            table.complain("colors", f"has {count} colours for {wiring.outputs} channel(s)")
        led = LedConfig(table.name, chip.name, range(wiring.outputs), written.profile(wiring))
    led = read_sysfs(table, read_behaviour(table, led, judge=led), claims)
    if led is None or table.failed:
        return led
    restore_min, min_brightness = (
        table.get(key, lambda value: request_for(parse_words(words_of(value))), Request())
        for key in ("restore_min", "min_brightness")
    )
    written = written._replace(
        default=led.default, restore_min=restore_min, min_brightness=min_brightness
    )
    return led._replace(for_wiring=written.fit)


def _warn_of_colors_in_names(table: Table) -> None:
    names = table.get("kernel", values.class_devices, ())
    words = (re.findall("[a-z]+", name.lower()) for name in names)
    colors = [next((word for word in each if word in NAMES), "") for each in words]
    if all(colors) and len(set(colors)) > 1:
        listed = ", ".join(f'"{color}"' for color in colors)
        table.warn("kernel", f"lights all of these for any colour; add colors = [{listed}]")


def _within_reach(led: LedConfig, request: Request) -> Request:
    """Return the request as the device can take it, since it is too late to refuse the config."""
    frame = request.frame and led.profile.sized(request.frame)
    request = request._replace(frame=frame, effect=fit_effect(request.effect, led.profile))
    try:
        first_state(led, request)
    except InvalidRequest as refusal:
        _log.warning("%s: %s; it is taken as 100%%", led.name, refusal)
        return request._replace(level=None, brightness=1.0)
    return request
