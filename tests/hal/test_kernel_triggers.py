"""The kernel's triggers as a state, seen as the light of simulated devices. Full is 20 mA."""

import pytest

from catled.config import ConfigError, load_config
from catled_dbus.errors import InvalidArgs
from catled_hal.families.kernel import model
from catled_hal.families.kernel.model import Led
from support.boards import ezdim
from support.rig import Killed

TABLES = """
[trigger.slow]
type = "timer"
delay_on = 250
delay_off = 750

[trigger.wan]
type = "netdev"
device_name = "enx0123456789ab"
link_1000 = true
"""
LED = '[led.x]\nkernel = "dev"\n'
RGB = ("red", "green", "blue")


@pytest.fixture
def board_with(rig, monkeypatch):
    def make(device, config="", **options):
        monkeypatch.setattr(model, "_suggested_by", lambda name: device)
        board = rig(TABLES + LED + config, **options)
        board.device = device
        return board

    return make


def say(board, words, name="x"):
    board.do(board.led(name).show, words)


def blink(board):
    """Return the light while it is lit, and for how many twentieths of a second it is."""
    seen = []
    for _ in range(20):
        board.run(0.05)
        seen.append(board.light("x"))
    return max(seen), sum(map(any, seen))


def writes(board, file=None):
    return [text for _, name, text in board.sim("x").writes if file in (None, name)]


def on_netdev(**settings):
    device = Led(100, trigger="netdev")
    for name, text in settings.items():
        device.write(name, text)
    return device


@pytest.mark.parametrize("latency_s", [None, 0.002])
@pytest.mark.parametrize("way", ["set", "default", "hold", "scene"])
def test_any_layer_starts_a_trigger_and_the_kernels_own_comes_back(board_with, way, latency_s):
    words = "40% trigger=slow"
    more = {"default": f'default = "{words}"', "scene": f'[scene.s]\nshow.x = "{words}"'}
    board = board_with(Led(100, trigger="heartbeat"), more.get(way, ""), latency_s=latency_s)
    if way == "hold":
        board.hold("x", {"words": words}, name="mine")
    elif way == "scene":
        board.do(board.scene("s").set_started, True)
    elif way == "set":
        say(board, words)
    assert blink(board) == ([8], 5)
    assert (board.led("x").shown["trigger"], board.led("x").problems) == ("slow", {})
    assert writes(board, "delay_on") + writes(board, "delay_off") == ["250", "750"]
    board.stop()
    assert (board.device.trigger, board.faults) == ("heartbeat", [])
    assert max(board.device.shares(ms)[0] for ms in range(1260)) == 1


@pytest.mark.parametrize("colors", [(), RGB])
@pytest.mark.parametrize("way", ["at_most=20%", "scale=25%", "dimmer", "set", "fade"])
def test_it_is_dimmed_and_never_stopped(board_with, way, colors):
    board = board_with(Led(100, colors))
    say(board, "80% red trigger=slow")
    if way == "dimmer":
        board.do(board.manager.set_dimmer, 0.25)
    elif way in ("set", "fade"):
        say(board, "20%" if way == "set" else "20% fade=1s")
        board.run(1)
    else:
        board.hold("x", {"words": way}, name="night")
    assert blink(board) == ([4, 0, 0] if colors else [4], 5)
    assert (writes(board, "trigger"), board.led("x").problems) == (["timer"], {})


@pytest.mark.parametrize("has_link", [True, False])
def test_dimming_netdev_does_not_light_a_port_that_is_down(board_with, has_link):
    board = board_with(Led(100))
    board.device.has_link = has_link
    say(board, "trigger=wan")
    say(board, "30%")
    assert board.light("x") == [6 * has_link]
    board.device.set_link(True)
    assert board.light("x") == [6]


@pytest.mark.parametrize(("colors", "light"), [((), [20]), (RGB, [0, 2, 0])])
def test_a_trigger_that_only_switches_is_dimmed_by_colours_or_says_so(board_with, colors, light):
    board = board_with(Led(100, colors))
    say(board, "100% green")
    say(board, "10% trigger=mmc0")
    assert not any(board.light("x"))
    board.device.event(True)
    assert (board.light("x"), [*board.led("x").problems]) == (light, [] if colors else ["level"])


