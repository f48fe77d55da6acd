"""The driver of kernel LEDs on a tree of plain files, laid out as /sys/class is."""

import shutil

import pytest

from catled_hal import PARTS, ChipFault, LinuxBoard, Wiring, WiringError, open_chip
from catled_hal.linux import class_devices

MANY_TRIGGERS = " ".join(f"cpu{n}" for n in range(1000))


class Device:
    def __init__(self, folder, most, **files):
        self.folder = folder
        folder.mkdir(parents=True)
        for name, text in {"max_brightness": most, "brightness": 0, "uevent": "", **files}.items():
            (folder / name).write_text(f"{text}\n")
            is_constant = name in ("max_brightness", "multi_index", "multi_max_intensity", "scale")
            (folder / name).chmod(0o444 if is_constant else 0o644)

    def read(self, *names):
        return [(self.folder / name).read_text().strip() for name in names]


@pytest.fixture
def add(tmp_path, monkeypatch):
    monkeypatch.setattr(class_devices, "_SYS_CLASS", tmp_path)
    return lambda place, most, **files: Device(tmp_path / place, most, **files)


def opened(*names):
    return open_chip(Wiring("kernel", kernel=names), LinuxBoard())


def test_an_led_with_no_trigger_goes_back_to_its_brightness(add):
    led = add("leds/a:white:b", 96000, brightness=7, trigger="[none] timer")
    with opened("a:white:b") as chip:
        assert (chip.wiring.outputs, chip.wiring.max_level) == (1, 96000)
        chip.show([95999])
        assert led.read("brightness", "trigger") == ["95999", "[none] timer"]
    assert led.read("brightness") == ["7"]


def test_a_trigger_is_found_beyond_the_first_page(add):
    led = add("leds/act", 1, trigger=f"none {MANY_TRIGGERS} [mmc0]")
    chip = opened("act")
    assert chip.own_light.trigger == "mmc0"
    chip.show([1])
    assert led.read("brightness", "trigger") == ["1", "none"]
    chip.close()


def test_a_multicolour_led_takes_its_levels_in_its_own_order(add):
    led = add("leds/rgb", 63, multi_index="blue ir red", multi_intensity="1 2 3")
    with opened("rgb") as chip:
        assert chip.wiring.usual_colors == ("blue", "ir", "red")
        chip.show([0, 10, 63])
        assert led.read("brightness", "multi_intensity") == ["63", "0 10 63"]
    assert led.read("brightness", "multi_intensity") == ["0", "1 2 3"]


def test_where_colours_have_a_top_intensity_that_is_full(add):
    files = {"multi_index": "red green", "multi_intensity": "1 1", "multi_max_intensity": "50 10"}
    led = add("leds/kbd", 4, **files)
    with opened("kbd") as chip:
        assert chip.wiring.max_level == 50
        chip.show([50, 50])
        assert led.read("brightness", "multi_intensity") == ["4", "50 10"]


def test_a_triggers_folder_is_among_the_files_and_no_newline_is_written(add):
    led = add("leds/usb", 1, device_name="")
    for folder in "ports", "power":
        (led.folder / folder).mkdir()
        (led.folder / folder / "usb1-port1").write_text("0")
    port = LinuxBoard().class_device("usb")
    assert port.files() == ["brightness", "device_name", "ports/usb1-port1"]
    port.write("device_name", "enx0123456789ab")
    assert (led.folder / "device_name").read_bytes() == b"enx0123456789ab"
    port.close()


def test_a_star_finds_the_first_by_name_of_either_class(add):
    for place in "leds/input7::capslock", "leds/input3::numlock", "leds/input5::capslock":
        add(place, 1)
    add("backlight/a[1]", 9)
    for pattern, path in ("input*::capslock", "leds/input5::capslock"), ("*[1]", "backlight/a[1]"):
        port = LinuxBoard().class_device(pattern)
        assert port.path.endswith(path)
        port.close()
    with pytest.raises(ChipFault, match=r"there is no LED or backlight \*::kana"):
        opened("*::kana")
    with pytest.raises(ChipFault, match="matches more than one name"):
        opened("*::capslock", "input5*")


def test_a_dark_backlight_is_powered_down(add):
    backlight = add("backlight/lcd", 4095, brightness=3000, bl_power=0, scale="linear")
    with opened("lcd") as chip:
        chip.show([0])
        assert backlight.read("brightness", "bl_power") == ["0", "4"]
        chip.show([1])
        assert backlight.read("brightness", "bl_power") == ["1", "0"]
    assert backlight.read("brightness", "bl_power") == ["3000", "0"]


def test_a_list_has_the_levels_of_its_finest_and_lights_each_in_its_own(add):
    leds = [add("leds/a", 1), add("leds/b", 100), add("leds/c", 1000)]
    with opened("a", "b", "c") as chip:
        chip.show([1, 500, 500])
        assert [led.read("brightness") for led in leds] == [["1"], ["50"], ["500"]]


def test_another_device_that_takes_the_name_is_not_written_to(add):
    first = add("leds/a", 255)
    with opened("a") as chip:
        chip.show([9])
        shutil.rmtree(first.folder)
        second = add("leds/a", 1)
        with pytest.raises(ChipFault) as caught:
            chip.show([200])
    assert (caught.value.kind, second.read("brightness")) == ("absent", ["0"])


@pytest.mark.parametrize(
    ("names", "kind", "words"),
    [
        (["gone"], "absent", "there is no LED or backlight gone"),
        (["odd"], "io", "gives 'many', not 1 whole number"),
        (["plain", "rgb"], "io", "rgb has colours of its own"),
    ],
)
def test_what_cannot_be_opened_says_why(add, names, kind, words):
    add("leds/odd", "many")
    add("leds/plain", 1)
    add("leds/rgb", 1, multi_index="red green", multi_intensity="0 0")
    with pytest.raises(ChipFault, match=words) as caught:
        opened(*names)
    assert caught.value.kind == kind


@pytest.mark.parametrize("name", ["", ".", "..", "../backlight/lcd", "a/b", "a\0", "x" * 256])
def test_a_name_that_could_lead_elsewhere_is_refused(add, name):
    add("leds/a", 1)
    add("backlight/lcd", 1)
    with pytest.raises(WiringError, match="must name devices"):
        Wiring("kernel", kernel=name)
    with pytest.raises(ChipFault, match="there is no LED"):
        LinuxBoard().class_device(name)


def test_it_is_no_part():
    assert "kernel" not in PARTS
