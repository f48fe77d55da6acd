"""This module changes the base of a stack: for a request, and for a config that is new to it."""

from collections.abc import Iterator
from dataclasses import replace

from catled_hal.driver import OwnLight

from ..words.colors import WHITE, hue
from ..words.errors import InvalidRequest
from . import amounts, kernel
from .apply import apply, check_fits
from .compose import compose, compose_base
from .fit import fit_state
from .layers import Base, Layer, Origin, Stack
from .profile import LedProfile
from .request import Request
from .settings import LedConfig
from .state import LightState
from .transition import Fade, Snapshot, Transition, changed_properties


def change_base(stack: Stack, request: Request, config: LedConfig, now_ms: int) -> Stack:
    """Return the stack after a request to set its base. Raises InvalidRequest."""
    profile = config.profile
    if request.bindings:
        raise InvalidRequest("a sensor is for holds and scenes; a base is a setting that is saved")
    if request.dims:
        key = "scale" if request.at_most is None else "at_most"
        raise InvalidRequest(f"{key} is for holds and scenes, which have something beneath them")
    check_fits(request, profile)
    old = stack.unexpired(now_ms)
    if request.default:
        base, alert = _back_to_default(old, request, config, now_ms)
    elif request.effect:  # what it leaves out must not come from an alert that is passing
        changed = _changed(old.base, request, profile, now_ms, strict=old.alert is None)
        base, alert = (changed, None) if changed.end_ms is None else (old.base, changed)
    elif old.alert:  # what is asked for during an alert must still hold when that is over
        alert = _changed(old.alert, request, profile, now_ms)
        base = _changed(old.base, request, profile, now_ms, strict=False)
        alert = alert if alert.state.effect else None
    else:
        base, alert = _changed(old.base, request, profile, now_ms), None
    layers = tuple(_layers_following(old, base, profile, now_ms))
    is_booting = old.is_booting and base == old.base  # what is set now is not lifted to restore_min
    return old._replace(base=base, alert=alert, layers=layers, is_booting=is_booting)


def fit_base(stack: Stack, config: LedConfig, own_light: OwnLight, now_ms: int) -> Stack:
    """Return the stack with a base that fits the config. Every change of a stack ends with this."""
    profile, base, alert = config.profile, stack.base, stack.alert
    is_the_kernels = kernel.starts_with_the_kernel(config)
    is_forgotten = stack.is_booting and not config.restore and base.origin is Origin.SET
    if is_forgotten or (base.origin is Origin.KERNEL and not is_the_kernels):
        base, alert, *_ = default_stack(config, now_ms)
    if is_the_kernels and base.origin in (Origin.DEFAULT, Origin.KERNEL):
        base = kernel.mirrored(base, profile, own_light)
    base = _fitted(base, profile)
    if stack.is_booting and profile.is_known:  # only then is it known what restore_min comes to
        stack = stack._replace(is_booting=False)
        if base.origin is not Origin.KERNEL:
            base = _lifted(base, config.restore_min, profile)
    return stack._replace(
        base=base, alert=alert and _fitted(alert, profile), restore=config.restore
    )


def default_stack(config: LedConfig, now_ms: int) -> Stack:
    """Return the stack of an LED that nobody has set."""
    if config.default is None:
        return Stack()
    stack = change_base(Stack(), config.default, config, now_ms)
    return stack._replace(base=stack.base._replace(origin=Origin.DEFAULT))


def peak_share(state: LightState, profile: LedProfile) -> float:
    """Return the most of its brightness that any channel of the state ever shows."""
    shape = state.effect.shape if state.effect else None
    of_effect = shape.peak if shape and not shape.sequence else 1.0
    [lit, *_] = profile.bar(state.peak_fill, state.bar_position)
    return 0.0 if state.has_blank_text else amounts.peak(profile, state) * of_effect * lit


def _back_to_default(
    old: Stack, request: Request, config: LedConfig, now_ms: int
) -> tuple[Base, Base | None]:
    is_the_kernels = old.base.origin is Origin.KERNEL
    stack = Stack(old.base) if is_the_kernels else default_stack(config, now_ms)
    more = request._replace(default=False, fade_ms=0)
    if more != Request(via_group=request.via_group):
        stack = change_base(stack, more, config, now_ms)
    if is_the_kernels and not old.alert and stack.base == old.base:
        return old.base, stack.alert
    transition = Transition()
    if fade_ms := request.fade_ms or (config.default.fade_in_ms if config.default else 0):
        seen = compose_base(old.front_base, config.profile, now_ms).snapshot(now_ms)
        transition = Transition(crossfade=Fade(now_ms, now_ms + fade_ms, seen))
    if stack.alert:
        return stack.base, stack.alert._replace(transition=transition)
    return stack.base._replace(transition=transition), None


def _changed(
    old: Base, request: Request, profile: LedProfile, now_ms: int, strict: bool = True
) -> Base:
    old = old._replace(transition=old.transition.unexpired(now_ms))
    showing = None
    if request.step is not None and (old.transition.brightness or old.transition.crossfade):
        showing = _without_effect(old, profile, now_ms).brightness
    state = apply(kernel.taken(old), request, profile, strict, showing)
    start_ms = now_ms if request.effect else old.start_ms
    transition = old.transition.surviving(old.state, state, request)
    if request.fade_in_ms:
        transition = _with_new_fades(transition, old, state, request, profile, now_ms)
    text_start_ms = old.text_start_ms if state.text == old.state.text else now_ms
    return Base(state, Origin.SET, start_ms if state.effect else 0, text_start_ms, transition)


