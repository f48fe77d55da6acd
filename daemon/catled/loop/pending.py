"""Work that may take a while, and mostly has not."""

import asyncio
from collections.abc import Iterable
from typing import Any

Pending = asyncio.Future[Any] | None  # done when the hardware has it; None if it has already


def all_of(futures: Iterable[Pending]) -> Pending:
    pending = [*filter(None, futures)]
    if len(pending) <= 1:
        return pending[0] if pending else None
    return asyncio.gather(*pending)