def test_a_cap_of_zero_darkens_it_for_as_long_as_that_lasts(board_with):
    board = board_with(Led(100))
    say(board, "trigger=slow")
    board.hold("x", {"at_most": 0.0}, name="dark")
    assert (blink(board), "trigger" in board.led("x").shown) == (([0], 0), False)
    board.release("dark")
    assert blink(board) == ([20], 5)


@pytest.mark.parametrize(
    ("words", "light"),
    [
        (["50%"], ([10], 5)),
        (["steady"], ([20], 20)),
        (["trigger=none"], ([20], 20)),
        (["blink"], ([20], 10)),
        (["off", "on"], ([20], 20)),
        (["blink period=100ms repeat=2"], ([20], 5)),
        (["blink", "trigger=timer"], ([20], 10)),
    ],
)
def test_it_stays_and_ends_as_an_effect_does(board_with, words, light):
    board = board_with(Led(100))
    for each in ["trigger=slow", *words]:
        say(board, each)
    board.run(1.01)
    assert blink(board) == light


def test_a_hold_does_not_borrow_it(board_with):
    board = board_with(Led(100, RGB))
    say(board, "50% trigger=slow")
    board.hold("x", {"color": "red"}, name="alarm")
    assert blink(board) == ([10, 0, 0], 20)
    board.release("alarm")
    assert blink(board) == ([10, 10, 10], 5)


def test_one_that_the_kernel_lacks_is_a_problem_until_its_module_is_loaded(board_with):
    board = board_with(Led(100, trigger="heartbeat"))
    say(board, "trigger=BAT0-full")
    assert (blink(board), [*board.led("x").problems]) == (([0], 0), ["trigger"])
    assert "no trigger BAT0-full" in board.led("x").problems["trigger"]
    board.device.triggers["BAT0-full"] = {}
    board.run(1.1)
    assert (board.device.trigger, board.led("x").problems, board.faults) == ("BAT0-full", {}, [])
    board.device.write("trigger", "none")
    del board.device.triggers["BAT0-full"]
    board.run(1.1)
    assert [*board.led("x").problems] == ["trigger"]


def test_the_problem_says_whether_the_config_has_the_trigger(board_with):
    board = board_with(Led(100), '[trigger.full]\ntype = "BAT0-full"')
    for name, ending in {
        "full": "the kernel has no trigger BAT0-full for it",
        "disk": "the kernel has no trigger disk for it, and nor has the config",
        "slwo": "the kernel has no trigger slwo for it, and nor has the config; did you mean slow?",
    }.items():
        say(board, f"trigger={name}")
        assert board.light("x") == [0]
        assert board.led("x").problems == {"trigger": f"x is dark, as {ending}"}


@pytest.mark.parametrize(
    ("setting", "words"), [("speed = 3", "has no speed"), ('delay_on = "long"', "Invalid argument")]
)
def test_a_setting_that_the_kernel_refuses_is_reported(board_with, setting, words):
    board = board_with(Led(100), f'[trigger.odd]\ntype = "timer"\n{setting}')
    say(board, "trigger=odd")
    assert words in board.led("x").problems["unavailable"]
    say(board, "steady")
    board.run(2)
    assert (blink(board), board.led("x").problems) == (([20], 20), {})


@pytest.mark.parametrize(
    "device",
    [
        lambda: on_netdev(device_name="eth0", link="1"),
        lambda: Led(100, trigger="default-on"),
        lambda: Led(100, RGB, trigger="omnia-mcu"),
    ],
)
def test_passing_back_what_was_shown_returns_to_that(board_with, device):
    board = board_with(device())
    files, left = board.device.files(), board.led("x").shown
    say(board, f"30% trigger={board.device.trigger}")
    dimmed, light = board.led("x").shown, board.light("x")
    assert max(light) == 6
    for state in dimmed, left:
        say(board, "trigger=slow")
        board.set("x", **state)
        assert board.led("x").shown == state
        assert board.light("x") == light or state is left
    board.do(board.manager.set_dimmer, 0.1)
    assert board.device.files() == files


@pytest.mark.parametrize("whole", [False, True])
def test_set_with_another_trigger_starts_that_one(board_with, whole):
    board = board_with(Led(100, trigger="heartbeat"))
    board.set("x", **(board.led("x").shown if whole else {}) | {"trigger": "netdev"})
    assert board.device.trigger == "netdev"


