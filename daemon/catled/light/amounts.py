"""This module converts between a brightness and a level, a current or a step.

Each depends on the state's colour, since a level or a current is that of the strongest channel.
"""

import math

from ..words.errors import InvalidRequest
from ..words.quantities import stepped_share
from .parse import refuse
from .profile import LedProfile
from .state import CurrentLimit, LightState

_NOISE = 1e-6  # of a level


def peak(profile: LedProfile, state: LightState) -> float:
    """Return the largest share of the brightness that a channel gets."""
    return max(_channels(profile, state))[0]


def for_level(profile: LedProfile, state: LightState, level: int) -> float:
    """Return the brightness at which the strongest channel has that level."""
    if level > profile.max_level:
        raise refuse("level", f"a whole number from 0 to {profile.max_level}", level)
    share = peak(profile, state)
    if level > (most := profile.level(share)):
        raise InvalidRequest(f"level is out of reach: this colour goes to level {most}")
    return min(profile.intensity(level) / share, 1.0) if level else 0.0


def for_milliamps(profile: LedProfile, state: LightState, milliamps: float) -> float:
    """Return the brightness at which the channel that gets the most is nearest to that current."""
    if not profile.ma_per_level:
        wiring = profile.wiring
        why = "the config gives this chip no rset" if wiring.part.rset else wiring.why_no_currents
        raise InvalidRequest(f"milliamps cannot be used: {why}")
    tolerance = profile.wiring.current_tolerance
    if milliamps > profile.max_milliamps * tolerance:
        raise refuse("milliamps", f"from 0 to {profile.max_milliamps:.4g}", milliamps)
    share, ma_per_level = max(
        _channels(profile, state), key=lambda each: each[0] ** profile.gamma * each[1]
    )
    level = min(max(int(milliamps / ma_per_level + 0.5), milliamps > 0), profile.max_level)
    if level > profile.level(share) or milliamps > profile.max_level * ma_per_level * tolerance:
        most_ma = profile.level(share) * ma_per_level
        raise InvalidRequest(f"milliamps is out of reach: this colour goes to {most_ma:.4g} mA")
    return min(profile.intensity(level) / share, 1.0) if level else 0.0


def stepped(profile: LedProfile, state: LightState, start: float, delta: float) -> float:
    """Return the brightness after a step. It moves a level at least, but not below the minimum."""
    if not delta:
        return start
    brightness, share = stepped_share(start, delta), peak(profile, state)
    level = profile.level(start * share)
    if share and profile.level(brightness * share) == level:
        level += 1 if delta > 0 else -1
        if 0 <= level <= profile.level(share):
            brightness = min(profile.intensity(level) / share, 1.0)
    return max(brightness, min(profile.min_brightness, start))


def limit_of(
    profile: LedProfile, state: LightState, brightness: float, by_level: bool
) -> CurrentLimit:
    """Return the level and the current that the state comes to at that brightness."""
    channels = _limited_channels(profile, state)
    levels = [(profile.level(brightness * share), ma) for share, ma in channels]
    milliamps = max(level * ma_per_level for level, ma_per_level in levels)
    return CurrentLimit(by_level, max(levels)[0] / profile.wiring.max_level, milliamps)


def within_limit(
    profile: LedProfile, state: LightState, brightness: float, limit: CurrentLimit
) -> float:
    """Return `brightness` if it still gives what the limit records, or else the most that keeps it.

    That is 0 if even the lowest level is too much.
    """
    if not profile.is_known or limit == limit_of(profile, state, brightness, limit.by_level):
        return brightness
    by_share = limit.level or limit.share * profile.wiring.max_level
    brightness = 1.0
    for share, ma_per_level in _limited_channels(profile, state):
        knows_current = limit.milliamps and ma_per_level
        by_current = limit.milliamps / ma_per_level if knows_current else math.inf
        most = by_current if knows_current and not limit.by_level else min(by_share, by_current)
        if share:
            brightness = min(brightness, profile.intensity(int(most + _NOISE)) / share)
    return brightness


def _channels(profile: LedProfile, state: LightState) -> set[tuple[float, float]]:
    """Return each kind of channel, as its share of the brightness and its mA for each level."""
    row, scales, width = profile.peak_row(state), profile.full_scales_ma, profile.width
    if len(scales) == 1:
        shares = [(share, lane, 0) for each in set(row) for lane, share in enumerate(each)]
    else:
        shares = [
            (row[n // width % len(row)][n % width], n % width, n) for n in range(profile.size)
        ]
    most = profile.wiring.max_level
    return {(share * profile.weights[lane], scales[n] / most) for share, lane, n in shares}


def _limited_channels(profile: LedProfile, state: LightState) -> set[tuple[float, float]]:
    """A dark frame says nothing of the current, which must hold for the next colour too."""
    return _channels(profile, state if peak(profile, state) else LightState())
