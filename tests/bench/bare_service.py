"""The least that a dbus-next service can do for Set: change a property, signal it, and answer."""

import asyncio

from dbus_next import BusType, PropertyAccess
from dbus_next.aio import MessageBus
from dbus_next.service import ServiceInterface, dbus_property, method


class Led(ServiceInterface):
    brightness = 0.0

    @method()
    def Set(self, state: "a{sv}"):  # noqa: F722
        self.brightness = state["brightness"].value
        self.emit_properties_changed({"Brightness": self.brightness})

    @dbus_property(PropertyAccess.READ)
    def Brightness(self) -> "d":  # noqa: F821
        return self.brightness


async def main():
    bus = await MessageBus(bus_type=BusType.SYSTEM).connect()
    bus.export("/org/catled1/led/bar_1", Led("org.catled1.Led"))
    await bus.request_name("org.catled1")
    print("ready", flush=True)
    await bus.wait_for_disconnect()


asyncio.run(main())
