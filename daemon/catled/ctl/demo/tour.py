"""This is the tour of `catledctl demo`."""

import asyncio
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from catled_dbus import Client, names

from ...words.states import parse_words
from ..describe import chips_of
from ..output import Failure, print_table, say, styled

_CHANGES = (
    ("keys", "keys", "50%"),
    ("logo", "logo", "level=10"),
    ("torch", "torch", "on"),
    ("panel", "backlight", "15mA"),
    ("pump", "status", "orange 50%"),
    ("bar", "meter", "on"),
    ("strip", "strip", "purple"),
)
_TIMEOUT_S = 20


def _currents(milliamps: list[float]) -> str:
    return " ".join(f"{round(each, 1):g}" for each in milliamps) + " mA"


class Tour:
    """The tour changes LEDs over D-Bus, and prints the currents that the simulator decodes."""

    def __init__(self, client: Client, log: Path) -> None:
        self._client = client
        self._log = log
        self._pause_s = 0.5 if sys.stdout.isatty() else 0.0  # to read by

    async def run(self) -> None:
        say("This is the real catledd on a private bus. Its chips are simulated: each current")
        say("below is what a chip decoded from its wires, one figure for each LED pin.")
        await self._every_model()
        await self._fade()
        await self._chase()
        await self._hold()
        await self._scene()
        await self._bar()
        await self._brownout("pump", "which can be read back")
        await self._brownout("panel", "which cannot be read, but whose supply is watched")
        await self._heading("Now try it yourself")
        say(f"  {sys.argv[0]} demo -- bash")
        say("  and in there: catledctl scene, catledctl watch, busctl --user tree org.catled1")

    async def _heading(self, text: str) -> None:
        await asyncio.sleep(2 * self._pause_s)
        say()
        print_table([""], [[styled(text, "bold")]])

    async def _simulator(self, chip: str, member: str, *arguments: tuple[str, Any]) -> Any:
        return await self._client.call(names.chip_path(chip), names.SIMULATOR, member, *arguments)

    async def _light(self, chip: str) -> list[float]:
        return list(await self._simulator(chip, "GetMilliamps"))

    async def _until(self, chip: str, wanted: Callable[[list[float]], bool]) -> list[float]:
        try:
            async with asyncio.timeout(_TIMEOUT_S):
                while not wanted(light := await self._light(chip)):
                    await asyncio.sleep(0.01)
        except TimeoutError:
            raise Failure(f"{chip} never showed what it should", *self._log_lines()) from None
        return light

    def _log_lines(self) -> list[str]:
        return self._log.read_text().splitlines()

    async def _every_model(self) -> None:
        await self._heading("Seven models, each changed over D-Bus")
        models = {chip["Name"]: chip["Model"] for chip in chips_of(await self._client.objects())}
        for chip, led, words in _CHANGES:
            await self._client.led(led).set(**parse_words(words))
            light = _currents(await self._light(chip))
            say(f"  {models[chip]:<9} {f'set {led} {words}':<22} {light}")
            await asyncio.sleep(self._pause_s)

    async def _fade(self) -> None:
        await self._heading("A fade: set backlight 10% --fade 800ms")
        await self._client.led("backlight").set(brightness=0.1, fade=800)
        target_ma = (await self._client.led("backlight").properties())["Milliamps"]
        seen = [(await self._light("panel"))[0]]
        while abs(seen[-1] - target_ma) > 0.01:
            seen.append((await self._until("panel", lambda light: light[0] != seen[-1]))[0])
        say(f"  {_currents(seen)}")

    async def _chase(self) -> None:
        await self._heading("An RGB chase on four CAT4103, a frame at a time")
        pixels = bytes.fromhex("ff0000 00ff00 0000ff 202020")
        for start in range(len(pixels), 0, -3):
            await self._client.led("strip").set(frame=pixels[start:] + pixels[:start])
            light = await self._light("strip")
            cells = [_currents(light[pin : pin + 3])[:-3] for pin in range(0, len(light), 3)]
            say("  " + " | ".join(f"{cell:<11}" for cell in cells) + " mA")
            await asyncio.sleep(self._pause_s / 2)

    async def _hold(self) -> None:
        await self._heading("A hold that ends: hold status red --for 1s")
        before = await self._light("pump")
        await self._client.led("status").start_hold(color="red", brightness=1, timeout=1000)
        say(f"  held    {_currents(await self._light('pump'))}")
        say(f"  ended   {_currents(await self._until('pump', before.__eq__))}")

    async def _scene(self) -> None:
        await self._heading('A scene: amber and a short bar, when = "battery BAT0 below 15%"')
        for fact in ("battery BAT0 12%", "battery BAT0 80%"):
            await self._client.call(names.ROOT, names.MANAGER, "Pretend", ("s", fact))
            status, meter = (await self._light("pump"))[::2], (await self._light("bar"))[:10]
            say(f"  {fact}  status {_currents(status):<12} meter {_currents(meter)}")
            await asyncio.sleep(self._pause_s)

    async def _bar(self) -> None:
        await self._heading("A bar that follows a value: hold meter fill={progress}")
        async with self._client.led("meter").hold(words="fill={progress}"):
            for value in (10, 40, 70, 100):
                await self._client.sensor("progress").set(value)
                say(f"  sensor progress {value:<3}  {_currents((await self._light('bar'))[:10])}")
                await asyncio.sleep(self._pause_s / 2)

    async def _brownout(self, chip: str, remark: str) -> None:
        await self._heading(f"A brownout on {chip}, {remark}")
        before, logged = await self._light(chip), len(self._log_lines())
        say(f"  before  {_currents(before)}")
        # A polled supply sees only a dip that outlasts its interval.
        await self._simulator(chip, "Brownout", ("u", 300 if chip == "panel" else 0))
        say(f"  wiped   {_currents(await self._light(chip))}")
        healed = await self._until(chip, before.__eq__)
        for line in self._log_lines()[logged:]:
            say(f"  journal {line.removeprefix('catledd: ')}")
        say(f"  healed  {_currents(healed)}")
