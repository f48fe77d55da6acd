"""The siblings of the first seven chips on the wire, and two of them beside Linux's own drivers."""

import random
from contextlib import contextmanager
from pathlib import Path

import pytest
from circuits import led
from kernel_leds import KernelLed
from periphery import GPIO
from pytest import approx
from sibling_chips import Cat3648, Cat4016, Hc595, Ktd253, Tlc591x
from system import run
from wires import Kind, Line, spi_unit

KTD253 = '[chip.lcd]\nmodel = "KTD253"\nenable = "DIM0"\n'
CAT3648 = '[chip.lcd]\nmodel = "CAT3648"\nenable = "DIM0"\nrset = "3.75k"\n'
HC595 = '[chip.bar]\nmodel = "74HC595"\ncount = 2\nspi = "1.0"\nlatch = "cs"\n'

# The settings that give 16 outputs, the model, and an output's current. A 74HC595's is a share.
CHAINS = {
    "CAT4016": ('rset = "3k"', Cat4016, 20),
    "74HC595": ("count = 2", Hc595, 1),
    "TLC5916": ('count = 2\nrset = "1.25k"', Tlc591x, 15),
    "TLC5917": ('count = 2\nrset = "750"', Tlc591x, 25),
}
LATCHES = {"BAR_LATCH": Line.BAR_LATCH, "cs": "cs"}


def any_frames(count):
    """Each differs from the one before it, and the first from darkness."""
    numbers = random.Random(1).sample(range(1, 1 << 16), count)
    return [tuple(number >> bit & 1 for bit in range(16)) for number in numbers]


def set_frame(service, bits):
    service.show("all", f"100% frame={','.join(str(255 * bit) for bit in bits)}")


@pytest.mark.parametrize(
    ("config", "chip", "levels"),
    [(CAT3648, Cat3648(Line.DIM0, 3750), 31), (KTD253, Ktd253(Line.DIM0), 32)],
    ids=["CAT3648", "KTD253"],
)
def test_every_level_of_a_pulse_counter_and_an_overrun(board, service, config, chip, levels):
    def light(level):
        return approx((chip.full_scale_ma * level / levels,) * len(chip.dark))

    board.wire(chip)
    service.start(config)
    up = list(range(levels + 1))
    for level in [*up, *reversed(up), *random.Random(1).sample(up, len(up)), 25]:
        service.set("lcd", level=level)
        assert board.light(chip) == light(level)
    board.stall(Line.DIM0, 300, skip=4)
    service.set("lcd", level=15)
    assert (board.light(chip), chip.overruns) == (light(15), 1)


@pytest.mark.parametrize("latch", LATCHES)
@pytest.mark.parametrize("model", CHAINS)
def test_every_output_of_a_shift_register_with_nothing_in_between(board, service, model, latch):
    settings, kind, on_ma = CHAINS[model]
    chip = board.wire(kind((on_ma,) * 16, spi=1, latch=LATCHES[latch], blank=Line.BAR_BLANK))
    service.start(
        f'[chip.bar]\nmodel = "{model}"\n{settings}\n'
        f'spi = "1.0"\nlatch = "{latch}"\nblank = "BAR_BLANK"\n{led("all", "bar")}'
    )
    frames = [tuple(int(n == lit) for n in range(16)) for lit in range(16)] + any_frames(10)
    for frame in frames:
        set_frame(service, frame)
    service.systemctl("restart")
    service.systemctl("stop")
    board.catch_up()
    asked = [tuple(on_ma * bit for bit in frame) for frame in frames]
    assert chip.shown() == [chip.dark, *asked, chip.dark]


def edges_of_each(board, change, levels):
    edges = []
    for level in levels:
        board.catch_up()
        board.forget()
        change(level)
        board.let_run(0.01)
        edges.append([edge.value for edge in board.edges(Line.DIM0)])
    return edges


def test_a_ktd253_gets_the_edges_that_linux_gives_it(board, service):
    chip = board.wire(Ktd253(Line.DIM0))
    levels = random.Random(1).choices([*range(33), 0, 0, 0], k=200)
    with KernelLed(board, "ktd253") as backlight:
        backlight.write("brightness", 0)

        def change(level):
            backlight.write("brightness", level)
            assert board.light(chip) == (level,)

        of_linux = edges_of_each(board, change, levels)
        backlight.write("brightness", 0)
    service.start(KTD253)
    assert edges_of_each(board, lambda level: service.set("lcd", level=level), levels) == of_linux
    assert sum(map(len, of_linux)) > 4000


@contextmanager
def linux_74x164():
    """Give the second bus's device to gpio-74x164, and yield the 16 lines that this makes."""
    device = Path("/sys/class/spidev/spidev1.0/device").resolve()  # its name varies by kernel

    def bind(driver):
        (device / "driver/unbind").write_text(device.name)
        (device / "driver_override").write_text(f"{driver}\n")
        Path("/sys/bus/spi/drivers_probe").write_text(device.name)
        run("udevadm", "settle")

    run("modprobe", "--all", "spidev", "gpio-74x164")
    bind("74x164")
    [node] = device.glob("gpiochip*")
    lines = [GPIO(f"/dev/{node.name}", number, "low") for number in range(16)]
    try:
        yield lines
    finally:
        for line in lines:
            line.close()
        bind("")


def last_message(board):
    """Return what chip select and MOSI did in the last message."""
    events = [each for each in board.events(unit=spi_unit(1, 0)) if each.kind is not Kind.LINE]
    return [each.data or each.value for each in events[-3:]]


def test_a_74hc595_gets_the_bytes_that_linux_gives_it(board, service):
    chip = board.wire(Hc595((1,) * 16, spi=1, latch="cs"))
    frames, of_linux = any_frames(20), []
    with linux_74x164() as lines:
        for frame in frames:
            for line, bit in zip(lines, frame, strict=True):
                line.write(bool(bit))
            assert board.light(chip) == frame
            of_linux.append(last_message(board))
    chip.violations.clear()  # Linux takes the fastest clock that the board allows
    service.start(HC595 + led("all", "bar"))
    for frame, message in zip(frames, of_linux, strict=True):
        set_frame(service, frame)
        assert (last_message(board), board.light(chip)) == (message, frame)
