"""Each parser here takes one value as TOML gave it, or raises ValueError with what it wants."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from typing import TypeVar

from catled_hal import PARTS, Wiring
from catled_hal.families import find_model
from catled_hal.lines import CHIP_SELECT, LineSpec
from catled_hal.linux.uleds import MAX_NAME_BYTES

from ..words.quantities import (
    HERTZ,
    MILLIAMPS,
    MILLISECONDS,
    OHMS,
    PLAIN,
    AmbiguousNumber,
    Unit,
    parse_quantity,
)
from ..words.text import offer
from .files import WrittenFloat

_MAX_TEXT = 256
_DAY_MS = 86_400_000
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}
_LINE_FORMS = 'a line name, "LABEL:OFFSET" or "gpiochipN:OFFSET"'

_Value = TypeVar("_Value")


def text(value: object, wanted: str = "text") -> str:
    if isinstance(value, WrittenFloat):
        value = value.text
    elif isinstance(value, int) and not isinstance(value, bool) and abs(value) < 10**18:
        value = str(value)
    if not isinstance(value, str) or not value.strip() or not value.strip().isprintable():
        raise ValueError(f"expected {wanted}")
    if len(value.encode()) > _MAX_TEXT:
        raise ValueError(f"is longer than the limit of {_MAX_TEXT} bytes")
    return value.strip()


def items(value: object) -> list[object]:
    """Return the items of a list, or of a text with commas, semicolons or spaces between them."""
    found: list[object] = []
    for each in value if isinstance(value, list) else [value]:
        found += re.findall(r"[^\s,;]+", each) if isinstance(each, str) else [each]
    if not found:
        raise ValueError("must not be empty")
    return found


def boolean(value: object) -> bool:
    spelled = str(value).strip().lower() if isinstance(value, str) or value in (0, 1) else ""
    if spelled not in _BOOLEANS:
        raise ValueError("expected true or false")
    return _BOOLEANS[spelled]


def within(unit: Unit, least: float, most: float, allowed: str) -> Callable[[object], float]:
    def parse(value: object) -> float:
        amount = parse_quantity(value, unit)
        if not least <= amount <= most:
            raise ValueError(f"must be {allowed}")
        return amount

    return parse


def interval_s(value: object, may_be_off: bool = True) -> float:
    if may_be_off and (value is False or (isinstance(value, str) and value.lower() == "off")):
        return 0.0
    milliseconds = parse_quantity(value, MILLISECONDS)
    if not (10 <= milliseconds <= _DAY_MS or (may_be_off and milliseconds == 0)):
        off = ", or 0 for never" if may_be_off else ""
        raise ValueError(f'must be 10 ms to 24 h{off}; a bare number is in ms, seconds are "2s"')
    return milliseconds / 1000


def count(value: object) -> int:
    try:
        amount = parse_quantity(value, PLAIN)
    except AmbiguousNumber:
        raise
    except ValueError:
        raise ValueError("expected a whole number") from None
    if amount % 1:
        raise ValueError("expected a whole number")
    return int(amount)


def hertz(value: object) -> int:
    return round(within(HERTZ, 1000, math.inf, '1 kHz or more, such as "4MHz"')(value))


def frequency_hz(value: object) -> int:
    return round(parse_quantity(value, HERTZ._replace(example='"1kHz"')))


def milliamps(value: object) -> float:
    return parse_quantity(value, MILLIAMPS._replace(example='"500mA" or "2A"'))


def color_order(value: object) -> str:
    return text(value, 'letters such as "GRB"').upper()


def one_or_more(parse: Callable[[object], _Value]) -> Callable[[object], tuple[_Value, ...]]:
    """Return a parser that takes what `parse` does, or a list of that."""
    return lambda value: tuple(map(parse, value if isinstance(value, list) else [value]))


def resistors_ohms(value: object) -> tuple[float, ...]:
    if isinstance(value, list) and not 1 <= len(value) <= 3:
        raise ValueError("expected one value, or one for each RSET pin")
    return tuple(
        parse_quantity(each, OHMS) for each in (value if isinstance(value, list) else [value])
    )


def model(value: object) -> str:
    return find_model(text(value, f"one of {', '.join(PARTS)}"))


def reference(kind: str, known: Collection[str]) -> Callable[[object], str]:
    """Return a parser for the name of another table, which forgives case if there is no doubt."""

    def parse(value: object) -> str:
        name = text(value, f"the name of a {kind}")
        if name in known:
            return name
        alike = [each for each in known if each.lower() == name.lower()]
        if len(alike) != 1:
            raise ValueError(f"there is no {kind} {name}; {offer(name, known)}")
        return alike[0]

    return parse


def line(value: object) -> LineSpec:
    active_low = False
    if isinstance(value, dict):
        fields = {key.lower().replace("-", "_"): item for key, item in value.items()}
        if "line" not in fields or fields.keys() - {"line", "active_low"}:
            raise ValueError("expected { line = ..., active_low = true }")
        value, active_low = fields["line"], boolean(fields.get("active_low", False))
    name = text(value, _LINE_FORMS)
    if name.isdecimal():
        raise ValueError(
            f'a number does not say which chip; write "gpiochip0:{name}" or a line name'
        )
    if by_offset := ":" in name and re.fullmatch(r"(.*\S) *: *([0-9]{1,9})", name):
        numbered = re.fullmatch(r"(?:(?:/dev/)?gpiochip ?)?([0-9]{1,4})", by_offset[1], re.I)
        name = f"{f'gpiochip{int(numbered[1])}' if numbered else by_offset[1]}:{int(by_offset[2])}"
    elif "gpiochip" in name.lower() and re.fullmatch(r"(/dev/)?gpiochip\d+(:.*)?", name, re.I):
        raise ValueError(f"expected {_LINE_FORMS}, where OFFSET is a number")
    return LineSpec(CHIP_SELECT if name.lower() == CHIP_SELECT else name, active_low)


def i2c_bus(value: object) -> str:
    name = text(value, "a bus number, a device path or an adapter name")
    if numbered := re.fullmatch(r"(?:(?:/dev/)?i2c[-/ ]?)?([0-9]{1,9})", name, re.I):
        return str(int(numbered[1]))
    if re.fullmatch(r"0x[0-9a-f]+|[-+.0-9]+", name, re.I):
        raise ValueError("expected the number of the bus; the chip's address is fixed")
    return name


def spi_device(value: object) -> str:
    wanted = '"BUS.CS" such as "0.0", a device path, or "CONTROLLER:CS"'
    name = text(value, wanted)
    if numbered := re.fullmatch(
        r"(?:(?:/dev/)?spi(?:dev)? ?)?([0-9]{1,9})[.,]([0-9]{1,4})", name, re.I
    ):
        return f"{int(numbered[1])}.{int(numbered[2])}"
    if not re.fullmatch(r"/.+|.+:[0-9]{1,4}", name):
        raise ValueError(f"expected {wanted}")
    return name


def pwm(value: object) -> str:
    wanted = '"pwmchipN:CHANNEL" or "DEVICE:CHANNEL"'
    found = re.fullmatch(
        r"(?:/sys/class/pwm/)?(.*?\S) *(?::|/pwm) *([0-9]{1,4})", text(value, wanted)
    )
    if not found:
        raise ValueError(f"expected {wanted}")
    numbered = re.fullmatch(r"(?:pwmchip)?([0-9]{1,4})", found[1], re.I)
    return f"{f'pwmchip{int(numbered[1])}' if numbered else found[1]}:{int(found[2])}"


def sensor_channel(value: object, wanted: str) -> str:
    """Return "DEVICE/CHANNEL", from that or from the path of the channel's file."""
    *_, device, channel = ["", *text(value, wanted).split("/")]
    channel = channel.strip().lower().removesuffix("_input").removesuffix("_raw")
    if not (device and channel):
        raise ValueError(f"expected {wanted}")
    return f"{device.strip()}/{channel}"


