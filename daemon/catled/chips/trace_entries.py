"""This module turns a call on a device into a trace entry, with a message and with values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from catled_hal.devices import LineSpec, Segment

from .taps import Origin

Entry = dict[str, Any]  # as `ReadTrace` returns it; its keys depend on its `kind`

_ZEROS = re.compile(rb"\0{16,}")


@dataclass(frozen=True)
class Call:
    """This records one call on a device or on the board."""

    origin: Origin
    role: str  # the config's key, if the device is a line
    method: str
    arguments: tuple[Any, ...]
    result: Any  # None if it failed
    error: str | None
    time_ns: int
    took_ns: int


def describe(call: Call) -> Entry:
    origin = call.origin
    if origin.kind:
        port = _port(call.role or origin.kind, origin.arguments)
        known = _KNOWN.get((origin.kind, call.method))
        details = known(call.result, *call.arguments) if known else _unknown(call)
    else:
        port = _port(call.method, call.arguments)
        details = {"kind": "open", "message": "open"}
    entry = {"time": call.time_ns // 1000, "chip": origin.chip, "port": port, **details}
    entry["duration_us"] = call.took_ns / 1000
    if call.error is not None:
        entry |= {"message": f"{entry['message']} FAILED: {call.error}", "error": call.error}
    return entry


def _port(kind: str, arguments: Sequence[Any]) -> str:
    name = arguments[0] if arguments else ""
    if isinstance(name, LineSpec):
        return f"{kind} {name.name}" + (" (active low)" if name.active_low else "")
    return f"{kind} {name}" + (f" {arguments[1]:#04x}" if kind == "i2c" else "")


def _hex(data: bytes) -> str:
    """Return the bytes in hex, with a long run of zeros counted, as in 00*40."""
    words, start = [], 0
    for run in _ZEROS.finditer(data):
        words += [data[start : run.start()].hex(" "), f"00*{len(run[0])}"]
        start = run.end()
    return " ".join(filter(None, [*words, data[start:].hex(" ")]))


def _transfers(segments: Sequence[Segment]) -> str:
    words = (
        f"{_hex(each.data)} at {each.speed_hz / 1e6:g} MHz{';' if each.release_cs else ','}"
        for each in segments
    )
    return " ".join(words)[:-1]


def _with_reply(kind: str, message: str, sent: bytes, received: bytes | None) -> Entry:
    entry = {"kind": kind, "message": message, "sent": sent}
    if received:
        entry |= {"message": f"{message}, read {_hex(received)}", "received": received}
    return entry


def _level(_: None, high: bool) -> Entry:
    return {"kind": "level", "message": "high" if high else "low", "high": bool(high)}


def _pulses(lows_ns: list[int] | None, count: int, settle_ns: int) -> Entry:
    entry = {"kind": "pulses", "message": f"high, then {count} pulse(s)", "pulses": count}
    if lows_ns:
        longest_us = max(lows_ns) / 1000
        message = f"{entry['message']}, longest low at most {longest_us:.1f} µs"
        entry |= {"message": message, "longest_low_us": longest_us}
    return entry


def _bits(_: None, bits: str) -> Entry:
    sent = int(bits, 2).to_bytes((len(bits) + 7) // 8)
    message = f"send {_hex(sent)} in {len(bits)} clocks"
    return _with_reply("transfer", message, sent, None) | {"bits": len(bits)}


def _spi(received: bytes | None, segments: Sequence[Segment], read: bool = False) -> Entry:
    sent = b"".join(each.data for each in segments)
    entry = _with_reply("transfer", f"send {_transfers(segments)}", sent, received if read else b"")
    return entry | {"speed_hz": segments[-1].speed_hz}


def _cycle(_: None, cycle: Sequence[Segment], *more: object) -> Entry:
    sent = b"".join(each.data for each in cycle)
    return _with_reply("cycle", f"repeat {_transfers(cycle)}", sent, None)


def _measurement(period_s: float | None, cycle: Sequence[Segment], *more: object) -> Entry:
    took = f", {period_s * 1e6:.0f} µs each time" if period_s else ""
    return _cycle(None, cycle) | {"kind": "timing", "message": f"time {_transfers(cycle)}{took}"}


def _frames(_: None, frames: Sequence[bytes], last: bytes) -> Entry:
    message = f"repeat with {'; '.join(map(_hex, frames))}"
    return _with_reply("frames", message, b"".join(frames), None)


def _i2c(received: bytes | None, data: bytes, read_count: int = 0) -> Entry:
    message = f"register {_hex(data[:1])}" + (f" = {_hex(data[1:])}" if data[1:] else "")
    return _with_reply("transfer", message, bytes(data), received)


def _duty(_: None, share: float) -> Entry:
    return {"kind": "duty", "message": f"high for {share:.1%}", "high_share": float(share)}


def _unknown(call: Call) -> Entry:
    message = " ".join([call.method, *map(str, call.arguments)])
    return {
        "kind": "call",
        "message": message + ("" if call.result is None else f": {call.result}"),
    }


# By the kind of device and its method. Each takes the result, and then the method's arguments.
_KNOWN: dict[tuple[str, str], Callable[..., Entry]] = {
    ("output", "write"): _level,
    ("output", "pulse"): _pulses,
    ("output", "clock_out"): _bits,
    ("spi", "exchange"): _spi,
    ("spi", "repeat"): _cycle,
    ("spi", "measure"): _measurement,
    ("spi", "reframe"): _frames,
    ("i2c", "transfer"): _i2c,
    ("pwm", "set_high_share"): _duty,
}
