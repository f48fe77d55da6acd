"""Each property takes a folder, a seed and a number of steps, and raises Miss if it fails."""

from contextlib import contextmanager
from random import Random

from ..model import Miss
from .configs import GROUPS, LEDS, ON_OR_OFF, Config
from .history import Board, any_step

_PAUSES = (0, 0, 1, 3, 9, 30)  # in beats


class _Trial:
    def __init__(self, folder, seed, count):
        self.random = Random(seed)
        self.config = Config(self.random)
        self.boards = [Board(folder / str(number), self.config) for number in range(count)]
        self.story = [str(self.config)]

    def take(self, *steps):
        """Take one step on all boards, or one for each."""
        self.story.append(f"{self.boards[0].beat + 1}: {steps}")
        steps = steps * len(self.boards) if len(steps) == 1 else steps
        taken = [board.take(step) for board, step in zip(self.boards, steps, strict=True)]
        self.wait(0)
        return all(taken)

    def wait(self, beats):
        for board in self.boards:
            board.wait(beats)

    def pause(self):
        self.wait(self.random.choice(_PAUSES))

    def edit(self):
        """Edit the config, and return the LEDs that this touches."""
        config = self.config
        return self.random.choice([config.edit_an_led, config.edit_a_line])(self.random)

    def compare(self, but=()):
        first, second = (board.seen() for board in self.boards)
        for led in first.keys() - but:
            if first[led] != second[led]:
                self.miss(f"{led} shows {first[led]} on one board and {second[led]} on the other")

    def miss(self, what):
        raise Miss("\n".join([*self.story, f"{self.boards[0].beat}: {what}"]))


@contextmanager
def _trial(folder, seed, boards):
    trial = _Trial(folder, seed, boards)
    try:
        yield trial
    finally:
        for board in trial.boards:
            board.close()


def restarts_change_nothing(folder, seed, steps):
    """With restarts, kills and unedited reloads thrown in, the light is that of a quiet twin."""
    with _trial(folder, seed, boards=2) as trial:
        for _ in range(steps):
            trial.take(any_step(trial.random))
            trial.compare()
            trial.pause()
            if trial.random.random() < 0.3:
                upset = trial.random.choice(["restart", "crash", "reload_unedited"])
                trial.take(("rest",), (upset,))
            trial.compare()


def an_edit_is_the_same_by_reload_and_restart(folder, seed, steps):
    with _trial(folder, seed, boards=2) as trial:
        for _ in range(steps):
            trial.take(any_step(trial.random))
            trial.pause()
            if trial.random.random() < 0.3:
                trial.edit()
                trial.take(("reload", str(trial.config)), ("restart_with", str(trial.config)))
            trial.compare()


def an_edit_changes_no_other_led(folder, seed, steps):
    """The edit comes half way, and the twin never meets it.

    After it no LED is asked anything, since one that was edited may answer otherwise.
    """
    with _trial(folder, seed, boards=2) as trial:
        touched = set()
        for number in range(steps):
            trial.take(any_step(trial.random, on_leds=number <= steps // 2))
            trial.pause()
            if number == steps // 2:
                touched = trial.edit() | trial.edit()
                trial.take(("reload", str(trial.config)), ("rest",))
            trial.compare(but=touched)


def nothing_beneath_a_cover_shows(folder, seed, steps):
    """Whatever happens beneath some holds, the light is that of an idle twin.

    With an odd seed those holds take their brightness from the bases, which are then left alone.
    """
    borrows = seed % 2
    covers = ["red", "blink period=480ms"] if borrows else ["10% red", "100% amber breathe", "off"]
    with _trial(folder, seed, boards=2) as trial:
        for led in LEDS:
            trial.take(("say", led, "10% green"))
            options = {"name": f"over_{led}", "priority": 3}
            trial.take(("cover", led, trial.random.choice(covers), options))
        for _ in range(steps):
            step = any_step(trial.random, with_dimmer=False)
            trial.take(("rest",), ("rest",) if borrows and step[0] == "say" else step)
            trial.compare()
            trial.pause()
            trial.compare()


def light_shows_or_is_explained(folder, seed, steps):
    """If light was asked for, the pins show it, in its hue, or `Problems` is not empty."""
    with _trial(folder, seed, boards=1) as trial:
        [board] = trial.boards
        for _ in range(steps):
            step = any_step(trial.random)
            is_taken = trial.take(step)
            if trial.random.random() > 0.4:
                trial.pause()
                continue
            trial.wait(25)  # for the fades to end
            said = {name: (board.led(name).shown, board.led(name).problems) for name in LEDS}
            trial.wait(25)  # and for those that a timeout or a condition has begun meanwhile
            glimpses = []
            for _ in range(17):  # the longest cycle
                glimpses.append(board.seen())
                trial.wait(1)
            for name, (shown, problems) in said.items():
                led = board.led(name)
                if problems or shown != led.shown:
                    continue
                if trigger := shown.get("trigger"):
                    running = getattr(board.seen()[name], "name", None)
                    if running != trigger.replace("slow", "timer") and shown.get("fill", 1):
                        trial.miss(f"{name} has the trigger {running} for {shown}, with no problem")
                    continue
                peaks = [max(pin) for pin in zip(*(each[name] for each in glimpses), strict=True)]
                is_demanded = is_taken and _demands_light(step, name) and not led.held_by
                if fault := _fault(name, shown, led.colors, peaks, is_demanded):
                    trial.miss(f"{name} {fault}: {peaks} for {shown}, with no problem")


def _demands_light(step, led):
    """`on` and endless effects light an LED, whatever an earlier request left it with."""
    if step[0] != "say" or step[1] != led or step[1] in GROUPS:
        return False
    words = step[2].rpartition("|")[2].split()
    is_dark = {"off", "-30%"} & {*words} or "fill=" in step[2] or "repeat=" in step[2]
    return not is_dark and bool({"on", "blink", "breathe", "rainbow"} & {*words})


def _fault(name, shown, colors, peaks, is_demanded):
    is_asked = shown["brightness"] and shown.get("fill", 1) and any(shown.get("frame", [1]))
    is_in_a_bar = name in ("left", "right") and "fill" in shown  # the group decides of that pixel
    if not (is_asked or is_demanded) or is_in_a_bar:
        return ""
    if not any(peaks):
        return "is dark"
    if name in ON_OR_OFF and shown["brightness"] < 0.5:
        return "is fully lit"
    if colors and "color" in shown and "sequence" not in shown and "fill" not in shown:
        asked = dict(zip(("red", "green", "blue"), shown["color"], strict=True))
        for color, milliamps in zip(colors, peaks, strict=False):
            if not milliamps and asked[color] >= max(shown["color"]) / 2:
                return f"has lost its {color}"
            if milliamps and not asked[color]:
                return f"has {color}"
    return ""


PROPERTIES = [
    restarts_change_nothing,
    an_edit_is_the_same_by_reload_and_restart,
    an_edit_changes_no_other_led,
    nothing_beneath_a_cover_shows,
    light_shows_or_is_explained,
]
