"""Replies that wait for the hardware."""

import asyncio
from collections.abc import Callable
from typing import TypeVar

from ..loop.pending import Pending

_Result = TypeVar("_Result")


def after(pending: Pending, result: Callable[[], _Result]) -> _Result | asyncio.Future[_Result]:
    if pending is None:
        return result()

    async def wait() -> _Result:
        await asyncio.shield(pending)
        return result()

    return asyncio.ensure_future(wait())
