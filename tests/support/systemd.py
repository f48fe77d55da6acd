"""A systemd to put on a private bus. It loads, unloads and signals as the real one does."""

import re

from dbus_fast import Message, Variant

from .peer import PROPERTIES, Peer

NAME = "org.freedesktop.systemd1"
PATH = "/org/freedesktop/systemd1"
MANAGER, UNIT = f"{NAME}.Manager", f"{NAME}.Unit"


def unit_path(unit):
    return f"{PATH}/unit/" + re.sub("[^a-zA-Z0-9]", lambda m: f"_{ord(m[0]):02x}", unit)


class FakeSystemd:
    def __init__(self, address):
        self.address = address
        self.state = "running"
        self.units = {}  # the loaded ones: name -> (ActiveState, SubState)
        self.aliases = {}
        self.units_by_pid = {}
        self.calls = []
        self.refusing = False
        self.peer = None

    def join(self):
        self.subscribers = set()
        self.peer = Peer(self.address)
        self.peer.on_call = self._answer
        self.peer.call_bus("RequestName", "su", NAME, 0)

    def leave(self):
        if self.peer:
            self.peer.close()

    def emit(self, member, signature, *body, path=PATH):
        interface = PROPERTIES if member == "PropertiesChanged" else MANAGER
        if self.subscribers:
            self.peer.send(Message.new_signal(path, interface, member, signature, [*body]))

    def set_unit(self, unit, state, substate=""):
        was_loaded = unit in self.units
        self.units[unit] = state, substate
        if was_loaded:
            self.announce(unit, state, substate)
        else:
            self.emit("UnitNew", "so", unit, unit_path(unit))

    def announce(self, unit, state, substate=""):
        values = {"ActiveState": Variant("s", state), "SubState": Variant("s", substate)}
        self.emit("PropertiesChanged", "sa{sv}as", UNIT, values, [], path=unit_path(unit))

    def set_shutdown_job(self, number):
        values = {"Job": Variant("(uo)", (number, f"{PATH}/job/{number}" if number else "/"))}
        path = unit_path("shutdown.target")
        self.emit("PropertiesChanged", "sa{sv}as", UNIT, values, [], path=path)

    def unload(self, unit):
        del self.units[unit]
        self.emit("UnitRemoved", "so", unit, unit_path(unit))

    def _answer(self, call):
        self.calls.append(call.member)
        if self.refusing:
            return Message.new_error(call, "org.freedesktop.DBus.Error.AccessDenied", "no")
        if call.member == "Subscribe":
            if call.sender in self.subscribers:
                return Message.new_error(call, f"{NAME}.AlreadySubscribed", "")
            self.subscribers.add(call.sender)
        elif call.member == "Unsubscribe":
            self.subscribers.discard(call.sender)
        elif call.member == "Get":
            return Message.new_method_return(call, "v", [Variant("s", self._property(call))])
        elif call.member == "GetUnitByPID":
            if unit := self.units_by_pid.get(call.body[0]):
                return Message.new_method_return(call, "o", [unit_path(unit)])
            return Message.new_error(call, f"{NAME}.NoUnitForPID", "")
        else:
            unit = self.aliases.get(call.body[0], call.body[0])
            if call.member == "GetUnit" and unit not in self.units:
                return Message.new_error(call, f"{NAME}.NoSuchUnit", "")
            return Message.new_method_return(call, "o", [unit_path(unit)])
        return Message.new_method_return(call)

    def _property(self, call):
        if call.path == PATH:
            return {"SystemState": self.state}[call.body[1]]
        unit = re.sub("_(..)", lambda m: chr(int(m[1], 16)), call.path.rpartition("/")[2])
        if unit not in self.units:  # it is loaded for the question, and dropped again
            for member in ("UnitNew", "UnitRemoved"):
                self.peer._bus.send(
                    Message.new_signal(PATH, MANAGER, member, "so", [unit, call.path])
                )
        state, substate = self.units.get(unit, ("inactive", "dead"))
        return {"Id": unit, "ActiveState": state, "SubState": substate}[call.body[1]]
