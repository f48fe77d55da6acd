"""These functions convert between plain values and the library's, which have Variants."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from .library import Variant

# The keys of our a{sv} dictionaries whose type cannot be told from a Python value.
_KEY_SIGNATURES = {
    **dict.fromkeys(("level", "fade", "period", "repeat", "timeout", "uid"), "u"),
    **dict.fromkeys(("fade_out", "ms", "pid"), "u"),
    **dict.fromkeys(("count", "expected_count", "outputs", "repeats"), "u"),
    **dict.fromkeys(("time", "since"), "t"),
    "priority": "i",
}
_CONTAINER_SIGNATURES = {"color": "(ddd)", "pattern": "a(du)", "leds": "ao", "frame": "ay"}
_CONTAINER_SIGNATURES |= {"code": "au", "sequence": "aa{sv}"}
_TYPE_SIGNATURES = {bool: "b", int: "x", float: "d", str: "s", bytes: "ay", dict: "a{sv}"}
_INTEGER_RANGES = {"u": range(2**32), "t": range(2**64), "i": range(-(2**31), 2**31)}


def plain(value: Any) -> Any:
    """Return a value from the library with its variants unwrapped, and its structs as lists."""
    if isinstance(value, Variant):
        return plain(value.value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return bytes(value) if isinstance(value, bytearray) else value


def in_ms(value: Any) -> Any:
    """Replace each timedelta with milliseconds. Only zero gives 0, which may mean "never"."""
    if isinstance(value, Mapping):
        return {key: in_ms(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [in_ms(item) for item in value]
    if not isinstance(value, timedelta):
        return value
    ms = value.total_seconds() * 1000
    return round(ms) or (ms > 0) - (ms < 0)


def typed(signature: str, value: Any) -> Any:
    """Return a plain value as the library wants it for `signature`."""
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


def _variants(values: Mapping[str, Any]) -> dict[str, Variant]:
    return {
        typed("s", key): variant(_signature(key, value), value) for key, value in values.items()
    }


def _signature(key: str, value: Any) -> str:
    """Choose a value's D-Bus type. A number that misfits its key is for the daemon to refuse."""
    if isinstance(value, list | tuple | bytearray):
        return _CONTAINER_SIGNATURES.get(key, "as")
    signature = _KEY_SIGNATURES.get(key)
    if signature and type(value) is int and value in _INTEGER_RANGES[signature]:
        return signature
    for kind, signature in _TYPE_SIGNATURES.items():
        if isinstance(value, kind):
            return signature
    raise TypeError(f"{key}: a {type(value).__name__} cannot be sent")
