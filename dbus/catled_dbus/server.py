"""The server answers calls to the object tree, as the interface XML describes them.

The library's ServiceInterface is not used: it does not tell a method who calls, scans every object
for each signal, and sends tracebacks to callers.
"""

import asyncio
import logging
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from . import errors, names
from .authority import Authority, current_caller
from .connection import Connection
from .errors import quoted
from .guard import Call
from .interfaces import Access, Method
from .refusal_log import RefusalLog
from .scheduler import Scheduler
from .standard import StandardInterfaces
from .tree import Tree
from .values import plain, typed

_DO_NOT_QUEUE = 4
_PRIMARY_OWNER = 1
_LEAVE_POLL_S = 0.005
_LOGGED_CHARACTERS = 500  # of a call's arguments

_log = logging.getLogger(__name__)
_caller_takers: set[object] = set()
_Function = TypeVar("_Function", bound=Callable[..., Any])


def takes_caller(method: _Function) -> _Function:
    """Mark a method that depends on who calls. It gets the Caller as its first argument."""
    _caller_takers.add(method)
    return method


class Server:
    """For each call, the server finds the method, checks caller and arguments, and replies.

    A method gets plain values, and returns its result or a future of it. It raises errors.Error to
    refuse. Access is checked only if the bus is `guarded`.
    """

    _tree: Tree  # from `start` on

    def __init__(self, connection: Connection, guarded: bool) -> None:
        self.connection = connection
        self.on_caller_gone: Callable[[str], None] = lambda name: None
        self._authority = Authority(connection, guarded)
        self._scheduler = Scheduler(connection, self._authority, self._serve, self._caller_gone)
        self._unanswered = 0
        self._refusal_log = RefusalLog()
        connection.on_dropped = self._refusal_log.add

    async def own_name(self) -> None:
        """Take the service's name on the bus. Calls wait from now until `start`."""
        [answer] = await self.connection.call_bus("RequestName", "su", names.SERVICE, _DO_NOT_QUEUE)
        if answer != _PRIMARY_OWNER:
            raise errors.Error(f"{names.SERVICE} is taken: another catledd runs on this bus")

    def start(self, tree: Tree) -> None:
        self._tree = tree
        self.connection.on_drained = self._on_drained
        tree.publish(self.connection)
        self._scheduler.start()

    async def leave(self) -> None:
        """Give up the name, and answer the calls that were on their way."""
        try:
            await self.connection.call_bus("ReleaseName", "s", names.SERVICE)
            while self._unanswered or not self._scheduler.is_empty or self.connection.has_unsent:
                await asyncio.sleep(_LEAVE_POLL_S)
        finally:
            self._scheduler.refuse_all(errors.Error("the daemon is stopping"))
            self._refusal_log.flush()

    def watch_caller(self, name: str) -> None:
        """Have `on_caller_gone` called for a connection that has not called this process."""
        self._authority.caller(name)

    def _caller_gone(self, name: str) -> None:
        self.on_caller_gone(name)

    def _on_drained(self) -> None:
        self._tree.send_deferred()
        self._scheduler.run()

    def _serve(self, call: Call) -> bool:
        """Carry out or refuse a call, or return False while its sender is being looked up."""
        try:
            method, implementation = self._find(call)
            if not self._authority.admits(call.sender, method.access, call.allows_prompt):
                return False
            arguments = _checked_arguments(call, method)
            is_standard = isinstance(implementation, StandardInterfaces)
            function = getattr(implementation, method.attribute)
            if method.access is not Access.READ:
                function = partial(self._for_caller, call, function)
            result = function(*(arguments if is_standard else plain(arguments)))
            if isinstance(result, asyncio.Future):
                self._unanswered += 1
                result.add_done_callback(partial(self._finish, call, method.out_signature))
            elif is_standard and method.out_signature:
                self.connection.reply(call, method.out_signature, [result])
            else:
                self._reply(call, method.out_signature, result)
        except Exception as error:
            self._refuse(call, error)
        return True

    def _for_caller(self, call: Call, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a method that may change something, with its caller known to it and to the log."""
        caller = self._authority.caller(call.sender)
        if _log.isEnabledFor(logging.DEBUG):
            self._log_call(call, f"{plain(arguments)!r:.{_LOGGED_CHARACTERS}}")
        if getattr(function, "__func__", None) in _caller_takers:
            arguments = caller, *arguments
        token = current_caller.set(caller)
        try:
            return function(*arguments)
        finally:
            current_caller.reset(token)

    def _log_call(self, call: Call, detail: str) -> None:
        caller = self._authority.describe(call.sender)
        _log.debug("%s on %s from %s: %s", call.member, call.path, caller, detail)

    def _finish(self, call: Call, signature: str, result: asyncio.Future[Any]) -> None:
        self._unanswered -= 1
        try:
            self._reply(call, signature, result.result())
        except asyncio.CancelledError:
            self._refuse(call, errors.Error("the daemon is stopping"))
        except Exception as error:
            self._refuse(call, error)

    def _reply(self, call: Call, signature: str, result: Any) -> None:
        self.connection.reply(call, signature, [typed(signature, result)] if signature else [])

    def _refuse(self, call: Call, error: Exception) -> None:
        if not isinstance(error, errors.Error):
            _log.error("%s on %s failed", call.member, call.path, exc_info=error)
            error = errors.Error("internal error; the daemon's log has the details")
        if _log.isEnabledFor(logging.DEBUG):
            self._log_call(call, f"refused: {error}")
        self.connection.reply_error(call, error, self._authority.has_left(call.sender))

    def _find(self, call: Call) -> tuple[Method, object]:
        """Return the method and its object. If no interface is named, ours come first."""
        path, member = call.path, call.member
        exported = self._tree.objects.get(path)
        bindings = exported.bindings if exported else []
        for interface, implementation in bindings:
            if call.interface in (interface.name, "") and member in interface.methods:
                return interface.methods[member], implementation
        standard = StandardInterfaces(self._tree, path)
        offered = standard.interfaces()
        for interface in offered:
            if call.interface in (interface.name, "") and member in interface.methods:
                return interface.methods[member], standard
        if exported is None:
            raise errors.UnknownObject(f"there is no object at {quoted(path)}")
        offered += [interface for interface, _ in bindings]
        if call.interface not in ("", *(interface.name for interface in offered)):
            raise errors.UnknownInterface(f"{path} has no interface {quoted(call.interface)}")
        raise errors.UnknownMethod(f"{path} has no method {quoted(member)}")


def _checked_arguments(call: Call, method: Method) -> list[Any]:
    """Parse the call of a sender who is allowed, and return its body in the library's types."""
    call.check_size()
    if method.access is Access.READ and call.is_large:
        raise errors.InvalidArgs(f"{call.member} takes no arguments of this size")
    message = call.parse()
    if message.signature != method.in_signature:
        raise errors.InvalidArgs(
            f"{call.member} takes {method.in_signature or 'no arguments'}, "
            f"not {message.signature or 'none'}"
        )
    return message.body
