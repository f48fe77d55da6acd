"""A blocking client of the service. As a program, it sets an LED's level for each line it reads."""

import sys

from jeepney import DBusAddress, DBusErrorResponse, Properties, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg

NAME = "org.catled1"
MANAGER = DBusAddress("/org/catled1", NAME, f"{NAME}.Manager")
SIGNATURES = {
    **dict.fromkeys(["level", "fade", "period", "timeout"], "u"),
    **dict.fromkeys(["effect", "name"], "s"),
    **dict.fromkeys(["brightness", "at_most"], "d"),
    "color": "(ddd)",
    "frame": "ay",
    "priority": "i",
}


def led(name):
    return DBusAddress(f"/org/catled1/led/{name}", NAME, f"{NAME}.Led")


def chip(name):
    return DBusAddress(f"/org/catled1/chip/{name}", NAME, f"{NAME}.Chip")


def variants(state):
    return {key: (SIGNATURES[key], value) for key, value in state.items()}


class Client:
    def __init__(self):
        self.connection = open_dbus_connection("SYSTEM")

    def send(self, message):
        return unwrap_msg(self.connection.send_and_get_reply(message, timeout=30))

    def call(self, address, method, signature=None, *arguments):
        return self.send(new_method_call(address, method, signature, arguments))

    def get(self, address, name):
        [(_, value)] = self.send(Properties(address).get(name))
        return value

    def show(self, name, words):
        self.call(led(name), "Show", "s", words)

    def set(self, name, **state):
        self.call(led(name), "Set", "a{sv}", variants(state))

    def begin_set(self, name, **state):
        """Does not wait for the reply."""
        self.connection.send(new_method_call(led(name), "Set", "a{sv}", (variants(state),)))

    def hold(self, name, state, /, **options):
        return self.call(led(name), "Hold", "a{sv}a{sv}", variants(state), variants(options))[0]

    def state_of(self, name):
        return self.get(chip(name), "State")

    def fault_counts(self, name):
        return self.get(chip(name), "FaultCounts")


if __name__ == "__main__":
    client = Client()
    for line in sys.stdin:
        name, level = line.split()
        try:
            client.set(name, level=int(level))
            print("done", flush=True)
        except DBusErrorResponse as error:
            print(error.name, flush=True)