def sysfs_name(value: object) -> str:
    name = text(value, 'a name such as "catled::kbd_backlight"')
    if "/" in name or name in (".", "..") or len(name.encode()) > MAX_NAME_BYTES:
        raise ValueError(f"must be a file name of at most {MAX_NAME_BYTES} bytes")
    return name


def class_devices(value: object) -> tuple[str, ...]:
    wanted = "a name in /sys/class/leds or /sys/class/backlight, or a list of them"
    names = (text(each, wanted) for each in (value if isinstance(value, list) else [value]))
    return tuple(re.sub(r"^/sys/class/(?:leds|backlight)/([^/]+)/?$", r"\1", n) for n in names)


def channels(value: object, wiring: Wiring) -> Sequence[int]:
    """Return the outputs, counted from 0, from names and ranges in any mix."""
    return _as_range(_selection(value, "channel", wiring.find_output, wiring.output_name))


def pixels(value: object, wiring: Wiring) -> Sequence[int]:
    """Return the outputs of these pixels. In whichever order they come, each keeps its colours."""
    if not (width := len(wiring.usual_colors)):
        raise ValueError(f"a {wiring.model} has no pixels; use channels")

    def find(name: str) -> int:
        if re.fullmatch("[0-9]{1,9}", name) and 1 <= int(name) <= wiring.count:
            return int(name) - 1
        raise LookupError(f"1 to {wiring.count}")

    chosen = _selection(value, "pixel", find, lambda pixel: str(pixel + 1))
    return _as_range(tuple(pixel * width + lane for pixel in chosen for lane in range(width)))


def _selection(
    value: object, noun: str, find: Callable[[str], int], name_of: Callable[[int], str]
) -> tuple[int, ...]:
    """Return the indexes that a list of names and ranges stands for, in its order."""

    def index_of(name: str) -> int:
        try:
            return find(name)
        except LookupError as names:
            raise ValueError(
                f"there is no {noun} {name[:32] or '(nothing)'}; the {noun}s are {names}"
            ) from None

    each_written = value if isinstance(value, list) else [value]
    indexes: dict[int, None] = {}
    for item in items([_tighten(each) if isinstance(each, str) else each for each in each_written]):
        first, dash, last = text(item, f"{noun} names or numbers").partition("-")
        start, end = map(index_of, (first, last if dash else first))
        for index in range(start, end + 1) if start <= end else range(start, end - 1, -1):
            if index in indexes:
                raise ValueError(f"{noun} {name_of(index)} is listed twice")
            indexes[index] = None
    return tuple(indexes)


def _as_range(outputs: tuple[int, ...]) -> Sequence[int]:
    """Return outputs that are in a row as a range, which a buffer can fill in one step."""
    in_a_row = range(outputs[0], outputs[0] + len(outputs))
    return in_a_row if outputs == tuple(in_a_row) else outputs


def _tighten(written: str) -> str:
    spaced = " ".join(written.upper().split())
    return re.sub(r" ?(?:-|\.\.\.?|…| TO ) ?", "-", re.sub(r"LED ?", "", spaced))
