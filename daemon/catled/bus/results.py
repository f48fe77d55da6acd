"""A method ends with a reply that waits for the hardware, or with an error. This makes both."""

import asyncio
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from catled_dbus import errors

from ..engine.holds import ForeignHold, UnknownHold
from ..loop.pending import Pending
from ..words.errors import InvalidRequest, LimitExceeded

_ERRORS: dict[type[InvalidRequest], type[errors.Error]] = {
    LimitExceeded: errors.LimitsExceeded,
    UnknownHold: errors.NoSuchHold,
    ForeignHold: errors.AccessDenied,
}

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def as_error(refusal: InvalidRequest, prefix: str = "") -> errors.Error:
    return _ERRORS.get(type(refusal), errors.InvalidArgs)(f"{prefix}{refusal}")


def refusing(method: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Wrap a method so that each InvalidRequest that it raises becomes its D-Bus error."""

    @wraps(method)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        try:
            return method(*args, **kwargs)
        except InvalidRequest as refusal:
            raise as_error(refusal) from None

    return call


def after(pending: Pending, result: Callable[[], _Result]) -> _Result | asyncio.Future[_Result]:
    """Return the result at once, or a future of it if the hardware is still busy."""
    if pending is None:
        return result()

    async def wait() -> _Result:
        await asyncio.shield(pending)
        return result()

    return asyncio.ensure_future(wait())
