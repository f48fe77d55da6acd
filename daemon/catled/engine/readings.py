"""This is the change by which a sensor's reading reaches the layers that are bound to it."""

from ..light.layers import Reading
from .transaction import Transaction


def set_reading(change: Transaction, sensor: str, reading: Reading | None) -> None:
    """Record what a sensor reads, or with None that it has no value."""
    if reading != change.readings.get(sensor):
        change.readings[sensor] = reading
        for hold in change.holds.values():
            if sensor in hold.sensors:
                change.touch(hold.leds)
