"""A sensor is a named number that layers and conditions follow. This package keeps each up to date.

A value comes from a device, from an app or from another sensor, and always takes the same way:

    device -> debounce -> hysteresis -> curve -> the table of readings -> layers and conditions

Only a device's values are debounced. The table is part of the board's state, so the value that
hysteresis last let through outlasts a restart, and a restart moves no light.
"""
