"""This module reads the [led.*] tables, and makes the LEDs of a chip that none of them names."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from catled_hal import Wiring

from ..chips.settings import ChipConfig
from ..light.base import change_base
from ..light.layers import Stack
from ..light.palette import Palette
from ..light.parse import request_for
from ..light.problems import color_lack
from ..light.profile import LedProfile, full_scales_ma, shared
from ..light.request import Request
from ..light.segments import POINT, SEGMENTS, UNUSED
from ..light.settings import LedConfig
from ..light.state import LightState
from ..words.quantities import MILLIAMPS, PLAIN
from ..words.states import parse_words
from . import values
from .chips import OWN_CHIP_KEYS, OWN_WIRING_KEYS, ReadChip
from .colors import read_colors
from .table import Claims, Table

_ESTIMATE_ERROR = 1.08  # between the formula of a datasheet and its own table
_OUTPUT_KEYS = ("channels", "pixels")  # each says which outputs of its chip an LED has
KEYS = (
    *("chip", *OWN_CHIP_KEYS, *_OUTPUT_KEYS),
    *("colors", "balance", "white", "max_current", "gamma"),
    "segments",
    *("default", "restore", "restore_min", "min_brightness", "dimmer", "sysfs"),
)

Users = dict[str, list[str | None]]  # by chip: which LED has each output


def _max_level(wiring: Wiring, scales_ma: Sequence[float], max_ma: float | None) -> int:
    max_ma = max_ma or wiring.default_max_ma
    if max_ma is None:
        return wiring.max_level
    if not (ma_per_level := max(scales_ma) / wiring.max_level):
        cure = "needs the chip's rset" if wiring.part.rset else "cannot be used"
        raise ValueError(f"{cure}: {wiring.why_no_currents}")
    level = int(max_ma * wiring.current_tolerance / ma_per_level)
    is_near = wiring.part.rset and wiring.max_level > 1 and max_ma * _ESTIMATE_ERROR >= ma_per_level
    if level < 1 and not is_near:
        why = "; its outputs are only on or off" if wiring.max_level == 1 else ""
        raise ValueError(f"is below {ma_per_level:.4g} mA, the least that this LED can draw{why}")
    return min(max(level, 1), wiring.max_level)


def own_led_count(wiring: Wiring) -> int:
    return 1 if wiring.is_strip else wiring.outputs // (len(wiring.usual_colors) or 1)


def own_leds(chip: ChipConfig) -> Iterator[LedConfig]:
    wiring = chip.wiring
    width = wiring.outputs // own_led_count(wiring)
    scales_ma = full_scales_ma(wiring, range(width))
    max_level = _max_level(wiring, scales_ma, None)
    profile = shared(LedProfile(wiring, width, max_level, scales_ma, Palette(wiring.usual_colors)))
    is_whole_chip = wiring.is_strip or wiring.outputs == 1
    for index in range(own_led_count(wiring)):
        suffix = "" if is_whole_chip else f"_{wiring.output_name(index).lower()}"
        outputs = range(index * width, (index + 1) * width)
        yield LedConfig(chip.name + suffix, chip.name, outputs, profile)


def read_led(
    table: Table, chips: Mapping[str, ReadChip], users: Users, claims: Claims
) -> LedConfig | None:
    table.allow_only(KEYS, OWN_WIRING_KEYS, "does not apply to an LED on a chip")
    chip_name = table.require(
        "chip", values.reference("chip", chips), "name the chip that drives it"
    )
    if chip_name is not None:
        users.setdefault(chip_name, [])
    chip = chips[chip_name] if chip_name is not None else ReadChip(None)
    led = _read_profile(table, chip, users)
    # A level or a current cannot be judged against a limit that is itself in doubt.
    is_sure = chip.currents_known and table.failed.isdisjoint(["max_current", *_OUTPUT_KEYS])
    judge = led if is_sure else None
    return read_sysfs(table, read_behaviour(table, led, judge), claims)


def read_sysfs(table: Table, led: LedConfig | None, claims: Claims) -> LedConfig | None:
    if sysfs := table.get("sysfs", values.sysfs_name, None):
        claims.claim(f"/sys/class/leds/{sysfs}", table, "sysfs")
    return led._replace(sysfs=sysfs) if led and sysfs else led


def read_behaviour(
    table: Table, led: LedConfig | None, judge: LedConfig | None
) -> LedConfig | None:
    default = table.get("default", partial(_default, table, judge), None)
    restore_min, min_brightness = (
        table.get(key, partial(_brightness, table, key, judge), 0.0)
        for key in ("restore_min", "min_brightness")
    )
    restore = table.get("restore", values.boolean, True)
    dimmer = table.get("dimmer", values.boolean, True)
    if led is None:
        return None
    profile = shared(replace(led.profile, min_brightness=min_brightness))
    return LedConfig(
        led.name, led.chip, led.outputs, profile, default, restore, restore_min, dimmer
    )


def first_state(led: LedConfig, request: Request) -> LightState:
    """Return what the request makes of an LED that is off. Raises InvalidRequest."""
    return change_base(Stack(), request, led, 0).front_base.state


def read_gamma(table: Table) -> float:
    return table.get("gamma", values.within(PLAIN, 0.1, 10, "0.1 to 10, such as 2.2"), 1.0)


def _read_profile(table: Table, chip: ReadChip, users: Users) -> LedConfig | None:
    gamma = read_gamma(table)
    max_ma = table.get("max_current", values.within(MILLIAMPS, 1e-3, 1e4, "0.001 mA to 10 A"), None)
    if chip.config is None:
        read_colors(table, may_have_any="channels" not in table)
        return None
    wiring = chip.config.wiring
    has_pixels = "pixels" in table or (wiring.is_strip and "channels" not in table)
    palette, balance = read_colors(table, usual=wiring.usual_colors if has_pixels else ())
    outputs = _read_outputs(table, wiring)
    if table.failed.isdisjoint(_OUTPUT_KEYS):
        if (count := len(palette.colors)) > len(outputs) and "colors" not in table.failed:
            table.complain("colors", f"has {count} colours for {len(outputs)} channel(s)")
        _claim_outputs(table, chip.config, outputs, users)
    scales_ma = full_scales_ma(wiring, outputs)
    try:
        max_level = _max_level(wiring, scales_ma, max_ma if chip.currents_known else None)
    except ValueError as error:
        table.complain("max_current", str(error))
        max_level = wiring.max_level
    profile = shared(
        LedProfile(wiring, len(outputs), max_level, scales_ma, palette, gamma, balance)
    )
    if layout := table.get("segments", partial(_segments, len(outputs), palette), ""):
        profile = shared(replace(profile, segments=layout))
    if balance and not profile.dims_channels:
        table.warn("balance", f"has no effect, as {chip.config.name} cannot dim single outputs")
    return LedConfig(table.name, chip.config.name, outputs, profile)


def _segments(channels: int, palette: Palette, value: object) -> str:
    """Return the segment on each channel of one digit."""
    wanted = f'the segment on each channel of a digit, such as "{SEGMENTS}", with - for none'
    names = (values.text(each, wanted).lower() for each in values.items(value))
    layout = "".join(POINT if name == "dp" else name for name in names)
    if unknown := {*layout} - {*SEGMENTS, UNUSED}:
        raise ValueError(f"{min(unknown)} is no segment; expected {wanted}")
    if twice := [segment for segment in SEGMENTS if layout.count(segment) > 1]:
        raise ValueError(f"has {twice[0]} twice; give one digit, which repeats along the channels")
    if missing := [segment for segment in SEGMENTS if segment not in layout + POINT]:
        raise ValueError(f"lacks the segment {missing[0]}; expected {wanted}")
    if channels % len(layout):
        raise ValueError(f"has {len(layout)} channels a digit, which do not divide the {channels}")
    if palette.colors:
        raise ValueError("does not go with colors, as each channel is one segment")
    return layout


def _read_outputs(table: Table, wiring: Wiring) -> Sequence[int]:
    everything = range(wiring.outputs)
    if not wiring.has_channels:
        for key in (*_OUTPUT_KEYS, "colors"):
            if key in table and key not in table.failed:
                table.complain(key, f"does not apply: the {wiring.model} dims all channels as one")
        return everything
    if "pixels" not in table:
        return table.get("channels", partial(values.channels, wiring=wiring), everything)
    if "channels" in table:
        table.complain("pixels", "give either pixels or channels, not both")
        return everything
    return table.get("pixels", partial(values.pixels, wiring=wiring), everything)


def _claim_outputs(table: Table, chip: ChipConfig, outputs: Sequence[int], users: Users) -> None:
    chip_users = users[chip.name] = users[chip.name] or [None] * chip.wiring.outputs
    for output in outputs:
        if user := chip_users[output]:
            what = f"channel {chip.wiring.output_name(output)} of " * (chip.wiring.outputs > 1)
            key = next((key for key in _OUTPUT_KEYS if key in table), "chip")
            if key == "pixels":
                what = f"pixel {output // len(chip.wiring.usual_colors) + 1} of "
            table.complain(key, f"{what}{chip.name} is already used by [led.{user}]")
            return
        chip_users[output] = table.name


def _default(table: Table, led: LedConfig | None, value: object) -> Request:
    request = read_words(table, "default", value)
    if request.step is not None or request.toggle or request.default:
        raise ValueError("must be an absolute value, not a step or toggle")
    if led:
        request = _within_reach(table, "default", led, request)
        state = first_state(led, request)
        if state.brightness and (lack := color_lack(state, led.profile)):
            table.warn("default", f"{led.name} {lack}")
    return request


def _brightness(table: Table, key: str, led: LedConfig | None, value: object) -> float:
    request = read_words(table, key, value)
    amount = Request(request.brightness, request.level, request.milliamps, on=request.on)
    if request.step is not None or request.toggle:
        raise ValueError("must be an absolute value, not a step or toggle")
    if request != amount:
        raise ValueError('must be a brightness, such as "10%"')
    return first_state(led, _within_reach(table, key, led, request)).brightness if led else 0


def _within_reach(table: Table, key: str, led: LedConfig, request: Request) -> Request:
    """A little past `max_current` is forgiven where that rests on an estimate from a resistor."""
    profile = led.profile
    if not profile.wiring.part.rset or profile.max_level == profile.wiring.max_level:
        return request
    level = request.level or (request.milliamps or 0) / profile.ma_per_level
    most = profile.max_level * (1 if request.level else profile.wiring.current_tolerance)
    if not most < level <= (profile.max_level + 1) * _ESTIMATE_ERROR:
        return request
    table.warn(key, f"is past max_current, and is taken as {profile.max_milliamps:.4g} mA")
    return request._replace(brightness=1.0, level=None, milliamps=None)


def read_words(table: Table, key: str, value: object) -> Request:
    return request_for(parse_words(words_of(value), partial(table.warn, key)))


def words_of(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    each_written = value if isinstance(value, list) else [value]
    wanted = 'words such as "60%" or "red blink"'
    line = " ".join(e if isinstance(e, str) else values.text(e, wanted) for e in each_written)
    if not line.strip(" \t\n,;"):
        raise ValueError(f"expected {wanted}")
    return line
