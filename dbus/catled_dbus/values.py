"""From plain Python values to the library's, so that nobody else handles a Variant."""

from collections import deque
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from .library import Variant, own_paths

# The keys of our a{sv} dictionaries whose type cannot be told from a Python value.
_KEY_SIGNATURES = {
    **dict.fromkeys(("level", "fade", "period", "repeat", "timeout", "uid"), "u"),
    **dict.fromkeys(("fade_out", "ms"), "u"),
    **dict.fromkeys(("count", "expected_count", "outputs", "repeats"), "u"),
    **dict.fromkeys(("time", "since"), "t"),
    "priority": "i",
}
_CONTAINER_SIGNATURES = {"color": "(ddd)", "pattern": "a(du)", "leds": "ao", "frame": "ay"}
_CONTAINER_SIGNATURES |= {"code": "au", "sequence": "aa{sv}"}
_TYPE_SIGNATURES = {bool: "b", int: "x", float: "d", str: "s", bytes: "ay", dict: "a{sv}"}
_INTEGER_RANGES = {"u": range(2**32), "t": range(2**64), "i": range(-(2**31), 2**31)}
_LONG = 8

_latest_long: deque[tuple[object, Variant]] = deque(maxlen=4)


def in_ms(value: Any) -> Any:
    """With a number in place of each timedelta. Only zero gives 0, which may mean "never"."""
    if isinstance(value, Mapping):
        return {key: in_ms(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [in_ms(item) for item in value]
    if not hasattr(value, "total_seconds"):  # which spares each command the import of datetime
        return value
    ms = value.total_seconds() * 1000
    return round(ms) or (ms > 0) - (ms < 0)


def typed(signature: str, value: Any) -> Any:
    """`value` as the library wants it for `signature`."""
    match signature:
        case "s":
            # A NUL or a lone surrogate would get us disconnected by the bus.
            text = value.replace("\0", "\N{REPLACEMENT CHARACTER}")
            return text if text.isascii() else text.encode(errors="backslashreplace").decode()
        case "a{sv}":
            return _variants(value)
        case "a{ss}":
            return {key: typed("s", text) for key, text in value.items()}
        case "a{sa{sv}}":
            return {typed("s", key): _variants(item) for key, item in value.items()}
        case "aa{sv}" | "a(du)":
            return [typed(signature[1:], item) for item in value]
        case "(ddd)" | "(du)" | "as" | "ao" | "ad" | "au":
            return list(value)
        case "ay":
            return bytes(value)
    return value


def variant(signature: str, value: Any) -> Variant:
    return Variant(signature, typed(signature, value))


_kept_variant = lru_cache(maxsize=64, typed=True)(variant)


def property_variant(signature: str, value: Any) -> Variant:
    """For the daemon's own values, which are sound, and are never changed in place."""
    if signature == "ao":
        return own_paths(value)
    if signature == "a{sv}":
        return Variant(signature, {key: _shared(key, each) for key, each in value.items()})
    return _common(signature, value)


def _common(signature: str, value: Any) -> Variant:
    """Most objects have most values in common, and so their variants."""
    is_short = type(value) is tuple and len(value) < _LONG and signature in ("(ddd)", "as")
    is_kept = is_short or type(value) in (bool, int, float, str)
    return (_kept_variant if is_kept else variant)(signature, value)


def _shared(key: str, value: Any) -> Variant:
    """Thousands of LEDs may show the same long effect."""
    if not isinstance(value, list | tuple) or len(value) < _LONG:
        return _common(_signature(key, value), value)
    for known, found in _latest_long:
        if known == (key, value):
            return found
    _latest_long.appendleft(((key, value), found := variant(_signature(key, value), value)))
    return found


def _variants(values: Mapping[str, Any]) -> dict[str, Variant]:
    return {
        typed("s", key): variant(_signature(key, value), value) for key, value in values.items()
    }


def _signature(key: str, value: Any) -> str:
    """A number that does not fit its key travels as it is, for the daemon to explain."""
    if isinstance(value, list | tuple | bytearray):
        return _CONTAINER_SIGNATURES.get(key, "as")
    signature = _KEY_SIGNATURES.get(key)
    if signature and type(value) is int and value in _INTEGER_RANGES[signature]:
        return signature
    for kind, signature in _TYPE_SIGNATURES.items():
        if isinstance(value, kind):
            return signature
    raise TypeError(f"{key}: a {type(value).__name__} cannot be sent")
