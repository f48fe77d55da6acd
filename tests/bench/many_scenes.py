"""Time and memory from 100 scenes to 1,000. Ten times the scenes may cost ten times as much."""

import itertools
import time

from workbench import BUILD, medians, private_bus, ratio_row, run_ms, start, start_ms

from support.boards import chain

SIZES = (1000, 100)
LEDS = 64
LEDS_IN_A_SCENE = 8
WORDS = ("on", "off", "blink", "40% breathe period=2s", "code=2+1")
ROUNDS = 5
MOST = 13


def config(count):
    """Each scene waits for a link of its own or for one that all share. They overlap."""
    text = chain(f"count = {LEDS // 8}")
    for scene in range(count):
        text += f'[scene.s{scene}]\npriority = {scene}\nwhen = "link eth{scene} or link shared"\n'
        for led in range(scene, scene + LEDS_IN_A_SCENE):
            text += f'show.bar_{led % LEDS + 1} = "{WORDS[(scene + led) % len(WORDS)]}"\n'
    return text


def timed_ms(peer, *calls):
    """A measure that makes the next of `calls` each time."""
    turns = itertools.cycle(calls)

    def measure():
        start_s = time.perf_counter()
        peer.call(*next(turns))
        return (time.perf_counter() - start_s) * 1000

    return measure


def scenes():
    configs = [config(size) for size in SIZES]

    def row(what, figures, unit="ms"):
        return ratio_row(f"1,000 scenes against 100: {what}", *figures, unit, MOST)

    def turning(fact):
        return [("", "Manager.Pretend", "s", words) for words in (fact, f"not {fact}")]

    yield row("start", medians(ROUNDS, *(lambda c=c: start_ms(c) for c in configs)))
    with private_bus() as many, private_bus() as few:
        daemons = start(many, configs[0]), start(few, configs[1])

        def check(lab):
            return lambda: run_ms(lab, BUILD / "plain/bin/catledctl", "check", lab.config_file)

        def trips(calls, rounds):
            return medians(rounds, *(timed_ms(daemon.peer, *calls) for daemon in daemons))

        yield row("check", medians(ROUNDS, check(many), check(few)))
        yield row("memory", [daemon.memory_mb("VmRSS") for daemon in daemons], "MB")
        start_and_stop = [("scene/s50", f"org.catled1.Scene.{each}") for each in ("Start", "Stop")]
        yield row("starting or stopping one", trips(start_and_stop, 100))
        yield row("a fact that one waits for", trips(turning("link eth50"), 100))
        yield row("a fact that all wait for", trips(turning("link shared"), 10))
        for daemon in daemons:
            daemon.peer.call(*turning("link shared")[0])
        yield row("memory, all active", [daemon.memory_mb("VmRSS") for daemon in daemons], "MB")
        yield row("starting or stopping one, all active", trips(start_and_stop, 100))
