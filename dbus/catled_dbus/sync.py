"""The client without `await`. Each method is the asyncio client's, run in a thread of ours.

A client may be used from any thread, also from one that runs an event loop of its own.
"""

import asyncio
import os
import signal
import sys
import threading
from collections.abc import AsyncGenerator, Callable, Coroutine, Generator
from contextlib import AbstractAsyncContextManager, suppress
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar

from . import client, handles
from .errors import NoBus

__all__ = ["Client", "Led", "Scene", "connect"]

_Inner = TypeVar("_Inner")
_Named = TypeVar("_Named", bound=handles.Led | handles.Scene)
_Result = TypeVar("_Result")
_Arguments = ParamSpec("_Arguments")


class _Background:
    """The event loop of all clients of one process."""

    def __init__(self) -> None:
        self._pid = os.getpid()
        self._loop = asyncio.SelectorEventLoop()
        threading.Thread(target=self._serve, name="catled_dbus", daemon=True).start()

    def _serve(self) -> None:
        signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())  # they are the program's
        self._loop.run_forever()

    def run(self, coroutine: Coroutine[Any, Any, _Result]) -> _Result:
        if os.getpid() != self._pid or sys.is_finalizing():  # then the thread is gone
            coroutine.close()
            raise NoBus("a client outlasts neither a fork nor its program; connect anew")
        future = asyncio.run_coroutine_threadsafe(coroutine, self._loop)
        try:
            return future.result()
        finally:
            future.cancel()  # on Ctrl-C


_backgrounds: dict[int, _Background] = {}  # by process id
_backgrounds_lock = threading.RLock()


class _Blocking(Generic[_Inner]):
    def __init__(self, inner: _Inner, background: _Background) -> None:
        self._inner = inner
        self._background = background

    def __repr__(self) -> str:
        return repr(self._inner)


class _Block(_Blocking[AbstractAsyncContextManager[_Result]]):
    def __enter__(self) -> _Result:
        return self._background.run(self._inner.__aenter__())

    def __exit__(self, *_: object) -> None:
        with suppress(NoBus):
            self._background.run(self._inner.__aexit__(None, None, None))


def _call(
    method: Callable[Concatenate[_Inner, _Arguments], Coroutine[Any, Any, _Result]],
) -> Callable[Concatenate[_Blocking[_Inner], _Arguments], _Result]:
    @wraps(method)
    def call(
        self: _Blocking[_Inner], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        return self._background.run(method(self._inner, *args, **kwargs))

    return call


def _block(
    method: Callable[Concatenate[_Inner, _Arguments], AbstractAsyncContextManager[_Result]],
) -> Callable[Concatenate[_Blocking[_Inner], _Arguments], _Block[_Result]]:
    @wraps(method)
    def block(
        self: _Blocking[_Inner], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Block[_Result]:
        return _Block(method(self._inner, *args, **kwargs), self._background)

    return block


def _loop(
    method: Callable[Concatenate[_Inner, _Arguments], AsyncGenerator[_Result, None]],
) -> Callable[Concatenate[_Blocking[_Inner], _Arguments], Generator[_Result, None, None]]:
    @wraps(method)
    def loop(
        self: _Blocking[_Inner], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Generator[_Result, None, None]:
        # asyncio closes this once it is dropped, so whoever drops it need not wait.
        inner = method(self._inner, *args, **kwargs)

        async def advance() -> _Result:
            return await anext(inner)

        with suppress(StopAsyncIteration):
            while True:
                yield self._background.run(advance())

    return loop


class _Handle(_Blocking[_Named]):
    @property
    def name(self) -> str:
        return self._inner.name

    @property
    def path(self) -> str:
        return self._inner.path


class Led(_Handle[handles.Led]):
    """An LED or a group."""

    properties = _call(handles.Led.properties)
    set = _call(handles.Led.set)
    show = _call(handles.Led.show)
    step = _call(handles.Led.step)
    toggle = _call(handles.Led.toggle)
    start_hold = _call(handles.Led.start_hold)
    hold = _block(handles.Led.hold)
    watch = _loop(handles.Led.watch)


class Scene(_Handle[handles.Scene]):
    properties = _call(handles.Scene.properties)
    start = _call(handles.Scene.start)
    stop = _call(handles.Scene.stop)
    hold = _block(handles.Scene.hold)


class Client(_Blocking[client.Client]):
    """A connection to the daemon. Calls and watches carry on across the daemon's restarts."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect, which ends the holds that have neither a name nor a timeout."""
        with suppress(NoBus):
            self._background.run(self._inner.__aexit__())

    def led(self, name: str) -> Led:
        return Led(self._inner.led(name), self._background)

    def scene(self, name: str) -> Scene:
        return Scene(self._inner.scene(name), self._background)

    def leds(self) -> list[Led]:
        return [self.led(each.name) for each in self._background.run(self._inner.leds())]

    def scenes(self) -> list[Scene]:
        return [self.scene(each.name) for each in self._background.run(self._inner.scenes())]

    objects = _call(client.Client.objects)
    apply = _call(client.Client.apply)
    properties = _call(client.Client.properties)
    set_dimmer = _call(client.Client.set_dimmer)
    holds = _call(client.Client.holds)
    release = _call(client.Client.release)
    faults = _call(client.Client.faults)
    resync = _call(client.Client.resync)
    reload = _call(client.Client.reload)
    call = _call(client.Client.call)
    changes = _loop(client.Client.changes)
    watch_faults = _loop(client.Client.watch_faults)


def connect(bus: str | None = None) -> Client:
    """`bus` is "system", "session" or an address; by default $CATLED_BUS, else "system"."""
    pid = os.getpid()
    with _backgrounds_lock:
        if pid not in _backgrounds:
            _backgrounds[pid] = _Background()
    return Client(_backgrounds[pid].run(client.connect(bus)), _backgrounds[pid])