@pytest.mark.parametrize("between", ["nothing", "restart", "reboot"])
def test_a_group_toggled_twice_has_it_again(board_with, between):
    board = board_with(Led(100), ezdim() + '[group.both]\nleds = "x, keys"')
    say(board, "40% trigger=slow")
    board.do(board.led("both").toggle)
    assert blink(board) == ([0], 0)
    getattr(board, between, int)()
    board.do(board.led("both").toggle)
    assert (blink(board), board.light("keys")[0]) == (([8], 5), 0)


@pytest.mark.parametrize("words", ["40% trigger=slow", "40% trigger=wan"])
def test_a_restart_writes_nothing_and_a_boot_starts_it_again(board_with, words):
    board = board_with(Led(100, trigger="mmc0"))
    say(board, words)
    files, count = board.device.files(), len(writes(board))
    board.restart()
    board.kill()
    board.start()
    board.run(5)
    assert len(writes(board)) == count
    board.stop()
    assert board.device.trigger == "mmc0"
    board.start()
    assert (board.device.files(), board.faults) == (files, [])


@pytest.mark.parametrize("own", ["none", "timer"])
@pytest.mark.parametrize("last", ["30% trigger=wan", "30%", "default"])
@pytest.mark.parametrize("calls", range(0, 40, 2))
def test_a_crash_at_any_call_leaves_the_right_trigger(board_with, own, last, calls):
    board = board_with(Led(100, trigger=own))
    settings = dict(board.device.settings)
    say(board, "trigger=slow")
    board.die_at_call("x", calls)
    with pytest.raises(Killed):
        say(board, last)
        raise Killed
    board.kill()
    board.start()
    say(board, "30% trigger=wan")
    assert (board.light("x"), board.device.settings["link_1000"]) == ([6], "1")
    say(board, "default")
    assert (board.device.trigger, board.device.settings) == (own, settings)
    assert max(board.light("x")) in (0, 20 * (own == "timer"))


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_an_edited_table_shows_at_once_and_keeps_no_old_setting(board_with, how):
    board = board_with(Led(100))
    say(board, "trigger=slow")
    config = TABLES.replace("delay_off = 750", "") + LED
    board.config_file.write_text(config)
    board.reload(config) if how == "reload" else board.restart()
    assert board.device.settings == {"delay_on": "250", "delay_off": "500"}


@pytest.mark.parametrize(("file", "text"), [("brightness", "0"), ("trigger", "heartbeat")])
def test_another_writer_is_reported_and_overruled(board_with, file, text):
    board = board_with(Led(100))
    say(board, "trigger=slow")
    board.device.write(file, text)
    board.run(1.1)
    assert (blink(board), board.fault_kinds("x")) == (([20], 5), ["reset", "recovered"])


def test_a_suspend_darkens_it(board_with):
    board = board_with(Led(100))
    say(board, "trigger=slow")
    board.do(board.core.chip_manager.suspend)
    assert blink(board) == ([0], 0)
    board.do(board.core.chip_manager.resume)
    assert blink(board) == ([20], 5)


def test_of_a_list_only_those_of_the_colour_have_it(rig):
    board = rig(TABLES + '[led.x]\nkernel = ["r", "g"]\ncolors = "RG"')
    for color, light in ("green", [0, 20]), ("red", [20, 0]):
        say(board, f"{color} trigger=slow")
        assert blink(board) == (light, 5)


def test_a_table_of_the_same_name_does_not_take_an_led_that_is_left(board_with):
    device = Led(100, RGB, trigger="timer")
    board = board_with(device, '[trigger.timer]\ntype = "timer"\ndelay_on = 50')
    board.hold("x", {"at_most": 0.1}, name="night", fade_out=5000)
    assert blink(board) == ([2, 2, 2], 10)
    board.release("night")
    assert (blink(board), writes(board, "trigger")) == (([20, 20, 20], 10), [])


@pytest.mark.parametrize(
    "device",
    [
        lambda: on_netdev(device_name="enx0123456789ab", link="1"),
        lambda: on_netdev(device_name="eth0", link_1000="1"),
    ],
)
def test_netdev_is_given_back_with_files_that_appear_late(board_with, device):
    board = board_with(device())
    files = board.device.files()
    say(board, "off")
    say(board, "default")
    assert (board.device.files(), board.light("x"), board.faults) == (files, [20], [])


