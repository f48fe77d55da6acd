"""Kernel LEDs under the whole core, seen as the light of simulated devices. Full is 20 mA."""

import pytest

from catled.bus.frames import frames
from catled.config import load_config
from catled_dbus.errors import InvalidArgs
from catled_hal.families.kernel import model
from catled_hal.families.kernel.model import Backlight, Led
from support import ROOT
from support.rig import Killed

LED = '[led.x]\nkernel = "dev"\n'
LIST = '[led.x]\nkernel = ["r", "g"]\ncolors = "RG"\n'
GBR = ("green", "blue", "red")


@pytest.fixture
def board_with(rig, monkeypatch):
    """The device is `board.device`. With `absent`, the daemon starts without it."""

    def make(device, config=LED, absent=False, **options):
        monkeypatch.setattr(model, "_suggested_by", lambda name: device)
        board = rig("", **options)
        board.stop()
        board.config_file.write_text(config)
        board.simulation.fit(load_config(board.config_file))
        if absent:
            board.sim("x").set_plugged(False)
        board.start()
        board.device = device
        return board

    return make


def timer():
    device = Led(100, trigger="timer")
    device.settings |= {"delay_on": "100", "delay_off": "900"}
    return device


def is_on_its_timer(board):
    lit = 0
    for _ in range(20):
        board.run(0.05)
        lit += any(board.light("x"))
    return lit == 2 and board.device.trigger == "timer"


def say(board, words):
    board.do(board.led("x").show, words)


def at(*shares):
    return pytest.approx([20 * share for share in shares], abs=0.001)


def test_it_is_never_written_to_until_it_is_set(board_with):
    board = board_with(timer(), LED + 'restore_min = "10%"')
    board.do(board.manager.set_dimmer, 0.0)
    board.do(board.core.chip_manager.suspend)
    board.do(board.core.chip_manager.resume)
    board.restart()
    board.reboot()
    assert is_on_its_timer(board)
    led, chip = board.led("x"), board.chip("x")
    assert (led.shown["trigger"], led.problems, led.max_level) == ("timer", {}, 100)
    assert (chip.model, chip.state) == ("kernel", "ready")
    board.stop()
    assert board.sim("x").writes == []


