"""How long one call keeps every other caller waiting, with 10,000 LEDs."""

import json
import subprocess
import time

from workbench import BUILD, Row, private_bus, start

from support.boards import chain
from support.peer import Refused, variants

NAMES = [f"bar_{number}" for number in range(1, 10_001)]
CONFIG = chain(f"count = {len(NAMES) // 8}") + f"[group.all]\nleds = {json.dumps(NAMES)}\n"
SCENE = '[scene.everything]\nshow."bar_*" = "70% blink"\n'
PATTERN = [[step % 7 / 6, 20] for step in range(1024)]
AFTERMATH_S = 2.5  # signals, saving and the first frames all follow the reply
MOST_MS = 50


def calls(lab, peer):
    """Each in the state that those before it leave."""

    def set_all(**state):
        return lambda: peer.set("all", **state)

    def apply(brightness_of):
        states = {name: variants(brightness=brightness_of(n)) for n, name in enumerate(NAMES, 1)}
        return lambda: peer.call("", "Manager.Apply", "a{sa{sv}}", states)

    def hold(**state):
        return lambda: peer.hold("all", state, name="held")

    def dim(share):
        arguments = "org.catled1.Manager", "Dimmer", variants(share=share)["share"]
        return lambda: peer.call("", "Properties.Set", "ssv", *arguments)

    def call(*arguments):
        return lambda: peer.call(*arguments)

    release = call("", "Manager.Release", "s", "held")
    objects = call("", "ObjectManager.GetManagedObjects")
    all_different = apply(lambda number: number / len(NAMES))

    yield "GetManagedObjects, the first", objects
    for bases, prepare in ("alike", apply(lambda _: 0.8)), ("all different", all_different):
        for what, act in {
            "Apply": prepare,
            "Hold": hold(effect="blink"),
            "ListHolds": call("", "Manager.ListHolds"),
            "Release": release,
            "Toggle off": call("led/all", "Led.Toggle"),
            "Toggle on": call("led/all", "Led.Toggle"),
            "Dimmer down": dim(0.5),
            "Dimmer up": dim(1.0),
            "GetManagedObjects": objects,
            "Reload": call("", "Manager.Reload"),
            "Set a pattern of 1,024": set_all(effect="pattern", pattern=PATTERN),
            "Set no effect": set_all(effect="none"),
            "Set a fade": set_all(brightness=0.0, fade=1000),
            "Set": set_all(brightness=1.0),
        }.items():
            yield f"{what}, bases {bases}", act

    lab.config_file.write_text(CONFIG + SCENE)
    yield "Reload that adds a scene", call("", "Manager.Reload")
    for bases, prepare in ("alike", set_all(brightness=0.8)), ("all different", all_different):
        prepare()
        for member in "Start", "Stop":
            act = call("scene/everything", f"org.catled1.Scene.{member}")
            yield f"Scene {member}, bases {bases}", act

    lab.config_file.write_text(CONFIG.replace("count =", "speed = 2000000\ncount =") + SCENE)
    yield "Reload that rewires the chain", call("", "Manager.Reload")


def stall(*prefixes):
    """With `prefixes`, only the calls whose names start with one are watched."""
    with private_bus() as lab:
        daemon = start(lab, CONFIG)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        pinger = lab.popen(BUILD / "pinger", str(daemon.process.pid), **pipes)

        def longest_ms():
            print(file=pinger.stdin, flush=True)
            return map(float, pinger.stdout.readline().split())

        is_settled = False
        for what, act in calls(lab, daemon.peer):
            if not what.startswith(prefixes or ""):
                act()
                is_settled = False
                continue
            time.sleep(0 if is_settled else AFTERMATH_S)
            longest_ms()
            try:
                act()
            except Refused as refusal:
                yield Row(f"Stall: {what}", refusal.name, f"{MOST_MS} ms", False)
                continue
            time.sleep(AFTERMATH_S)
            is_settled = True
            waited_ms, cpu_ms = longest_ms()
            result = f"{waited_ms:.0f} ms ({cpu_ms:.0f} of the daemon's CPU)"
            yield Row(f"Stall: {what}", result, f"{MOST_MS} ms", waited_ms <= MOST_MS)
