"""This is the blocking client. It runs each method of the asyncio one on a background thread.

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

__all__ = ["Client", "Led", "Scene", "Sensor", "connect"]

_Inner = TypeVar("_Inner")
_Named = TypeVar("_Named", bound=handles.Led | handles.Scene | handles.Sensor)
_Result = TypeVar("_Result")
_Arguments = ParamSpec("_Arguments")


class _LoopThread:
    """This thread runs the event loop that all clients of one process share."""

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


_loop_threads: dict[int, _LoopThread] = {}  # by process id
_loop_threads_lock = threading.RLock()


class _Blocking(Generic[_Inner]):
    def __init__(self, inner: _Inner, loop_thread: _LoopThread) -> None:
        self._inner = inner
        self._loop_thread = loop_thread

    def __repr__(self) -> str:
        return repr(self._inner)


class _Context(_Blocking[AbstractAsyncContextManager[_Result]]):
    def __enter__(self) -> _Result:
        return self._loop_thread.run(self._inner.__aenter__())

    def __exit__(self, *_: object) -> None:
        with suppress(NoBus):
            self._loop_thread.run(self._inner.__aexit__(None, None, None))


def _call(
    method: Callable[Concatenate[_Inner, _Arguments], Coroutine[Any, Any, _Result]],
) -> Callable[Concatenate[_Blocking[_Inner], _Arguments], _Result]:
    @wraps(method)
    def call(
        self: _Blocking[_Inner], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        return self._loop_thread.run(method(self._inner, *args, **kwargs))

    return call


def _context(
    method: Callable[Concatenate[_Inner, _Arguments], AbstractAsyncContextManager[_Result]],
) -> Callable[Concatenate[_Blocking[_Inner], _Arguments], _Context[_Result]]:
    @wraps(method)
    def context(
        self: _Blocking[_Inner], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Context[_Result]:
        return _Context(method(self._inner, *args, **kwargs), self._loop_thread)

    return context


def _generator(
    method: Callable[Concatenate[_Inner, _Arguments], AsyncGenerator[_Result, None]],
) -> Callable[Concatenate[_Blocking[_Inner], _Arguments], Generator[_Result, None, None]]:
    @wraps(method)
    def generator(
        self: _Blocking[_Inner], /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Generator[_Result, None, None]:
        # asyncio closes this once it is dropped, so whoever drops it need not wait.
        inner = method(self._inner, *args, **kwargs)

        async def advance() -> _Result:
            return await anext(inner)

        with suppress(StopAsyncIteration):
            while True:
                yield self._loop_thread.run(advance())

    return generator


class _Handle(_Blocking[_Named]):
    @property
    def name(self) -> str:
        return self._inner.name

    @property
    def path(self) -> str:
        return self._inner.path


class Led(_Handle[handles.Led]):
    """This stands for an LED or a group, as `catled_dbus.Led` does, and its methods block."""

    properties = _call(handles.Led.properties)
    set = _call(handles.Led.set)
    show = _call(handles.Led.show)
    step = _call(handles.Led.step)
    toggle = _call(handles.Led.toggle)
    start_hold = _call(handles.Led.start_hold)
    hold = _context(handles.Led.hold)
    watch = _generator(handles.Led.watch)


class Scene(_Handle[handles.Scene]):
    """This stands for a scene, as `catled_dbus.Scene` does, and its methods block."""

    properties = _call(handles.Scene.properties)
    start = _call(handles.Scene.start)
    stop = _call(handles.Scene.stop)
    hold = _context(handles.Scene.hold)


class Sensor(_Handle[handles.Sensor]):
    """This stands for a sensor, as `catled_dbus.Sensor` does, and its methods block."""

    properties = _call(handles.Sensor.properties)
    set = _call(handles.Sensor.set)


class Client(_Blocking[client.Client]):
    """A client talks to the daemon. Its calls and watches carry on across the daemon's restarts."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Disconnect, which ends the holds that have neither a name nor a timeout."""
        with suppress(NoBus):
            self._loop_thread.run(self._inner.__aexit__())

    def led(self, name: str) -> Led:
        return Led(self._inner.led(name), self._loop_thread)

    def scene(self, name: str) -> Scene:
        return Scene(self._inner.scene(name), self._loop_thread)

    def sensor(self, name: str) -> Sensor:
        return Sensor(self._inner.sensor(name), self._loop_thread)

    def leds(self) -> list[Led]:
        return [self.led(each.name) for each in self._loop_thread.run(self._inner.leds())]

    def scenes(self) -> list[Scene]:
        return [self.scene(each.name) for each in self._loop_thread.run(self._inner.scenes())]

    objects = _call(client.Client.objects)
    apply = _call(client.Client.apply)
    properties = _call(client.Client.properties)
    set_dimmer = _call(client.Client.set_dimmer)
    activity = _call(client.Client.activity)
    holds = _call(client.Client.holds)
    release = _call(client.Client.release)
    faults = _call(client.Client.faults)
    resync = _call(client.Client.resync)
    reload = _call(client.Client.reload)
    call = _call(client.Client.call)
    changes = _generator(client.Client.changes)
    watch_faults = _generator(client.Client.watch_faults)


def connect(bus: str | None = None) -> Client:
    """Connect to "system", "session" or an address; by default $CATLED_BUS, else "system"."""
    pid = os.getpid()
    with _loop_threads_lock:
        if pid not in _loop_threads:
            _loop_threads[pid] = _LoopThread()
    return Client(_loop_threads[pid].run(client.connect(bus)), _loop_threads[pid])
