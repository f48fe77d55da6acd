"""This module has the sequence that the word `rainbow` stands for."""

from typing import Any

_HUES = ((1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1), (1, 0, 1))


def rainbow(period_ms: int) -> list[dict[str, Any]]:
    """Return steps that go from red round the hues, and back to it."""
    count = len(_HUES)
    steps: list[dict[str, Any]] = [{"color": _HUES[0], "ms": 0}]
    for index in range(1, count + 1):
        ms = period_ms * index // count - period_ms * (index - 1) // count
        steps.append({"color": _HUES[index % count], "ms": ms, "ramp": True})
    return steps
