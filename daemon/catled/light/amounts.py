"""From a level, a current or a step to the brightness that gives it, for a look's paint."""

import math

from ..words.errors import Refusal
from ..words.quantities import stepped_share
from .fixture import Fixture
from .look import Look
from .request import Pin
from .states import refuse

_NOISE = 1e-6  # of a level


def _channels(fixture: Fixture, look: Look) -> set[tuple[float, float]]:
    """Each kind of channel: its share of the brightness, and its mA a level."""
    row, scales, width = fixture.peak_row(look), fixture.full_scales_ma, fixture.width
    if len(scales) == 1:
        shares = [(share, lane, 0) for each in set(row) for lane, share in enumerate(each)]
    else:
        shares = [
            (row[n // width % len(row)][n % width], n % width, n) for n in range(fixture.size)
        ]
    most = fixture.wiring.max_level
    return {(share * fixture.weights[lane], scales[n] / most) for share, lane, n in shares}


def peak(fixture: Fixture, look: Look) -> float:
    """The largest share of the brightness that a channel gets."""
    return max(_channels(fixture, look))[0]


def for_level(fixture: Fixture, look: Look, level: int) -> float:
    if level > fixture.max_level:
        raise refuse("level", f"a whole number from 0 to {fixture.max_level}", level)
    share = peak(fixture, look)
    if level > fixture.level(share):
        raise Refusal(f"level is out of reach: this colour goes to level {fixture.level(share)}")
    return min(fixture.intensity(level) / share, 1.0) if level else 0.0


def for_milliamps(fixture: Fixture, look: Look, milliamps: float) -> float:
    """In the channel that gets the most."""
    if not fixture.ma_per_level:
        wiring = fixture.wiring
        why = "the config gives this chip no rset" if wiring.part.rset else wiring.why_no_currents
        raise Refusal(f"milliamps cannot be used: {why}")
    tolerance = fixture.wiring.current_tolerance
    if milliamps > fixture.max_milliamps * tolerance:
        raise refuse("milliamps", f"from 0 to {fixture.max_milliamps:.4g}", milliamps)
    share, ma_per_level = max(
        _channels(fixture, look), key=lambda each: each[0] ** fixture.gamma * each[1]
    )
    level = min(max(int(milliamps / ma_per_level + 0.5), milliamps > 0), fixture.max_level)
    if level > fixture.level(share) or milliamps > fixture.max_level * ma_per_level * tolerance:
        most_ma = fixture.level(share) * ma_per_level
        raise Refusal(f"milliamps is out of reach: this colour goes to {most_ma:.4g} mA")
    return min(fixture.intensity(level) / share, 1.0) if level else 0.0


def stepped(fixture: Fixture, look: Look, start: float, delta: float, floor: float) -> float:
    """A step moves by a level at least. It does not go down past `floor`."""
    if not delta:
        return start
    brightness, share = stepped_share(start, delta), peak(fixture, look)
    level = fixture.level(start * share)
    if share and fixture.level(brightness * share) == level:
        level += 1 if delta > 0 else -1
        if 0 <= level <= fixture.level(share):
            brightness = min(fixture.intensity(level) / share, 1.0)
    return max(brightness, min(floor, start))


def _pinned_channels(fixture: Fixture, look: Look) -> set[tuple[float, float]]:
    """Paint that is dark says nothing of the current, which must hold for the next paint too."""
    return _channels(fixture, look if peak(fixture, look) else Look())


def pin_of(fixture: Fixture, look: Look, brightness: float, by_level: bool) -> Pin:
    channels = _pinned_channels(fixture, look)
    levels = [(fixture.level(brightness * share), ma) for share, ma in channels]
    milliamps = max(level * ma_per_level for level, ma_per_level in levels)
    return Pin(by_level, max(levels)[0] / fixture.wiring.max_level, milliamps)


def within_pin(fixture: Fixture, look: Look, pin: Pin) -> float:
    """The most brightness at which no channel gets more than the pin says."""
    brightness = 1.0
    for share, ma_per_level in _pinned_channels(fixture, look):
        by_current = pin.milliamps / ma_per_level if pin.milliamps and ma_per_level else math.inf
        by_share = pin.level or pin.share * fixture.wiring.max_level
        most = min(by_share, by_current) if pin.by_level or by_current == math.inf else by_current
        if share:
            brightness = min(brightness, fixture.intensity(int(most + _NOISE)) / share)
    return brightness
