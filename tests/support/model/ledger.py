"""What each LED may show, as a function of its base, its holds and the time.

A value is a span, (least, most). It is wide where the manual leaves room, as between two steps of
a fade, and a single point everywhere else. Times are in seconds on the fake clock.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

ANY = (0.0, 1.0)
WHITE = (1, 1, 1)


def hull(*spans):
    return min(span[0] for span in spans), max(span[1] for span in spans)


class Ramp(NamedTuple):
    start: tuple
    target: float
    start_s: float = 0.0
    end_s: float = 0.0

    def at(self, time_s):
        if time_s >= self.end_s:
            return self.target, self.target
        done = max(time_s - self.start_s, 0) / (self.end_s - self.start_s)
        return tuple(each + (self.target - each) * done for each in self.start)

    def over(self, from_s, to_s):
        return hull(self.at(from_s), self.at(to_s))


def steady(brightness):
    return Ramp((brightness, brightness), brightness)


class Effect(NamedTuple):
    kind: str  # a blink is lit for its first half; a pattern is a triangle, which starts dark
    period_s: float
    start_s: float = 0.0  # endless ones are in phase with the clock

    def over(self, from_s, to_s):
        """The share of the brightness."""
        first, last = (2 * (each - self.start_s) / self.period_s for each in (from_s, to_s))
        if self.kind == "blink":
            return (float(first % 2 < 1),) * 2 if math.floor(first) == math.floor(last) else ANY
        if self.kind == "pattern":
            middle, reach = 1 - abs((first + last) / 2 % 2 - 1), (last - first) / 2
            return max(middle - reach, 0), min(middle + reach, 1)
        return ANY


@dataclass
class Look:
    """A base, an alert over it, or a hold. What is None comes from the base."""

    brightness: Ramp | None = None
    tint: tuple | bytes | None = None  # a colour or a frame
    effect: Effect | None = None
    blurred_until_s: float = 0.0  # it is fading from something that is not modelled
    tint_fades_until_s: float = 0.0
    end_s: float = math.inf
    # Of a hold:
    priority: int = 0
    at_most: float | None = None
    fade_out_s: float = 0.0
    call: object = None  # the future of its id; a scene has none


class Light(NamedTuple):
    look: Look  # the one on top, with nothing left out
    levels: list  # a span for each pin
    is_steady: bool


@dataclass
class Led:
    base: Look = field(default_factory=lambda: Look(steady(0), WHITE))
    last_on: float = 1
    asked_ma: float | None = None  # if that is how `last_on` was asked for
    blurred_until_s: float = 0.0  # a hold is fading out
    alert: Look | None = None  # a finite effect
    holds: list = field(default_factory=list)  # oldest first

    def drop(self, hold, at_s):
        self.holds = [other for other in self.holds if other is not hold]
        if hold.fade_out_s:
            self.blurred_until_s = max(self.blurred_until_s, at_s + hold.fade_out_s)

    def forget_before(self, time_s):
        for hold in self.holds:
            if hold.end_s <= time_s:
                self.drop(hold, hold.end_s)
        if self.alert and self.alert.end_s <= time_s:
            self.alert = None

    def top(self, lamp, from_s, to_s):
        """The look that shows between these times, or None if that is not certain."""
        self.forget_before(from_s)
        over = [self.alert, *self.holds] if self.alert else self.holds
        if self.blurred_until_s > from_s or any(look.end_s <= to_s for look in over):
            return None
        ceiling, look = 1, self.alert or self.base
        stack = sorted(self.holds, key=lambda hold: hold.priority)  # of equals, the newest is last
        for hold in reversed(stack):
            if hold.at_most is None:
                look = self._completed(hold, from_s)
                break
            ceiling = min(ceiling, hold.at_most)
        if look and look.effect and not any(components(lamp, look.tint)):
            return None  # it may drop the tint that would leave it dark
        if look and ceiling < 1:
            if look.brightness.end_s > from_s:
                return None
            return replace(look, brightness=steady(min(look.brightness.target, ceiling)))
        return look

    def _completed(self, hold, from_s):
        base = self.base
        if hold.brightness and hold.tint:
            return hold
        if self.alert or base.blurred_until_s > from_s:
            return None
        if hold.brightness and not any(base.tint):
            return None  # it takes the colour from before the frame that would leave it dark
        if hold.brightness:
            return replace(hold, tint=base.tint, tint_fades_until_s=base.tint_fades_until_s)
        if base.brightness.target:
            # It sets out from its own light, which over a base that was off is not the base's.
            return replace(hold, brightness=base.brightness._replace(start=ANY))
        # A colour lights an LED that is off.
        is_off = base.brightness.end_s <= from_s
        return replace(hold, brightness=steady(self.last_on)) if is_off else None

    def light(self, lamp, dimmer, from_s, to_s):
        """None if nothing can be said."""
        look = self.top(lamp, from_s, to_s)
        if look is None or look.blurred_until_s > from_s:
            return None
        least, most = (dimmer * each for each in look.brightness.over(from_s, to_s))
        is_fading = max(look.brightness.end_s, look.tint_fades_until_s) > from_s
        share = look.effect.over(from_s, to_s) if look.effect else (1, 1)
        parts = components(lamp, look.tint)
        if look.tint_fades_until_s > from_s:
            least, parts = 0, [1] * len(parts)
        if lamp.max_level == 1:
            surely, maybe = least > 0 and not is_fading and share[0] > 0.5, most and share[1] >= 0.5
            levels = [(int(surely and p >= 0.5), int(bool(maybe) and p >= 0.5)) for p in parts]
        else:
            least, most = least * share[0] * lamp.max_level, most * share[1] * lamp.max_level
            slack = 1 if is_fading or share[0] != share[1] else 1e-6
            size, levels = len(set(lamp.components)), []  # of a pixel
            for pin, part in enumerate(parts):
                strongest = max(parts[pin - pin % size :][:size])
                is_strongest = part == strongest
                # Where the strongest is lifted to its lowest level, so are the others with it.
                dim, bright = (max(n, bool(n) / (strongest or 1)) * part for n in (least, most))
                low = nearest_level(dim - slack, is_strongest and slack < 1)
                high = nearest_level(bright and bright + slack, is_strongest)
                levels.append((low, high))
        return Light(look, levels, not (is_fading or look.effect))


def components(lamp, tint):
    if isinstance(tint, bytes):
        return [round(byte / 255) if lamp.max_level == 1 else byte / 255 for byte in tint]
    return [1 if component is None else tint[component] for component in lamp.components]


def nearest_level(exact, is_strongest):
    """But the strongest channel of a pixel that is lit stays lit."""
    return max(math.floor(exact + 0.5), int(is_strongest and exact > 0))
