"""Print the README's picture: what `catledctl watch` draws of the demo board, as SVG."""

import asyncio
import io
import re

from rich.console import Console
from rich.text import Text

from catled.ctl.demo.sandbox import BOARD, private_bus, simulated_daemon
from catled.ctl.watch.layout import Layout
from catled.ctl.watch.screen import frames_of, take_snapshot
from catled_dbus import connect, names

COLUMNS, ROWS = 100, 32


def arrange(client):
    client.led("keys").show("30%")
    client.led("torch").show("on")
    client.led("status").show("green")
    client.led("meter").show("fill=70%")
    client.led("strip").set(frame=bytes.fromhex("ff2000 ffc000 00e040 2060ff"))
    client.call(names.chip_path("pump"), names.SIMULATOR, "Brownout", ("u", 0))
    client.call(names.ROOT, names.MANAGER, "Pretend", ("s", "battery BAT0 12%"))
    client.led("backlight").start_hold(words="at_most=20%", name="idle", reason="nobody is here")


async def screen(address):
    async with connect(address) as client:
        layout = Layout(*await take_snapshot(client), COLUMNS, ROWS)
        window = layout.window(0)
        steps = await frames_of(client, layout.leds_in(window))
    frames = {name: step["frame"] for name, step in steps.items()}
    return [layout.lit(line, frames, ascii_only=False) for line in window]


def main():
    with private_bus() as bus, simulated_daemon(bus, BOARD) as client:
        arrange(client)
        lines = asyncio.run(screen(bus.address))
    console = Console(file=io.StringIO(), record=True, width=COLUMNS, color_system="truecolor")
    for line in lines:
        console.print(Text.assemble(*line))
    svg = console.export_svg(title="catledctl watch", unique_id="watch")
    print(re.sub(r"\s*@font-face \{.*?\}", "", svg, flags=re.S))  # it would fetch a font


if __name__ == "__main__":
    main()
