"""Serve the object tree: find the method, check the caller and the arguments, call, reply."""

import asyncio
import logging
from collections.abc import Callable, Generator
from functools import partial
from types import GeneratorType
from typing import Any, TypeVar

from . import errors, names
from .authority import Authority
from .bodies import read_body, read_body_in_slices, read_body_quickly
from .connection import Connection, allows_prompt
from .errors import quoted
from .framing import MAX_BODY_BYTES, Incoming
from .inbox import Inbox, Progress
from .interfaces import Access, Method
from .library import marshal_body
from .slices import marshal_dicts
from .standard import Standard
from .tree import Tree
from .unheard import Unheard
from .values import typed

_DO_NOT_QUEUE = 4
_PRIMARY_OWNER = 1

_log = logging.getLogger(__name__)
_caller_takers: set[object] = set()
_Function = TypeVar("_Function", bound=Callable[..., Any])
_Begun = tuple[Any, str, bool]  # what a method returned, its signature, and if that is typed


def takes_caller(method: _Function) -> _Function:
    """Marks a method whose first argument is the authority's Caller."""
    _caller_takers.add(method)
    return method


class Server:
    """A method returns its result, or a future of it. It raises errors.Error to refuse.

    One with much to do is a generator. Wherever it yields, the loop and other callers may run.
    """

    _tree: Tree  # from `start` on

    def __init__(self, connection: Connection, guarded: bool) -> None:
        self.connection = connection
        self.on_caller_gone: Callable[[str], None] = lambda name: None
        self._authority = Authority(connection, guarded)
        self._inbox = Inbox(connection, self._authority, self._serve, self._caller_gone)
        self._unanswered = 0
        self._begun: dict[str, _Begun] = {}  # by caller
        self._unheard = Unheard()
        connection.on_unheard = self._unheard.add

    async def own_name(self) -> None:
        """Calls wait from now until `start`."""
        [answer] = await self.connection.call_bus("RequestName", "su", names.SERVICE, _DO_NOT_QUEUE)
        if answer != _PRIMARY_OWNER:
            raise errors.Error(f"{names.SERVICE} is taken: another catledd runs on this bus")

    def start(self, tree: Tree) -> None:
        self._tree = tree
        self.connection.on_drained = self._catch_up
        tree.publish(self.connection)
        self._inbox.open()

    async def leave(self) -> None:
        """Give up the name, and answer the calls that were on their way."""
        try:
            await self.connection.call_bus("ReleaseName", "s", names.SERVICE)
            while self._unanswered or not self._inbox.empty:
                await asyncio.sleep(0.005)
        finally:
            self._inbox.refuse_all(errors.Error("the daemon is stopping"))
            self._unheard.flush()

    def watch_caller(self, name: str) -> None:
        """Have `on_caller_gone` called for a connection that has not called this process."""
        self._authority.caller(name)

    def _caller_gone(self, name: str) -> None:
        self.on_caller_gone(name)

    def _catch_up(self) -> None:
        self._tree.announce_stale()
        self._inbox.run()

    def _serve(self, call: Incoming) -> Progress:
        sender = call.sender
        try:
            begun = self._begun.pop(sender, None) or self._begin(call, sender)
            if begun is None:
                return Progress.WAITING
            result, signature, is_standard = begun
            if result is None and not signature:
                self.connection.reply(call, "", b"")
                return Progress.DONE
            if isinstance(result, GeneratorType):
                try:
                    next(result)
                    self._begun[sender] = begun
                    return Progress.PARTLY
                except StopIteration as end:
                    result = end.value
            if isinstance(result, asyncio.Future):
                self._unanswered += 1
                result.add_done_callback(partial(self._finish, call, signature))
            elif is_standard and signature:
                body = result if isinstance(result, bytes) else marshal_body(signature, [result])
                self.connection.reply(call, signature, body)
            elif signature == "aa{sv}":
                self._begun[sender] = marshal_dicts(result), signature, True
                return Progress.PARTLY
            else:
                self._reply(call, signature, result)
        except Exception as error:
            self._refuse(call, error)
        return Progress.DONE

    def _begin(self, call: Incoming, sender: str) -> _Begun | None:
        """None while the caller is being looked up."""
        method, implementation = self._find(call)
        function = getattr(implementation, method.attribute)
        wants_caller = getattr(function, "__func__", None) in _caller_takers
        if not self._authority.admits(sender, method.access, wants_caller, allows_prompt(call)):
            return None
        _check_arguments(call, method)
        if method.access is not Access.READ:
            self._tree.begin_change()
        if wants_caller:
            function = partial(function, self._authority.caller(sender))
        is_standard = type(implementation) is Standard
        if is_standard and call.signature.endswith("v"):  # a variant opens with its signature
            signature = read_body(call.signature[:-1] + "g", call.frame, call.body_at)[-1]
            function = partial(function, signature=signature)
        arguments = read_body_quickly(call.signature, call.frame, call.body_at)
        result = _call_in_slices(function, call) if arguments is None else function(*arguments)
        return result, method.out_signature, is_standard

    def _finish(self, call: Incoming, signature: str, result: asyncio.Future[Any]) -> None:
        self._unanswered -= 1
        try:
            self._reply(call, signature, result.result())
        except asyncio.CancelledError:
            self._refuse(call, errors.Error("the daemon is stopping"))
        except Exception as error:
            self._refuse(call, error)

    def _reply(self, call: Incoming, signature: str, result: Any) -> None:
        body = marshal_body(signature, [typed(signature, result)]) if signature else b""
        self.connection.reply(call, signature, body)

    def _refuse(self, call: Incoming, error: Exception) -> None:
        if not isinstance(error, errors.Error):
            _log.error("%s on %s failed", call.member, call.path, exc_info=error)
            error = errors.Error("internal error; the daemon's log has the details")
        self.connection.reply_error(call, error, self._authority.has_left(call.sender))

    def _find(self, call: Incoming) -> tuple[Method, object]:
        """A call need not name its interface. Ours then come before the standard ones."""
        path, member = call.path, call.member
        exported = self._tree.objects.get(path)
        bindings = exported.bindings if exported else []
        for interface, implementation in bindings:
            if call.interface in (interface.name, "") and member in interface.methods:
                return interface.methods[member], implementation
        standard = Standard(self._tree, path)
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


def _check_arguments(call: Incoming, method: Method) -> None:
    if not call.frame:
        raise errors.LimitsExceeded(f"a message may have {MAX_BODY_BYTES >> 20} MiB at most")
    if method.access is Access.READ and call.is_large:
        raise errors.InvalidArgs(f"{call.member} takes no arguments of this size")
    if call.signature != method.in_signature:
        raise errors.InvalidArgs(
            f"{call.member} takes {method.in_signature or 'no arguments'}, "
            f"not {call.signature or 'none'}"
        )


def _call_in_slices(function: Callable[..., Any], call: Incoming) -> Generator[None, None, Any]:
    result = function(*(yield from read_body_in_slices(call.signature, call.frame, call.body_at)))
    return (yield from result) if isinstance(result, GeneratorType) else result