def test_a_table_chooses_usb_ports(board_with):
    board = board_with(Led(1), '[trigger.usb]\ntype = "usbport"\nports.usb1-port2 = true')
    say(board, "trigger=usb")
    assert board.device.settings == {"ports/usb1-port1": "0", "ports/usb1-port2": "1"}


@pytest.mark.parametrize(
    ("name", "state", "words"),
    [
        ("keys", {"trigger": "timer"}, "needs an LED that has kernel"),
        ("x", {"words": "blink trigger=timer"}, "only one of a trigger and an effect"),
        ("x", {"words": "off trigger=timer"}, "only one of a trigger and off"),
        ("x", {"trigger": "timer\ndelay_on"}, "trigger must be a name"),
        ("x", {"trigger": 7}, "trigger must be a name"),
        ("x", {"trigger": "timer", "delay_on": 5}, "unknown key"),
    ],
)
def test_what_cannot_be_meant_is_refused(board_with, name, state, words):
    board = board_with(Led(100), ezdim())
    with pytest.raises(InvalidArgs, match=words):
        board.set(name, **state)
    assert writes(board) == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[trigger.a]\nrx = 1", "type is missing"),
        ('[trigger.a]\ntype = "none"', "is no trigger"),
        ('[trigger.none]\ntype = "timer"', "needs another name"),
        ('[trigger.a]\ntype = "timer"\nbrightness = 1', "is no file of a trigger"),
        ('[trigger.a]\ntype = "timer"\n"../b/delay_on" = 1', "is no file of a trigger"),
        ('[trigger.a]\ntype = "usbport"\nports."../uevent" = 1', "is no file of a trigger"),
        ('[trigger.a]\ntype = "timer"\ndelay_on = [1]', "expected text, a number"),
    ],
)
def test_a_bad_table_is_refused(tmp_path, table, words):
    (tmp_path / "catled.toml").write_text(table)
    with pytest.raises(ConfigError, match=words):
        load_config(tmp_path)


class LedOfAnOlderKernel(Led):
    """Its timer takes each new colour in the dark half of the blink, which ends the blink."""

    def write(self, name, text):
        if self.trigger == "timer" and name == "multi_intensity":
            self.settings |= {"delay_on": "0", "delay_off": "0"}
            self.level = 0
        super().write(name, text)
        if name.startswith("delay_") and {*self.settings.values()} == {"0"}:
            self.settings |= {"delay_on": "500", "delay_off": "500"}


def test_a_timer_keeps_its_rhythm_on_a_kernel_that_ends_it_at_a_new_colour(board_with):
    board = board_with(LedOfAnOlderKernel(colors=RGB))
    say(board, "red trigger=slow")
    say(board, "blue")
    assert blink(board) == ([0, 0, 20], 5)


def test_default_on_lights_an_active_low_led_as_brightly_as_asked(board_with):
    board = board_with(Led(100), "active_low = true")
    for words, milliamps in ("20% trigger=default-on", 4), ("100%", 20), ("off", 0):
        say(board, words)
        assert (board.light("x"), board.led("x").problems) == (pytest.approx([milliamps]), {})


def test_in_a_group_an_led_of_a_chip_is_dark_and_says_why(board_with):
    board = board_with(Led(100), ezdim() + '[group.both]\nleds = "x, keys"')
    board.hold("both", {"trigger": "slow"}, name="mine", fade_out=1000)
    assert (blink(board), [*board.led("keys").problems]) == (([20], 5), ["trigger"])
    board.release("mine")
    board.run(2)
    assert (board.sim("keys").history, board.faults) == ([], [])


def test_on_lights_an_led_of_a_chip_that_a_group_gave_a_trigger(board_with):
    board = board_with(Led(100), ezdim() + '[group.both]\nleds = "x, keys"')
    board.set("both", words="trigger=slow")
    assert "only an LED of the kernel" in board.led("keys").problems["trigger"]
    board.set("keys", words="on")
    assert board.light("keys")[0] > 0
    assert not board.led("keys").problems
