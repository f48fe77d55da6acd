"""Most changes reach the hardware at once, so a future is made only for those that do not."""

import asyncio
from collections.abc import Iterable
from typing import Any

Pending = asyncio.Future[Any] | None  # done when the hardware has it; None if it has already


def all_of(futures: Iterable[Pending]) -> Pending:
    """Return one future for all that is still pending, or None if nothing is."""
    pending = [*filter(None, futures)]
    if len(pending) <= 1:
        return pending[0] if pending else None
    return asyncio.gather(*pending)
