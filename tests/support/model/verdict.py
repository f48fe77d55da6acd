"""The invariants.

- The light is the ledger's, which no reload, restart or kill makes brighter or makes forget.
- `Shown` is the state on top, and where the light differs from it, `Problems` has the reason.
- A chip is not ready only for a reason that exists.
- Each fault in the log has a cause, and each cause that nothing could have hidden is in the log.

That every call is answered is seen to where the calls are made.
"""

from . import board
from .ledger import components, nearest_level
from .world import World


class Verdict(World):
    def light_of(self, name):
        return self.leds[name].light(self.lamps[name], self.dimmer, *self.window())

    def sleeps(self, chip):
        return self.asleep and not (chip == "a2" and self.settings["a2_retain"] == "true")

    def excuses(self, chip):
        """The states of which it must be in one, if not `ready`."""
        sim = self.rig.sim(chip)
        refuses = sim.plugged and not getattr(sim, "answering", True)
        if self.sleeps(chip):
            return {"suspended", "failed"} if refuses else {"suspended"}
        if self.sagging and chip in board.ON_SENSOR:
            return {"undervoltage"}
        return {"failed"} if refuses else set() if sim.plugged else {"absent"}

    def judge_if_calm(self, chip):
        if not self.calls and self.calm_s[chip] <= self.now_s:
            self.judge_chip(chip)

    def judge_chip(self, chip):
        state, milliamps = self.rig.chip(chip).state, self.rig.sim(chip).milliamps()
        if state not in (self.excuses(chip) or {"ready"}):
            self.miss(f"{chip} is {state}")
        if state in ("suspended", "undervoltage") and any(milliamps):
            self.miss(f"{chip} is {state}, yet shows {milliamps}")
        names = [name for name, lamp in self.lamps.items() if lamp.chip == chip]
        lights = {name: self.light_of(name) for name in names}
        for name, light in lights.items():
            self.judge_reasons(name, light, state == "ready", milliamps)
        if state == "ready":
            self.judge_pins(chip, lights, milliamps)

    def judge_pins(self, chip, lights, milliamps):
        spans = dict.fromkeys(range(len(milliamps)), (0, 0))
        for name, light in lights.items():
            lamp = self.lamps[name]
            unknown = [(0, lamp.max_level)] * len(lamp.pins)
            spans.update(zip(lamp.pins, light.levels if light else unknown, strict=True))
            self.judged += light is not None
        if chip == "pump":
            limits = [self.lamps[name].max_level for name in ("status", "twin")]
            spans[0], spans[1] = _share_a_current([spans[0], spans[1]], limits)
        for pin, (least, most) in spans.items():
            level = milliamps[pin] / lamp.ma_per_level
            if not least - lamp.slack_levels <= level <= most + lamp.slack_levels:
                self.miss(f"pin {pin} of {chip} is at level {level:.4g}, not {least} to {most}")

    def judge_reasons(self, name, light, is_ready, milliamps):
        led, lamp = self.rig.led(name), self.lamps[name]
        kinds = set(led.problems)
        needed, possible = set() if is_ready else {"unavailable"}, set()
        if not self.dimmer:
            possible.add("dimmer")
        if lamp.chip == "pump" and (all(milliamps[:2]) or not is_ready):
            possible.add("shared")
        if name == "status" and len(lamp.pins) < 3:
            possible.add("color")
        if lamp.max_level == 1 and led.shown["brightness"] < 0.5:
            possible.add("level")
        frame = led.shown.get("frame", b"")
        if lamp.max_level == 1 and any(frame) and not any(components(lamp, frame)):
            possible.add("dark")  # every byte is under a half
        if len(set(lamp.components)) > 1 and led.level < 2:  # too dim to mix a colour
            possible.add("color")
        if light:
            brightness, tint, shown = light.look.brightness.target, light.look.tint, led.shown
            said, meant = shown["brightness"], brightness
            if self.leds[name].asked_ma:  # any brightness on that level will do
                said, meant = (nearest_level(each * lamp.max_level, True) for each in (said, meant))
            if abs(said - meant) > 1e-6:
                self.miss(f"{name} says that it shows {shown}, not {brightness}")
            if brightness and is_ready:
                if not any(components(lamp, tint)):
                    needed |= set() if isinstance(tint, bytes) else {"color"}
                elif not self.dimmer:
                    needed.add("dimmer")
                elif light.is_steady and lamp.chip == "pump":
                    level = milliamps[lamp.pins[0]] / lamp.ma_per_level
                    if not light.levels[0][0] <= level <= light.levels[0][1]:
                        needed.add("shared")
        if lamp.chip == "pump" and not all(
            (other := self.light_of(each)) and other.is_steady for each in ("status", "twin")
        ):
            possible.add("shared")  # at another moment of their effects
            needed.discard("shared")
        if not needed <= kinds <= needed | possible:
            self.miss(f"{name} has the problems {kinds or 'none'}, not {needed or 'none'}")

    def judge_log(self):
        for chip in board.CHIPS:
            kinds = self.rig.fault_kinds(chip)
            self.seen.update(kinds)
            faults = set(kinds) - {"recovered"}
            if invented := faults - self.allowed[chip]:
                self.miss(f"{invented} on {chip} had no cause")
            if "recovered" in kinds and not faults:
                self.miss(f"{chip} recovered from nothing")
            if self.disturbances[chip] == 1:
                for wanted in self.required[chip]:
                    if not wanted & faults or kinds[-1] != "recovered":
                        self.miss(f"{wanted} and a recovery were not logged for {chip}")


def _share_a_current(spans, limits):
    """Both run at the brighter one's level, within the limit of each that is lit."""
    shared = []
    for (least, most), (other_least, other_most), limit in zip(
        spans, spans[::-1], limits, strict=True
    ):
        low = min(max(least, other_least), min(limits) if other_most else limit)
        high = min(max(most, other_most), min(limits) if other_least else limit)
        shared.append((low if least else 0, high if most else 0))
    return shared
