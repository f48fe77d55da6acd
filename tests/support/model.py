"""Random requests and mishaps on all seven chips, judged against a model of its own.

After a few steps things settle. Then each chip's decoded light must be what the model expects, or
its State must give the reason. Each fault in the log must have a cause among those steps, and
each cause that nothing else could have hidden must be in the log.
"""

import random
from collections import Counter, defaultdict
from contextlib import suppress
from typing import NamedTuple

from catled_dbus import Unavailable
from catled_hal.devices import Segment

from .rig import Killed, Rig

CONFIG = """
[supply.line]
gpio = "PGOOD"
[supply.sensor]
hwmon = "ina/in1"
interval = "250ms"
[chip.a2]
model = "CAT4002A"
enable = "A2"
rset = 3000
supply = "line"
[chip.a4]
model = "CAT4004A"
enable = {{ line = "A4", active_low = true }}
rset = 3000
supply = "sensor"
[chip.b3]
model = "CAT4003B"
enable = "B3_{b3_line}"
supply = "sensor"
[chip.b4]
model = "CAT4004B"
enable = "B4"
supply = "line"
[chip.pump]
model = "CAT3626"
i2c = 1
enable = "PUMP"
[chip.bar]
model = "CAT4008"
spi = "0.0"
latch = "LATCH"
blank = "BLANK"
readback = true
rset = 3060
[chip.strip]
model = "CAT4103"
spi = "1.0"
latch = "cs"
modulate = true
rset = 24900
[led.pump]
chip = "pump"
channels = "A1,B1,C1"
colors = "red,green,blue"
max_current = {pump_ma}
[led.bar]
chip = "bar"
[led.strip]
chip = "strip"
colors = "red,green,blue"
"""
EZDIM_PINS = {"a2": 2, "a4": 4, "b3": 3, "b4": 4}
CHIPS = [*EZDIM_PINS, "pump", "bar", "strip"]
RAILS = {"a2": ("a2", "b4"), "b4": ("a2", "b4"), "a4": ("a4", "b3"), "b3": ("a4", "b3")}
COLORS = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (1, 0.5, 0)]
BLINK_MS = 400


class Miss(AssertionError):
    pass


class Wish(NamedTuple):
    brightness: float = 0
    color: tuple = (1, 1, 1)
    blinks: bool = False


class Held(NamedTuple):
    id: str
    led: str
    wish: Wish
    priority: int
    timed: bool


