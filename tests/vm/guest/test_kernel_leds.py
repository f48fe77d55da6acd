"""The kernel's own LEDs and backlights as outputs, through udev's rules and the unit's sandbox."""

import json
import signal
import time

import package
from kernel_leds import KernelLed
from service import CONFIG
from system import eventually, run

import bus


def config(**leds):
    return "".join(f'[led.{name}]\nkernel = "{led.name}"\n' for name, led in leds.items())


def trigger_of(service, name):
    return service.get(bus.led(name), "Shown").get("trigger", ("s", ""))[1]


def owners(led):
    stats = {path.name: path.stat() for path in led.sysfs.iterdir() if path.name != "uevent"}
    return {name: (each.st_uid, each.st_gid, each.st_mode) for name, each in stats.items()}


def test_a_trigger_comes_back_with_its_settings_after_a_restart_and_a_crash(board, service):
    with KernelLed(board, "lamp") as lamp:
        for name, value in ("trigger", "timer"), ("delay_on", 70), ("delay_off", 930):
            lamp.write(name, value)
        service.start(config(lamp=lamp))
        assert (lamp.trigger(), trigger_of(service, "lamp")) == ("timer", "timer")

        service.set("lamp", level=40)
        eventually(lamp.light, 40)
        seen = len(lamp.history())
        service.systemctl("restart")
        service.kill(signal.SIGKILL)
        time.sleep(2)
        assert (set(lamp.history()[seen - 1 :]), lamp.trigger()) == ({40}, "none")

        for give_back in (
            lambda: service.show("lamp", "default"),
            lambda: service.systemctl("stop"),
        ):
            service.set("lamp", level=40)
            give_back()
            assert [lamp.trigger(), *map(lamp.read, ("delay_on", "delay_off"))] == [
                "timer",
                "70",
                "930",
            ]
            eventually(lamp.light, 0)
            seen = len(lamp.history())
            eventually(lambda since=seen: any(lamp.history()[since:]), True)


def test_each_kind_shows_in_its_own_steps_and_is_given_back(board, service):
    with (
        KernelLed(board, "gpio_led") as status,
        KernelLed(board, "rgb_led") as rgb,
        KernelLed(board, "backlight") as lcd,
    ):
        service.start(config(status=status, rgb=rgb, lcd=lcd))
        most = [service.get(bus.led(name), "MaxLevel") for name in ("status", "rgb", "lcd")]
        assert (most, service.get(bus.led("lcd"), "Level")) == ([1, 255, 4095], 3000)
        assert service.get(bus.led("rgb"), "Colors") == ["green", "blue", "red"]

        service.hold("status", {"level": 1}, name="busy")
        service.show("rgb", "255,128,0")
        service.show("lcd", "level=4000")
        eventually(lambda: [status.light(), rgb.light(), lcd.light()], [1, (255, 128, 0), 4000])
        assert status.trigger() == "none"
        service.call(bus.MANAGER, "Release", "s", "busy")
        assert status.trigger() == "heartbeat"

        service.show("lcd", "off")
        assert (lcd.light(), lcd.read("bl_power")) == (0, "4")
        seen = len(lcd.history())
        service.show("lcd", "100% fade=1s")
        eventually(lcd.light, 4095)
        assert 5 < len(lcd.history()) - seen <= 20

        found = json.loads(run("catledctl", "--json", "scan").stdout)["kernel"]
        notes = {each["value"]: each["note"] for each in found}
        assert notes[status.name] == "1 level(s), trigger heartbeat"
        assert notes[rgb.name] == "255 level(s), green blue red"
        assert notes[lcd.name] == "4095 level(s), raw"

        service.systemctl("stop")
        eventually(lambda: [rgb.light(), lcd.light()], [(0, 0, 0), 3000])


def test_other_programs_keep_their_access_and_other_leds_are_not_touched(board, service):
    package.purge()
    with KernelLed(board, "lamp") as lamp, KernelLed(board, "rgb_led") as unnamed:
        run("chgrp", "video", lamp.sysfs / "trigger")
        run("chmod", "g+w", lamp.sysfs / "trigger")
        before, history = owners(unnamed), unnamed.history()
        package.install()
        CONFIG.write_text(config(lamp=lamp))
        run("catledctl", "reload")
        service.set("lamp", level=40)
        eventually(lamp.light, 40)
        assert (owners(unnamed), unnamed.history()) == (before, history)

        without_capabilities = "--bounding-set=-all", "--inh-caps=-all"
        in_video = "--reuid=nobody", "--regid=video", "--clear-groups"
        run("setpriv", *without_capabilities, "tee", lamp.sysfs / "brightness", input="9")
        eventually(lambda: service.fault_counts("lamp"), {"reset": 1, "recovered": 1})
        run("setpriv", *in_video, "tee", lamp.sysfs / "trigger", input="heartbeat")
        eventually(lambda: service.fault_counts("lamp"), {"reset": 2, "recovered": 2})
        eventually(lambda: (lamp.trigger(), lamp.light()), ("none", 40))

        package.purge()
        assert run("find", f"{lamp.sysfs}/", f"{unnamed.sysfs}/", "-user", "catled").stdout == ""


def test_a_device_may_come_late_go_again_fail_and_hang(board, service):
    with KernelLed(board, "rgb_led") as rgb, KernelLed(board, "backlight") as lcd:
        rgb.unplug()
        service.start(config(rgb=rgb, lcd=lcd))
        service.show("rgb", "frame=0,255,51 level=100")
        for _ in range(2):
            eventually(lambda: service.state_of("rgb"), "absent")
            rgb.replug()
            eventually(rgb.light, (20, 0, 100), within_s=2)
            rgb.unplug()
        rgb.replug()
        eventually(lambda: service.state_of("rgb"), "ready")

        board.set("rgb_led/failures", 1)
        service.show("rgb", "red 100%")
        eventually(rgb.light, (255, 0, 0))

        service.set("lcd", level=10)
        board.set("backlight/hang_ms", 6000)
        service.begin_set("lcd", level=20)
        eventually(lambda: service.state_of("lcd"), "failed")
        service.show("rgb", "blue")
        eventually(rgb.light, (0, 0, 255))
        assert lcd.light() == 10
        eventually(lambda: (service.state_of("lcd"), lcd.light()), ("ready", 20))


def test_a_star_that_matches_another_led_after_a_restart_gives_the_first_one_back(board, service):
    with KernelLed(board, "lamp") as lamp:
        lamp.write("trigger", "timer")
        service.start('[led.x]\nkernel = "testboard:*"\ndefault = "100%"\n')
        eventually(lambda: (lamp.trigger(), lamp.light()), ("none", 100))
        with KernelLed(board, "gpio_led") as status:
            service.systemctl("restart")
            eventually(lambda: (status.trigger(), status.light()), ("none", 1))
            assert lamp.trigger() == "timer"
            service.systemctl("stop")
