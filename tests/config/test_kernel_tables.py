"""An [led.NAME] that names the kernel's devices."""

import pytest

from catled.config import ConfigError, advice, load_config

LED = '[led.x]\nkernel = "dev"\n'
LIST = '[led.x]\nkernel = ["r", "g"]\ncolors = "RG"\n'


@pytest.mark.parametrize(
    ("config", "words"),
    [
        ('[chip.c]\nmodel = "kernel"', 'write kernel = "NAME" in its'),
        (LED + 'chip = "c"', "chip = .*does not apply to a kernel LED"),
        (LED + "max_current = 5", "max_current = .*does not apply"),
        (LED + 'default = "5mA"', "the kernel does not tell an LED's current"),
        ('[led.x]\nkernel = "../x"', "must name devices in /sys/class/leds"),
        ("[led.x]\nkernel = []", "must have 1 to 64 names"),
        ("[led.x]\nkernel = true", "expected a name in"),
        ('[led.x]\nkernel = ["a", "a"]', "names a device twice"),
        (LIST.replace("RG", "RGB"), "has 3 colours for 2 channel"),
        (LIST + 'default = "frame=1,2,3"', "frame must have 2 bytes"),
        (LED + '[led.y]\nkernel = "/sys/class/leds/dev"', r"already used by \[led.x\] kernel"),
        (LED + '[chip.x]\nmodel = "CAT3626"\ni2c = 1', r"already used by \[chip.x\]"),
        (LED + '[led.y]\nchip = "x"', "there is no chip x"),
        (
            LED + '[chip.c]\nmodel = "CAT3626"\ni2c = 1\n[led.y]\nchip = "c"\nsysfs = "dev"',
            "/sys/class/leds/dev is already used",
        ),
    ],
)
def test_a_mistake_in_the_config_is_named(tmp_path, config, words):
    (tmp_path / "catled.toml").write_text(config)
    with pytest.raises(ConfigError, match=words) as caught:
        load_config(tmp_path)
    assert len(caught.value.problems) == 1


def test_check_says_what_it_cannot_know(tmp_path):
    (tmp_path / "catled.toml").write_text(LED + '[scene.s]\nwhen = "fault x"\nshow.x = "blue"')
    config = load_config(tmp_path)
    assert (config.warnings, advice.warnings(config)) == ([], [])
    assert [*advice.notes(config)] == [
        "[led.x] its levels, channels and colours are known only once the daemon opens dev"
    ]
