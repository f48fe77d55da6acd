"""`check` warns of a config that loads, and will not show what its author meant."""

import pytest

from catled.config import advice
from support.boards import PUMP, RGB, chain

STRIP = chain("count = 4", model="CAT4103") + '[led.strip]\nchip = "bar"\n'
PAIR = PUMP + '[led.pair]\nchip = "pump"\nchannels = "A1,B1"\ncolors = ["white", "blue"]\n'
WAN = '[led.wan]\nkernel = ["amber:wan", "green:wan"]\n'
NIGHT = chain() + "[scene.night]\nshow.bar_1 = "
SCENE = RGB + '[scene.a]\nslot = "s"\nshow.status = "red"\n'
MIXED = RGB + '[led.disk]\nkernel = "disk"\n[group.both]\nleds = "disk, status"\n[scene.busy]\n'
FLAG = RGB + '[scene.fault]\n[scene.alarm]\nshow.status = "red"\nwhen = '


@pytest.mark.parametrize(
    ("doubtful", "words", "mended"),
    [
        (SCENE + 'when = "booting"', "active beside the others of its slot", SCENE),
        (NIGHT + '"at_most=10%"', "write off", NIGHT + '"off"'),
        (
            STRIP + 'channels = "12-1"\ncolors = "RGB"',
            'colors = ["blue", "green", "red"]',
            STRIP + 'channels = "12-1"\ncolors = ["blue", "green", "red"]',
        ),
        (WAN, 'colors = ["amber", "green"]', WAN + 'colors = ["amber", "green"]'),
        (PAIR, 'white = "replaces"', PAIR + 'white = "replaces"'),
        (FLAG + '"fault"', "write scene fault", FLAG + '"scene fault"'),
        (
            MIXED + 'show.both = "trigger=mmc0"',
            "status is dark, as only an LED of the kernel can show a trigger",
            MIXED + 'show.disk = "trigger=mmc0"',
        ),
    ],
    ids=["slot", "cap", "reversed", "names", "white", "flag", "trigger"],
)
def test_a_warning_offers_the_cure_and_the_cure_ends_it(load, doubtful, words, mended):
    def warnings(text):
        config = load(text)
        return "\n".join([*config.warnings, *advice.warnings(config)])

    assert words in warnings(doubtful)
    assert words not in warnings(mended)
