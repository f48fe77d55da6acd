"""A place to listen to each chip's devices, which costs their calls nothing while nobody does."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, cast
from weakref import WeakSet

from catled_hal.devices import Board

Method = Callable[..., Any]


class Origin(NamedTuple):
    """Whose device it is, and how the board was asked for it."""

    chip: str
    kind: str = ""  # the board's method; empty for the board itself
    arguments: tuple[Any, ...] = ()


Wrapper = Callable[[Origin, str, Method], Method]  # gets the name of the method, too


class Taps:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._wrapper: Wrapper | None = None
        self._tapped: WeakSet[_Tapped] = WeakSet()
        self._lock = threading.Lock()  # workers bind methods while the event loop changes wrappers

    def board_of(self, chip: str) -> Board:
        return cast(Board, self._tap(self._board, Origin(chip)))

    def wrap_with(self, wrapper: Wrapper | None) -> None:
        """From the next call on. A call under way is left alone."""
        with self._lock:
            self._wrapper = wrapper
            for tapped in self._tapped:
                vars(tapped).clear()

    def _tap(self, target: object, origin: Origin) -> "_Tapped":
        tapped = _Tapped(partial(self._bind, target, origin))
        with self._lock:
            self._tapped.add(tapped)
        return tapped

    def _bind(self, target: object, origin: Origin, tapped: "_Tapped", name: str) -> object:
        found = getattr(target, name)
        if not callable(found):
            return found
        if target is self._board and name != "now_ns":
            found = partial(self._open, origin.chip, name, found)
        with self._lock:
            method = self._wrapper(origin, name, found) if self._wrapper else found
            setattr(tapped, name, method)
        return method

    def _open(self, chip: str, kind: str, opener: Method, *arguments: Any, **more: Any) -> object:
        device = opener(*arguments, **more)
        is_device = hasattr(device, "close")
        return self._tap(device, Origin(chip, kind, arguments)) if is_device else device


class _Tapped:
    """Stands for a board or a device. It keeps each method, so a call goes straight there."""

    __slots__ = ("__dict__", "__weakref__", "_bind")

    def __init__(self, bind: Callable[["_Tapped", str], object]) -> None:
        self._bind = bind

    def __getattr__(self, name: str) -> object:
        return self._bind(self, name)
