"""This package works out light. It is pure: it has no loop, no clock and no devices.

Read it in the order in which a request passes through it:

    request      what a caller asks; `parse` makes one from a D-Bus dictionary or from words
    state        a whole state of an LED; `apply` says what a request makes of one
    layers       the stack of an LED: its base, then holds and scenes, each with a `transition`
    base         how a request changes the base of a stack
    restack      how holds and scenes enter and leave a stack
    follow       how a layer follows the sensors that it is bound to
    fit          how a stack is made to fit a config that it was not made for
    render       from a stack to levels and `problems`, by way of `compose` and `animation`

`profile`, `palette` and `segments` describe the LED, `settings` is its config, `effects` has the
cycles that it can play, and `amounts` converts levels and currents. `kernel` has all that is
special about an LED that the kernel can run.

A new word is read in `words/settings.py` and written in `words/format.py`, and `parse` takes it
from and to a D-Bus key. If it is a property of the light, it is a field of `Request`, `apply`
carries it into `LightState`, and `composite` shows it. If it is an option of effects, it is a field
of `Effect` that `Playback` reads, and `animation` must know when it changes the light. These
records are saved field by field, so it outlasts a restart with no more code.
"""