@pytest.mark.parametrize("most", [1, 63, 255, 256, 4095, 96000])
def test_levels_are_the_devices_own_steps(board_with, most):
    board = board_with(Led(most))
    for level in (most, most // 3, 1):
        board.set("x", level=level)
        assert (board.device.level, board.led("x").level) == (level, level)
        assert board.light("x") == at(level / most)
    assert board.led("x").max_level == most
    with pytest.raises(InvalidArgs, match=f"0 to {most}"):
        board.set("x", level=most + 1)


@pytest.mark.parametrize("latency_s", [None, 0.002])
@pytest.mark.parametrize("way", ["default", "hold", "scene", "repeat", "reload", "stop"])
@pytest.mark.parametrize("between", ["nothing", "restart", "crash"])
def test_the_trigger_gets_it_back_with_its_settings(board_with, way, between, latency_s):
    board = board_with(timer(), LED + '[scene.s]\nshow.x = "40%"', latency_s=latency_s)
    if way == "hold":
        board.hold("x", {"brightness": 0.4}, name="mine")
    elif way == "scene":
        board.do(board.scene("s").set_started, True)
    else:
        say(board, "40% blink=9s/1s repeat=1" if way == "repeat" else "40%")
    seen = len(board.sim("x").history)
    if between == "restart":
        board.restart()
    elif between == "crash":
        board.kill()
        board.start()
    board.run(3)
    assert (board.light("x"), len(board.sim("x").history)) == (at(0.4), seen)
    assert "trigger" not in board.led("x").shown
    match way:
        case "default":
            say(board, "default")
        case "hold":
            board.release("mine")
        case "scene":
            board.do(board.scene("s").set_started, False)
        case "repeat":
            board.run(8)
        case "reload":
            board.core.prepare_board = lambda config: None  # or the device goes with its table
            board.reload("")
        case "stop":
            board.stop()
    assert board.device.trigger == "timer"
    assert board.device.settings == {"delay_on": "100", "delay_off": "900"}
    assert board.faults == []


@pytest.mark.parametrize("words", [["40%"], ["40%", "default"]])
@pytest.mark.parametrize("calls", range(20))
def test_a_crash_at_any_call_loses_no_trigger(board_with, words, calls):
    board = board_with(timer())
    for each in words[:-1]:
        say(board, each)
    board.die_at_call("x", calls)
    with pytest.raises(Killed):
        say(board, words[-1])
        raise Killed
    board.kill()
    board.start()
    say(board, "default")
    assert is_on_its_timer(board)


def test_off_outlasts_a_reboot_and_default_ends_that(board_with):
    board = board_with(Led(1, trigger="default-on"))
    say(board, "off")
    board.stop()
    assert board.light("x") == [20]
    board.start()
    assert board.light("x") == [0]
    say(board, "default")
    board.reboot()
    assert (board.light("x"), board.device.trigger) == ([20], "default-on")


def test_a_state_that_names_a_trigger_gives_the_led_back(board_with):
    board = board_with(timer())
    say(board, "off")
    board.do(board.led("x").set, {"brightness": 1.0, "trigger": "timer"})
    assert is_on_its_timer(board)


def test_a_suspend_darkens_what_is_taken_and_retain_keeps_it(board_with):
    board = board_with(Led(100, trigger="default-on"), LED + 'default = "30%"')
    board.do(board.core.chip_manager.suspend)
    assert board.light("x") == [0]
    board.do(board.core.chip_manager.resume)
    board.run(0.1)
    assert board.light("x") == at(0.3)
    board.reload(LED + 'default = "30%"\nretain = true')
    board.stop()
    assert board.light("x") == at(0.3)


@pytest.mark.parametrize("how", ["reload", "restart"])
def test_a_new_default_shows_and_without_it_the_kernel_has_it_again(board_with, how):
    board = board_with(Led(100, level=70))
    for config, share in ((LED + 'default = "level=30"', 0.3), (LED, 0.7)):
        board.config_file.write_text(config)
        board.reload(config) if how == "reload" else board.restart()
        board.run(0.1)
        assert (board.light("x"), board.led("x").brightness) == (at(share), share)


def test_steps_toggles_and_fades_start_from_the_kernels_light(board_with):
    board = board_with(Backlight(100))
    board.device.write("brightness", "70")
    board.run(1.1)
    assert (board.led("x").brightness, board.led("x").level, board.faults) == (0.7, 70, [])
    for words, share in (("+10%", 0.8), ("toggle", 0), ("10% fade=1s", 0.7)):
        say(board, words)
        assert board.light("x") == at(share)
        say(board, "default")
        assert board.light("x") == at(0.7)
    say(board, "10%")
    say(board, "default fade=1s")
    board.run(0.5)
    assert board.light("x") == pytest.approx([8], abs=1)
    board.run(0.6)
    board.device.write("brightness", "20")
    board.run(3)
    assert board.light("x") == at(0.2)


def test_toggle_switches_a_trigger_off(board_with):
    board = board_with(timer())
    say(board, "toggle")
    assert (board.light("x"), board.device.trigger) == ([0], "none")


@pytest.mark.parametrize(
    ("device", "cap", "share"),
    [
        (lambda: Led(100, level=70), 0.1, 0.1),
        (lambda: Led(100, level=70), 0.8, None),
        (lambda: Led(100, trigger="default-on"), 0.1, 0.1),
        (lambda: Led(100, trigger="timer"), 0.1, 0),
        (lambda: Led(1, trigger="timer"), 0.1, None),
        (lambda: Led(1, trigger="timer"), 0.0, 0),
    ],
)
def test_at_most_takes_only_what_could_be_brighter(board_with, device, cap, share):
    board = board_with(device())
    before = board.device.files()
    board.hold("x", {"at_most": cap}, name="night")
    if share is None:
        assert board.sim("x").writes == []
    else:
        assert (board.light("x"), board.device.trigger) == (at(share), "none")
    board.release("night")
    assert board.device.files() == before


def test_a_multicolour_led_has_its_own_order_and_gets_its_colour_back(board_with):
    device = Led(255, GBR, level=255)
    device.write("multi_intensity", "0 255 0")
    board = board_with(device, LED + 'balance = { green = "20%" }')
    assert (board.led("x").colors, board.led("x").color) == (GBR, (0, 0, 1))
    say(board, "yellow")
    assert board.light("x") == at(0.2, 0, 1)
    assert frames(board.core.engine, ["x"])["x"]["frame"] == bytes([255, 0, 255])
    say(board, "red 1s then to blue 1s")
    board.run(1.5)
    assert board.light("x") == pytest.approx([0, 10, 10], abs=0.5)
    say(board, "default")
    assert board.light("x") == at(0, 1, 0)


def test_indicators_of_any_colour_light_one_at_a_time(board_with):
    board = board_with(Led(1, ("amber", "ir", "lime")))
    say(board, "green")
    assert board.light("x") == [0, 0, 20]


@pytest.mark.parametrize("way", ["set", "default", "hold", "scene", "saved"])
@pytest.mark.parametrize(
    ("words", "shares"),
    [
        ("red", (0, 0, 1)),
        ("frame=0,51,255", (0, 0.2, 1)),
        ("frame=0,255,51 level=100", (0, 0.1, 0.02)),
        ("frame=255", (1, 0, 0)),
        ("blue level=300", (0, 0.3, 0)),
        ("blue level=5000", (0, 1, 0)),
    ],
)
def test_what_is_asked_of_an_absent_device_is_its_first_light(board_with, way, words, shares):
    more = {"default": f'default = "{words}"', "scene": f'[scene.s]\nshow.x = "{words}"'}
    board = board_with(Led(1000, GBR), LED + more.get(way, ""), absent=True)
    if way == "hold":
        board.hold("x", {"words": words}, name="mine")
    elif way == "scene":
        board.do(board.scene("s").set_started, True)
    elif way != "default":
        say(board, words)
    board.reboot() if way == "saved" else board.restart()
    assert (board.led("x").available, board.led("x").max_level) == (False, 0)
    board.plug("x", True)
    assert [each.milliamps for each in board.sim("x").history] == [at(*shares)]
    assert (board.led("x").max_level, len(board.led("x").channels)) == (1000, 3)


def test_a_saved_frame_and_level_outlast_a_boot_without_the_device(board_with):
    board = board_with(Led(1000, GBR))
    say(board, "frame=255,0,51 level=500")
    board.plug("x", False)
    board.reboot()
    board.reboot()
    board.plug("x", True)
    assert board.light("x") == at(0.5, 0, 0.1)


@pytest.mark.parametrize("absent", [False, True])
def test_restore_min_and_min_brightness_are_in_the_devices_steps(board_with, absent):
    board = board_with(Led(100), LED + 'restore_min = "level=30"\nmin_brightness = "level=20"')
    say(board, "2%")
    board.restart()
    assert board.light("x") == at(0.02)
    board.plug("x", not absent)
    board.reboot()
    board.plug("x", True)
    assert board.light("x") == at(0.3)
    say(board, "-50%")
    assert board.light("x") == at(0.2)


def test_another_device_after_a_replug_is_refitted_and_owes_its_own_trigger(board_with):
    board = board_with(timer())
    say(board, "red 50%")
    say(board, "blue fade=1s")
    board.plug("x", False)
    assert (board.chip("x").state, [*board.led("x").problems]) == ("absent", ["unavailable"])
    other = board.sim("x").devices["dev"] = Led(4000, GBR, trigger="mmc0")
    board.plug("x", True)
    board.run(1)
    assert (board.light("x"), board.led("x").level) == (at(0, 0.5, 0), 2000)
    board.stop()
    assert other.trigger == "mmc0"


def test_a_list_mixes_and_gives_the_rest_back_when_one_goes(rig):
    board = rig(LIST)
    devices = board.sim("x").devices
    devices["r"].write("trigger", "heartbeat")
    say(board, "255,51,0")
    assert board.light("x") == at(1, 0.2)
    gone = devices.pop("g")
    board.run(1.1)
    assert (board.chip("x").state, devices["r"].trigger) == ("absent", "heartbeat")
    devices["g"] = gone
    board.run(6)
    assert board.light("x") == at(1, 0.2)


@pytest.mark.parametrize(
    ("name", "text", "words", "heir"),
    [
        ("brightness", "9", "something else has set it", "none"),
        ("trigger", "heartbeat", "the trigger heartbeat has taken", "heartbeat"),
    ],
)
def test_another_writer_is_reported_and_overruled(board_with, name, text, words, heir):
    board = board_with(Led(100))
    say(board, "40%")
    board.device.write(name, text)
    board.run(1.1)
    assert (board.light("x"), board.device.trigger) == (at(0.4), "none")
    assert board.fault_kinds("x") == ["reset", "recovered"]
    assert words in board.faults[0]["message"]
    board.stop()
    assert board.device.trigger == heir


def test_a_write_that_is_lost_unseen_is_sent_again(board_with):
    board = board_with(Led(100))
    board.device.losing = True
    say(board, "40%")
    board.run(2.5)
    board.device.losing = False
    assert board.light("x") == [0]
    board.run(2)
    assert board.light("x") == at(0.4)


@pytest.mark.parametrize(("words", "most"), [("100% fade=1s", 18), ("blink period=10ms", 26)])
def test_a_backlight_does_not_flood_udev(board_with, words, most):
    board = board_with(Backlight())
    say(board, words)
    board.run(1)
    assert 5 < board.device.uevents <= most
    say(board, "off")
    assert board.light("x") == [0]


@pytest.mark.parametrize(("scale", "share"), [("linear", 0.25), ("non-linear", 0.5)])
def test_no_curve_is_laid_over_a_backlights_own(board_with, scale, share):
    board = board_with(Backlight(100, scale), LED + "gamma = 2")
    say(board, "50%")
    assert board.light("x") == at(share)


def test_a_device_that_hangs_holds_up_no_other(rig):
    board = rig(LED + '[led.y]\nkernel = "other"', latency_s=0.001)
    board.latencies_s["x"] = 60
    board.begin(board.led("x").show, "on")
    board.finish(board.begin(board.led("y").show, "on"), within_s=0.01)
    assert (board.light("x"), board.light("y")) == ([0], [20])


def test_the_example_runs_on_devices_that_its_names_suggest(rig):
    board = rig((ROOT / "packaging/examples/kernel.toml").read_text() + '[led.y]\nkernel="a:rgb:b"')
    assert (board.light("signal"), board.light("lcd")) == ([0, 20, 0], at(2048 / 4095))
    assert (board.led("lcd").max_level, board.led("y").colors) == (4095, ("red", "green", "blue"))
    board.do(board.core.pretend, "link eth0")
    assert board.led("activity").shown["trigger"] == "heartbeat"


def test_an_active_low_led_is_lit_by_a_low_brightness(board_with):
    board = board_with(Led(100, level=90), LED + "active_low = true")
    assert (board.light("x"), board.led("x").brightness) == (at(0.1), 0.1)
    for words, share, level in (
        ("30%", 0.3, 70),
        ("100%", 1, 0),
        ("off", 0, 100),
        ("default", 0.1, 90),
    ):
        say(board, words)
        board.run(2)
        assert (board.light("x"), board.device.level, board.faults) == (at(share), level, [])
