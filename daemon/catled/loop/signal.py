"""Signals let a lower layer announce a change without knowing who listens."""

from collections.abc import Callable
from typing import Generic, ParamSpec

_Arguments = ParamSpec("_Arguments")


class Signal(Generic[_Arguments]):
    """A signal is a list of listeners. Calling it calls each, in the order they connected."""

    def __init__(self) -> None:
        self._listeners: list[Callable[_Arguments, object]] = []

    def connect(self, listener: Callable[_Arguments, object]) -> None:
        self._listeners.append(listener)

    def __call__(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> None:
        for listener in self._listeners:
            listener(*args, **kwargs)
