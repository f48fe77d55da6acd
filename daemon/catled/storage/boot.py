"""This module says which part of the board's state outlasts a boot, and how a boot starts from it.

That part is what users have set: bases, the dimmer, and started scenes that have `restore`.
"""

from dataclasses import replace

from ..engine.state import BoardState, Globals, SceneState
from ..light.layers import Base, Origin, Stack
from .schema import Changes

# Fitting turns this into the LED's default, unless the LED does start with the kernel.
_UNSET = Base(origin=Origin.KERNEL)


def for_boot(state: BoardState) -> BoardState:
    """Return what the next boot is to start from."""
    stacks = {name: kept for name, each in state.stacks.items() if (kept := _setting_of(each))}
    scenes = {name: start for name, each in state.scenes.items() if (start := _start_of(each))}
    return BoardState(Globals(state.globals.dimmer), stacks, {}, scenes)


def matters_for_boot(changes: Changes, old_dimmer: float) -> bool:
    return (
        (changes.globals is not None and changes.globals.dimmer != old_dimmer)
        or any(_setting_of(old) != _setting_of(new) for old, new in changes.stacks.values())
        or any(_start_of(old) != _start_of(new) for old, new in changes.scenes.values())
    )


def booted(saved: BoardState, now_ms: int) -> BoardState:
    """Return the state that a boot starts with, given what `for_boot` gave."""
    stacks = {}
    for name, stack in saved.stacks.items():
        if kept := _setting_of(stack):
            base = kept.base._replace(start_ms=now_ms, text_start_ms=now_ms)
            stacks[name] = Stack(base, is_booting=True)
    scenes = {name: each._replace(restore=True) for name, each in saved.scenes.items()}
    last_order = max((max(each.order, each.start_order) for each in scenes.values()), default=0)
    return BoardState(Globals(saved.globals.dimmer, True, "", last_order), stacks, {}, scenes)


def resumed(running: BoardState, boot: BoardState, boot_is_newer: bool) -> BoardState:
    """Return the state that a restart goes on with, given the last one and what `booted` gave.

    The state for a boot is the newer only if the other could not be written.
    """
    state = replace(running, stacks=dict(boot.stacks), scenes=dict(boot.scenes))
    for name, stack in running.stacks.items():
        saved = boot.stacks.get(name)
        if boot_is_newer and _setting_of(stack) != _setting_of(saved):
            stack = stack._replace(base=saved.base if saved else _UNSET)
        elif saved and stack.base.origin is Origin.TRANSIENT and not stack.base.remembered:
            stack = stack._replace(base=stack.base._replace(remembered=saved.base.state))
        state.stacks[name] = stack
    for name, scene in running.scenes.items():
        scene = scene._replace(restore=scene.restore or name in boot.scenes)
        is_stale = boot_is_newer and scene.restore
        state.scenes[name] = scene._replace(started=name in boot.scenes) if is_stale else scene
    last_order = max(running.globals.last_order, boot.globals.last_order)
    dimmer = (boot if boot_is_newer else running).globals.dimmer
    state.globals = state.globals._replace(dimmer=dimmer, last_order=last_order)
    return state


def _setting_of(stack: Stack | None) -> Stack | None:
    """Return the stack with only what a boot restores, or None if that is nothing."""
    if stack is None or not stack.restore or (setting := stack.base.setting) is None:
        return None
    base = stack.base
    return Stack(
        Base(
            setting,
            Origin.SET,
            toggled_by=base.toggled_by,
            was_kernel_controlled=base.was_kernel_controlled,
            toggled_trigger=base.toggled_trigger,
        )
    )


def _start_of(scene: SceneState | None) -> SceneState | None:
    """Return the state with only what a boot restores, or None if that is nothing."""
    if scene is None or not (scene.started and scene.restore):
        return None
    return SceneState(True, scene.start_order, restore=True, order=scene.order)
