"""This module shows something for as long as a command runs."""

import asyncio
from argparse import Namespace
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack

from catled_dbus import Client, Error, InvalidArgs, UnknownObject, connect

from .child import run_command
from .output import Failure, complain
from .session import explained, no_such_object


def run_with_hold(
    arguments: Namespace,
    holding: Callable[[Client], AbstractAsyncContextManager[object]],
    then: Callable[[Client], Awaitable[object]] | None = None,
) -> int:
    """Run the user's command inside the context that `holding` gives, and return its status.

    The command matters more than the light, so it runs even with no daemon. Only a mistake in what
    was asked keeps it from running.
    """

    async def run() -> int:
        async with AsyncExitStack() as stack:
            try:
                client = await stack.enter_async_context(await connect(arguments.bus))
                await stack.enter_async_context(holding(client))
                if then:
                    await then(client)
            except UnknownObject:
                if not (await client.properties()).get("ConfigError"):
                    await no_such_object(client, arguments)
                complain("warning: catledd runs without its config; see `catledctl status`")
            except InvalidArgs as error:
                raise Failure(str(error)) from None
            except Error as error:
                why = explained(error)[0]
                complain(f"warning: {why}; running {arguments.command[0]} with no light")
            status = await run_command(arguments.command)
            try:
                await stack.aclose()
            except Error as error:
                complain(f"warning: {explained(error)[0]}")
        return status

    return asyncio.run(run())
