"""Each chip reaches its devices through a proxy, so that a trace can intercept the calls."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

from catled_hal.devices import Board

Method = Callable[..., Any]


@dataclass(frozen=True)
class Origin:
    """An origin says which chip a device belongs to, and how the board was asked for it."""

    chip: str
    kind: str = ""  # the board's method that opened it; empty for the board itself
    arguments: tuple[Any, ...] = ()


Wrapper = Callable[[Origin, str, Method], Method]  # the string is the name of the method


class Taps:
    """Taps gives each chip a proxy of the board, whose devices are proxies in turn.

    While `wrapper` is set, each method that is called on a proxy passes through it first. It runs
    on the caller's thread.
    """

    def __init__(self, board: Board) -> None:
        self.wrapper: Wrapper | None = None
        self._board = board

    def board_of(self, chip: str) -> Board:
        return cast(Board, _Proxy(self, self._board, Origin(chip)))


class _Proxy:
    """A proxy forwards every attribute to the board or to one device."""

    def __init__(self, taps: Taps, target: object, origin: Origin) -> None:
        self._taps = taps
        self._target = target
        self._origin = origin

    def __getattr__(self, name: str) -> object:
        found = getattr(self._target, name)
        if not callable(found):
            return found
        if not self._origin.kind:
            found = partial(self._call_board, name, found)
        wrapper = self._taps.wrapper
        return wrapper(self._origin, name, found) if wrapper else found

    def _call_board(self, name: str, method: Method, *arguments: Any, **options: Any) -> object:
        result = method(*arguments, **options)
        if not hasattr(result, "close"):  # it is no device
            return result
        return _Proxy(self._taps, result, Origin(self._origin.chip, name, arguments))
