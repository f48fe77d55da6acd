"""From a level, a current or a step to the brightness that gives it, for a look's paint."""

import math

from ..words.errors import InvalidRequest
from ..words.quantities import stepped_share
from .look import Look
from .parse import refuse
from .profile import LedProfile
from .request import Pin

_NOISE = 1e-6  # of a level


def _channels(profile: LedProfile, look: Look) -> set[tuple[float, float]]:
    """Each kind of channel: its share of the brightness, and its mA a level."""
    row, scales, width = profile.peak_row(look), profile.full_scales_ma, profile.width
    if len(scales) == 1:
        shares = [(share, lane, 0) for each in set(row) for lane, share in enumerate(each)]
    else:
        shares = [
            (row[n // width % len(row)][n % width], n % width, n) for n in range(profile.size)
        ]
    most = profile.wiring.max_level
    return {(share * profile.weights[lane], scales[n] / most) for share, lane, n in shares}


def peak(profile: LedProfile, look: Look) -> float:
    """The largest share of the brightness that a channel gets."""
    return max(_channels(profile, look))[0]


def for_level(profile: LedProfile, look: Look, level: int) -> float:
    if level > profile.max_level:
        raise refuse("level", f"a whole number from 0 to {profile.max_level}", level)
    share = peak(profile, look)
    if level > profile.level(share):
        raise InvalidRequest(
            f"level is out of reach: this colour goes to level {profile.level(share)}"
        )
    return min(profile.intensity(level) / share, 1.0) if level else 0.0


def for_milliamps(profile: LedProfile, look: Look, milliamps: float) -> float:
    """In the channel that gets the most."""
    if not profile.ma_per_level:
        wiring = profile.wiring
        why = "the config gives this chip no rset" if wiring.part.rset else wiring.why_no_currents
        raise InvalidRequest(f"milliamps cannot be used: {why}")
    tolerance = profile.wiring.current_tolerance
    if milliamps > profile.max_milliamps * tolerance:
        raise refuse("milliamps", f"from 0 to {profile.max_milliamps:.4g}", milliamps)
    share, ma_per_level = max(
        _channels(profile, look), key=lambda each: each[0] ** profile.gamma * each[1]
    )
    level = min(max(int(milliamps / ma_per_level + 0.5), milliamps > 0), profile.max_level)
    if level > profile.level(share) or milliamps > profile.max_level * ma_per_level * tolerance:
        most_ma = profile.level(share) * ma_per_level
        raise InvalidRequest(f"milliamps is out of reach: this colour goes to {most_ma:.4g} mA")
    return min(profile.intensity(level) / share, 1.0) if level else 0.0


def stepped(profile: LedProfile, look: Look, start: float, delta: float, floor: float) -> float:
    """A step moves by a level at least. It does not go down past `floor`."""
    if not delta:
        return start
    brightness, share = stepped_share(start, delta), peak(profile, look)
    level = profile.level(start * share)
    if share and profile.level(brightness * share) == level:
        level += 1 if delta > 0 else -1
        if 0 <= level <= profile.level(share):
            brightness = min(profile.intensity(level) / share, 1.0)
    return max(brightness, min(floor, start))


def _pinned_channels(profile: LedProfile, look: Look) -> set[tuple[float, float]]:
    """Paint that is dark says nothing of the current, which must hold for the next paint too."""
    return _channels(profile, look if peak(profile, look) else Look())


def pin_of(profile: LedProfile, look: Look, brightness: float, by_level: bool) -> Pin:
    channels = _pinned_channels(profile, look)
    levels = [(profile.level(brightness * share), ma) for share, ma in channels]
    milliamps = max(level * ma_per_level for level, ma_per_level in levels)
    return Pin(by_level, max(levels)[0] / profile.wiring.max_level, milliamps)


def within_pin(profile: LedProfile, look: Look, pin: Pin) -> float:
    """The most brightness at which no channel gets more than the pin says."""
    brightness = 1.0
    for share, ma_per_level in _pinned_channels(profile, look):
        by_current = pin.milliamps / ma_per_level if pin.milliamps and ma_per_level else math.inf
        by_share = pin.level or pin.share * profile.wiring.max_level
        most = min(by_share, by_current) if pin.by_level or by_current == math.inf else by_current
        if share:
            brightness = min(brightness, profile.intensity(int(most + _NOISE)) / share)
    return brightness
