"""These are the changes that can be made to the bases of LEDs and groups, in a transaction."""

from collections.abc import Iterable, Sequence

from ..light import kernel
from ..light.base import change_base
from ..light.layers import Base, Origin
from ..light.request import Request, check_for_group, for_members
from ..light.state import LightState
from ..words.quantities import stepped_share
from .transaction import Transaction


def set_base(change: Transaction, target: str, request: Request) -> None:
    """Apply a request to the base of an LED, or of each member of a group."""
    leds = change.layout.members(target)
    if target in change.layout.leds:
        _set(change, target, untoggled(change, request, leds))
        return
    check_for_group(request)
    if request.toggle:
        _toggle_group(change, target, leds, request)
    else:
        _set_members(change, leds, request)


def follow_sysfs(change: Transaction, led: str, brightness: float) -> None:
    """Show a brightness that may be a mere frame of someone else's effect, and so is not saved."""
    setting = change.stacks[led].base.setting
    _set(change, led, Request(brightness))
    base = change.stacks[led].base
    _put_base(change, led, base._replace(origin=Origin.TRANSIENT, remembered=setting))


def keep_from_sysfs(change: Transaction, led: str) -> None:
    """Make a setting of what `follow_sysfs` showed, as it has come to stay."""
    _put_base(change, led, change.stacks[led].base._replace(origin=Origin.SET, remembered=None))


def untoggled(change: Transaction, request: Request, leds: Iterable[str]) -> Request:
    """Return the request with `toggle` turned into off if any of the bases is on, else on."""
    if not request.toggle:
        return request
    if any(state.is_on for state in _states(change, leds)):
        return request._replace(toggle=False, brightness=0.0)
    return request._replace(toggle=False, on=True)


def group_fill(states: Sequence[LightState]) -> float:
    """Return the fill of the bar that these members make together."""
    return sum(state.own_fill if state.bar_position else 1.0 for state in states) / len(states)


def _set(change: Transaction, led: str, request: Request) -> None:
    config = change.layout.leds[led]
    request = kernel.resolved(request, config, change.layout.chips[config.chip].own_light)
    stack = change_base(change.stacks[led], request, config, change.now_ms)
    change.set_stack(led, stack._replace(set_by=change.who))


def _set_members(change: Transaction, leds: Sequence[str], request: Request) -> None:
    if request.fill_step is not None:
        states = _states(change, leds)
        fill = group_fill(states) if any(state.brightness for state in states) else 0.0
        request = request._replace(fill=stepped_share(fill, request.fill_step), fill_step=None)
    elif (request.on or request.effect) and not (
        request.has_fill or group_fill(_states(change, leds))
    ):
        request = request._replace(fill=1.0)  # an empty bar would keep all members dark
    for led, own in zip(leds, for_members(request, len(leds)), strict=True):
        _set(change, led, own)


def _toggle_group(change: Transaction, group: str, leds: Sequence[str], toggle: Request) -> None:
    """Switch all members off, and note which were on, or else bring just those back."""
    request = untoggled(change, toggle, leds)
    bases = {led: change.stacks[led].base for led in leds}
    if request.on:
        marked = [led for led, base in bases.items() if base.toggled_by == group]
        if not marked:
            _set_members(change, leds, request)
        for led in marked:
            if bases[led].was_kernel_controlled:
                _set(change, led, Request(default=True, fade_ms=request.fade_ms))
        if others := [led for led in marked if not bases[led].was_kernel_controlled]:
            _set_members(change, others, request)
        for led in others:
            if trigger := bases[led].toggled_trigger:
                _set(change, led, Request(trigger=trigger, via_group=True))
        return
    is_the_kernels = {led: base.origin is Origin.KERNEL for led, base in bases.items()}
    on = [led for led, state in zip(leds, _states(change, leds), strict=True) if state.is_on]
    spared = {led for led in leds if is_the_kernels[led]}.difference(on)  # they are dark already
    _set_members(change, [led for led in leds if led not in spared], request)
    for led, base in bases.items():
        if base.state.brightness or base.state.trigger:
            off = change.stacks[led].base._replace(toggled_trigger=kernel.taken(base).trigger)
            off = off._replace(toggled_by=group, was_kernel_controlled=is_the_kernels[led])
            _put_base(change, led, off)


def _states(change: Transaction, leds: Iterable[str]) -> list[LightState]:
    return [change.stacks[led].unexpired(change.now_ms).front_base.state for led in leds]


def _put_base(change: Transaction, led: str, base: Base) -> None:
    change.set_stack(led, change.stacks[led]._replace(base=base))