def _with_new_fades(
    transition: Transition,
    old: Base,
    new: LightState,
    request: Request,
    profile: LedProfile,
    now_ms: int,
) -> Transition:
    """Start a fade of each property that the request changes, from what the base shows of it."""

    def fade_from(origin: Snapshot) -> Fade:
        return Fade(now_ms, now_ms + request.fade_in_ms, origin)

    composite, was = compose_base(old, profile, now_ms), old.state
    sets_amount, sets_color, sets_fill = changed_properties(was, new, request)
    is_same_bar = request.has_fill and (was.fill == 1 or was.bar_position == new.bar_position)
    is_same_bar = is_same_bar and was.text is None
    is_restarted = request.effect and new.effect and new.effect.repeat
    changes_effect = is_restarted or new.effect != was.effect
    if (
        changes_effect
        or (was.effect and old.transition.crossfade)
        or (sets_fill and not is_same_bar)
    ):
        return transition._replace(crossfade=fade_from(composite.snapshot(now_ms)))
    seen = _without_effect(old, profile, now_ms)
    if sets_amount:
        transition = transition._replace(brightness=fade_from(replace(seen, row=())))
    if not seen.brightness:  # a dark LED has no colour and no edge to fade from
        return transition
    taken_over = None if transition.crossfade else old.transition.crossfade
    has_other_colors = (new.color, new.frame) != (was.color, was.frame) or old.transition.color
    if sets_color and (has_other_colors or taken_over):
        transition = transition._replace(color=fade_from(seen))
    elif sets_amount and taken_over:  # its colours arrive no later than they would have
        end_ms = min(taken_over.end_ms, now_ms + request.fade_in_ms)
        transition = transition._replace(color=Fade(now_ms, end_ms, seen))
    if sets_fill:
        transition = transition._replace(fill=fade_from(Snapshot(composite.fill(now_ms))))
    return transition


def _without_effect(base: Base, profile: LedProfile, now_ms: int) -> Snapshot:
    """Return the brightness and colours that the base's fades have reached, before effect and fill.

    A crossfade may have set out from a dim moment of an effect. That dimness is counted as
    brightness here, so that a later brightness takes over all of it.
    """
    state = base.state._replace(effect=None, fill=1.0, bar_position=None, text=None)
    plain = base._replace(state=state, transition=base.transition._replace(fill=None))
    seen = compose_base(plain, profile, now_ms).snapshot(now_ms)
    own = max(map(max, profile.peak_row(state))) or 1
    share = max(map(max, seen.row), default=own) / own
    if share >= 1 or not base.transition.crossfade:
        return seen
    row = tuple(tuple(min(n / share, 1) for n in pixel) for pixel in seen.row) if share else ()
    return replace(seen, brightness=seen.brightness * share, row=row, limit=None)


def _layers_following(old: Stack, base: Base, profile: LedProfile, now_ms: int) -> Iterator[Layer]:
    """Yield the layers, each that takes its brightness from the base following the base's fade.

    Such a layer may be lit while the base is off, so it sets out from its own brightness.
    """
    before, after = (each.transition.unexpired(now_ms) for each in (old.base, base))
    fade = after.brightness or after.crossfade
    is_undisturbed = fade == (before.brightness or before.crossfade)
    for layer in old.layers:
        request = layer.request
        follows = layer.is_opaque and (request.step is not None or not request.has_amount)
        if not follows or is_undisturbed:
            yield layer
            continue
        own = None
        if fade:
            bare = layer._replace(
                request=request._replace(at_most=None, scale=None, effect=None, on=True),
                transition=Transition(layer.transition.brightness),
            )
            seen = compose(old, profile, now_ms, [bare]).snapshot(now_ms)
            own = Fade(now_ms, fade.end_ms, replace(seen, row=()))
        yield layer._replace(transition=layer.transition._replace(brightness=own))


def _fitted(base: Base, profile: LedProfile) -> Base:
    state = fit_state(base.state, profile)
    return base if state == base.state else base._replace(state=state)


def _lifted(base: Base, least: float, profile: LedProfile) -> Base:
    """Return the base no darker than `least`, changed as little as will do for that."""
    state = base.state
    if state.brightness * peak_share(state, profile) >= least:
        return base
    for state in _ever_plainer(base.state):
        if peak_share(state, profile) >= least:
            break
    brightness = min(least / peak_share(state, profile), 1.0)
    state = state._replace(brightness=brightness, last_on=brightness, limit=None)
    lifted = base._replace(state=state, origin=Origin.TRANSIENT, remembered=base.setting)
    return _fitted(lifted, profile)


def _ever_plainer(state: LightState) -> Iterator[LightState]:
    """Yield the state with ever more removed of what could make it dark at any brightness."""
    yield state
    frame, most = state.frame, max(state.frame or b"\0")
    red, green, blue = hue(state.color)
    frame = bytes(round(byte * 255 / most) for byte in frame) if frame and most else frame
    yield (state := state._replace(color=(red, green, blue), frame=frame))
    yield (state := state._replace(effect=None))
    yield (state := state._replace(fill=1.0, bar_position=None))
    yield state._replace(color=WHITE, frame=None, fills_frame=False, text=None)