class Model:
    def __init__(self, folder, seed):
        self.random = random.Random(seed)
        self.settings = {"b3_line": 0, "pump_ma": 20}
        self.rig = Rig(folder, CONFIG.format(**self.settings), record=False)
        self.bases = dict.fromkeys(CHIPS, Wish())
        self.holds = []
        self.dimmer = 1
        self.asleep = self.sagging = False
        self.dips = []
        self.verdicts = 0
        self.seen = Counter()
        self.begin_round()

    def begin_round(self):
        self.story = []
        self.allowed = defaultdict(set)  # by chip: the fault kinds that have a cause
        self.required = defaultdict(list)  # by chip: sets of kinds, of which one must be logged
        self.disturbances = Counter()  # by chip: all that may hide a fault
        self.rig.faults.clear()

    def run(self, steps):
        weights = {
            self.set: 30,
            self.blink: 3,
            self.flash: 2,
            self.hold: 5,
            self.release: 5,
            self.dim: 2,
            self.stall: 8,
            self.brownout: 10,
            self.sag: 1,
            self.nak: 2,
            self.unplug: 4,
            self.traffic: 2,
            self.resync: 1,
            self.reload: 2,
            self.suspend: 1,
            self.restart: 1,
            self.kill: 1,
            self.kill_in_mid_call: 2,
        }
        while steps > 0:
            count = min(self.random.randint(1, 8), steps)
            for action in self.random.choices(list(weights), weights.values(), k=count):
                chip = self.random.choice(CHIPS)
                self.story.append(f"{action.__name__} {chip}")
                action(chip)
                self.pass_time(self.random.choice([0, 0, 0.001, 0.004, 0.02, 0.3]))
            steps -= count
            self.settle()
            self.judge()
            self.begin_round()
        self.rig.close()

    def pass_time(self, seconds):
        """Dips are ended here and not by the daemon's loop, which a kill takes away."""
        end_s = self.rig.clock.now_s + seconds
        self.dips.sort(key=lambda dip: dip[0])
        while self.dips and self.dips[0][0] <= end_s:
            at_s, victim = self.dips.pop(0)
            self.rig.run(max(at_s - self.rig.clock.now_s, 0))
            victim.end_dip()
        self.rig.run(max(end_s - self.rig.clock.now_s, 0))

    def cause(self, chip, *kinds, certain=False):
        self.allowed[chip].update(kinds)
        self.disturbances[chip] += 1
        if certain:
            self.required[chip].append(set(kinds))

    def disturb_all(self):
        self.disturbances.update(CHIPS)

    # Requests

    def random_wish(self):
        return Wish(self.random.choice([0, 1, self.random.random()]), self.random.choice(COLORS))

    def set(self, led):
        wish = self.bases[led] = self.random_wish()
        fade_ms = self.random.choice([0, 0, 0, 30, 500])
        state = {"brightness": wish.brightness, "color": wish.color, "effect": "none"}
        self.rig.set(led, **state, fade=fade_ms)
        self.disturbances[led] += led == "bar"  # a dark frame shows no reset

    def blink(self, led):
        wish = self.bases[led] = self.random_wish()._replace(blinks=True)
        state = {"brightness": wish.brightness, "color": wish.color}
        self.rig.set(led, **state, effect="blink", period=BLINK_MS)
        self.disturbances[led] += led == "bar"

    def flash(self, led):
        """A finite effect, which is over by the time of the verdict."""
        self.rig.set(led, brightness=1, effect="heartbeat", period=200, repeat=2)
        self.disturbances[led] += led == "bar"

    def hold(self, led):
        wish, priority = self.random_wish(), self.random.randint(0, 2)
        timeout_ms = self.random.choice([0, 0, 700])
        state = {"brightness": wish.brightness, "color": wish.color}
        hold_id = self.rig.hold(led, state, priority=priority, timeout=timeout_ms)
        self.holds.append(Held(hold_id, led, wish, priority, timeout_ms > 0))
        self.disturbances[led] += led == "bar"

    def release(self, _):
        if lasting := [hold for hold in self.holds if not hold.timed]:
            self.holds.remove(hold := self.random.choice(lasting))
            self.rig.release(hold.id)
            self.disturbances[hold.led] += hold.led == "bar"

    def dim(self, _):
        self.dimmer = self.random.choice([1, 1, 0.5, 0.1])
        self.rig.do(self.rig.manager.set_dimmer, self.dimmer)

    def resync(self, chip):
        self.disturbances[chip] += 1
        with suppress(Unavailable):
            self.rig.do(self.rig.chip(chip).resync)

    # Mishaps

    def stall(self, _):
        chip = self.random.choice(list(EZDIM_PINS))
        sim = self.rig.sim(chip)
        sim.stalls_ns = {self.random.choice([0, 0, 5, 29]): self.random.randint(501, 9000) * 1000}
        self.set(chip)
        self.cause(chip, "timing", certain=not sim.stalls_ns)

    def brownout(self, chip):
        polled = "a4" in RAILS.get(chip, ())
        # A dip between two polls cannot be seen by anyone.
        seconds = self.random.choice([0.26, 1.2] if polled else [0, 0, 0.001, 0.26, 1.2])
        lit = self.rig.light("bar")[0] > 0 and not self.bases["bar"].blinks
        victim = self.rig.simulation.rails.get(chip) or self.rig.sim(chip)
        victim.begin_dip()
        self.dips.append((self.rig.clock.now_s + seconds, victim))
        for each in RAILS.get(chip, ()):
            self.cause(each, "undervoltage", certain=True)
        if chip == "pump":
            self.cause(chip, "reset", "io", certain=True)
        elif chip == "bar":
            self.cause(chip, "reset", "chain", certain=lit)
        self.pass_time(0)

    def sag(self, _):
        self.sagging = True
        self.rig.simulation.rails["a4"].volts = 2.2
        for chip in RAILS["a4"]:
            self.cause(chip, "undervoltage", certain=True)

    def nak(self, _):
        self.rig.sim("pump").answering = False
        self.cause("pump", "io", certain=True)

    def unplug(self, chip):
        self.rig.plug(chip, False)
        self.cause(chip, "absent", certain=True)
        if self.random.random() < 0.5:
            self.rig.plug(chip, True)

    def traffic(self, _):
        self.rig.board.spi_bus("0.1").send([Segment(self.random.randbytes(2), 1_000_000)])
        self.disturbances["bar"] += 1

    def reload(self, _):
        key = self.random.choice(list(self.settings))
        self.settings[key] = self.random.choice([10, 20, 32])
        self.rig.reload(CONFIG.format(**self.settings))
        if self.sagging:
            self.rig.simulation.rails["a4"].volts = 2.2
        self.disturbances["b3"] += 1

    def suspend(self, _):
        self.asleep = True
        self.rig.do(self.rig.core.fleet.suspend)
        self.disturb_all()

    def restart(self, _):
        self.rig.do(self.rig.core.end, True)
        self.start_again()

    def kill(self, _):
        self.pass_time(0.11)  # idle for long enough that the last request is on tmpfs
        self.start_again()

    def kill_in_mid_call(self, chip):
        self.pass_time(0.11)
        before = self.bases[chip]
        self.rig.die_at_call(chip, self.random.randint(0, 12))
        with suppress(Killed):
            self.set(chip)
            self.rig.run(0.11)
        self.start_again()
        # The request may have had no reply, and then either state is right. So ask again.
        self.bases[chip] = before
        self.rig.set(chip, brightness=before.brightness, color=before.color, effect="none")
        if before.blinks and before.brightness:
            self.rig.set(chip, effect="blink", period=BLINK_MS)

    def start_again(self):
        self.rig.kill()
        self.rig.start()
        if self.sagging:
            self.rig.simulation.rails["a4"].volts = 2.2
        self.asleep = False
        self.disturb_all()

    # The verdict

    def settle(self):
        self.pass_time(max([at_s - self.rig.clock.now_s for at_s, _ in self.dips], default=0))
        self.pass_time(1.1)
        for chip in EZDIM_PINS:
            self.rig.sim(chip).stalls_ns.clear()
        self.holds = [hold for hold in self.holds if not hold.timed]
        # A tenth into a half of the blink, clear of its edges.
        self.pass_time((0.05 - self.rig.clock.now_s) % (BLINK_MS / 2000))

    def wish(self, led):
        holds = [hold for hold in self.holds if hold.led == led]
        return (
            max(reversed(holds), key=lambda hold: hold.priority).wish if holds else self.bases[led]
        )

    def expected_light(self, chip):
        brightness, color, blinks = self.wish(chip)
        scale = brightness * self.dimmer
        if blinks and self.rig.clock.now_s * 1000 % BLINK_MS >= BLINK_MS / 2:
            scale = 0

        def level(most, component=1):
            return max(int(most * scale * component + 0.5), 1) if scale * component else 0

        if chip == "pump":
            most = 2 * self.settings["pump_ma"]
            return [ma for component in color for ma in (level(most, component) / 2, 0)]
        if chip == "strip":
            return [level(63, component) * 20 / 63 for component in color]
        return [level(1) * 20] * 8 if chip == "bar" else [level(31) * 25 / 31] * EZDIM_PINS[chip]

    def excuses(self, chip):
        sim = self.rig.sim(chip)
        if self.asleep:
            return {"suspended"}
        if self.sagging and chip in RAILS["a4"]:
            return {"undervoltage"}
        if not sim.plugged:
            return {"absent"}
        return set() if getattr(sim, "answering", True) else {"failed"}

    def miss(self, chip, what):
        raise Miss(
            f"verdict {self.verdicts}, {chip}: {what}, after {self.story}; {self.rig.faults}"
        )

    def judge(self):
        self.verdicts += 1
        self.judge_light()
        troubled = [chip for chip in CHIPS if self.excuses(chip)]
        if troubled:
            self.mend_everything()
            self.settle()
            self.judge_light()
        self.judge_log()

    def judge_light(self):
        for chip in CHIPS:
            state, light = self.rig.chip(chip).state, self.rig.sim(chip).milliamps()
            if state not in (self.excuses(chip) or {"ready"}):
                self.miss(chip, f"State is {state}")
            if state == "ready":
                expected = self.expected_light(chip)
                tolerance_ma = 0.5 * 20 / 63 if chip == "strip" else 1e-6
                if any(abs(a - b) > tolerance_ma for a, b in zip(light, expected, strict=True)):
                    self.miss(chip, f"shows {light}, not {expected}")
            elif state in ("suspended", "undervoltage") and any(light):
                self.miss(chip, f"is {state}, yet shows {light}")

    def mend_everything(self):
        self.sagging = False
        self.rig.simulation.rails["a4"].volts = 5
        self.rig.sim("pump").answering = True
        for chip in CHIPS:
            if not self.rig.sim(chip).plugged:
                self.rig.plug(chip, True)
        if self.asleep:
            self.asleep = False
            self.rig.do(self.rig.core.fleet.resume)

    def judge_log(self):
        for chip in CHIPS:
            kinds = self.rig.fault_kinds(chip)
            self.seen.update(kinds)
            faults = set(kinds) - {"recovered"}
            if invented := faults - self.allowed[chip]:
                self.miss(chip, f"{invented} had no cause")
            if "recovered" in kinds and not faults:
                self.miss(chip, "recovered from nothing")
            if self.disturbances[chip] == 1:
                for wanted in self.required[chip]:
                    if not wanted & faults or kinds[-1] != "recovered":
                        self.miss(chip, f"{wanted} and a recovery were not logged")
